"""One column of a table: its name, its role, and its cells as text, numbers or dates."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa

from data_lake.readers import limits
from data_lake.readers.formats.grid import Labels, distinct
from data_lake.readers.tables.cells import Stamps, cast_numbers, match, read_numbers
from data_lake.readers.vocabulary import Heading
from gasclean_core.domain.arrays import Flags, Floats, Times
from gasclean_core.domain.units import parse_multiple
from gasclean_core.parse.dates import DAY_AND_CLOCK, parse_clock, parse_day
from gasclean_core.parse.numbers import Habits, decimal_mark, parse_number, searchable
from gasclean_core.parse.refusal import Refusal, quoted
from gasclean_core.parse.text import is_missing, tidy

_TEXTS_TRIED = 40  # of a column's distinct texts, to tell its kind
_MOST = 0.75  # the rest may be a total, a remark or a slip
_NO_CELLS = pa.chunked_array([], pa.string())


@dataclass(eq=False)
class Column(Heading):
    """Its role changes as more is learnt. Its cells never do: `replace` gives it others."""

    index: int = 0
    cells: pa.ChunkedArray = field(default_factory=lambda: _NO_CELLS)
    decimal: str | None = None  # the mark, if the settings give it
    # If its cells are to become rows: the roles of the new columns, and its text in each.
    tags: dict[str, str] = field(default_factory=dict)
    is_figure: bool = False  # the first rows show numbers in it, or leave that open
    is_use: bool = False  # its name is that of use
    is_total: bool = False  # of other columns
    used_as: str = ""  # the role that it was read in
    left_because: str = ""  # why it is not read, though it looks like use

    @property
    def name(self) -> str:
        return quoted(self.text or f"column {self.index + 1}")

    @cached_property
    def labels(self) -> Labels:
        return Labels.of(self.cells)

    def read_as(self, role: str) -> Labels:
        self.used_as = self.used_as or role
        return self.labels

    def matches(self, pattern: str) -> Flags:
        return np.concatenate([np.zeros(0, bool), *(match(c, pattern) for c in self.cells.chunks)])

    @cached_property
    def texts(self) -> list[str]:
        """Some of its distinct texts, from start to end. None is blank or says "missing"."""
        every = distinct(self.cells)[1]
        picked = every[:: max(1, len(every) // _TEXTS_TRIED)].to_pylist()
        tidied = picked if self._plain_values is not None else map(tidy, picked)
        return [text for text in tidied if not is_missing(text.strip())]

    def mostly(self, test: Callable[[str], Any], share: float = _MOST) -> bool:
        return 0 < share * len(self.texts) <= sum(bool(test(text)) for text in self.texts)

    @property
    def varies(self) -> bool:
        return len(self.texts) > 1

    @cached_property
    def is_date(self) -> bool:
        share = 0.5 if len(self.texts) <= 3 else _MOST
        return self._plain_values is None and self.mostly(is_date, share)

    @cached_property
    def is_clock(self) -> bool:
        return self.mostly(lambda text: ":" in text and parse_clock(text))

    @cached_property
    def is_number(self) -> bool:
        if self._plain_values is not None or self.is_date:
            return not self.is_date and len(self.known) > 0
        # By rows too: a column of one number and one remark is still a column of numbers.
        has_many = self.mostly(is_number, 0.5) and np.isfinite(self.values).mean() > _MOST
        return bool(has_many or self.mostly(is_number))

    @property
    def is_text(self) -> bool:
        return bool(self.texts) and not (self.is_number or self.is_date or self.is_clock)

    @cached_property
    def is_money(self) -> bool:
        return self.mostly(re.compile("[$£€]").search, 0.5)

    @property
    def is_whole(self) -> bool:
        return self.is_number and bool((self.known % 1 == 0).all())

    @cached_property
    def _plain_values(self) -> Floats | None:
        """The quick way, for cells that are all simple numbers."""
        codes, texts = distinct(self.cells)
        values = cast_numbers(texts, self.decimal or ".")
        return None if values is None else values[codes]

    @cached_property
    def values(self) -> Floats:
        """For judging a column, so an open decimal mark is a point. NaN for all but numbers."""
        if self._plain_values is not None:
            return np.where(np.isinf(self._plain_values), np.nan, self._plain_values)
        try:
            mark, _ = decimal_mark("", searchable(self.texts), [], Habits(",", continental=False))
        except Refusal:
            mark = "."
        return read_numbers(self.cells.cast(pa.string()), self.decimal or mark).values

    @cached_property
    def known(self) -> Floats:
        return self.values[~np.isnan(self.values)]

    @cached_property
    def times(self) -> Times:
        """For judging a column. NaT for all but dates in the years that readings may have."""
        times = Stamps.of(self.cells).roughly()
        years = times.astype("datetime64[Y]").astype(np.int64) + 1970
        is_possible = (years >= limits.FIRST_GAS_YEAR) & (years <= limits.LAST_YEAR)
        return np.where(is_possible, times, np.datetime64("NaT", "s"))


def is_date(text: str) -> bool:
    """A day or a month, perhaps with a time. A bare number is not taken for one."""
    found = re.search(DAY_AND_CLOCK, text[:60])
    if not found or not re.search(r"\d", text) or re.fullmatch(r"[-+]?\d+([.,]\d+)?", text):
        return False
    return any(not np.isnat(parse_day(found["day"], order)[0]) for order in ("dmy", "mdy", "ymd"))


def is_number(text: str) -> bool:
    """Perhaps with a unit after it."""
    read = parse_number(text[:60], ".")
    return bool(read and not np.isnan(read[0]) and (not read[1] or parse_multiple(read[1])))
