"""The thresholds on model residuals that Kiware (2010) compared DBSCAN with."""

import numpy as np

from gasclean_core.detectors.detector_input import DetectorInput
from gasclean_core.domain.findings import Trace

SIGMAS = (3.0, 5.0)
RATIO = 2.0
HAMPEL_SIGMAS = 3.0


def detect(data: DetectorInput) -> Trace:
    """Flag where enough agree of: 3 sigma, 5 sigma, Hampel, under half or over twice the model."""
    data.require()
    residuals = data.residuals
    known = np.isfinite(residuals)
    mean, deviation = residuals[known].mean(), max(residuals[known].std(), 1.0)
    median, spread = data.residual_scale
    level = np.maximum(data.model.expected, 0) / np.where(known, data.model.sigma, np.nan)

    rules = [(mean - sigmas * deviation, mean + sigmas * deviation) for sigmas in SIGMAS]
    rules.append((median - HAMPEL_SIGMAS * spread, median + HAMPEL_SIGMAS * spread))
    # Twice next to nothing is still next to nothing: the ratio's limits are at least a sigma.
    rules.append((np.minimum(level / RATIO - level, -1), np.maximum(level * RATIO - level, 1)))

    lows, highs = (np.sort(np.broadcast_arrays(*side), axis=0) for side in zip(*rules, strict=True))
    votes = data.settings.threshold_votes
    low, high = lows[-votes], highs[votes - 1]
    flag = (residuals < low) | (residuals > high)
    return data.about_model(low, high, np.abs(residuals - median) / spread, flag)
