import numpy as np
import pytest

from tests.gasclean_core.wrangle.rows import (
    codes,
    days,
    details,
    observed,
    pick,
    rows,
    without,
    wrangle,
)


def test_clean_days_pass_untouched_with_their_lines():
    result = wrangle(pick(days([5.1, -2, 0], cost=[1, 2, 3]), [2, 0, 1]))
    assert result.series.observed.tolist() == [5.1, -2, 0]
    assert result.series.source_row.tolist() == [2, 3, 4]
    assert result.series.cost.tolist() == [1, 2, 3]
    assert (result.series.grain, result.series.unit, result.issues) == ("day", "therms", [])


def test_a_gap_is_a_period_a_day_and_one_issue():
    result = wrangle(without(days([1, 2, 3, 4]), [1, 2]))
    assert observed(result) == [1, None, None, 4]
    assert result.series.coverage.tolist() == [1, 0, 0, 1]
    (gap,) = result.issues
    assert (gap.issue, str(gap.start), str(gap.end)) == ("gap", "2024-01-02", "2024-01-04")


def test_a_large_re_export_is_one_duplicate_issue():
    values = np.arange(3000.0)
    result = wrangle(days(values), days(values, source_file="b.csv"))
    assert observed(result) == values.tolist()
    assert codes(result) == ["duplicate"]
    assert "3,000 rows" in result.issues[0].detail


def test_a_large_correction_is_summarised_too():
    result = wrangle(days(np.ones(500)), days(np.full(500, 2), source_file="b.csv"))
    assert set(observed(result)) == {2}
    assert codes(result) == ["superseded"]


def test_the_later_file_wins_by_time_then_by_name():
    old, new = days([1], source_file="z.csv"), days([2], file_time="2024-02-01")
    result = wrangle(old, new)
    assert observed(result) == [2]
    assert (result.issues[0].issue, result.issues[0].source_file) == ("superseded", "z.csv")
    assert observed(wrangle(old, days([2]))) == [1]


def test_a_copy_with_no_cost_keeps_the_cost():
    assert wrangle(days([1], cost=7), days([1], source_file="b.csv")).series.cost.tolist() == [7]


@pytest.mark.parametrize("wrong", [2, 900])
def test_a_conflict_shows_both_values_and_keeps_the_likelier(wrong):
    result = wrangle(days([10, 11, 12]), days([wrong], "2024-01-02"))
    assert observed(result) == [10, 11, 12]
    (detail,) = details(result, "conflict")
    assert f"{wrong} therms and 11 therms" in detail


@pytest.mark.parametrize(
    "date", ["2204-01-05", "1900-01-05", "0201-01-05", "2042-01-05", "2014-01-05"]
)
def test_a_mistyped_year_is_set_aside(date):
    result = wrangle(days([1] * 10), days([5], date, unit="kWh"))
    assert (len(result.series), result.series.unit) == (10, "therms")
    assert codes(result) == ["rejected_row"]


def test_an_account_that_restarts_years_later_keeps_its_rows():
    result = wrangle(days([1] * 30, "2020-01-01"), days([1] * 5))
    assert np.nansum(result.series.observed) == 35


@pytest.mark.parametrize("code", [16777.215, 4294967.295, 16777215, 65535])
def test_error_codes_are_not_gas(code):
    result = wrangle(days([3, code, 4]))
    assert observed(result) == [3, None, 4]
    assert codes(result) == ["bad_read", "gap"]


def test_65535_is_gas_on_a_meter_of_that_size():
    assert observed(wrangle(days([60000, 65535, 70000]))) == [60000, 65535, 70000]


def test_monthly_totals_in_the_daily_form_are_bills():
    result = wrangle(rows("day", np.datetime64("2023-01") + np.arange(14), np.arange(14) + 1))
    assert (result.series.grain, len(result.series)) == ("bill", 14)
    assert str(result.series.end[-1]) == "2024-03-01"
    assert codes(result) == ["period_inferred"]


def test_no_usable_row_gives_an_empty_series():
    result = wrangle(days([np.nan]))
    assert (len(result.series), codes(result)) == (0, ["rejected_row"])


def test_the_station_is_the_profiles_or_the_latest_stated():
    moved = days([1, 2, 3], station=["west", "east", ""])
    assert wrangle(moved).station == "east"
    assert wrangle(moved, station="north").station == "north"


def test_a_later_file_corrects_a_wrong_sign():
    result = wrangle(days([4, -5, 6]), days([5], "2024-01-02", source_file="b.csv"))
    assert (observed(result), codes(result)) == ([4, 5, 6], ["superseded"])
