import numpy as np
import pytest

from tests.gasclean_core.wrangle.rows import (
    HOUR,
    codes,
    days,
    details,
    hours,
    months,
    observed,
    reads,
    wrangle,
)

USE = [5.0, 7, 6, 9, 4, 8, 5, 6, 7, 9]


def changes(result):
    return result.series.start[result.series.new_meter].astype(str).tolist()


@pytest.mark.parametrize(
    ("parts", "first"),
    [
        ([months([1, 2, 3, 4], meter=["A", "B", "B", "C"])], ["2024-02-01", "2024-04-01"]),
        ([months([1, 2], meter="A"), months([3], "2024-04", meter="B")], ["2024-04-01"]),
        ([days([24, 6], meter="A"), days([18, 24], "2024-01-02", meter="B")], ["2024-01-02"]),
        ([reads([500, 510, 520, 3, 13], meter=list("AAABB"))], ["2024-01-04"]),
        (
            [
                reads([500, 600], "2024-01-01T20", 720 * HOUR, meter="A"),
                reads([0, 90], "2024-01-31T20", 720 * HOUR, meter="B"),
            ],
            ["2024-02-01"],
        ),
        ([months([9] * 4, meter="M"), months([1, 2, 3, 4], meter=list("AABB"))], ["2024-03-01"]),
        ([months([1, 2, 3], meter=["A", "", "0a"])], []),
        ([months([9] * 4, meter="A"), months([1, 2], "2024-03", meter="B")], []),
    ],
)
def test_the_first_period_on_a_new_meter_is_marked(parts, first):
    assert changes(wrangle(*parts)) == first


@pytest.mark.parametrize("shared", [1, 2, 4])
def test_days_repeated_by_the_next_meter_count_once(shared):
    old, new = days(USE[: 3 + shared], meter="A"), days(USE[3:], "2024-01-04", meter="B")
    result = wrangle(old, new)
    assert (observed(result), codes(result)) == (USE, ["duplicate", "meter_swap"])
    assert "also in the readings of meter B" in details(result, "duplicate")[0]
    assert changes(result) == ["2024-01-04"]


def test_copies_are_found_in_bills_intervals_and_registers():
    dial, hourly = np.cumsum([0, *USE]), np.repeat(USE, 24) / 24
    for old, new in [
        (months(USE[:4], meter="A"), months(USE[3:], "2024-04", meter="B")),
        (reads(900 + dial[:8], meter="A"), reads(dial[3:], "2024-01-04", meter="B")),
        (hours(hourly[:180], meter="A"), hours(hourly[60:], "2024-01-03T12", meter="B")),
    ]:
        assert observed(wrangle(old, new)) == USE


def test_copies_count_once_before_the_old_meter_has_stopped():
    result = wrangle(days(USE, meter="A"), days(USE[6:], "2024-01-07", meter="B"))
    assert observed(result) == USE


def test_a_history_repeated_under_the_new_number_counts_once():
    assert observed(wrangle(months(USE[:5], meter="A"), months(USE, meter="B"))) == USE


def test_equal_halves_are_added():
    day_of_change = days([24, 12], meter="A"), days([12, 24], "2024-01-02", meter="B")
    assert observed(wrangle(*day_of_change)) == [24, 24, 24]
    split_total = months(USE, meter="A"), months(USE, meter="B")
    assert observed(wrangle(*split_total)) == [2 * use for use in USE]


def test_the_fuller_reading_of_the_day_of_change_is_kept():
    old = days([*USE[:7], 2], meter="A")
    assert observed(wrangle(old, days(USE[3:], "2024-01-04", meter="B"))) == USE


def test_meters_that_agree_only_now_and_then_are_added():
    other = [9, 4, 1, 5, 6, 7, 9]
    result = wrangle(days(USE, meter="A"), days(other, "2024-01-04", meter="B"))
    assert sum(observed(result)) == sum(USE) + sum(other)
