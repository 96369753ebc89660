"""The first rows of a table, column by column, and what kind of thing each column holds."""

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa

from data_lake.readers import limits
from data_lake.readers.formats.grid import Codes, Grid, Labels, Request, distinct
from data_lake.readers.tables.dates import Stamps, read_moments
from data_lake.readers.tables.layout import place_name
from data_lake.readers.tables.numbers import read_numbers
from data_lake.readers.tables.sections import Section
from data_lake.readers.vocabulary import Heading
from gasclean_core.domain.arrays import Floats, Times
from gasclean_core.domain.units import parse_multiple
from gasclean_core.parse.date_order import settle_order
from gasclean_core.parse.dates import DAY_AND_CLOCK, parse_clock, parse_day
from gasclean_core.parse.numbers import Habits, decimal_mark, parse_number, searchable
from gasclean_core.parse.refusal import Refusal, quoted
from gasclean_core.parse.text import is_missing, tidy

_CELLS = 200_000  # over a year of hours in a narrow table, and quick to read in a wide one
_LEAST_ROWS, _MOST_ROWS = 100, 20_000
_TEXTS_TRIED = 40  # of a column's distinct texts, to tell its kind
_MOST = 0.75  # the rest may be a total, a remark or a slip
_FEW = 0.5
_PLAIN_NUMBER = re.compile(r"[-+]?\d+([.,]\d+)?")


@dataclass(frozen=True, eq=False)
class Column:
    index: int
    heading: Heading
    cells: pa.ChunkedArray
    decimal: str | None = None  # the mark, if the settings give it

    @property
    def name(self) -> str:
        return quoted(self.heading.text or place_name(self.index))

    @cached_property
    def _distinct(self) -> tuple[Codes, pa.StringArray]:
        return distinct(self.cells)

    @cached_property
    def labels(self) -> Labels:
        return Labels.of(self.cells)

    @cached_property
    def texts(self) -> list[str]:
        """Some of its distinct texts, spread over the sample. None is blank or says "missing"."""
        every = self._distinct[1]
        picked = every.take(np.arange(0, len(every), max(1, len(every) // _TEXTS_TRIED)))
        return [text for text in map(tidy, picked.to_pylist()) if not is_missing(text)]

    def mostly(self, test: Callable[[str], Any], share: float = _MOST) -> bool:
        return bool(self.texts) and np.mean([bool(test(t)) for t in self.texts]).item() >= share

    @cached_property
    def is_date(self) -> bool:
        return self.mostly(is_date, _FEW if len(self.texts) <= 3 else _MOST)

    @cached_property
    def is_clock(self) -> bool:
        return self.mostly(lambda text: ":" in text and parse_clock(text))

    @cached_property
    def is_number(self) -> bool:
        # By rows too: a column of one number and one remark is still a column of numbers.
        return not self.is_date and (
            self.mostly(is_number)
            or (self.mostly(is_number, _FEW) and np.isfinite(self.values).mean() > _MOST)
        )

    @property
    def is_text(self) -> bool:
        return bool(self.texts) and not (self.is_number or self.is_date or self.is_clock)

    @property
    def is_money(self) -> bool:
        return self.mostly(lambda text: re.search("[$£€]", text), _FEW)

    @property
    def has_units(self) -> bool:
        """Whether its numbers have a unit of gas after them: `1.2 m3`."""
        return self.is_number and self.mostly(lambda text: (parse_number(text, ".") or (0, ""))[1])

    @cached_property
    def values(self) -> Floats:
        """NaN for all but numbers. Where the decimal mark is open, a point does for judging."""
        codes, texts = self._distinct
        try:
            mark, _ = decimal_mark("", searchable(self.texts), [], Habits(",", continental=False))
        except Refusal:
            mark = "."
        return read_numbers(pa.chunked_array([texts]), self.decimal or mark).values[codes]

    @cached_property
    def known(self) -> Floats:
        return self.values[~np.isnan(self.values)]

    @property
    def is_whole(self) -> bool:
        return self.is_number and bool((self.known % 1 == 0).all())

    @property
    def varies(self) -> bool:
        return len(self.texts) > 1

    @cached_property
    def times(self) -> Times:
        """NaT for all but dates in the years that gas may have."""
        stamps = Stamps.of(self.cells)
        try:
            order, _ = settle_order([stamps.days], None, "unknown", continental=False)
        except Refusal:
            order = "dmy"
        times = read_moments(stamps, order).times
        years = times.astype("datetime64[Y]").astype(np.int64) + 1970
        is_possible = (years >= limits.FIRST_GAS_YEAR) & (years <= limits.LAST_YEAR)
        return np.where(is_possible, times, np.datetime64("NaT", "s"))


@dataclass(frozen=True)
class Sample:
    columns: list[Column]
    lines: Codes
    is_whole_table: bool

    def figures(self) -> tuple[int, ...]:
        """The columns that hold numbers, and those that are empty here but may not stay so."""
        return tuple(
            each.index
            for each in self.columns
            if each.is_number or (each.heading.text and not each.texts and not self.is_whole_table)
        )


def take_sample(
    grid: Grid, section: Section, decimal: str | None = None, whole: Collection[int] | None = None
) -> Sample:
    """The first rows of every column, or else every row of the columns in `whole`."""
    headings = section.layout.headings
    most = min(max(_CELLS // max(len(headings), 1), _LEAST_ROWS), _MOST_ROWS)
    stop, wanted = section.stop_line, whole
    if wanted is None:
        wanted = [at for at, each in enumerate(headings) if each.text or not each.rank]
        stop = min(section.first_line + most, stop or section.first_line + most)
    body = grid.load(Request(section.first_line, stop, len(headings), 1, wanted, []))
    columns = [
        Column(index, headings[index], body.columns[index], decimal) for index in sorted(wanted)
    ]
    is_whole = whole is not None or body.lines.max(initial=0) < section.first_line + most - 1
    return Sample(columns, body.lines, bool(is_whole))


def is_date(text: str) -> bool:
    """A day or a month, perhaps with a time. A bare number is not taken for one."""
    found = re.search(DAY_AND_CLOCK, text[:60])
    if not found or not re.search(r"\d", text) or _PLAIN_NUMBER.fullmatch(text):
        return False
    return any(not np.isnat(parse_day(found["day"], order)[0]) for order in ("dmy", "mdy", "ymd"))


def is_number(text: str) -> bool:
    """Perhaps with a unit of gas after it."""
    read = parse_number(text[:60], ".")
    return bool(read and not np.isnan(read[0]) and (not read[1] or parse_multiple(read[1])))
