"""The regular series that STL, Prophet and clustering need: days, or bills as calendar months."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gasclean_core.domain.arrays import DAY, Days, Floats
from gasclean_core.domain.findings import Trace
from gasclean_core.domain.series import Series

# A month that bills cover less of than this is a gap: its few days do not stand for the rest.
MIN_MONTH_COVER = 0.5


@dataclass(frozen=True)
class Grid:
    start: Days
    use: Floats  # per day; NaN in a gap
    bill_use: Floats | None = None
    overlap: Floats | None = None  # the days that each month (row) shares with each bill (column)

    @property
    def monthly(self) -> bool:
        return self.overlap is not None

    @cached_property
    def month_shares(self) -> Floats:
        """The share of each bill (column) that falls in each month (row)."""
        assert self.overlap is not None
        return self.overlap / self.overlap.sum(axis=0)

    def filled(self) -> Floats:
        """Use with its gaps interpolated, for fitting only."""
        return interpolated(self.use)

    def to_periods(self, trace: Trace) -> Trace:
        """A trace of the grid as one of the account's periods, still per day.

        A flagged month flags the one bill that did most to pull it away from the fit.
        """
        if self.overlap is None or self.bill_use is None:
            return trace

        def by_bill(monthly: Floats) -> Floats:
            return monthly @ self.month_shares

        fitted = by_bill(trace.fitted)
        months = np.flatnonzero(trace.flag)
        direction = np.sign(self.use - trace.fitted)[months, None]
        pull = self.overlap[months] * (self.bill_use - fitted) * direction
        culprits = np.where((self.overlap[months] > 0) & np.isfinite(pull), pull, -np.inf).argmax(1)

        # A bill is not blamed for a month that its neighbour spoiled.
        score = by_bill(np.where(trace.flag | np.isnan(trace.score), 0, trace.score))
        np.maximum.at(score, culprits, trace.score[months])
        flag = np.zeros(len(fitted), bool)
        flag[culprits] = True
        parts = [None if part is None else by_bill(part) for part in (trace.trend, trace.seasonal)]
        return Trace(fitted, by_bill(trace.lower), by_bill(trace.upper), score, flag, *parts)


def make_grid(series: Series, use: Floats) -> Grid:
    if series.grain == "day":
        return Grid(series.start, use)
    first, last = np.array([series.start[0], series.end[-1] - DAY], "datetime64[M]")
    edges = np.arange(first, last + 2).astype("datetime64[D]")
    begins, ends = series.start.astype(float), series.end.astype(float)
    bounds = edges.astype(float)[:, None]
    overlap = np.maximum(np.minimum(bounds[1:], ends) - np.maximum(bounds[:-1], begins), 0)
    covered = overlap @ np.isfinite(use)
    covered[covered < MIN_MONTH_COVER * (np.diff(edges) / DAY)] = np.nan
    return Grid(edges[:-1], overlap @ np.nan_to_num(use) / covered, use, overlap)


def interpolated(values: Floats) -> Floats:
    known = np.flatnonzero(np.isfinite(values))
    return np.interp(np.arange(len(values)), known, values[known])
