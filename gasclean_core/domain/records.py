"""Rows as their files gave them: what the readers hand to wrangling, and what the lake keeps."""

from dataclasses import dataclass

import numpy as np

from gasclean_core.domain.arrays import Days, Flags, Floats, Ints, Texts, Times


@dataclass(frozen=True)
class Records:
    """One account's gas rows, in any order. Text that the file left out is "", a number NaN."""

    kind: Texts  # day, bill, interval or register
    start: Times  # the clock time as written; a register's read time; NaT for a bill with no start
    end: Times  # the first instant not covered, on the clock of `start`; NaT if not stated
    utc_offset: Floats  # minutes east of UTC, where the row stated an offset
    value: Floats  # use, or a register's reading
    multiplier: Floats
    unit: Texts  # a name from `units`
    cost: Floats
    estimated: Flags
    meter: Texts
    station: Texts
    supplier: Texts  # "broker" on a supplier's bill for gas that a utility may bill too
    revision: Texts  # "cancel" or "rebill", where the row says so
    source_file: Texts
    source_row: Ints  # the line of the file, from 1
    file_time: Times  # when the file was last written; the later file wins, then the later name
    end_covered: Floats | None = None  # 1 if `end` is a day after a bill's written end, 0 if on it
    invoice: Texts | None = None  # a bill's invoice number
    currency: Texts | None = None
    vendor: Texts | None = None  # who sent the bill
    line_kind: Texts | None = None  # "adjustment" adds gas to other bills; "charge" is money alone
    opening_read: Floats | None = None  # the meter reads that a bill states
    closing_read: Floats | None = None
    stated_kwh: Floats | None = None  # the energy that the file gives for a volume

    def texts(self, name: str) -> Texts:
        """An optional column of text, blank if it is absent."""
        column = getattr(self, name)
        return np.full(len(self.kind), "", object) if column is None else column

    def numbers(self, name: str) -> Floats:
        """An optional column of numbers, NaN if it is absent."""
        column = getattr(self, name)
        return np.full(len(self.kind), np.nan) if column is None else column

    def __getitem__(self, rows: Flags | Ints) -> "Records":
        columns = {name: column[rows] for name, column in vars(self).items() if column is not None}
        return Records(**columns)


@dataclass(frozen=True)
class WeatherRecords:
    """One station's daily rows, in any order."""

    day: Days
    temperature_c: Floats
    wind_mph: Floats
    source_file: Texts
    source_row: Ints
    file_time: Times
    temperature_unit: Texts | None = None  # "C" or "F" as the file gave it; else "" or None


@dataclass(frozen=True)
class Project:
    """Something that was done to an account, such as a new boiler, from a projects file."""

    name: str
    started: np.datetime64


@dataclass(frozen=True)
class Profile:
    """What an accounts file says about an account; "" for what it leaves unsaid."""

    account: str
    name: str = ""
    station: str = ""
    unit: str = ""
    timezone: str = ""
    country: str = ""
    group: str = ""
    latitude: float | None = None
    longitude: float | None = None
    btu_per_cubic_foot: float | None = None  # the account's own heat content
    parent: str = ""  # the account that this one is a part of
    parts: tuple[str, ...] = ()  # the accounts that name it as their parent
    summed: bool = False  # it has no readings, and is the sum of its parts
    counted_in: str = ""  # its highest ancestor with readings, whose meter holds its gas too
    floor_area_m2: float | None = None
    projects: tuple[Project, ...] = ()  # in order of their start
