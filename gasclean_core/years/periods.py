"""An account's days or bills, with how far each can be trusted, and laid out by year."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np

from gasclean_core.domain.arrays import Flags, Floats, Ints
from gasclean_core.domain.causes import Remedy
from gasclean_core.domain.findings import Analysis, scale_of
from gasclean_core.domain.series import sum_over

# A period is measured if no more than this share of it is an estimate, such as a missing hour.
MOST_REPAIRED = 0.1
# A bill is fitted if this much of its weather is real. The rest comes from the normals.
LEAST_WEATHER_SHARE = 0.5
# A bill across New Year also shows the other year's habits, so it counts for its share in this
# year, to this power: an eighth if half of it is inside.
EDGE_POWER = 3


@dataclass(frozen=True)
class Periods:
    """An account's periods. Days are counted from `origin`, the first day of its weather."""

    origin: np.datetime64
    start: Ints
    end: Ints
    known: Flags  # False in a gap too long to fill
    corrected: Floats  # 0 where not known
    cleaned: Floats
    cost: Floats  # NaN if there is none, or the period is not measured
    measured: Flags
    # A model may learn from it: it is measured, or its gas is a share of a measured total.
    evidence: Flags
    real_weather: Floats  # the share of its days that have real weather


def periods_of(analysis: Analysis) -> Periods:
    series, weather = analysis.account.series, analysis.account.weather
    corrected = analysis.corrected
    known = ~np.isnan(corrected)
    # A reading in the wrong unit was still measured.
    read = series.observed / scale_of(analysis.faults, len(series))
    stands = np.abs(corrected - read) <= MOST_REPAIRED * np.abs(corrected)
    measured = stands & ~series.estimated
    measured[list(analysis.entered)] = True
    # The next real reading makes up for a supplier's estimate, so their sum is right.
    made_up_for = stands & series.billed & (np.cumsum(measured[::-1])[::-1] > 0)
    shared = np.array([*(f.remedy is Remedy.SHARE_TOTAL for f in analysis.faults), False])
    origin, real_days = series.start[0], np.zeros(len(series))
    if weather:
        origin = weather.first
        real_days = sum_over(weather.given.astype(float), origin, series.start, series.end)
    return Periods(
        origin=origin,
        start=(series.start - origin).astype(np.int64),
        end=(series.end - origin).astype(np.int64),
        known=known,
        corrected=np.where(known, corrected, 0),
        cleaned=np.where(np.isnan(analysis.cleaned), 0, analysis.cleaned),
        cost=np.where(measured, series.cost, np.nan),
        measured=measured,
        evidence=known & (measured | made_up_for | (shared[analysis.owner] & series.billed)),
        real_weather=real_days / series.days,
    )


def years_before(day: date, count: int) -> date:
    if count and (day.month, day.day) == (2, 29):
        return date(day.year - count, 3, 1)
    return day.replace(year=day.year - count)


class Years:
    """Spans of days, each from `first` up to `stop`, with a row of periods for each.

    All the years are modelled at once: on a dozen bills, calling NumPy costs more than its sums do.
    A short row repeats its last period, with no day inside the year.
    """

    def __init__(self, periods: Periods, first: Ints, stop: Ints) -> None:
        self.periods, self.first, self.stop = periods, first, stop
        low = periods.end.searchsorted(first, "right")[:, None]
        high = periods.start.searchsorted(stop)[:, None]
        wanted = low + np.arange(max((high - low).max(), 1))
        self.rows = np.maximum(np.minimum(wanted, high - 1), 0)
        start, end = periods.start[self.rows], periods.end[self.rows]
        self.days = end - start
        self.cut_start = np.maximum(start, first[:, None])
        inside = np.minimum(end, stop[:, None]) - self.cut_start
        self.days_inside = np.where((wanted < high) & periods.known[self.rows], inside, 0)
        self.inside = self.days_inside / self.days

    @property
    def into_year(self) -> Ints:
        """How many of the year's days come before each period."""
        return self.cut_start - self.first[:, None]

    @cached_property
    def use(self) -> Floats:
        """Corrected use a day."""
        return self.periods.corrected[self.rows] / self.days

    @cached_property
    def fitted(self) -> Flags:
        """The periods that a model learns from."""
        has_weather = self.periods.real_weather >= LEAST_WEATHER_SHARE
        return (self.periods.evidence & has_weather)[self.rows] & (self.days_inside > 0)

    @cached_property
    def weight(self) -> Floats:
        """How many days each period counts for in the fit."""
        return self.days * self.inside**EDGE_POWER * self.fitted

    @cached_property
    def days_covered(self) -> Ints:
        return self.days_inside.sum(axis=1)

    @cached_property
    def days_measured(self) -> Ints:
        return (self.days_inside * self.periods.measured[self.rows]).sum(axis=1)

    def total(self, by_period: Floats) -> Floats:
        """Each year's sum. A bill across two years is shared by day."""
        return np.vecdot(by_period[self.rows], self.inside)

    def price(self) -> Floats:
        """The mean price of each year's gas, from its measured periods that have a cost."""
        priced = ~np.isnan(self.periods.cost)
        cost = self.total(np.where(priced, self.periods.cost, 0))
        gas = self.total(self.periods.corrected * priced)
        return cost / np.where(gas > 0, gas, np.nan)
