import numpy as np
import pytest

from tests.gasclean_core.wrangle.rows import (
    bill,
    codes,
    days,
    details,
    hours,
    months,
    observed,
    rows,
    stack,
    starts,
    without,
    wrangle,
)


def test_days_replace_the_bills_they_cover():
    result = wrangle(months([310, 290, 300]), days([10] * 60, "2024-02-01"))
    assert observed(result) == [310] + [10] * 60
    assert result.series.billed.tolist() == [True] + [False] * 60
    assert codes(result) == ["superseded"]


def test_a_bill_that_disagrees_with_its_days_is_reported():
    result = wrangle(months([400]), days([10] * 31))
    assert sum(observed(result)) == 310
    assert "400 therms here against 310 therms" in details(result, "conflict")[0]


def test_the_rest_of_a_part_covered_bill_keeps_its_total():
    result = wrangle(months([310, 250]), days([10] * 9, "2024-02-21"))
    assert observed(result) == [310, 160] + [10] * 9
    assert starts(result)[1:3] == ["2024-02-01", "2024-02-21"]


def test_a_bill_fills_holes_in_its_days_as_estimates():
    result = wrangle(months([314]), without(days([10] * 31), [5, 6]))
    assert observed(result)[4:8] == [10, 12, 12, 10]
    assert np.flatnonzero(result.series.estimated).tolist() == [5, 6]
    assert not result.series.billed.any()


def test_a_hole_stays_a_gap_when_the_bill_disagrees():
    result = wrangle(months([500]), without(days([10] * 31), 5))
    assert (observed(result)[5], codes(result)) == (None, ["conflict", "gap"])


def test_a_whole_daily_reading_beats_a_day_short_of_hours():
    result = wrangle(days([24, 24]), hours([1] * 30))
    assert (observed(result), result.series.coverage.tolist()) == ([24, 24], [1, 1])


@pytest.mark.parametrize("number", ["", "77", "portal-9"])
def test_bills_and_days_are_one_gas_however_the_meter_is_numbered(number):
    result = wrangle(months([310], meter="0077"), days([10] * 31, meter=number, source_file="b"))
    assert sum(observed(result)) == 310


def test_a_meter_with_bills_alone_is_added_to_one_with_days():
    both = stack(months([310], meter="A"), days([10] * 31, meter="A"))
    assert observed(wrangle(both, months([50], meter="B"))) == [360]


def test_meters_are_summed_and_a_missing_one_counts_by_its_size():
    result = wrangle(days([90] * 30, meter="boiler"), without(days([10] * 30, meter="hob"), 15))
    assert observed(result)[14:17] == [100, 90, 100]
    assert result.series.coverage[14:17] == pytest.approx([1, 0.9, 1])
    assert codes(result) == ["meters_summed", "missing_meter", "partial_day"]


def test_a_meter_late_with_its_last_day_is_missing_but_one_long_removed_is_not():
    main = days([10] * 60, meter="A")
    assert wrangle(main, days([10] * 59, meter="B")).series.coverage[-1] == 0.5
    assert wrangle(main, days([10] * 20, meter="B")).series.coverage.min() == 1


def test_meters_read_on_different_days_keep_their_total():
    other = rows(
        "bill", ["2024-01-01", "2024-02-04"], [34, 26], end=["2024-02-04", "2024-03-01"], meter="B"
    )
    assert observed(wrangle(months([100, 200], meter="A"), other)) == [131, 229]


@pytest.mark.parametrize("spelling", ["g-00123", " G 123 ", "G123"])
def test_meter_numbers_are_normalised(spelling):
    result = wrangle(days([1, 2], meter="G0123"), days([1, 2], meter=spelling))
    assert (observed(result), codes(result)) == ([1, 2], ["duplicate"])


def test_a_change_of_meter_continues_the_series():
    result = wrangle(months([1, 2], meter="old"), months([3, 4], "2024-03", meter="new"))
    assert (observed(result), codes(result)) == ([1, 2, 3, 4], ["meter_swap"])


def test_the_day_of_a_change_of_meter_is_whole():
    by_hour = wrangle(hours([1] * 48, meter=["old"] * 30 + ["new"] * 18))
    by_day = wrangle(days([24, 6], meter="old"), days([18, 24], "2024-01-02", meter="new"))
    assert (observed(by_hour), observed(by_day)) == ([24, 24], [24, 24, 24])
    assert by_hour.series.coverage.min() == by_day.series.coverage.min() == 1


def test_an_export_with_no_meter_numbers_is_not_another_meter():
    total = days([3, 3], source_file="b.csv")
    assert observed(wrangle(days([3, 3], meter="A"), total)) == [3, 3]
    assert observed(wrangle(days([1, 1], meter="A"), days([2, 2], meter="B"), total)) == [3, 3]


def test_meters_whose_numbers_a_spreadsheet_destroyed_are_still_summed():
    result = wrangle(months([10, 20], meter="3.95E+14"), months([1, 2], meter="3.95E+14"))
    assert observed(result) == [11, 22]


def test_a_meter_added_years_after_another_was_removed_leaves_no_hole():
    early, late = months([5] * 3, meter="B"), months([5] * 6, "2026-07", meter="C")
    assert wrangle(months([10] * 36, meter="A"), early, late).series.coverage.min() == 1


def test_a_portal_that_shows_all_history_under_the_new_number_counts_once():
    bills = months([310, 290], meter=["old", "new"])
    assert sum(observed(wrangle(bills, days([10] * 60, meter="new", source_file="b")))) == 600


def test_summed_meters_add_their_costs_and_one_estimate_marks_the_sum():
    small = months([10, 20], meter="B", cost=[8, 9], estimated=[True, False])
    series = wrangle(months([100, 200], meter="A", cost=[70, 150]), small).series
    assert (series.cost.tolist(), series.estimated.tolist()) == ([78, 159], [True, False])


def test_the_rest_of_a_bill_takes_its_share_of_the_cost():
    series = wrangle(months([300], cost=150), days([10] * 10, "2024-01-22")).series
    assert (series.observed[0], series.cost[0]) == (200, 100)


def test_days_that_hold_more_than_their_bill_leave_no_negative_rest():
    result = wrangle(months([50]), days([10] * 10, "2024-01-22"))
    assert (observed(result), codes(result)) == ([10] * 10, ["conflict"])


def test_a_partial_day_counts_as_whole_against_its_bill():
    result = wrangle(bill("2024-01-01", "2024-01-05", 96), hours([1] * 36, "2024-01-03"))
    assert observed(result) == [48, 24, 12]


def test_a_small_bill_may_differ_from_its_days_by_rounding():
    assert codes(wrangle(months([4]), days([0.1] * 31))) == ["superseded"]


def test_the_utilitys_bill_beats_a_brokers_days():
    assert observed(wrangle(months([310]), days([12] * 31, supplier="broker"))) == [310]
