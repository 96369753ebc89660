"""Relatives report over different periods. They are compared after each is spread over days."""

from dataclasses import dataclass

import numpy as np

from gasclean_core.domain.arrays import Days, Flags, Floats, Ints
from gasclean_core.domain.robust import quantile, ridge
from gasclean_core.domain.series import Account, Series
from gasclean_core.response import degree_days_over, fit_robustly

# Usual use is never put below this share of the mean, so that a ratio to it stays finite.
LEAST_USUAL = 0.02
YEAR_DAYS = 365.25


@dataclass(frozen=True)
class Calendar:
    """An unbroken run of days."""

    first: np.datetime64
    size: int

    @classmethod
    def spanning(cls, start: Days, end: Days) -> "Calendar":
        return cls(start.min(), int((end.max() - start.min()).astype(np.int64)))

    @property
    def days(self) -> Days:
        return self.first + np.arange(self.size)

    def index(self, days: Days) -> Ints:
        return (days - self.first).astype(np.int64)

    def holder(self, start: Days, end: Days) -> Ints:
        """For each day, the period that covers it, or -1. Periods are in order."""
        period = np.searchsorted(start, self.days, "right") - 1
        return np.where(self.days < end[period], period, -1)

    def spread(self, start: Days, end: Days, totals: Floats, shape: Floats | None = None) -> Floats:
        """Each total shared among its days, evenly or in proportion to `shape`; else NaN."""
        period = self.holder(start, end)
        inside = period >= 0
        shape = np.ones(self.size) if shape is None else shape
        # A period that reaches beyond the calendar keeps the other days' share out of it.
        mean = np.bincount(period[inside], shape[inside], len(start)) / np.maximum(
            np.bincount(period[inside], minlength=len(start)), 1
        )
        share = shape / np.where(inside, (mean * (end - start).astype(float))[period], np.nan)
        return totals[period] * share

    def totals(self, daily: Floats, start: Days, end: Days) -> Floats:
        """The sum over each period; NaN if a day of it is NaN or lies outside the calendar."""
        low, high = self.index(start), self.index(end)
        inside = (low >= 0) & (high <= self.size)
        edges = np.column_stack([low, high]).clip(0, self.size).ravel()
        return np.where(inside, np.add.reduceat(np.append(daily, 0), edges)[::2], np.nan)

    def edges(self, start: Days, end: Days) -> Flags:
        """For each day and the one after the last, whether a period starts or ends there."""
        at = self.index(np.append(start, end))
        flags = np.zeros(self.size + 1, bool)
        flags[at[(at >= 0) & (at <= self.size)]] = True
        return flags


def calendar_of(series: Series) -> Calendar:
    return Calendar.spanning(series.start, series.end)


def in_use(series: Series) -> Flags:
    """From its first gas to its last: a meter may read zero before it is fitted, and after."""
    gas = series.observed > 0
    return np.maximum.accumulate(gas) & np.maximum.accumulate(gas[::-1])[::-1]


def usual_use(account: Account, cooling: bool) -> Floats:
    """What the weather and the calendar alone would have it use, on each of its days."""
    series, weather = account.series, account.weather
    calendar = calendar_of(series)
    rate = np.where(series.coverage >= 1, series.observed / series.days, np.nan)
    known = (rate >= 0) & in_use(series)
    if not (rate[known] > 0).any():
        return np.ones(calendar.size)
    rate = np.minimum(rate, 2 * quantile(rate[rate > 0], 0.9))  # unit errors must not set the mean
    if weather is None:
        usual = _yearly_curve(calendar, series, rate, known)
    else:
        dates = weather.first + np.arange(len(weather.temperature_f))
        off = ~np.is_busday(dates, holidays=account.holidays)
        by_period, by_day = (
            degree_days_over(weather, start, end, cooling=cooling, day_off=off)
            for start, end in ((series.start, series.end), (calendar.days, calendar.days + 1))
        )
        usual = fit_robustly(by_period, rate, known.astype(float)).model.predict(by_day)
    return np.maximum(usual, LEAST_USUAL * rate[known].mean())


def _yearly_curve(calendar: Calendar, series: Series, rate: Floats, known: Flags) -> Floats:
    def terms(day: Floats) -> Floats:
        turn = 2 * np.pi * np.outer(day, [1, 2]) / YEAR_DAYS
        return np.column_stack([np.ones(len(day)), np.sin(turn), np.cos(turn)])

    middle = calendar.index(series.start) + (series.days - 1) / 2
    mean = rate[known].mean()
    weight = np.ones(known.sum())
    fitted = ridge(terms(middle[known]), rate[known] / mean - 1, weight, np.full(5, 3.0))
    return mean * (1 + terms(np.arange(float(calendar.size))) @ fitted)
