"""An account's intervals summed into hours, which are what is judged.

Judging at one length gives the same events whether a meter reports by the hour or the quarter. A
meter that reports less often, such as every four hours, is judged at its own length.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gasclean_core.domain.arrays import Days, Flags, Floats, Ints
from gasclean_core.domain.intervals import Intervals
from gasclean_core.domain.robust import median
from gasclean_core.domain.series import Weather
from gasclean_core.response import exposure_of

HOUR_S, DAY_S = 3600, 86400
SATURDAY, SUNDAY, HOLIDAY = 5, 6, 7  # the kinds of day begin with Monday, at 0
# Sums are rounded to this many digits, so that equal hours are equal however they were divided.
DIGITS = 9


@dataclass(frozen=True)
class Hourly:
    """Hours in order. Each also has a place in a table of calendar days by time of day."""

    rate: Floats  # use an hour; NaN unless the whole of it was measured
    lost: Flags  # nothing at all is known of its use
    length: Floats  # in hours
    opens_day: Flags  # it is the first of a gas day; there is one more of these, for the end
    edges: Ints  # the place of each one's first interval, and then the number of intervals
    row: Ints
    column: Ints
    columns: int
    dates: Days  # of each row
    kind: Ints  # of each row
    temperature_f: Floats | None  # of each row, with some of the days before it

    def __len__(self) -> int:
        return len(self.rate)

    @property
    def step(self) -> float:
        """The hours in a column."""
        return 24 / self.columns

    def table(self, values: Floats | Flags, lacking: float = np.nan) -> Floats:
        """The hour that a clock change skips is `lacking`. One that it repeats is its last."""
        table = np.full((len(self.dates), self.columns), lacking, float)
        table[self.row, self.column] = values
        return table

    def listed(self, table: Floats) -> Floats:
        return table[self.row, self.column]

    def by_interval(self, values: np.ndarray) -> np.ndarray:
        return np.repeat(values, np.diff(self.edges))

    @cached_property
    def tick(self) -> float:
        """The least that the meter can count in an hour: the usual step between small readings."""
        values = np.unique(np.abs(self.rate[np.isfinite(self.rate)]))
        return median(np.diff(values)[:20])


def hourly_of(intervals: Intervals, weather: Weather | None, holidays: Days) -> Hourly:
    step = max(HOUR_S, int(np.sort(intervals.seconds)[len(intervals) // 2]))
    # The hour that a clock change repeats is told from its first pass by the offset from UTC.
    slot, offset = intervals.local // step, intervals.local - intervals.start
    changes = (np.diff(slot) != 0) | (np.diff(offset) != 0) & (step == HOUR_S)
    opens_day = np.append(True, intervals.day[1:] != intervals.day[:-1])
    first = np.flatnonzero(opens_day | np.append(True, changes))
    length = np.add.reduceat(intervals.seconds, first) / HOUR_S
    whole = np.minimum.reduceat(intervals.coverage, first) == 1
    reading = intervals.shared_reading
    straddles = (reading[first[1:]] >= 0) & (reading[first[1:]] == reading[first[1:] - 1])
    whole &= ~np.append(straddles, False) & ~np.append(False, straddles)
    rate = np.where(whole, np.add.reduceat(intervals.observed, first) / length, np.nan)

    day = intervals.local[first] // DAY_S
    dates = np.arange(day.min(), day.max() + 1).astype("datetime64[D]")
    weekday = (dates.astype(np.int64) + 3) % 7  # 1970 began on a Thursday
    return Hourly(
        rate=_rounded(rate),
        lost=np.maximum.reduceat(intervals.coverage, first) == 0,
        length=length,
        opens_day=np.append(opens_day[first], True),
        edges=np.append(first, len(intervals)),
        row=day - day.min(),
        column=intervals.local[first] % DAY_S // step,
        columns=-(-DAY_S // step),
        dates=dates,
        kind=np.where(np.isin(dates, holidays) & (weekday < SATURDAY), HOLIDAY, weekday),
        temperature_f=None if weather is None else _temperatures(weather, dates),
    )


def _rounded(rate: Floats) -> Floats:
    usual = median(np.abs(rate[np.nan_to_num(rate) != 0])) or 1.0
    return rate.round(DIGITS - int(np.log10(usual)))


def _temperatures(weather: Weather, dates: Days) -> Floats:
    felt = exposure_of(weather.temperature_f).effective_f
    return felt[weather.index(dates).clip(0, len(felt) - 1)]
