"""The gas that an account used on any span of days, by its series and by its own meter."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gasclean_core.domain.arrays import Floats, Ints
from gasclean_core.domain.series import Series, Weather
from gasclean_core.response import degree_days_over, fit_robustly
from gasclean_core.wrangle.spans import DAY_S, Spans

LEAST_PERIODS = 6  # for a degree-day line
# Gas between two reads is shared evenly by day, which may misplace this share of a part of it.
PRORATING_DOUBT = 0.25


class Metered(NamedTuple):
    """What the site's own readings show for some spans of days."""

    gas: Floats  # with the mean of the days read for each day that was not
    covered: Floats  # the share of the days that were read
    doubt: Floats  # the gas that may be wrong, from missing days and from reads on other dates
    repaired: Floats  # the part of `gas` that was added for faults of the meter


def by_day(start: Ints, end: Ints, totals: Floats, first: int, stop: int) -> Floats:
    """Totals over periods that may overlap, shared evenly among the days from `first` to `stop`."""
    low, high = (start - first).clip(0, stop - first), (end - first).clip(0, stop - first)
    days = high - low
    offsets = np.arange(days.sum()) - np.repeat(days.cumsum() - days - low, days)
    return np.bincount(offsets, np.repeat(totals / (end - start), days), stop - first).astype(float)


def totals_over(daily: Floats, first: int, start: Ints, end: Ints) -> Floats:
    """Sums over spans of days, which may overlap or reach beyond the days given."""
    running = np.append(0, daily.cumsum())
    return running[(end - first).clip(0, len(daily))] - running[(start - first).clip(0, len(daily))]


@dataclass(frozen=True)
class Usage:
    """Days are counted from 1970."""

    series: Series
    corrected: Floats  # for each period of `series`
    weather: Weather | None
    own: Spans | None  # the site's own readings

    @cached_property
    def first(self) -> int:
        return int(self.series.start[0].astype(np.int64)) if len(self.series) else 0

    @cached_property
    def daily(self) -> Floats:
        """The gas burnt on each day from `first`; NaN in a gap too long to fill."""
        days = self.series.days
        return np.repeat(self.corrected / days, days.astype(np.int64))

    @property
    def stop(self) -> int:
        return self.first + len(self.daily)

    def gas(self, start: Ints, end: Ints) -> Floats:
        return totals_over(np.where(np.isnan(self.daily), 0, self.daily), self.first, start, end)

    def weight(self, start: int, end: int) -> float:
        """A figure in proportion to the gas that the weather of these days calls for."""
        low, high = start - self.first, end - self.first
        if self._by_weather is None or low < 0 or high > len(self._by_weather):
            return np.nan
        return float(self._by_weather[low:high].sum())

    @cached_property
    def _by_weather(self) -> Floats | None:
        series, known = self.series, np.isfinite(self.corrected)
        if self.weather is None or known.sum() < LEAST_PERIODS:
            return None
        periods = degree_days_over(self.weather, series.start, series.end)
        model = fit_robustly(periods, self.corrected / series.days, known.astype(float)).model
        days = np.arange(series.start[0], series.end[-1])
        return model.predict(degree_days_over(self.weather, days, days + 1))

    def metered(self, start: Ints, end: Ints) -> Metered:
        assert self.own is not None
        first, gas, read, cut, added = self._own_days
        covered = totals_over(read, first, start, end) / (end - start)
        total = totals_over(gas, first, start, end) / np.where(covered > 0, covered, np.nan)
        edges = [cut[(day - first).clip(0, len(cut) - 1)] for day in (start, end)]
        doubt = total * (1 - covered) + PRORATING_DOUBT * sum(edges)
        return Metered(total, covered, doubt, totals_over(added, first, start, end))

    @cached_property
    def _own_days(self) -> tuple[int, Floats, Floats, Floats, Floats]:
        """The first day, and four figures for each day from it.

        They are its gas, whether it was read, the gas that would be prorated if a bill began on
        it, and the gas added by repairs.
        """
        assert self.own is not None
        whole = self.own[self.own.coverage >= 1]
        start, end = whole.start // DAY_S, whole.end // DAY_S
        first, stop = int(self.own.start[0] // DAY_S), int(self.own.end[-1] // DAY_S) + 1
        gas, read, since, until = (
            by_day(start, end, totals, first, stop)
            for totals in (whole.value, whole.days, start * whole.days, end * whole.days)
        )
        days = np.arange(first, stop)
        cut = gas * np.minimum(days - since, until - days).clip(0)
        # A supplier is not to blame for a day on which the site's meter was dead.
        repaired = np.where(self.corrected > self.series.observed, self.corrected, 0)
        bounds = (each.astype(np.int64) for each in (self.series.start, self.series.end))
        raised = by_day(next(bounds), next(bounds), repaired * ~self.series.billed, first, stop)
        added = (raised * read - gas).clip(0)
        return first, gas + added, read, cut, added
