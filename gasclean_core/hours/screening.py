"""The steps that judge an account's hours, before its days are judged.

`habits` learns what the hours usually do, `faults` finds those that the meter got wrong, and
`estimates` says what they should have been. `waste` then looks at the mended hours.
"""

from dataclasses import dataclass, fields, replace

import numpy as np

from gasclean_core.domain.arrays import Days, Floats, Ints, covered
from gasclean_core.domain.holiday_calendar import calendar_kept
from gasclean_core.domain.imputers import imputer_named
from gasclean_core.domain.intervals import Intervals
from gasclean_core.domain.series import Account, Series
from gasclean_core.domain.stored_fits import fit_date
from gasclean_core.hours.day_levels import day_levels
from gasclean_core.hours.estimates import estimated_rate
from gasclean_core.hours.expected import expected_rate, sigma_of
from gasclean_core.hours.faults import find_hour_faults
from gasclean_core.hours.habits import Habits, habits_of
from gasclean_core.hours.hourly import Hourly, hourly_of
from gasclean_core.hours.outages import Edge, edges_of_outages
from gasclean_core.hours.stretch import HourFault
from gasclean_core.hours.waste import find_waste
from gasclean_core.hours.waste_hours import Waste, waste_of
from gasclean_core.settings.analysis import AnalysisSettings

SAME_TOTAL = 1e-6  # relative; allows for the order in which floats were added


@dataclass(frozen=True)
class Screening:
    """What the hours show. The arrays have a value for each interval."""

    series: Series
    intervals: Intervals
    period: Ints  # its day's place in the series
    holidays: Days
    habits: Habits
    expected: Floats
    estimate: Floats  # its likeliest use, were it not read
    faults: list[HourFault]
    edges: list[Edge]
    waste: list[Waste]

    @property
    def hourly(self) -> Hourly:
        return self.habits.hourly

    def by_day(self, values: np.ndarray) -> Floats:
        """The sum for each period of the series."""
        return np.bincount(self.period, values, len(self.series)).astype(float)


def screen(account: Account, settings: AnalysisSettings) -> Screening | None:
    """None if the account has no intervals."""
    series = account.series
    if not (intervals := _behind(series)):
        return None
    holidays = account.holidays
    if not len(holidays):
        days = ~series.billed
        holidays = calendar_kept(series.start[days], series.observed[days])
    hourly, facts = hourly_of(intervals, account.weather, holidays), settings.facts
    habits = habits_of(hourly, facts.may_be_negative)
    faults = find_hour_faults(habits, settings)

    faulty = covered((fault.span for fault in faults), len(hourly))
    edges = edges_of_outages(habits, faulty)
    faulty |= covered((edge.fault.span for edge in edges), len(hourly))
    sound = np.isfinite(hourly.rate) & ~faulty
    learnt = sound & habits.ordinary
    expected = expected_rate(habits.like, learnt)
    if settings.imputer == "model":
        sigma = sigma_of(habits.like, learnt, expected)
        estimate = estimated_rate(hourly.rate, learnt, ~sound, expected, sigma)
    else:
        given = np.where(sound, hourly.rate * hourly.length, np.nan)
        impute = imputer_named(settings.imputer)
        estimate = impute(given, expected * hourly.length, hourly.length / 24) / hourly.length
    if not facts.may_be_negative:
        estimate = np.maximum(estimate, 0)

    mended = np.where(learnt, hourly.rate, estimate)
    # A day that is mostly unread or in a long outage has no quiet level.
    judged = np.bincount(hourly.row, learnt) >= hourly.columns / 2
    for mark in account.marks:  # what its neighbours had too is no waste of its own
        if mark.kind == "shared_fault" and not mark.billed:
            judged &= (hourly.dates < mark.start) | (hourly.dates >= mark.end)
    fitted = hourly.dates < fit_date(series)
    levels = day_levels(
        hourly, np.where(judged[hourly.row], mended, np.nan), fitted, facts.rises_in_heat
    )
    waste = [waste_of(spell, mended) for spell in find_waste(levels, settings.strictness)]
    for each in waste:
        expected[each.hours] = each.usual

    shares = _shares_of_hour(intervals, hourly, learnt)
    return Screening(
        series=series,
        intervals=intervals,
        period=np.searchsorted(series.end, intervals.day, "right"),
        holidays=holidays,
        habits=habits,
        expected=hourly.by_interval(expected * hourly.length) * shares,
        estimate=hourly.by_interval(estimate * hourly.length) * shares,
        faults=faults,
        edges=edges,
        waste=waste,
    )


def _behind(series: Series) -> Intervals | None:
    """The intervals that still add up to the series: a study may have cut it or planted faults."""
    whole = series.intervals
    if whole is None or series.unit == "cost":
        return None
    held = (whole.day >= series.start[0]) & (whole.day < series.end[-1])
    intervals = Intervals(*(getattr(whole, field.name)[held] for field in fields(whole)))
    period = np.searchsorted(series.end, intervals.day, "right")
    read = intervals.read
    total, size, gaps = (
        np.bincount(period, values, len(series))
        for values in (read, np.abs(read), intervals.coverage < 1)
    )
    rest = series.observed - total
    agrees = (np.abs(rest) <= SAME_TOTAL * size) | (
        (gaps > 0) & (series.coverage == 1) & (rest > 0)
    )
    coverage = intervals.coverage * agrees[period]
    if not coverage.any():
        return None
    return replace(
        intervals,
        observed=np.where(coverage > 0, intervals.observed, np.nan),
        coverage=coverage,
        shared_reading=np.where(coverage > 0, intervals.shared_reading, -1),
    )


def _shares_of_hour(intervals: Intervals, hourly: Hourly, sound: np.ndarray) -> Floats:
    """Each interval's part of its hour, by the account's mean use at that minute of the day."""
    if len(intervals) == len(hourly):
        return np.ones(len(hourly))
    minute, sound = intervals.local // 60 % (24 * 60), hourly.by_interval(sound)
    use = np.bincount(minute, np.where(sound, np.abs(intervals.observed), 0))
    mean = use / np.maximum(np.bincount(minute, intervals.seconds * sound), 1)
    # A little of an even spread is mixed in, so that no interval is left with nothing.
    weight = (mean[minute] + (mean[minute].mean() or 1) / 100) * intervals.seconds
    return np.asarray(weight / hourly.by_interval(np.add.reduceat(weight, hourly.edges[:-1])))
