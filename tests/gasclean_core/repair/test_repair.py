import numpy as np
import pytest

from gasclean_core import Settings
from gasclean_core.domain.findings import Fault, Fit
from gasclean_core.repair.estimates import repair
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
