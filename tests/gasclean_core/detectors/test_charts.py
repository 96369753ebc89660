"""The STL ensemble, the plain limits, and the months that they share with the others."""

import numpy as np
import pytest

from gasclean_core.detectors.grid import make_grid
from gasclean_core.detectors.spread import control_chart
from gasclean_core.domain.series import bare_series
from tests.made_up import days_of, heated, moved


def chart(residuals):
    return control_chart(np.array(residuals, float), np.zeros(len(residuals)), floor=0)


def test_between_the_fences_xmr_decides():
    # The quartiles are -1 and 1, so the fences are at 7 and 13. Order sets the moving range.
    calm = [-1] * 20 + [1] * 20 + [4, -4, 8, 14]
    jumpy = [-1, 1] * 16 + [6, -6] * 5 + [8, 14]
    assert chart(calm).flag[-4:].tolist() == [False, False, True, True]
    assert chart(jumpy).flag[-2:].tolist() == [False, True]


def test_flags_rank_by_the_outer_fence_and_then_by_the_other_two():
    score = chart([-1] * 50 + [1] * 50 + [6, 8, -12, 14, -30]).score
    assert np.argsort(-score)[:5].tolist() == [104, 103, 102, 101, 100]


def test_stl_recovers_the_week_and_a_fault_hidden_inside_its_range(run):
    week = np.tile([20, 20, 20, 20, 20, -50, -50], 30)
    use = 200 + 0.1 * np.arange(210) + week + np.random.default_rng(0).uniform(-2, 2, 210)
    use[103] += 60  # a Saturday like a weekday
    use[50] = np.nan
    trace = run("stl", days_of(use)).trace
    assert np.flatnonzero(trace.flag).tolist() == [103]
    assert np.nanmax(np.abs(trace.seasonal - week)) < 3
    np.testing.assert_allclose(trace.trend + trace.seasonal, trace.fitted)


def test_limits_chart_the_readings_themselves(flagged):
    assert flagged("limits", days_of([10, 12, 11, 13, 9, 60, 10, 12, 11, 10, 13])) == [5]


def test_bills_are_prorated_by_day():
    edges = np.array(["2021-01-01", "2021-02-11", "2021-03-05"], "datetime64[D]")
    series = bare_series(edges[:-1], edges[1:], np.array([410.0, 440.0]))
    grid = make_grid(series, series.observed / series.days)
    assert grid.use[:2] == pytest.approx([10, (10 * 10 + 18 * 20) / 28])
    assert np.isnan(grid.use[2])  # four days do not stand for March


@pytest.mark.parametrize("name", ["stl", "prophet", "clustering"])
@pytest.mark.parametrize("bill", [20, 41, 66])
def test_flagged_months_point_back_to_the_one_bill(flagged, name, bill):
    account, fit = heated(90, billed=True)
    assert flagged(name, moved(account, fit, {bill: 60})) == [bill]
