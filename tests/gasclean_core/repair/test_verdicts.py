from dataclasses import replace

import numpy as np
import pytest

from gasclean_core import Settings
from gasclean_core.analyse import analyse
from gasclean_core.domain.verdicts import Verdict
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
