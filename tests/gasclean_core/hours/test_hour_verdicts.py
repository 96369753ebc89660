import numpy as np
import pytest

from gasclean_core.domain.verdicts import Verdict
from tests.gasclean_core.hours.school import LEFT_ON, TRUE, changed, judged

HOURS = slice("2025-01-14 08:00", "2025-01-14 16:00")
DEAD = changed(HOURS.start, HOURS.stop, 0)


def with_verdict(use, word, first="2025-01-14", days=1, now=None, **more):
    start = np.datetime64(first)
    seen = tuple(judged(use).days["observed"][first:][:days])
    verdict = Verdict("v", start, start + days, word, seen, "therms", **more)
    return judged(use if now is None else now, [verdict])


@pytest.mark.parametrize("word", ["dismissed", "real"])
def test_a_verdict_against_a_fault_restores_its_hours(word):
    result = with_verdict(DEAD, word)
    [event] = result.events
    assert event.verdict == word
    for column in ("cleaned", "corrected"):
        assert result.hours[column].tolist() == DEAD.tolist()
    assert set(result.hours["status"][HOURS]) == {result.days["status"]["2025-01-14"]} == {"kept"}


def test_confirming_keeps_the_repair_to_the_faulty_hours():
    result = with_verdict(DEAD, "confirmed", cause="dropout")
    assert result.hours["corrected"].tolist() == judged(DEAD).hours["corrected"].tolist()
    assert [event.verdict for event in result.events] == ["confirmed"]


def test_confirming_settles_a_doubt():
    use = changed("2025-01-14 08:00", "2025-01-14 13:00", 0)
    use = changed("2025-01-14 14:00", "2025-01-14 15:00", 1.7 * TRUE, use)
    result = with_verdict(use, "confirmed")
    assert result.events[0].nature == "metering"
    assert result.hours["corrected"]["2025-01-14 08:00":"2025-01-14 13:00"].min() > 5


@pytest.mark.parametrize("word", ["dismissed", "confirmed"])
def test_a_verdict_on_a_long_outage_holds_for_the_hours_at_its_ends(word):
    use = changed("2025-01-14 09:00", "2025-01-21 11:00", 0)
    result = with_verdict(use, word, days=8, shown_cause="dropout")
    assert [(event.verdict, event.periods) for event in result.events] == [(word, 8)]
    assert ((result.hours["corrected"] != use) == ((use == 0) & (word == "confirmed"))).all()


def test_a_value_for_the_day_is_the_sum_of_its_hours():
    result = with_verdict(DEAD, "confirmed", value=321.0)
    assert result.hours["corrected"]["2025-01-14"].sum() == pytest.approx(321)
    sound = result.hours["cleaned"]["2025-01-14 00:00":"2025-01-14 07:00"]
    assert sound.tolist() == TRUE[sound.index].tolist()
    assert [event.verdict for event in result.events] == ["confirmed"]


def test_a_verdict_is_outdated_when_the_hours_are_sent_again():
    result = with_verdict(
        DEAD, "dismissed", now=changed("2025-01-14 08:00", "2025-01-14 08:00", 9, DEAD)
    )
    assert result.analysis.outdated == {"v"}
    assert [event.verdict for event in result.events] == [None]


def test_a_verdict_on_waste_follows_it_and_never_removes_its_gas():
    use = changed("2025-01-13 18:00", None, LEFT_ON)
    for word in ("dismissed", "confirmed", "real"):
        shown = {"ongoing": True, "shown_cause": "out_of_hours"}
        result = with_verdict(
            use[:"2025-01-19"], word, "2025-01-13", 7, now=use[:"2025-02-10"], **shown
        )
        [event] = result.events
        assert (event.cause, event.verdict, event.periods) == ("out_of_hours", word, 29)
        assert result.hours["corrected"].tolist() == use[:"2025-02-10"].tolist()
