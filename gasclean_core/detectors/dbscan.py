"""DBSCAN on the model's residuals, after Kiware (2010).

scikit-learn's DBSCAN is not used, because it gives only labels, for one Eps. The knee needs each
point's k-distance first, and a score needs the least Eps at which the point joins a cluster. One
neighbour search gives both, and a test shows that the noise is the same as the library's.
"""

import numpy as np
from scipy.spatial import KDTree

from gasclean_core.detectors.detector_input import DetectorInput, NotApplicable
from gasclean_core.detectors.spread import mad_sigma
from gasclean_core.domain.arrays import Floats
from gasclean_core.domain.findings import Trace

# MinPts grows with the series, so that a fortnight of like faults is not a cluster of its own.
MIN_POINTS_SHARE, FEWEST_POINTS, MOST_POINTS = 0.02, 4, 40
# Bounds on the knee, in robust sigmas. A valid series has a knee too, in its ordinary tail;
# and one thousandfold fault would put the knee above every other fault.
LEAST_EPS, LARGEST_EPS = 1.5, 6.0


def detect(data: DetectorInput) -> Trace:
    """Flag what DBSCAN leaves as noise among the residuals, alone or with their dates."""
    data.require()
    settings = data.settings
    known = np.isfinite(data.residuals)
    centre, spread = data.residual_scale
    points = (data.residuals[known, None] - centre) / spread
    if settings.dbscan_with_date:
        dates = data.series.start[known].astype(float)
        points = np.column_stack([points, (dates - np.median(dates)) / mad_sigma(dates)])

    usual = int(np.clip(MIN_POINTS_SHARE * len(points), FEWEST_POINTS, MOST_POINTS))
    min_points = settings.dbscan_min_points or usual
    if min_points > len(points):
        raise NotApplicable(f"{len(points)} periods; a cluster needs {min_points}")
    k_distance, joins_at = distances(points, min_points)
    eps = settings.dbscan_eps or max(knee(np.minimum(k_distance, LARGEST_EPS)), LEAST_EPS)

    score = np.full(len(known), np.nan)
    score[known] = joins_at / eps
    core = points[k_distance <= eps, 0]
    reach = np.array([core.min() - eps, core.max() + eps] if len(core) else [np.nan, np.nan])
    low, high = centre + spread * reach
    return data.about_model(low, high, score, score > 1)


def distances(points: Floats, min_points: int) -> tuple[Floats, Floats]:
    """For each point, the least Eps that makes it core, and the least that puts it in a cluster.

    A point is in a cluster when a core point is within Eps of it, so this gives DBSCAN's
    noise for every Eps at once, and a score with it.
    """
    if points.shape[1] == 1:
        return _distances_on_a_line(points[:, 0], min_points)
    distance, neighbour = KDTree(points).query(points, k=min_points)
    k_distance = distance[:, -1]
    return k_distance, np.maximum(distance, k_distance[neighbour]).min(axis=1)


def _distances_on_a_line(values: Floats, min_points: int) -> tuple[Floats, Floats]:
    """The same with no tree: in sorted order, a point's nearest are a window that holds it."""
    order = values.argsort()
    own, reach = values[order], min_points - 1
    shifts = np.arange(2 * reach + 1)[:, None] + np.arange(len(own))
    edge = np.full(reach, np.inf)
    apart = np.abs(np.concatenate([edge, own, edge])[shifts] - own)
    k_distance = np.maximum(apart[:min_points], apart[reach:]).min(axis=0)
    joins_at = np.maximum(apart, np.concatenate([edge, k_distance, edge])[shifts]).min(axis=0)
    back = order.argsort()
    return k_distance[back], joins_at[back]


def knee(k_distance: Floats) -> float:
    """Where the sorted curve lies farthest below the straight line between its ends."""
    curve = np.sort(k_distance)
    return float(curve[np.argmax(np.linspace(curve[0], curve[-1], len(curve)) - curve)])
