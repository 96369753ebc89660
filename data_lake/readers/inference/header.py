"""Finds a header whose names say nothing: it is the row above the dates."""

import re
from dataclasses import replace
from itertools import groupby

from data_lake.readers.formats.grid import HEAD_ROWS, Row
from data_lake.readers.profiles import Options
from data_lake.readers.tables.column import is_date, is_number
from data_lake.readers.tables.sections import Section, filled, is_row_of_units, is_wordy, section_at

_CELLS_TRIED = 30  # a row's date stands near its start
_ROWS_TRIED = 8  # above the data: the header, and perhaps units, totals and faulty first rows
# A year, alone or as the start of 20240131; a spreadsheet's serial; a Unix time.
_NUMBER_FOR_A_DATE = re.compile(r"(19|20)\d\d(\d\d){0,4}|[34]\d{4}(\.\d+)?|1\d{9}(\d{3}|\.\d+)?")


def section_by_values(outline: list[Row], options: Options) -> Section | None:
    """The table that holds the longest run of dated rows, if there is one."""
    if outline[0].line == 0:  # Parquet or JSON, whose header is no row
        return section_at(outline, 0, [], options)
    sizes = [sum(bool(cell.strip()) for cell in row.cells) for row in outline[:HEAD_ROWS]]
    places = [at for at, size in enumerate(sizes) if size]
    runs = [list(run) for dated, run in groupby(places, lambda at: _is_dated(outline[at])) if dated]
    if not runs:
        return None
    longest = max(runs, key=len)
    width = max(sizes[at] for at in longest)
    # The first run may have been cut short by a faulty row or a subtotal.
    first = next(r[0] for r in runs if r is longest or _is_like(outline[r[0]], outline[longest[0]]))
    above = [at for at in places if at < first and sizes[at] >= width - 1]
    above = [at for at in above[-_ROWS_TRIED:] if len(outline[at].cells) >= max(width, 2)]
    if named := [at for at in above if not is_row_of_units(outline[at])] or above:
        at = next((at for at in reversed(named) if is_wordy(outline[at])), named[-1])
        at = named[-1] if _has_ids(outline[named[-1]]) else at
        return section_at(outline, at, outline[:at], options)
    names = [f"column {index + 1}" for index in range(len(outline[first].cells))]
    section = Section.by(None, names, outline[first].line, options)
    note = "no header: its columns are known by their places"
    return replace(section, preamble=outline[:first], notes=[note])


def _is_dated(row: Row) -> bool:
    cells = filled(Row(0, row.cells[:_CELLS_TRIED]))
    if len(row.cells) < 2 or any(map(is_date, cells)):
        return len(row.cells) > 1
    has_date = any(map(_NUMBER_FOR_A_DATE.fullmatch, cells))
    return has_date and not _has_ids(row) and sum(map(is_number, cells)) > 1


def _has_ids(row: Row) -> bool:
    """`Date,1001,2002`: accounts' numbers, each long and none repeated, after one name."""
    first, *rest = [cell.strip() for cell in row.cells]
    ids = {cell for cell in rest if cell.isdigit() and len(cell) > 3}
    return len(ids) >= max(len(rest) - 1, 2) and not re.search(r"\d", first)


def _is_like(row: Row, other: Row) -> bool:
    shapes = [[is_date(c.strip()) for c in each.cells[:_CELLS_TRIED]] for each in (row, other)]
    return shapes[0] == shapes[1] and any(map(is_number, filled(row)))
