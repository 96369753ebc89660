"""Prorating: periods shared out by day among calendar months."""

import numpy as np

from gasclean_core.domain.arrays import Columns, Days, Floats, Ints
from gasclean_core.domain.series import Series
from gasclean_core.wrangle.spans import cut


def prorate(start: Days, end: Days, values: Floats) -> tuple[Days, Floats, Ints]:
    """Each month that the periods touch (as its first day), its total and its days covered.

    Periods are in order and do not overlap. One whose value is NaN covers nothing, and a month
    that nothing covers has a total of NaN.
    """
    if not len(start):
        return start, np.zeros(0), np.zeros(0, np.int64)
    first, last = start[0].astype("datetime64[M]"), (end[-1] - 1).astype("datetime64[M]")
    months = np.arange(first, last + 2).astype("datetime64[D]")
    known = ~np.isnan(values)
    bounds = (start[known], end[known], months[:-1], months[1:])
    pieces = cut(*(days.astype(np.int64) for days in bounds))
    days_covered = pieces.covered().astype(np.int64)
    totals = np.where(days_covered > 0, pieces.total(values[known]), np.nan)
    return months[:-1], totals, days_covered


def monthly_totals(series: Series, cleaned: Floats, corrected: Floats) -> Columns:
    """The columns of `monthly_series`. `days_covered` counts days with an observed value."""
    months, observed, days_covered = prorate(series.start, series.end, series.observed)
    burnt = prorate(series.start, series.end, corrected)[1]
    same = np.array_equal(cleaned, corrected, equal_nan=True)
    to_train_on = burnt if same else prorate(series.start, series.end, cleaned)[1]
    return {
        "month": months,
        "observed": observed,
        "cleaned": to_train_on,
        "corrected": burnt,
        "days_covered": days_covered,
    }
