"""The k-means reconstruction of Wang, Ding and Moogimane (2019)."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.cluster.vq import vq

from gasclean_core.detectors.detector_input import DetectorInput
from gasclean_core.domain.arrays import Floats
from gasclean_core.domain.findings import Trace

WINDOW = 8
CLUSTERS = 12
QUANTILE = 0.99
MAX_PASSES = 20
# An error within this many floors is rounding, even if it is the series' largest.
MIN_ERROR = 3.0


def detect(data: DetectorInput) -> Trace:
    """Flag the points that typical waveforms rebuild worst: errors over the 99th percentile."""
    grid = data.regular()
    rebuilt = reconstruct(grid.filled())
    error = np.abs(grid.use - rebuilt)
    limit = max(np.quantile(error[np.isfinite(error)], QUANTILE), MIN_ERROR * data.floor)
    trace = Trace(rebuilt, rebuilt - limit, rebuilt + limit, error / limit, error > limit)
    return data.totals(grid.to_periods(trace))


def reconstruct(use: Floats) -> Floats:
    """Each point as the mean of the centroids of the windows that pass through it."""
    windows = np.ascontiguousarray(sliding_window_view(use, WINDOW))
    points = (np.arange(len(windows))[:, None] + np.arange(WINDOW)).ravel()
    return np.bincount(points, _nearest_centroids(windows).ravel()) / np.bincount(points)


def _nearest_centroids(windows: Floats) -> Floats:
    """Lloyd's k-means, started from windows spread evenly through the order of their levels.

    That start needs no seed. It also avoids k-means++, which seeks out the faulty windows
    as centroids and then rebuilds the faults perfectly.
    """
    places = (2 * np.arange(CLUSTERS) + 1) * len(windows) // (2 * CLUSTERS)
    centroids = windows[windows.sum(axis=1).argsort(kind="stable")[places]]
    labels = vq(windows, centroids, check_finite=False)[0]
    for _ in range(MAX_PASSES):
        members = labels == np.unique(labels)[:, None]
        centroids = members @ windows / members.sum(axis=1, keepdims=True)
        previous, labels = labels, vq(windows, centroids, check_finite=False)[0]
        if np.array_equal(labels, previous):
            break
    return centroids[labels]
