"""DBSCAN and the thresholds, which judge the residuals of the model that they are given."""

import numpy as np
import pytest
from sklearn.cluster import DBSCAN

from gasclean_core.detectors.dbscan import distances, knee
from gasclean_core.domain.findings import Fit
from tests.made_up import days_of, heated, moved


@pytest.mark.parametrize("dimensions", [1, 2])
@pytest.mark.parametrize(("eps", "min_points"), [(0.1, 4), (0.4, 4), (1.0, 15)])
def test_noise_is_that_of_scikit_learn(dimensions, eps, min_points):
    points = np.random.default_rng(1).standard_t(2, (400, dimensions))
    noise = DBSCAN(eps=eps, min_samples=min_points).fit(points).labels_ == -1
    assert noise.any()
    assert np.array_equal(distances(points, min_points)[1] > eps, noise)


def test_the_knee_is_the_last_distance_before_the_rise():
    assert knee(np.array([9, *np.linspace(1, 2, 50), 6, 12])) == 2


@pytest.mark.parametrize("with_date", [False, True])
def test_dbscan_finds_faults_of_any_size_and_on_the_newest_day(flagged, with_date):
    account, fit = heated(600)
    assert flagged("dbscan", account, fit, dbscan_with_date=with_date) == []
    faulty = moved(account, fit, {7: 9000, 300: -7, 599: 7})
    assert flagged("dbscan", faulty, fit, dbscan_with_date=with_date) == [7, 300, 599]


def test_with_dates_like_faults_far_apart_are_no_cluster(flagged):
    account, fit = heated(600)
    days = [10, 200, 400, 590]
    faulty = moved(account, fit, dict.fromkeys(days, 8))
    given = {"dbscan_eps": 0.8, "dbscan_min_points": 4}
    assert flagged("dbscan", faulty, fit, **given) == []
    assert flagged("dbscan", faulty, fit, dbscan_with_date=True, **given) == days


@pytest.mark.parametrize(
    ("votes", "expected"), [(1, [0, 1, 2, 3]), (2, [1, 2, 3]), (3, [2, 3]), (4, [3])]
)
def test_thresholds_vote(flagged, votes, expected):
    # In sigmas of 10: Hampel only; 3 sigma too; 5 sigma too; and over twice the model too.
    use = np.array([132, 145, 180, 210, *[95, 105] * 200], float)
    use[4:] += np.tile([-3, 3, 5, -5], 100)
    fit = Fit(np.full(404, 100.0), np.full(404, 10.0))
    assert flagged("thresholds", days_of(use), fit, threshold_votes=votes) == expected


def test_twice_next_to_nothing_is_no_fault(flagged):
    fit = Fit(np.full(40, 0.1), np.ones(40))
    assert flagged("thresholds", days_of([0, 0.5] * 20), fit, threshold_votes=1) == []
