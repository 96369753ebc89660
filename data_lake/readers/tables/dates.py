"""A whole column of dates at once."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from data_lake.readers.formats.grid import Labels, distinct
from gasclean_core.domain.arrays import Days, Flags, Floats, Times
from gasclean_core.parse.dates import (
    DAY_AND_CLOCK,
    NUMBER_AS_DATE,
    Order,
    parse_clock,
    parse_day,
    spell_number,
)


@dataclass(frozen=True)
class Stamps:
    """A date column split into its days and its clock times, each of which repeats a lot."""

    days: Labels
    clocks: Labels

    @classmethod
    def of(cls, column: pa.ChunkedArray) -> "Stamps":
        codes, texts = distinct(column)
        if pc.any(pc.match_substring_regex(texts, NUMBER_AS_DATE)).as_py():
            texts = pa.array([spell_number(text) for text in texts.to_pylist()], pa.string())
        parts = pc.extract_regex(texts, DAY_AND_CLOCK)
        days, clocks = (Labels.of(pa.chunked_array([parts.field(n)])) for n in ("day", "clock"))
        return cls(days.take(codes), clocks.take(codes))


@dataclass(frozen=True)
class Moments:
    """A date column, read."""

    times: Times  # NaT where unreadable
    offsets: Floats | None  # minutes east of UTC, NaN where not stated; None if none is
    months: Flags  # the cell names a whole month, and `times` is its first day
    has_clock: bool  # some time is not midnight

    @property
    def days(self) -> Days:
        return self.times.astype("datetime64[D]")


def read_moments(stamps: Stamps, order: Order, in_utc: bool = False) -> Moments:
    days = [parse_day(text, order) for text in stamps.days.texts]
    clocks = [parse_clock(text) or (None, np.nan) for text in stamps.clocks.texts]
    times = np.array([day for day, _ in days], "datetime64[s]")[stamps.days.codes]
    seconds = np.array([second for second, _ in clocks], "timedelta64[s]")
    if any(stamps.clocks.texts):
        times += seconds[stamps.clocks.codes]
    offsets = np.array(
        [0 if in_utc and np.isnan(offset) else offset for _, offset in clocks], float
    )
    return Moments(
        times,
        None if np.isnan(offsets).all() else offsets[stamps.clocks.codes],
        np.array([is_month for _, is_month in days], bool)[stamps.days.codes],
        any(second for second, _ in clocks),
    )
