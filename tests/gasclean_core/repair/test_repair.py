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
