"""The k-means reconstruction of Wang, Ding and Moogimane (2019)."""

import numpy as np
from scipy.cluster.vq import kmeans, vq

from gasclean_core.detectors.detector_input import DetectorInput
from gasclean_core.detectors.spread import interpolated_quantiles
from gasclean_core.domain.arrays import Floats
from gasclean_core.domain.findings import Trace
from gasclean_core.domain.stored_fits import stored

WINDOW = 8
CLUSTERS = 12
QUANTILE = 0.99
# k-means stops when a pass changes the mean distance by less than this share of the use's spread.
CONVERGED = 1e-3
# An error within this many floors is rounding, even if it is the series' largest.
MIN_ERROR = 3.0


def detect(data: DetectorInput) -> Trace:
    """Flag the points that typical waveforms rebuild worst: errors over the 99th percentile."""
    grid, past = data.regular(), data.past.grid
    rebuilt = reconstruct(grid.filled(), centroids(past.filled()))
    error = np.abs(grid.use - rebuilt)
    learnt = error[: len(past.use)]
    limit = max(
        *interpolated_quantiles(learnt[np.isfinite(learnt)], QUANTILE), MIN_ERROR * data.past.floor
    )
    trace = Trace(rebuilt, rebuilt - limit, rebuilt + limit, error / limit, error > limit)
    return data.totals(grid.to_periods(trace))


def reconstruct(use: Floats, waveforms: Floats) -> Floats:
    """Each point as the mean of the nearest waveforms to the windows that pass through it."""
    windows = _windows(use)
    nearest = waveforms[vq(windows, waveforms, check_finite=False)[0]]
    points = (np.arange(len(windows))[:, None] + np.arange(WINDOW)).ravel()
    return np.bincount(points, nearest.ravel()) / np.bincount(points)


@stored
def centroids(use: Floats) -> Floats:
    """Lloyd's k-means, started from windows spread evenly through the order of their levels.

    That start needs no seed. It also avoids k-means++, which seeks out the faulty windows
    as centroids and then rebuilds the faults perfectly. For the same reason this is SciPy's
    k-means, which drops an empty cluster, where scikit-learn's moves it to the worst window.
    """
    windows = _windows(use)
    places = (2 * np.arange(CLUSTERS) + 1) * len(windows) // (2 * CLUSTERS)
    start = windows[windows.sum(axis=1).argsort(kind="stable")[places]]
    return kmeans(windows, start, thresh=CONVERGED * use.std(), check_finite=False)[0]


def _windows(use: Floats) -> Floats:
    return use[np.arange(len(use) - WINDOW + 1)[:, None] + np.arange(WINDOW)]
