"""The k-means reconstruction of Wang, Ding and Moogimane (2019)."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from sklearn import config_context
from sklearn.cluster import KMeans

from gasclean_core.detectors.detector_input import DetectorInput
from gasclean_core.detectors.spread import interpolated_quantiles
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
    limit = max(
        *interpolated_quantiles(error[np.isfinite(error)], QUANTILE), MIN_ERROR * data.floor
    )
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
    start = windows[windows.sum(axis=1).argsort(kind="stable")[places]]
    # Equal starts, as on a meter that is idle all summer, would leave a cluster empty, and
    # scikit-learn would move it to the most faulty window.
    start = np.array(list(dict.fromkeys(map(tuple, start.tolist()))))
    model = KMeans(len(start), init=start, n_init=1, max_iter=MAX_PASSES, tol=0)
    with config_context(assume_finite=True, skip_parameter_validation=True):  # a fifth of the cost
        model.fit(windows)
    return model.cluster_centers_[model.labels_]
