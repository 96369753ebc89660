import numpy as np
import pytest

from gasclean_core import Settings
from gasclean_core.domain.findings import Fault, Fit
from gasclean_core.repair.remedies import repair
from tests.gasclean_core.buildings import causes, changed, cleaned, days, weather
from tests.made_up import days_of

OUTSIDE = weather()
DAYS = days(OUTSIDE)


def sevens(values, expected, days):
    return np.where(np.isnan(values), 7.0, values)


def nothing(values, expected, days):
    return values


@pytest.mark.parametrize(("length", "status"), [(120, "filled"), (121, "missing")])
def test_a_gap_is_filled_up_to_the_limit_and_is_no_anomaly(length, status):
    result = cleaned(DAYS.drop(range(500, 500 + length)), OUTSIDE)
    gap = result.series[500 : 500 + length]
    assert set(gap["status"]) == {status}
    assert gap["observed"].isna().all()
    assert causes(result) == {}
    truth = DAYS["consumption"][gap.index].sum() if status == "filled" else 0
    assert gap["cleaned"].sum() == pytest.approx(truth, rel=0.05)


def test_past_a_quarter_only_certain_faults_are_repaired():
    series = days_of([10.0] * 4 + [0, 0] + [30, 30] + [10] * 4).series
    fit = Fit(np.full(12, 10.0), np.ones(12))
    faults = [Fault(4, 6, "dropout", 9, certain=True), Fault(6, 8, "high", 5)]
    held = repair(series, fit, faults, {}, Settings().analysis)
    assert held.restrained
    assert held.cleaned[4:8].tolist() == [10, 10, 30, 30]
    assert held.status[4:8].tolist() == ["repaired", "repaired", "kept", "kept"]
    free = repair(series, fit, faults[1:], {}, Settings().analysis)
    assert (free.restrained, free.cleaned[6]) == (None, 10)


def test_an_account_mostly_dead_needs_review():
    assert (
        cleaned(changed(days(OUTSIDE, base=300), slice(400, 760), 0), OUTSIDE).status
        == "needs_review"
    )


def test_the_imputer_is_replaceable():
    faulty = changed(DAYS, 200, 0)
    line = cleaned(faulty, OUTSIDE, imputer="linear").series["cleaned"][200]
    assert line == pytest.approx(DAYS["consumption"][[199, 201]].mean())
    own = cleaned(faulty, OUTSIDE, imputer=f"{__name__}:sevens")
    assert own.series["cleaned"][200] == 7


def test_an_imputer_that_leaves_a_hole_is_named():
    with pytest.raises(ValueError, match="nothing must return a number for each period"):
        cleaned(
            changed(DAYS, 200, 0), OUTSIDE, imputer="tests.gasclean_core.repair.test_repair:nothing"
        )


@pytest.mark.parametrize(
    ("extra", "certain", "kept"), [(700, False, False), (760, False, True), (760, True, False)]
)
def test_likely_repairs_may_move_a_fifth_of_a_years_gas(extra, certain, kept):
    series = days_of([10.0] * 400 + [10 + extra] + [10] * 400).series
    fit = Fit(np.full(801, 10.0), np.ones(801))
    result = repair(series, fit, [Fault(400, 401, "high", 9, certain)], {}, Settings().analysis)
    assert result.cleaned[400] == (10 + extra if kept else 10)
    assert (result.status[400] == "kept", bool(result.restrained)) == (kept, kept)


def test_the_budget_holds_back_only_the_large_repairs_of_the_year_that_exceeds_it():
    values = np.full(1200, 10.0)
    values[[100, 800, 850, 900]] = 500, 500, 20, 500
    faults = [Fault(at, at + 1, "high", 9) for at in (100, 800, 850, 900)]
    fit = Fit(np.full(1200, 10.0), np.ones(1200))
    result = repair(days_of(values).series, fit, faults, {}, Settings().analysis)
    assert result.cleaned[[100, 800, 850, 900]].tolist() == [10, 500, 10, 500]


def test_a_winter_of_zeros_is_reported_and_kept():
    result = cleaned(changed(DAYS, slice(480, 620), 0), OUTSIDE)
    assert causes(result) == dict.fromkeys(range(480, 620), "dropout")
    assert (result.series["cleaned"][480:620].sum(), result.status) == (0, "needs_review")


def test_zeros_before_the_first_gas_are_reported_and_kept():
    result = cleaned(changed(DAYS, slice(0, 10), 0), OUTSIDE)
    assert causes(result) == dict.fromkeys(range(10), "dropout")
    assert result.series["cleaned"][:10].sum() == 0


def test_a_partial_day_keeps_its_gas_and_the_rest_is_filled():
    series = days_of([10.0, 4, 10]).series
    series.coverage[1] = 0.25
    result = repair(series, Fit(np.full(3, 12.0), np.ones(3)), [], {}, Settings().analysis)
    assert (result.cleaned[1], result.status[1]) == (4 + 9, "filled")


def test_a_lump_after_a_gap_too_long_to_fill_loses_no_gas():
    series = days_of([10.0] + [np.nan] * 199 + [2000, 10]).series
    fault = Fault(1, 201, "catch_up", 9, True, keeps_total=True)
    result = repair(series, Fit(np.full(202, 8.0), np.ones(202)), [fault], {}, Settings().analysis)
    assert result.cleaned == pytest.approx(np.full(202, 10))


def repaired(values, *faults):
    """Against an expected use of 10 a day."""
    fit = Fit(np.full(len(values), 10.0), np.ones(len(values)))
    return repair(days_of(values).series, fit, list(faults), {}, Settings().analysis)


@pytest.mark.parametrize(
    ("found", "value"),
    [
        ({}, 1000),
        ({"verdict": "confirmed"}, 10),
        ({"beyond_plant": True}, 10),
        ({"certain": True, "doubt": "it may be real"}, 1000),
        ({"verdict": "confirmed", "doubt": "it may be real"}, 10),
    ],
)
def test_what_lets_a_large_repair_go_ahead(found, value):
    assert repaired([1000.0] + [10] * 400, Fault(0, 1, "high", 9, **found)).cleaned[0] == value


def test_the_first_weeks_are_measured_against_a_whole_year():
    values = [10.0] * 5 + [200] + [0] * 100 + [10] * 300
    fault = Fault(5, 6, "high", 9)
    assert repaired(values, fault).cleaned[5] == 10


def test_gas_that_only_moves_between_periods_counts_once_in_the_budget():
    values = [10.0] * 400 + [0] * 50 + [510] + [10] * 400
    assert repaired(values, Fault(400, 451, "catch_up", 9, keeps_total=True)).cleaned[450] == 10


def test_a_gap_inside_a_unit_error_that_is_kept_is_filled_on_its_scale():
    values = [10.0] * 400 + [100] * 20 + [np.nan] + [100] * 20
    assert repaired(values, Fault(400, 441, "unit_error", 9, factor=10)).cleaned[420] == 100


def test_a_zero_inside_a_unit_error_is_no_anomaly():
    result = repaired([100.0, 0, 100, 10], Fault(0, 3, "unit_error", 9, True, factor=10))
    assert result.status.tolist() == ["repaired", "ok", "repaired", "ok"]
