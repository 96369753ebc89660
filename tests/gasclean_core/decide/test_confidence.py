"""When an odd reading is certain, when it is reported but kept, and when it is no event at all."""

import numpy as np
import pytest

from tests.gasclean_core.buildings import bills, causes, changed, cleaned, days, weather

OUTSIDE = weather()
DAYS = days(OUTSIDE)
BILLS = bills(days(weather(5)))


def times(rows, factor, readings=DAYS):
    return changed(readings, rows, lambda use: use * factor)


def confidence(result):
    return set(result.anomalies["confidence"])


def test_a_high_on_the_newest_day_is_likely_until_it_has_ended():
    faulty = times(930, 2)
    assert confidence(cleaned(faulty[:931], OUTSIDE)) == {"likely"}
    assert confidence(cleaned(faulty[:935], OUTSIDE)) == {"certain"}


def test_a_high_just_over_the_threshold_is_only_likely():
    assert confidence(cleaned(times(200, 1.28), OUTSIDE)) == {"likely"}


def test_a_tenth_that_has_only_begun_is_not_yet_certain():
    assert confidence(cleaned(times(slice(920, None), 0.1)[:935], OUTSIDE)) == {"likely"}


def test_a_slip_on_the_newest_bills_is_repaired_but_only_likely():
    for bill in (slice(54, 55), slice(48, 55)):
        result = cleaned(times(bill, 100, BILLS)[:55], weather(5))
        assert (set(causes(result).values()), confidence(result)) == ({"unit_error"}, {"likely"})
        assert result.series["cleaned"].to_numpy() == pytest.approx(BILLS["consumption"][:55])


@pytest.mark.parametrize(
    ("readings", "reason"),
    [
        (times(slice(920, None), 1.7)[:932], "it is still going on"),
        (times(slice(550, 580), 0.5), "a change for this long is often real"),
    ],
)
def test_a_long_or_unfinished_departure_is_kept_and_says_why(readings, reason):
    result = cleaned(readings, OUTSIDE)
    assert set(result.series["status"]) == {"ok", "kept"}
    assert reason in result.anomalies["explanation"][0]


def test_a_change_is_reported_once_it_has_lasted_and_is_certain_after_half_a_year():
    risen = times(slice(850, None), 1.6)
    young, lasting, old = (cleaned(risen[: 850 + age], OUTSIDE) for age in (50, 150, 240))
    assert "level_shift" not in set(young.anomalies["cause"])
    assert "repaired" not in set(young.series["status"])
    assert (confidence(lasting), confidence(old)) == ({"likely"}, {"certain"})


def test_a_departure_too_small_to_matter_is_no_event_however_steady_the_account():
    faulty = times(200, 1.13, days(OUTSIDE, slope=0, noise=0.005))
    assert causes(cleaned(faulty, OUTSIDE)) == {}
    assert causes(cleaned(faulty, OUTSIDE, least_deviation=0.1)) == {200: "high"}


def test_a_building_that_often_opens_on_a_saturday_is_left_alone():
    office = days(OUTSIDE, weekend=0.2)
    saturdays = np.flatnonzero(OUTSIDE["date"].dt.day_of_week == 5)[[30, 33, 80, 135]]
    assert causes(cleaned(times(saturdays, 4, office), OUTSIDE)) == {}
    assert causes(cleaned(times(saturdays[0], 4, office), OUTSIDE)) == {saturdays[0]: "high"}


def test_a_spike_on_the_first_of_each_month_is_a_timetable():
    firsts = np.flatnonzero(OUTSIDE["date"].dt.day == 1)[1:]
    assert causes(cleaned(times(firsts, 1.3, days(OUTSIDE, base=200, noise=0.04)), OUTSIDE)) == {}


def test_estimates_that_were_close_are_left_alone():
    assert causes(cleaned(BILLS.assign(estimated=BILLS.index.isin([16, 17])), weather(5))) == {}


def test_a_credit_larger_than_the_estimates_before_it_settles_nothing():
    faulty = changed(BILLS, 18, -3 * BILLS["consumption"][17]).assign(estimated=BILLS.index == 17)
    assert causes(cleaned(faulty, weather(5))) == {18: "negative"}


@pytest.mark.parametrize("first", [12, 19])
def test_a_modest_change_is_one_level_shift(first):
    result = cleaned(times(slice(first, None), 1.35, BILLS), weather(5))
    assert causes(result) == {first: "level_shift"}


def test_a_rise_of_two_bills_is_not_yet_a_lasting_change():
    result = cleaned(times(slice(41, None), 1.6, BILLS)[:43], weather(5))
    assert set(result.anomalies["cause"]) == {"high"}
    assert "repaired" not in set(result.series["status"])
