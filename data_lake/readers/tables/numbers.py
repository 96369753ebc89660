"""A whole column of numbers at once."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from data_lake.readers.formats.grid import Labels
from gasclean_core.domain.arrays import Flags, Floats
from gasclean_core.parse.numbers import MAX_NUMBER, Search, parse_number


@dataclass(frozen=True)
class Numbers:
    values: Floats  # NaN where a cell is empty, says "missing", or is unreadable
    unreadable: Flags
    words: Labels  # what stands after each number, such as a unit


def read_numbers(column: pa.ChunkedArray, decimal: str) -> Numbers:
    size = len(column)
    values, unreadable = np.empty(size), np.zeros(size, bool)
    codes, words = np.zeros(size, np.int32), {"": 0}
    stop = 0
    for chunk in column.chunks:
        rows = slice(stop, stop := stop + len(chunk))
        if (plain := _cast(chunk, decimal)) is not None:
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


def _cast(chunk: pa.Array, decimal: str) -> Floats | None:
    """Arrow's own reading of a block of simple numbers, some fifty times faster than ours."""
    if pa.types.is_floating(chunk.type):
        return chunk.to_numpy(zero_copy_only=False)
    if decimal == ",":
        if pc.any(pc.match_substring(chunk, ".")).as_py():
            return None
        chunk = pc.replace_substring(chunk, ",", ".")
    chunk = pc.ascii_trim(chunk, " $")
    try:
        filled = pc.if_else(pc.equal(pc.binary_length(chunk), 0), None, chunk)
        return filled.cast(pa.float64()).to_numpy(zero_copy_only=False)
    except pa.ArrowInvalid:
        return None


def searchable_blocks(column: pa.ChunkedArray) -> list[Search]:
    """The column as `decimal_mark` takes it. Typed numbers have no marks to search for."""
    chunks = column.chunks if pa.types.is_string(column.type) else []
    return [partial(_search, chunk) for chunk in chunks]


def _search(chunk: pa.Array, pattern: str) -> tuple[int, str | None]:
    found = chunk.filter(pc.match_substring_regex(chunk, pattern))
    return len(found), found[0].as_py() if len(found) else None
