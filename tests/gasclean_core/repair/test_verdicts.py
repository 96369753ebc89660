from dataclasses import replace

import numpy as np
import pytest

from gasclean_core import Settings
from gasclean_core.analyse import analyse
from gasclean_core.domain.findings import Fault, Fit
from gasclean_core.domain.verdicts import Verdict
from gasclean_core.repair.remedies import repair
from gasclean_core.repair.verdicts import apply_verdicts
from tests.made_up import heated, with_values

SETTINGS = Settings(detectors={"use": ("rules", "regression")})
VALID, _ = heated(1000)
TRUE = VALID.series.observed
SPIKED = with_values(VALID, {at: TRUE[at] + 300 for at in (400, 401, 402)})
OLD_UNIT = with_values(VALID, {at: TRUE[at] * 100 for at in range(500)} | {30: 0})


def verdict(account, first, stop, word, name="v", **more):
    series = account.series
    seen = tuple(series.observed[first:stop])
    return Verdict(name, series.start[first], series.end[stop - 1], word, seen, "therms", **more)


def judged(account, *verdicts):
    return analyse(account, SETTINGS, verdicts)


def test_dismissing_restores_the_observed_value_and_keeps_the_event():
    result = judged(SPIKED, verdict(SPIKED, 400, 403, "dismissed"))
    assert result.cleaned.tolist() == SPIKED.series.observed.tolist()
    assert [(f.first, f.stop, f.verdict) for f in result.faults] == [(400, 403, "dismissed")]
    assert set(result.status[400:403]) == {"kept"}


def test_entered_values_add_up_until_a_dismissal():
    day = SPIKED.series.start
    given = [
        verdict(SPIKED, 400, 403, "confirmed", value=1.5, value_day=day[400]),
        verdict(SPIKED, 400, 403, "confirmed", value=2.5, value_day=day[402]),
    ]
    assert judged(SPIKED, *given).cleaned[[400, 402]].tolist() == [1.5, 2.5]
    undone = judged(SPIKED, *given, verdict(SPIKED, 400, 403, "dismissed"))
    assert undone.cleaned.tolist() == SPIKED.series.observed.tolist()


def test_a_verdict_on_readings_since_corrected_is_outdated():
    corrected = with_values(SPIKED, {401: TRUE[401] + 310})
    result = judged(corrected, verdict(SPIKED, 400, 403, "dismissed", name="old"))
    assert result.outdated == {"old"}
    assert set(result.status[400:403]) == {"repaired"}


def test_a_verdict_survives_a_change_of_the_accounts_unit():
    given = verdict(SPIKED, 400, 403, "confirmed", value=50.0)
    series = replace(SPIKED.series, observed=SPIKED.series.observed / 10, unit="Dth")
    result = judged(replace(SPIKED, series=series), given)
    assert (result.outdated, result.cleaned[400]) == (set(), pytest.approx(5))


def test_a_dismissal_does_not_reach_days_that_the_event_has_since_grown_by():
    result = judged(SPIKED, verdict(SPIKED, 400, 402, "dismissed"))
    assert result.status[400:403].tolist() == ["kept", "kept", "repaired"]


def test_a_verdict_on_an_event_that_was_going_on_follows_it():
    result = judged(SPIKED, verdict(SPIKED, 400, 402, "dismissed", ongoing=True))
    assert [(f.first, f.stop, f.verdict) for f in result.faults] == [(400, 403, "dismissed")]


def test_a_missed_period_can_be_marked():
    slight = with_values(VALID, {600: TRUE[600] * 1.08})
    result = judged(slight, verdict(slight, 600, 601, "confirmed", cause="main_break"))
    assert [(f.first, f.cause) for f in result.faults] == [(600, "main_break")]
    assert result.cleaned[600] == result.fit.expected[600]


def test_a_new_cause_brings_its_own_repair():
    result = judged(SPIKED, verdict(SPIKED, 400, 403, "confirmed", cause="catch_up"))
    assert result.cleaned.sum() == pytest.approx(SPIKED.series.observed.sum())


@pytest.mark.parametrize("stop", [500, 450])
def test_a_confirmed_unit_error_is_rescaled_once(stop):
    result = judged(OLD_UNIT, verdict(OLD_UNIT, 0, stop, "confirmed"))
    assert result.cleaned == pytest.approx(TRUE, rel=0.1)


def test_a_dismissed_change_of_unit_leaves_inner_repairs_on_the_old_scale():
    result = judged(OLD_UNIT, verdict(OLD_UNIT, 0, 500, "dismissed"))
    assert result.cleaned[:500] == pytest.approx(100 * TRUE[:500], rel=0.1)
    assert np.flatnonzero(result.status == "repaired").tolist() == [30]


# From here on the faults are given, as a later night's analysis might find them.
FIT = Fit(TRUE.copy(), 0.03 * TRUE)
FACTORED = with_values(VALID, {at: TRUE[at] * 35.3 for at in range(400, 410)})


def later(account, faults, *verdicts, fit=FIT):
    """What is made of these faults under these verdicts, and the reasons for any dispute."""
    laid = apply_verdicts(account.series, fit, faults, verdicts, SETTINGS.wrangle)
    made = repair(account.series, laid.as_agreed(fit), laid.faults, laid.entered, SETTINGS.analysis)
    return made, list(laid.disputed(fit).values())


def confirmed(account, first, stop, cause, **more):
    shown = {"cause": cause, "shown_cause": cause, "expected": tuple(TRUE[first:stop])}
    return verdict(account, first, stop, "confirmed", nature="metering", **shown | more)


@pytest.mark.parametrize(
    "faults",
    [
        [],
        [Fault(400, 410, "unit_error", 9, True, factor=0.1)],
        [Fault(400, 405, "unit_error", 9, True, factor=10), Fault(405, 410, "high", 9, True)],
        [Fault(400, 401, "level_shift", 9, True)],
        [Fault(400, 410, "high", 9, silent=True)],
    ],
)
def test_an_agreed_factor_holds_whatever_is_found_later(faults):
    given = confirmed(FACTORED, 400, 410, "unit_error", factor=35.3)
    made, disputes = later(FACTORED, faults, given, fit=Fit(TRUE * 353, FIT.sigma))
    assert made.cleaned[400:410] == pytest.approx(TRUE[400:410])
    assert made.corrected[400:410] == pytest.approx(TRUE[400:410])
    assert disputes == [
        "Later readings put expected use 353 times higher than when the repair was agreed."
    ]


def test_an_agreed_estimate_from_one_meter_is_not_applied_as_a_factor_to_the_sum():
    given = confirmed(SPIKED, 400, 403, "unit_error", factor=10, meter="M1", estimate=(7, 8, 9))
    made, disputes = later(SPIKED, [], given)
    assert (made.cleaned[400:403].tolist(), disputes) == ([7, 8, 9], [])


def test_confirming_a_lump_keeps_it_shared_with_the_gap_before_it():
    lump = with_values(VALID, {400: np.nan, 401: np.nan, 402: TRUE[400:403].sum()})
    given = confirmed(lump, 402, 403, "catch_up", keeps_total=True)
    for faults in ([], [Fault(400, 403, "catch_up", 9, True, keeps_total=True)]):
        assert later(lump, faults, given)[0].cleaned == pytest.approx(TRUE)


def test_a_dismissal_covers_its_days_when_the_event_has_split_in_two():
    faults = [Fault(400, 402, "high", 9, True), Fault(402, 403, "unit_error", 9, True, factor=10)]
    made, _ = later(SPIKED, faults, verdict(SPIKED, 400, 403, "dismissed", shown_cause="high"))
    assert made.cleaned.tolist() == SPIKED.series.observed.tolist()


def test_a_dropout_that_a_lump_later_makes_good_is_disputed_until_it_is_judged_again():
    late = with_values(VALID, {400: 0, 401: 0, 402: TRUE[400:403].sum()})
    faults = [Fault(400, 403, "catch_up", 9, True, keeps_total=True)]
    given = confirmed(late, 400, 402, "dropout")
    _, [reason] = later(late, faults, given)
    assert reason == 'Later readings show a "catch-up" fault here.'
    assert later(late, faults, given, replace(given, verdict_id="w", overruled=reason))[1] == []


def test_real_gas_undoes_a_metering_repair_and_follows_a_rise_into_a_level_shift():
    real = verdict(FACTORED, 400, 410, "real", shown_cause="high", ongoing=True)
    for fault in (Fault(400, 410, "unit_error", 9, factor=35.3), Fault(401, 402, "level_shift", 9)):
        laid = apply_verdicts(FACTORED.series, FIT, [fault], [real], SETTINGS.wrangle)
        assert [(each.verdict, each.nature) for each in laid.faults] == [("real", "use")]
        made, _ = later(FACTORED, [fault], real)
        assert made.corrected.tolist() == FACTORED.series.observed.tolist()
