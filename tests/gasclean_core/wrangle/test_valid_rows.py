import numpy as np
import pytest

from tests.gasclean_core.wrangle.rows import (
    HOUR,
    bill,
    codes,
    days,
    hours,
    months,
    reads,
    stack,
    wrangle,
)


@pytest.mark.parametrize(
    ("history", "ahead"),
    [
        (days([5] * 31), days([5], "2024-12-31")),
        (days([5] * 31), days([5] * 3, "2024-04-01")),
        (hours([1] * 24 * 31), hours([1] * 24, "2024-12-31")),
        (reads(100 + np.arange(32)), reads([132], "2025-01-01")),
        # It was read monthly for years, and daily of late.
        (
            stack(
                reads(np.arange(40), "2020-10-01", 720 * HOUR),
                reads(100 + np.arange(20), "2024-01-13"),
            ),
            reads([132], "2024-05-01"),
        ),
        (months([90] * 13, "2023-01"), months([90], "2025-01")),
        (months([90] * 13, "2023-01"), bill("2024-02-01", "2025-03-01", 90)),
    ],
)
def test_rows_dated_months_ahead_are_set_aside(history, ahead):
    result = wrangle(history, ahead)
    assert str(result.series.end[-1]) == "2024-02-01"
    assert set(codes(result)) == {"rejected_row"}


def test_two_mistyped_dates_do_not_vouch_for_each_other():
    result = wrangle(days([5] * 31), days([5], "2024-06-01"), days([5], "2024-12-31"))
    assert (len(result.series), codes(result)) == (31, ["rejected_row"] * 2)


@pytest.mark.parametrize(
    "parts",
    [
        [days([5] * 31), days([5] * 4, "2024-12-01")],
        [days([5] * 31), days([5], "2024-03-10")],
        [days([5] * 31), months([90, 90], "2024-08")],
        [days([5] * 3), days([5], "2024-06-01")],  # too few to show a usual step
        [months([90] * 12, "2023-01"), days([5] * 31), months([90], "2024-05")],
        [months([90] * 12), months([90], "2025-05")],
        [months([90] * 12), months([90, 90], "2025-12")],
        [months([90] * 12), bill("2025-01-01", "2026-02-01", 1100)],
    ],
)
def test_an_account_that_resumes_loses_nothing(parts):
    total = sum(part["value"].sum() for part in parts)
    assert np.nansum(wrangle(*parts).series.observed) == total


def test_rows_beyond_a_gap_of_twenty_years_are_set_aside_however_many():
    result = wrangle(days([5] * 10, "1994-01-01"), days([5] * 31))
    assert (str(result.series.start[0]), len(result.series)) == ("2024-01-01", 31)
