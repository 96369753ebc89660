"""An account after wrangling: its periods, its weather and what was found on the way."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np

from gasclean_core.domain.arrays import DAY, Days, Flags, Floats, Ints, Texts
from gasclean_core.domain.intervals import Intervals
from gasclean_core.domain.marks import Mark
from gasclean_core.domain.records import Project

Grain = Literal["day", "bill"]


@dataclass(frozen=True)
class Series:
    """Periods in order, each starting where the last ended. A gap is a period observed as NaN."""

    account: str
    unit: str
    start: Days
    end: Days  # the first day not covered
    observed: Floats  # the period's total
    coverage: Floats  # the share of the period observed: 1, less on a partial day, 0 in a gap
    billed: Flags  # a bill, or a gap between bills; False for a day
    cost: Floats
    estimated: Flags
    source_file: Texts  # None in a gap
    source_row: Ints  # 0 in a gap
    new_meter: Flags | None = None  # the first period after each change of meter number
    intervals: Intervals | None = None  # the readings behind the days, where those are finer

    def __len__(self) -> int:
        return len(self.start)

    @cached_property
    def days(self) -> Floats:
        return (self.end - self.start) / DAY

    @property
    def grain(self) -> Grain:
        """How the account reports now. Its earlier periods may be of the other grain."""
        return "bill" if self.billed[-1] else "day"


@dataclass(frozen=True)
class Meter:
    """One of an account's several meters, with those that have replaced it on the same pipe."""

    series: Series
    numbers: tuple[str, ...]  # in the order in which they were fitted; empty if none is stated
    fitted: Days  # the first day of each


@dataclass(frozen=True)
class Weather:
    """A station's weather for an unbroken run of days, with every gap filled."""

    first: np.datetime64
    temperature_f: Floats
    wind_mph: Floats  # all NaN where the station reports no wind
    given: Flags  # False where the day comes from the station's normals
    measured: Flags | None = None  # False on interpolated days too; None means as `given`
    wind_measured: Flags | None = None
    temperature_unit: str | None = None  # "C" or "F", as its files gave it

    def index(self, days: Days) -> Ints:
        return (days - self.first).astype(np.int64)


@dataclass(frozen=True)
class Issue:
    """One row of `data_issues`."""

    issue: str
    detail: str
    start: np.datetime64 | None = None
    end: np.datetime64 | None = None
    source_file: str | None = None
    source_row: int | None = None


@dataclass(frozen=True)
class Account:
    """Everything that the analysis of one account may know."""

    series: Series
    weather: Weather | None = None  # from the first period to the end of the forecast
    holidays: Days = field(default_factory=lambda: np.array([], "datetime64[D]"))
    marks: tuple[Mark, ...] = ()  # its station's marked days
    meters: tuple[Meter, ...] = ()  # those that its series is the sum of, if there are several
    projects: tuple[Project, ...] = ()


def sum_over(daily: Floats, first: np.datetime64, start: Days, end: Days) -> Floats:
    """Totals over periods, in order, of a value (or a row of values) for each day from `first`."""
    low, high = (start - first).astype(np.int64), (end - first).astype(np.int64)
    if (high - low == 1).all():
        return daily[low]
    # Between each start and the end after it lies a period. The last runs to the array's end.
    edges = np.array([low, high]).T.ravel()[:-1]
    return np.add.reduceat(daily[: high[-1]], edges)[::2]


def bare_series(start: Days, end: Days, observed: Floats, unit: str = "therms") -> Series:
    """A series of values alone, with no file behind it."""
    size = len(start)
    return Series(
        account="account",
        unit=unit,
        start=start,
        end=end,
        observed=observed,
        coverage=np.isfinite(observed).astype(float),
        billed=np.full(size, bool((end - start > DAY).any())),
        cost=np.full(size, np.nan),
        estimated=np.zeros(size, bool),
        source_file=np.full(size, None, object),
        source_row=np.zeros(size, np.int64),
    )
