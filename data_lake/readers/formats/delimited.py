"""CSV and its cousins, in blocks: Arrow parses a regular block, and Python any other."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pyarrow as pa
from pyarrow import csv as arrow_csv

from data_lake.readers import limits
from data_lake.readers.formats.decoding import Text
from data_lake.readers.formats.grid import DATE_LIKE, HEAD_ROWS, Body, Request, Row, body_of, joined
from data_lake.readers.vocabulary import heading
from gasclean_core.parse.refusal import NothingToRead

_DELIMITERS = "\t;,|"  # in order of trust: a comma may also be a decimal mark
_OUTLINE_LINES = 150_000  # about a block of ordinary rows
_NAMES_TRIED = 100
_THREADS = 2  # Arrow parses without Python's lock; more would only wait for the disk
_SPLIT_NUMBER = re.compile(r"\D{0,2}\d+,\d+(\.\d+)?")


class Delimited:
    def __init__(self, text: Text) -> None:
        self._text = text
        self.notes = text.notes
        lines = next(text.blocks(), b"").decode().split("\n", _OUTLINE_LINES)[:_OUTLINE_LINES]
        if not any(line.strip() for line in lines):
            raise NothingToRead("it is empty")
        self._mark = _find_delimiter(lines[:HEAD_ROWS])
        self.delimiter: str | None = self._mark
        self.outline = [row for row, _ in _rows(lines[:HEAD_ROWS], 1, self._mark)]
        for number, line in enumerate(lines[HEAD_ROWS:], HEAD_ROWS + 1):
            if not DATE_LIKE.search(line):
                self.outline.append(Row(number, _split_loosely(line, self._mark)))

    def load(self, request: Request) -> Body:
        parts: list[Future[Body]] = []
        with ThreadPoolExecutor(_THREADS) as pool:
            for block in self._blocks(request):
                parts.append(pool.submit(self._parse, *block, request))
                if len(parts) > _THREADS:  # so that no more than a few blocks are in memory
                    parts[-1 - _THREADS].result()
        body = joined((part.result() for part in parts), request)
        pa.default_memory_pool().release_unused()
        return body

    def _blocks(self, request: Request) -> Iterator[tuple[bytes, int, int]]:
        """Each block of the lines asked for, with its first line's number and its line count."""
        line = 1
        for block in _whole_records(self._text.blocks()):
            stop = line + block.count(b"\n") + (not block.endswith(b"\n"))
            first, last = max(line, request.first_line), min(stop, request.stop_line or stop)
            if first < last:
                if last < stop:
                    block = block[: len(block) - len(block.split(b"\n", last - line)[-1])]
                yield block.split(b"\n", first - line)[-1], first, last - first
            if last < stop:
                return
            line = stop

    def _parse(self, block: bytes, first: int, count: int, request: Request) -> Body:
        table = _parse_regular(block, self._mark, request)
        if table is None or len(table) != count:
            return _parse_irregular(block, first, self._mark, request)
        columns = {index: table[str(index)] for index in request.wanted}
        return Body(columns, np.arange(first, first + count, dtype=np.int32))


def _find_delimiter(lines: list[str]) -> str:
    """The mark that best splits some line into column names, or else most lines alike."""
    if declared := re.fullmatch(r'"?sep=(.)"?[,;\s]*', lines[0], re.IGNORECASE):
        return declared[1] if declared[1] in _DELIMITERS else ","

    def merit(mark: str) -> tuple[int, int]:
        split = [_split_loosely(line, mark) for line in lines if mark in line]
        named = [
            sum(heading(cell).role is not None for cell in cells[:_NAMES_TRIED])
            for cells in split
            if len(present) > 1 and not DATE_LIKE.search(mark.join(cells))
        ]
        return max(named, default=0), max(Counter(map(len, split)).values(), default=0)

    present = [mark for mark in _DELIMITERS if any(mark in line for line in lines)]
    return max(present, key=merit, default=",")


def _whole_records(blocks: Iterator[bytes]) -> Iterator[bytes]:
    """The same text, cut so that a quoted field of several lines lies within one block."""
    held = next(blocks, b"")
    for block in blocks:
        if b'"' in held and held.count(b'"') % 2:
            quote = block.find(b'"')
            cut = block.find(b"\n", quote) + 1 or len(block)
            if quote >= 0 and block.count(b"\n", 0, cut) <= limits.MAX_LINES_IN_A_FIELD:
                held, block = held + block[:cut], block[cut:]
        if block:
            yield held
            held = block
    yield held


def _parse_regular(block: bytes, mark: str, request: Request) -> pa.Table | None:
    """The block's columns if every line has the header's width, else None."""
    if b'"' in block and (block.count(b'"') % 2 or f'{mark} "'.encode() in block):
        return None
    types = {str(index): request.kind(index) for index in request.wanted}
    try:
        return arrow_csv.read_csv(
            pa.py_buffer(block),
            arrow_csv.ReadOptions(
                column_names=[str(index) for index in range(request.width)],
                block_size=len(block) + 1,
                use_threads=False,
            ),
            arrow_csv.ParseOptions(delimiter=mark, ignore_empty_lines=False),
            arrow_csv.ConvertOptions(column_types=types, include_columns=list(types)),
        )
    except pa.ArrowInvalid:
        return None


def _parse_irregular(block: bytes, first: int, mark: str, request: Request) -> Body:
    parsed = list(_rows(block.decode().removesuffix("\n").split("\n"), first, mark))
    rows = [row for row, _ in parsed]
    ended = rows if block.endswith(b"\n") else rows[:-1]
    widths = Counter(len(row.cells) for row in ended if len(row.cells) >= request.needed)
    usual = max(widths, key=lambda width: (widths[width], -width), default=request.width)
    faults = {}
    for row, is_valid in parsed:
        if not is_valid:
            faults[row.line] = "a quote is never closed"
        elif _is_misshapen(row.cells, usual, mark, request):
            faults[row.line] = f"the header has {request.width} fields, and it has {len(row.cells)}"
    last = rows[-1]
    is_unfinished = not block.endswith(b"\n") and "".join(last.cells).strip()
    if is_unfinished and len(last.cells) < min(usual, request.width):
        faults[last.line] = "the file seems cut off in this row"
    return replace(body_of(rows, request), faults=faults)


def _is_misshapen(cells: list[str], usual: int, mark: str, request: Request) -> bool:
    """Fields may be left off the end, and empty ones added, unless that could shift a value."""
    if len(cells) <= request.width:
        return len(cells) < request.needed and any(cell.strip() for cell in cells)
    if any(cell.strip() for cell in cells[request.width :]):
        return True
    pairs = (mark.join(pair) for pair in pairwise(cells))
    return len(cells) > usual and any(_SPLIT_NUMBER.fullmatch(pair) for pair in pairs)


def _rows(lines: list[str], first: int, mark: str) -> Iterator[tuple[Row, bool]]:
    """Each row, and whether its quotes are valid. A stray quote spoils only its own line."""
    index = 0
    while index < len(lines):
        if '"' in lines[index]:
            cells, used = _quoted_record(lines[index : index + limits.MAX_LINES_IN_A_FIELD], mark)
        else:
            cells, used = lines[index].split(mark), 1
        yield Row(first + index, cells, max(used, 1)), used > 0
        index += max(used, 1)


def _quoted_record(lines: list[str], mark: str) -> tuple[list[str], int]:
    """The first record's cells and the lines that it takes; 0 lines if a quote stays open."""
    cells = _split_loosely(lines[0], mark, end="\n")
    if not cells[-1].endswith("\n"):
        return cells, 1
    reader = csv.reader(
        (line + "\n" for line in lines), delimiter=mark, skipinitialspace=True, strict=True
    )
    try:
        record = next(reader)
    except csv.Error:
        return cells, 0
    swallows_a_row = min(line.count(mark) for line in lines[:2]) >= max(len(record) - 1, 1)
    return (cells, 0) if swallows_a_row else (record, reader.line_num)


def _split_loosely(line: str, mark: str, end: str = "") -> list[str]:
    if '"' not in line:
        return line.split(mark)
    try:
        return next(csv.reader([line + end], delimiter=mark, skipinitialspace=True))
    except csv.Error:  # a field beyond the module's size limit
        return [line[:100] + end]
