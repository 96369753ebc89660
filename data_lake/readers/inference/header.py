"""Finds a header whose names say nothing: it is the row above the dates."""

import re
from dataclasses import replace
from itertools import groupby

from data_lake.readers.formats.grid import HEAD_ROWS, Row
from data_lake.readers.inference.sample import is_date, is_number
from data_lake.readers.tables.layout import ColumnMap, Layout, place_name
from data_lake.readers.tables.sections import (
    Section,
    filled,
    is_row_of_units,
    is_wordy,
    section_at,
)

_CELLS_TRIED = 30  # a row's date stands near its start
_ROWS_TRIED = 8  # above the data: the header, and perhaps units, totals and faulty first rows
# A year, alone or as the start of 20240131; a spreadsheet's serial; a Unix time.
_NUMBER_FOR_A_DATE = re.compile(r"(19|20)\d\d(\d\d){0,4}|[34]\d{4}(\.\d+)?|1\d{9}(\d{3}|\.\d+)?")


def section_by_values(outline: list[Row], columns: ColumnMap) -> Section | None:
    """The table that holds the longest run of dated rows, if there is one."""
    if outline[0].line == 0:  # Parquet, whose header is no row
        return section_at(outline, 0, (), columns)
    places = [at for at, row in enumerate(outline[:HEAD_ROWS]) if filled(row)]
    runs = [list(run) for dated, run in groupby(places, lambda at: _is_dated(outline[at])) if dated]
    if not runs:
        return None
    longest = max(runs, key=len)
    width = max(len(filled(outline[at])) for at in longest)
    # The first run may have been cut short by a faulty row or a subtotal.
    first = next(run[0] for run in runs if run is longest or _is_like(outline, run, longest))
    above = [at for at in places if at < first and len(filled(outline[at])) >= width - 1]
    above = [at for at in above[-_ROWS_TRIED:] if len(outline[at].cells) >= max(width, 2)]
    named = [at for at in above if not is_row_of_units(outline[at])] or above
    if not named:
        return _without_header(outline, first, columns)
    at = next((at for at in reversed(named) if is_wordy(outline[at])), named[-1])
    at = named[-1] if _has_ids(outline[named[-1]]) else at
    return section_at(outline, at, tuple(outline[:at]), columns)


def _is_dated(row: Row) -> bool:
    cells = filled(row)[:_CELLS_TRIED]
    if len(row.cells) < 2:
        return False
    if any(map(is_date, cells)):
        return True
    return (
        not _has_ids(row)
        and sum(map(is_number, cells)) > 1
        and any(map(_NUMBER_FOR_A_DATE.fullmatch, cells))
    )


def _has_ids(row: Row) -> bool:
    """`Date,1001,2002`: accounts' numbers, each long and none repeated, after one name."""
    first, *rest = [cell.strip() for cell in row.cells]
    ids = [cell for cell in rest if cell.isdigit()]
    is_distinct = len(set(ids)) == len(ids) > 1
    return (
        is_distinct
        and min(map(len, ids)) > 3
        and not re.search(r"\d", first)
        and len(ids) >= len(rest) - 1
    )


def _is_like(outline: list[Row], run: list[int], other: list[int]) -> bool:
    def shape(row: Row) -> list[bool]:
        return [is_date(cell.strip()) for cell in row.cells[:_CELLS_TRIED]]

    row = outline[run[0]]
    return shape(row) == shape(outline[other[0]]) and any(map(is_number, filled(row)))


def _without_header(outline: list[Row], first: int, columns: ColumnMap) -> Section:
    names = [place_name(index) for index in range(len(outline[first].cells))]
    section = Section(Layout.of(names, columns), outline[first].line, None, tuple(outline[:first]))
    return replace(section, notes=("no header: its columns are known by their places",))
