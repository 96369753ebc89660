"""Spreadsheets, a grid for each sheet."""

import datetime as dt
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from data_lake.readers import limits
from data_lake.readers.formats.failed_cells import Cells, column_number, find_failed_cells
from data_lake.readers.formats.grid import DATE_LIKE, HEAD_ROWS, Body, Request, Row, body_of
from data_lake.readers.formats.streams import check_expansion, check_unstreamed
from gasclean_core.parse.refusal import Refusal

Place = tuple[int, int]  # a row and a column, from 0

_FILLED_CELL = re.compile(rb"""<(?:\w+:)?c [^>]*?\br=["']([A-Z]+)(\d+)["'][^>]*(?<!/)>""")


class Sheet:
    delimiter: str | None = None

    def __init__(
        self, name: str, cells: list[list[Any]], start: Place, merges: list[tuple[Place, Place]]
    ) -> None:
        self.name = name
        self.notes: list[str] = []
        self._rows = [
            Row(line, [_as_text(cell) for cell in row])
            for line, row in enumerate(cells, start[0] + 1)
        ]
        # For each merge down one column: the column, and the places of its rows in `_rows`.
        self._merges = [
            (left - start[1], range(top - start[0], min(bottom - start[0] + 1, len(cells))))
            for (top, left), (bottom, right) in merges
            if left == right and top >= start[0]
        ]
        self.outline = self._rows[:HEAD_ROWS] + [
            row for row in self._rows[HEAD_ROWS:] if not DATE_LIKE.search(" ".join(row.cells))
        ]

    def load(self, request: Request) -> Body:
        lines = range(request.first_line, request.stop_line or self._rows[-1].line + 1)
        rows = list(self._rows)
        for column, places in self._merges:  # a label holds for each of its rows; a figure does not
            is_label = column in request.labels and column not in request.numbers
            if (
                is_label
                and places
                and rows[places[0]].line in lines
                and column < len(rows[0].cells)
            ):
                for place in places[1:]:
                    cells = list(rows[place].cells)
                    cells[column] = rows[places[0]].cells[column]
                    rows[place] = rows[place]._replace(cells=cells)
        return body_of([row for row in rows if row.line in lines], request)


def is_workbook(archive: zipfile.ZipFile) -> bool:
    return not {"xl/workbook.xml", "content.xml"}.isdisjoint(archive.namelist())


def check_size(archive: zipfile.ZipFile, stored_bytes: int) -> None:
    """Refuses what would exhaust memory: a sheet is held as the rectangle that its values span."""
    expanded = sum(entry.file_size for entry in archive.infolist())
    check_expansion(expanded, stored_bytes)
    check_unstreamed(expanded)
    for entry in archive.infolist():
        height = width = 0
        tail = b""
        with archive.open(entry) as stream:
            while chunk := stream.read(1 << 20):
                if b"<!ENTITY" in tail + chunk:
                    raise Refusal("the workbook declares XML entities, which are not allowed")
                cells = _FILLED_CELL.findall(tail + chunk)
                height = max([height, *(int(row) for _, row in cells)])
                width = max([width, *map(column_number, {column for column, _ in cells})])
                tail = chunk[-200:]
        if height * width > limits.MAX_SHEET_CELLS:
            raise Refusal(
                f"a sheet spans {height:,} rows by {width:,} columns, over the limit of"
                f" {limits.MAX_SHEET_CELLS:,} cells; delete stray cells, or save it as CSV"
            )


def sheets(stream: IO[bytes], notes: list[str]) -> Iterator[Sheet]:
    """Each visible sheet. A hidden one is noted instead: it is often an old copy."""
    failed: dict[str, Cells] = {}
    if zipfile.is_zipfile(stream):
        with zipfile.ZipFile(stream) as archive:
            failed = find_failed_cells(archive)
    stream.seek(0)
    with _refusing_damage():
        book = CalamineWorkbook.from_filelike(stream)
    for about in book.sheets_metadata:
        if about.visible != SheetVisibleEnum.Visible:
            notes.append(f"skipped sheet {about.name}: it is hidden")
        elif about.typ == SheetTypeEnum.WorkSheet:
            with _refusing_damage():
                sheet = book.get_sheet_by_name(about.name)
                cells = sheet.to_python()
            if cells and sheet.start:
                _show_failed(cells, sheet.start, failed.get(about.name, {}))
                yield Sheet(about.name, cells, sheet.start, sheet.merged_cell_ranges or [])


@contextmanager
def _refusing_damage() -> Iterator[None]:
    try:
        yield
    except BaseException as error:
        # The library is written in Rust, and its panics are no kind of Exception.
        if isinstance(error, CalamineError) or type(error).__name__ == "PanicException":
            raise Refusal(f"it cannot be opened as a workbook: {error}") from None
        raise


def _show_failed(cells: list[list[Any]], start: tuple[int, int], failed: Cells) -> None:
    for (line, column), shown in failed.items():
        row, at = line - 1 - start[0], column - 1 - start[1]
        if 0 <= row < len(cells) and 0 <= at < len(cells[row]):
            cells[row][at] = shown


def _as_text(cell: Any) -> str:
    if isinstance(cell, float):
        text = repr(cell).removesuffix(".0")
        # A typed 1.234 is never 1,234, and one more digit says so.
        return text + "0" if text[-4:-3] == "." and "e" not in text else text
    if isinstance(cell, dt.datetime):  # held as a fraction of a day, so often a hair early
        return (cell + dt.timedelta(milliseconds=500)).isoformat(" ", "seconds")
    if isinstance(cell, dt.timedelta):  # how 24:00 arrives
        minutes = round(cell.total_seconds() / 60)
        return f"{minutes // 60}:{minutes % 60:02}"
    return str(cell)
