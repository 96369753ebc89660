import numpy as np
import pytest

from tests.gasclean_core.wrangle.rows import (
    bill,
    codes,
    details,
    months,
    observed,
    rows,
    starts,
    without,
    wrangle,
)

FEBRUARY = ("2024-02-01", "2024-03-01")


def test_a_gap_is_cut_into_bills_of_the_usual_length():
    result = wrangle(without(months([1] * 8), [3, 4, 5]))
    assert observed(result) == [1, 1, 1, None, None, None, 1, 1]
    assert result.series.billed.all()
    assert set(result.series.days[3:6]) <= {30, 31}


def test_an_actual_bill_replaces_an_estimate_even_from_a_later_file():
    result = wrangle(months([90]), months([100], estimated=True, source_file="b.csv"))
    assert (observed(result), codes(result)) == ([90], ["superseded"])
    assert not result.series.estimated.any()


def test_an_estimate_in_force_is_reported():
    assert codes(wrangle(months([90, 80], estimated=[True, False]))) == ["estimated"]


def test_a_rebill_replaces_the_original():
    result = wrangle(months([100, 100, 100]), bill(*FEBRUARY, 70, revision="rebill"))
    assert observed(result) == [100, 70, 100]
    assert "rebill" in details(result, "superseded")[0]


@pytest.mark.parametrize("file", ["a.csv", "b.csv"])
@pytest.mark.parametrize(("amount", "mark"), [(-100, ""), (-100, "cancel"), (100, "cancel")])
def test_a_cancellation_nets_out(file, amount, mark):
    history = months([90, 100, 80]), bill(*FEBRUARY, amount, revision=mark, source_file=file)
    assert observed(wrangle(*history)) == [90, None, 80]
    result = wrangle(*history, bill(*FEBRUARY, 55, source_file=file))
    assert (observed(result), codes(result)) == ([90, 55, 80], ["superseded"])


def test_a_bill_issued_again_for_the_cancelled_amount_stands():
    trio = rows("bill", FEBRUARY[0], [100, -100, 100], end=FEBRUARY[1], cost=[80, -80, 60])
    result = wrangle(trio)
    assert (observed(result), result.series.cost.tolist()) == ([100], [60])


def test_a_negative_bill_with_no_original_stays_negative():
    assert observed(wrangle(months([90, -100, 100]))) == [90, -100, 100]


def test_one_actual_bill_replaces_the_estimates_it_spans():
    estimates = months([90, 100, 100], estimated=[False, True, True])
    result = wrangle(estimates, bill("2024-02-01", "2024-04-01", 150))
    assert (observed(result), codes(result)) == ([90, 150], ["superseded"] * 2)


def test_a_rebill_with_shifted_dates_leaves_nothing_of_the_original():
    result = wrangle(months([130]), bill("2024-01-03", "2024-02-01", 120, source_file="b.csv"))
    assert observed(result) == [120]


def test_a_slight_overlap_moves_the_date_and_keeps_both_totals():
    result = wrangle(months([90]), bill("2024-01-28", "2024-03-01", 80))
    assert (observed(result), starts(result)) == ([90, 80], ["2024-01-01", "2024-02-01"])
    assert codes(result) == ["overlap"]


def test_a_bill_inside_a_longer_one_is_taken_out_of_it():
    result = wrangle(bill("2024-01-01", "2024-04-01", 300), months([120]))
    assert (observed(result), codes(result)) == ([120, 180], ["overlap"])


def test_heavily_overlapping_bills_count_the_shared_days_once():
    result = wrangle(bill("2024-01-01", "2024-01-31", 30), bill("2024-01-16", "2024-02-15", 30))
    assert (observed(result), codes(result)) == ([30, 15], ["overlap"])


@pytest.mark.parametrize(
    "dates",
    [("2024-02-01", "2025-03-01"), ("2024-02-01", "2042-03-01"), ("2023-02-01", "2024-03-01")],
)
def test_a_bill_with_a_mistyped_year_fills_its_own_gap(dates):
    result = wrangle(without(months([100] * 36, "2023-01"), 13), bill(*dates, 77))
    assert observed(result) == [100] * 13 + [77] + [100] * 22
    assert codes(result) == ["overlap"]


def test_a_last_bill_that_ends_decades_on_is_set_aside():
    result = wrangle(months([100] * 4), bill("2024-05-01", "2042-06-01", 77))
    assert (observed(result), codes(result)) == ([100] * 4, ["rejected_row"])


@pytest.mark.parametrize(
    ("date", "value", "expected"),
    [
        ("2024-02-01", 5, [95, 80]),
        ("2024-02-10", 0, [90, 80]),
        ("2024-03-02", 5, [90, 80, None, 5]),
    ],
)
def test_a_bill_of_no_days(date, value, expected):
    result = wrangle(months([90, 80]), bill(date, date, value))
    assert observed(result) == expected
    assert "zero_length" in codes(result)


def test_a_bill_with_no_start_follows_the_one_before():
    result = wrangle(rows("bill", "NaT", [1, 2, 3], end=["2024-02-01", "2024-03-02", "2024-04-04"]))
    assert starts(result) == ["2024-01-02", "2024-02-01", "2024-03-02"]
    assert codes(result) == ["period_inferred"]


@pytest.mark.parametrize(("use", "expected"), [(100, [None, 100]), (200, [200])])
def test_size_tells_a_missing_bill_from_one_for_two_months(use, expected):
    ends = np.datetime64("2024-01") + np.array([0, 1, 2, 4, 5])
    result = wrangle(rows("bill", "NaT", [100, 100, 100, use, 100], end=ends))
    assert observed(result) == [100, 100, 100, *expected, 100]


def test_a_brokers_bills_count_only_where_the_utility_has_none():
    utility = without(months([10, 20, 30], meter="7"), 1)
    result = wrangle(utility, months([10, 20, 30], supplier="broker", meter="3.95E+14"))
    assert (observed(result), codes(result)) == ([10, 20, 30], ["duplicate"] * 2)


def test_two_old_bills_are_kept_but_a_lone_one_has_the_wrong_year():
    recent = months([1] * 12)
    assert np.nansum(wrangle(months([1, 1], "2019-01"), recent).series.observed) == 14
    assert codes(wrangle(months([1], "2014-01"), recent)) == ["rejected_row"]


@pytest.mark.parametrize(("value", "kept"), [(60, [100, 60]), (-90, [100])])
def test_a_lone_later_bill_takes_its_end_from_the_bill_that_it_corrects(value, kept):
    earlier = bill("2024-01-05", "2024-02-04", 100), bill("2024-02-04", "2024-03-06", 90)
    result = wrangle(*earlier, bill("2024-02-04", "2024-03-07", value, source_file="b.csv"))
    assert observed(result) == kept
    assert codes(result) == ["period_inferred", "superseded"]


def test_a_gap_has_no_cost_and_an_adjustment_adds_its_own():
    adjustment = bill("2024-02-01", "2024-02-01", 5, cost=4)
    result = wrangle(without(months([90, 80, 70], cost=50), 1), adjustment)
    np.testing.assert_equal(result.series.cost, [54, np.nan, 50])


def test_a_bill_that_ends_before_it_starts_is_set_aside():
    result = wrangle(months([90]), bill("2024-03-01", "2024-02-01", 80))
    assert (observed(result), codes(result)) == ([90], ["rejected_row"])


def test_a_copy_with_no_start_takes_that_of_the_bill_it_repeats():
    result = wrangle(bill("2024-01-10", "2024-02-01", 90), bill("NaT", "2024-02-01", 90))
    assert (starts(result), codes(result)) == (["2024-01-10"], ["duplicate"])


def test_a_bill_with_no_end_does_not_stretch_over_missing_ones():
    dates = ["2024-01-01", "2024-01-31", "2024-03-01", "2024-04-30"]
    assert observed(wrangle(rows("bill", dates, [1, 2, 3, 4]))) == [1, 2, 3, None, 4]


@pytest.mark.parametrize(
    ("covered", "assumed", "days"),
    [
        ([0, 0, 0, 0], 1, 30),
        ([1, 1, 1, 1], 0, 31),
        ([0, 0, 0, 0], 0, 30),
        ([0, 0, 0, 1], 1, 30),  # one slipped date is outvoted
        ([1, 1, 1, 1, 1, 0, 0, 0], 1, 30),  # a new supplier is not
    ],
)
def test_the_only_bill_in_a_file_ends_as_the_latest_bills_did(covered, assumed, days):
    """`covered` says, of each earlier bill, whether the next starts a day after its written end."""
    start = np.datetime64("2024-01-05") + np.cumsum([0, *(30 + np.array(covered))])
    history = rows("bill", start[:-1], [90] * len(covered), end=start[:-1] + 30, end_covered=0)
    newest = bill(start[-1], start[-1] + 30 + assumed, 77, end_covered=assumed, source_file="b.csv")
    series = wrangle(history, newest).series
    assert (series.days[-1], series.observed[-1]) == (days, 77)


def test_an_actual_bill_for_half_a_year_replaces_estimates_that_were_far_too_high():
    estimates = months([100] * 6, "2024-01", estimated=True)
    result = wrangle(months([100] * 6, "2023-07"), estimates, bill("2024-01-01", "2024-07-01", 200))
    assert observed(result) == [100] * 6 + [200]


def test_a_large_bill_with_no_start_does_not_stretch_over_a_year_of_missing_ones():
    ends = np.datetime64("2024-01") + np.array([0, 1, 2, 14, 15])
    result = wrangle(rows("bill", "NaT", [100, 100, 100, 900, 100], end=ends))
    assert result.series.days[result.series.observed == 900].tolist() == [31]


def test_single_days_in_a_row_inside_a_bill_are_not_added_to_it():
    start = np.datetime64("2024-02-10") + np.arange(3)
    result = wrangle(months([90, 90, 90]), rows("bill", start, [3, 3, 3], end=start + 1))
    assert np.nansum(result.series.observed) == pytest.approx(270)
