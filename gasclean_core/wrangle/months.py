"""Prorating: periods shared out by day among calendar months."""

import numpy as np

from gasclean_core.arrays import Columns, Days, Floats, Ints
from gasclean_core.series import Series


def prorate(start: Days, end: Days, values: Floats) -> tuple[Days, Floats, Ints]:
    """Each month that the periods touch (as its first day), its total and its days covered.

    Periods are in order and do not overlap. One whose value is NaN covers nothing, and a month
    that nothing covers has a total of NaN.
    """
    if not len(start):
        return start, np.zeros(0), np.zeros(0, np.int64)
    first, last = start[0].astype("datetime64[M]"), (end[-1] - 1).astype("datetime64[M]")
    months = np.arange(first, last + 1).astype("datetime64[D]")
    # Cut at every boundary, so that each piece lies in one month and at most one period.
    edges = np.unique(np.concatenate([start, end, months[1:]]))
    period = np.searchsorted(start, edges[:-1], "right") - 1
    covered = (edges[:-1] < end[period]) & ~np.isnan(values[period])
    period, days = period[covered], np.diff(edges).astype(np.int64)[covered]
    month = np.searchsorted(months, edges[:-1][covered], "right") - 1
    pieces = values[period] * (days / (end - start).astype(np.int64)[period])
    days_covered = np.bincount(month, days, len(months)).astype(np.int64)
    totals = np.where(days_covered > 0, np.bincount(month, pieces, len(months)), np.nan)
    return months, totals, days_covered


def monthly_totals(series: Series, cleaned: Floats) -> Columns:
    """The columns of `monthly_series`. `days_covered` counts days with an observed value."""
    months, observed, days_covered = prorate(series.start, series.end, series.observed)
    return {
        "month": months,
        "observed": observed,
        "cleaned": prorate(series.start, series.end, cleaned)[1],
        "days_covered": days_covered,
    }
