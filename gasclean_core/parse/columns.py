"""A DataFrame's columns, read as those of a comma-separated file would be."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from gasclean_core.domain.arrays import Floats, Ints, Texts, Times
from gasclean_core.parse.date_order import Pace, settle_order
from gasclean_core.parse.dates import (
    DAY_AND_CLOCK,
    NUMBER_AS_DATE,
    Order,
    parse_clock,
    parse_day,
    spell_number,
)
from gasclean_core.parse.numbers import MAX_NUMBER, Habits, decimal_mark, parse_number, searchable
from gasclean_core.parse.text import tidy

_AS_IN_CSV = Habits(",", continental=False)


@dataclass(frozen=True)
class Cells:
    """A column as its distinct texts and a code for each row, so that each is parsed once."""

    codes: Ints
    texts: list[str]

    @classmethod
    def of(cls, column: pd.Series) -> "Cells":
        codes, cells = pd.factorize(column)
        return cls(codes, [*map(_as_text, cells), ""])  # a null has the code -1

    def map(self, read: Callable[[str], Any], dtype: Any) -> np.ndarray:
        return np.array([read(text) for text in self.texts], dtype)[self.codes]

    def part(self, name: str) -> "Cells":
        """The `day` or the `clock` of each cell."""

        def part(text: str) -> str:
            spelt = spell_number(text) if re.search(NUMBER_AS_DATE, text) else text
            found = re.search(DAY_AND_CLOCK, spelt)
            return (found and found[name]) or ""

        codes, texts = pd.factorize(np.array([*map(part, self.texts)], object))
        return Cells(codes[self.codes], list(texts))


def _as_text(cell: object) -> str:
    # pandas turns a column of whole numbers into floats as soon as one is missing.
    return tidy(str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell))


def column_numbers(
    column: pd.Series, others: Sequence[pd.Series], decimal: str | None
) -> tuple[Floats, Texts]:
    """Each number, NaN if missing and infinite if unreadable, and any word that follows it."""
    if _is_typed(column):
        values, words = column.to_numpy(float, na_value=np.nan), np.full(len(column), "", object)
    else:
        own, *rest = (searchable(_strings(each)) for each in (column, *others))
        mark = decimal or decimal_mark(str(column.name), own, rest, _AS_IN_CSV)[0]
        codes, cells = pd.factorize(column)
        read = [*(_number(cell, mark) for cell in cells), (np.nan, "")]
        values = np.array([value for value, _ in read])[codes]
        words = np.array([word for _, word in read], object)[codes]
    return np.where(np.abs(values) > MAX_NUMBER, np.inf, values), words


def _is_typed(column: pd.Series) -> bool:
    return bool(pd.api.types.is_numeric_dtype(column))


def _strings(column: pd.Series) -> list[str]:
    return [] if _is_typed(column) else [cell for cell in column if isinstance(cell, str)]


def _number(cell: object, mark: str) -> tuple[float, str]:
    """A typed number among text has a decimal point, whatever the text has."""
    return parse_number(str(cell), mark if isinstance(cell, str) else ".") or (np.inf, "")


def column_times(
    columns: Sequence[pd.Series], day_first: bool | None, pace: Pace
) -> list[tuple[Times, Floats]]:
    """For a date, or a start and an end: the clock times, and their offsets from UTC in minutes."""
    written = {
        at: Cells.of(column)
        for at, column in enumerate(columns)
        if not pd.api.types.is_datetime64_any_dtype(column)
    }
    days = {at: cells.part("day") for at, cells in written.items()}
    order, _ = settle_order(list(days.values()), day_first, pace, continental=False)
    return [
        _written(days[at], written[at].part("clock"), order) if at in written else _typed(column)
        for at, column in enumerate(columns)
    ]


def _written(days: Cells, clocks: Cells, order: Order) -> tuple[Times, Floats]:
    read = [parse_clock(text) or (None, np.nan) for text in clocks.texts]
    seconds = np.array([second for second, _ in read], "timedelta64[s]")[clocks.codes]
    offsets = np.array([offset for _, offset in read], float)[clocks.codes]
    return days.map(lambda text: parse_day(text, order)[0], "datetime64[s]") + seconds, offsets


def _typed(column: pd.Series) -> tuple[Times, Floats]:
    if not isinstance(column.dtype, pd.DatetimeTZDtype):
        return column.to_numpy("datetime64[s]"), np.full(len(column), np.nan)
    clock = column.dt.tz_localize(None)
    offsets = (clock - column.dt.tz_convert(None)).dt.total_seconds() / 60
    return clock.to_numpy("datetime64[s]"), offsets.to_numpy()
