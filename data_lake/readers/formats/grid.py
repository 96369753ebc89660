"""Cells in rows and columns, whatever file they came from."""

import re
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import DTypeLike, NDArray

from gasclean_core.domain.arrays import Flags, Ints
from gasclean_core.parse.text import tidy

Codes = NDArray[Any]  # of any integer type

HEAD_ROWS = 200  # how far down the first header may stand
LABELS = pa.dictionary(pa.int32(), pa.string())
DATE_LIKE = re.compile(r"\d([-/.]\d\d?[-/.]\d|[- ][A-Za-z]{3,9}[- ]\d\d|, \d{4}|:\d\d)")


class Row(NamedTuple):
    line: int
    cells: list[str]
    height: int = 1  # in lines: a quoted field may hold line breaks


@dataclass(frozen=True)
class Request:
    """Which part of a grid to load."""

    first_line: int
    stop_line: int | None  # None for the end of the file
    width: int  # of the header
    needed: int  # a row with fewer fields has lost its date or its value
    labels: Collection[int]  # columns to load dictionary-encoded
    numbers: Collection[int]  # columns to load as they are, since their cells seldom repeat

    def kind(self, index: int) -> pa.DataType:
        return pa.string() if index in self.numbers else LABELS

    @property
    def wanted(self) -> list[int]:
        return sorted({*self.labels, *self.numbers})


@dataclass(frozen=True)
class Body:
    """Rows below a header: every one, with those that are out of shape in `faults`."""

    columns: dict[int, pa.ChunkedArray]
    lines: Codes
    faults: dict[int, str] = field(default_factory=dict)  # reasons by line


class Grid(Protocol):
    outline: list[Row]  # the first rows, and later ones with no date that might be headers
    delimiter: str | None  # None where cells have types of their own
    notes: list[str]

    def load(self, request: Request) -> Body: ...


def body_of(rows: Sequence[Row], request: Request) -> Body:
    columns = {}
    for index in request.wanted:
        cells = [row.cells[index] if index < len(row.cells) else "" for row in rows]
        columns[index] = pa.chunked_array([pa.array(cells, request.kind(index))])
    return Body(columns, np.array([row.line for row in rows], np.int32))


def joined(parts: Iterable[Body], request: Request) -> Body:
    bodies = [*parts] or [body_of([], request)]
    columns = {
        index: pa.chunked_array([chunk for body in bodies for chunk in body.columns[index].chunks])
        for index in request.wanted
    }
    faults = {line: reason for body in bodies for line, reason in body.faults.items()}
    return Body(columns, np.concatenate([body.lines for body in bodies]), faults)


@dataclass(frozen=True)
class Labels:
    """A text column as its distinct texts and a code for each row, so each is parsed once."""

    codes: Codes
    texts: list[str]

    @classmethod
    def of(cls, column: pa.ChunkedArray) -> "Labels":
        codes, texts = distinct(column)
        return cls(codes, texts.to_pylist()).relabel(tidy)

    @classmethod
    def constant(cls, text: str, size: int) -> "Labels":
        return cls(np.zeros(size, np.int8), [text])

    def map(self, read: Callable[[str], Any], dtype: DTypeLike) -> NDArray[Any]:
        return np.array([read(text) for text in self.texts], dtype)[self.codes]

    def where(self, test: Callable[[str], Any]) -> Flags:
        return self.map(lambda text: bool(test(text)), bool)

    def relabel(self, rename: Callable[[str], str]) -> "Labels":
        return _merged(self.codes, [rename(text) for text in self.texts])

    def combine(self, other: "Labels", join: Callable[[str, str], str]) -> "Labels":
        if len(other.texts) == 1:
            return self.relabel(lambda text: join(text, other.texts[0]))
        width = len(other.texts)
        pairs = pc.dictionary_encode(pa.array(self.codes.astype(np.int64) * width + other.codes))
        texts = [
            join(self.texts[pair // width], other.texts[pair % width])
            for pair in pairs.dictionary.to_pylist()
        ]
        return _merged(pairs.indices.to_numpy(), texts)

    def take(self, rows: Flags | Ints | slice) -> "Labels":
        return Labels(self.codes[rows], self.texts)

    def used(self, rows: Flags | Ints | slice = slice(None)) -> list[str]:
        """The texts that those rows hold."""
        codes = self.codes[rows]
        if len(self.texts) <= 8:  # quicker for a few texts
            return [text for code, text in enumerate(self.texts) if (codes == code).any()]
        seen = np.zeros(len(self.texts), bool)
        seen[codes] = True
        return [text for text, is_seen in zip(self.texts, seen, strict=True) if is_seen]

    def isin(self, texts: Collection[str]) -> Flags:
        return self.where(set(texts).__contains__)

    def as_cells(self) -> pa.ChunkedArray:
        return pa.chunked_array([self.to_arrow(nulls=False)])

    def to_arrow(self, *, nulls: bool = True) -> pa.DictionaryArray:
        """Empty text becomes null, if `nulls`."""
        mask = self.codes == self.texts.index("") if nulls and "" in self.texts else None
        indices = pa.array(self.codes.astype(np.int32, copy=False), mask=mask)
        return pa.DictionaryArray.from_arrays(indices, pa.array(self.texts, pa.string()))


def distinct(column: pa.ChunkedArray) -> tuple[Codes, pa.StringArray]:
    """A code for each row of a text column that has no nulls, and the texts that they index."""
    if not len(column):
        return np.zeros(0, np.int32), pa.array([], pa.string())
    if not pa.types.is_dictionary(column.type):
        column = pc.dictionary_encode(column.cast(pa.string()).fill_null(""))
    column = column.unify_dictionaries()
    codes = np.concatenate([chunk.indices.to_numpy() for chunk in column.chunks])
    return codes, column.chunk(0).dictionary


def _merged(codes: Codes, texts: list[str]) -> Labels:
    """Labels in which equal texts share a code, of the smallest type that holds it."""
    places = {text: place for place, text in enumerate(dict.fromkeys(texts))}
    dtype = np.int8 if len(places) < 2**7 else np.int16 if len(places) < 2**15 else np.int32
    if len(places) == len(texts):
        return Labels(codes.astype(dtype, copy=False), texts)
    return Labels(np.array([places[text] for text in texts], dtype)[codes], list(places))
