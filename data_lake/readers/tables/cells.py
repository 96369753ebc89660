"""Parses a whole column of numbers or dates at once."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from data_lake.readers.formats.grid import Labels, distinct
from gasclean_core.domain.arrays import Days, Flags, Floats, Times
from gasclean_core.parse import dates
from gasclean_core.parse.date_order import settle_order
from gasclean_core.parse.numbers import MAX_NUMBER, Search, parse_number
from gasclean_core.parse.refusal import Refusal


@dataclass(frozen=True)
class Numbers:
    values: Floats  # NaN where a cell is empty, says "missing", or is unreadable
    unreadable: Flags
    words: Labels  # what stands after each number, such as a unit

    @property
    def is_not_plain(self) -> Flags:
        return self.unreadable | self.words.where(bool)


def read_numbers(column: pa.ChunkedArray, decimal: str) -> Numbers:
    size = len(column)
    values, codes, words = np.empty(size), np.zeros(size, np.int32), {"": 0}
    stop = 0
    for chunk in column.chunks:
        rows = slice(stop, stop := stop + len(chunk))
        if (plain := cast_numbers(chunk, decimal)) is not None:
            values[rows] = plain
            continue
        encoded = pc.dictionary_encode(chunk)
        index = encoded.indices.to_numpy()
        read = [parse_number(text, decimal) for text in encoded.dictionary.to_pylist()]
        values[rows] = np.array([each[0] if each else np.inf for each in read])[index]
        places = [words.setdefault(each[1], len(words)) if each else 0 for each in read]
        codes[rows] = np.array(places)[index]
    unreadable = (values > MAX_NUMBER) | (values < -MAX_NUMBER)
    values[unreadable] = np.nan
    labels = Labels(codes, list(words)) if len(words) > 1 else Labels.constant("", size)
    return Numbers(values, unreadable, labels)


def cast_numbers(chunk: pa.Array, decimal: str) -> Floats | None:
    """Arrow's own reading of a block of simple numbers, some fifty times faster than ours."""
    if pa.types.is_floating(chunk.type):
        return chunk.to_numpy(zero_copy_only=False)
    if decimal == ",":
        if pc.any(pc.match_substring(chunk, ".")).as_py():
            return None
        chunk = pc.replace_substring(chunk, ",", ".")
    chunk = pc.ascii_trim(chunk, " $")
    try:
        filled = pc.if_else(pc.binary_length(chunk).cast(pa.bool_()), chunk, None)
        return filled.cast(pa.float64()).to_numpy(zero_copy_only=False)
    except pa.ArrowInvalid:
        return None


def searchable_blocks(column: pa.ChunkedArray) -> list[Search]:
    """The column as `decimal_mark` takes it. Typed numbers have no marks to search for."""

    def search(chunk: pa.Array, pattern: str) -> tuple[int, str | None]:
        found = chunk.filter(pc.match_substring_regex(chunk, pattern))
        return len(found), found[0].as_py() if len(found) else None

    return [partial(search, chunk) for chunk in column.chunks if pa.types.is_string(chunk.type)]


def match(cells: pa.Array, pattern: str) -> Flags:
    """Which cells match. Of typed numbers only the empty ones can."""
    if pa.types.is_dictionary(cells.type):
        return match(cells.dictionary, pattern)[cells.indices.to_numpy()]
    if pa.types.is_floating(cells.type):
        is_null = cells.is_null(nan_is_null=True).to_numpy(zero_copy_only=False)
        return is_null & match(pa.array([""]), pattern)[0]
    return pc.match_substring_regex(cells, pattern).to_numpy(zero_copy_only=False)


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


@dataclass(frozen=True)
class Stamps:
    """A date column split into its days and its clock times, each of which repeats a lot."""

    days: Labels
    clocks: Labels

    @classmethod
    def of(cls, column: pa.ChunkedArray) -> "Stamps":
        codes, texts = distinct(column)
        if pc.any(pc.match_substring_regex(texts, dates.NUMBER_AS_DATE)).as_py():
            texts = pa.array(list(map(dates.spell_number, texts.to_pylist())), pa.string())
        parts = pc.extract_regex(texts, dates.DAY_AND_CLOCK)
        days, clocks = (Labels.of(pa.chunked_array([parts.field(n)])) for n in ("day", "clock"))
        return cls(days.take(codes), clocks.take(codes))

    def read(self, order: dates.Order, in_utc: bool = False) -> Moments:
        days = [dates.parse_day(text, order) for text in self.days.texts]
        clocks = [dates.parse_clock(text) or (None, np.nan) for text in self.clocks.texts]
        times = np.array([day for day, _ in days], "datetime64[s]")[self.days.codes]
        if any(self.clocks.texts):
            times += np.array([second for second, _ in clocks], "timedelta64[s]")[self.clocks.codes]
        offsets = np.array([offset for _, offset in clocks], float)
        offsets = np.nan_to_num(offsets) if in_utc else offsets
        return Moments(
            times,
            None if np.isnan(offsets).all() else offsets[self.clocks.codes],
            np.array([is_month for _, is_month in days], bool)[self.days.codes],
            any(second for second, _ in clocks),
        )

    def roughly(self) -> Times:
        """The times, for judging a table: an order of day and month that is open will do."""
        try:
            return self.read(settle_order([self.days], None, "unknown", continental=False)[0]).times
        except Refusal:
            return self.read("dmy").times
