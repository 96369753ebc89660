"""Writes rows as an Excel workbook in which text is always text."""

import math
import re
from collections.abc import Iterator
from datetime import date, datetime
from pathlib import Path
from typing import Any

import duckdb
from xlsxwriter import Workbook
from xlsxwriter.exceptions import XlsxFileError
from xlsxwriter.worksheet import Worksheet

from gasclean_core.domain.errors import GascleanError

# Excel's limits.
SHEET_ROWS = 1_048_575  # under the header
CELL_CHARACTERS = 32_767
NAME_CHARACTERS = 31
EXACT_INTEGER = 10**15
FIRST_YEAR = 1901  # it has no dates before 1900, and takes that for a leap year

FETCHED_ROWS = 10_000


def write(rows: duckdb.DuckDBPyRelation, file: Path, name: str) -> int:
    """Writes as many sheets as the rows need, and returns their number."""
    try:
        with Workbook(file, {"constant_memory": True, "use_zip64": True}) as book:
            formats: dict[type, object] = {
                date: book.add_format({"num_format": "yyyy-mm-dd"}),
                datetime: book.add_format({"num_format": "yyyy-mm-dd hh:mm:ss"}),
            }
            sheet = _add_sheet(book, name, rows.columns)
            for number, row in enumerate(_each(rows)):
                if number and not number % SHEET_ROWS:
                    sheet = _add_sheet(book, name, rows.columns)
                for column, value in enumerate(row):
                    _write_cell(sheet, number % SHEET_ROWS + 1, column, value, formats)
            return len(book.worksheets())
    except XlsxFileError as error:
        raise GascleanError(f"cannot write the workbook: {error}") from None


def _each(rows: duckdb.DuckDBPyRelation) -> Iterator[tuple[Any, ...]]:
    for batch in rows.to_arrow_reader(FETCHED_ROWS):
        yield from zip(*(column.to_pylist() for column in batch.columns), strict=True)


def _add_sheet(book: Workbook, name: str, headers: list[str]) -> Worksheet:
    earlier = len(book.worksheets())
    suffix = f" {earlier + 1}" if earlier else ""
    sheet = book.add_worksheet(re.sub(r"\W", "_", name)[: NAME_CHARACTERS - len(suffix)] + suffix)
    sheet.freeze_panes(1, 0)
    sheet.set_column(0, len(headers) - 1, 19)  # a date or time too wide for its column shows ####
    sheet.set_row(0, None, book.add_format({"bold": True}))
    for column, header in enumerate(headers):
        _write_text(sheet, 0, column, header)
    return sheet


def _write_cell(
    sheet: Worksheet, row: int, column: int, value: Any, formats: dict[type, object]
) -> None:
    if value is None:
        return
    if isinstance(value, bool):
        sheet.write_boolean(row, column, value)
    elif isinstance(value, date) and value.year >= FIRST_YEAR:
        sheet.write_datetime(row, column, value, formats[type(value)])
    elif isinstance(value, str | date) or not _is_exact(value):
        _write_text(sheet, row, column, str(value))
    else:
        sheet.write_number(row, column, value)


def _is_exact(number: float) -> bool:
    return math.isfinite(number) if isinstance(number, float) else abs(number) < EXACT_INTEGER


def _write_text(sheet: Worksheet, row: int, column: int, text: str) -> None:
    if len(text) > CELL_CHARACTERS:
        raise GascleanError(
            f"row {row}, column {column + 1} has {len(text):,} characters, and a workbook's cell "
            f"holds {CELL_CHARACTERS:,}. Export to .csv or .parquet."
        )
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter copies such a string into the file as XML; in pieces it is escaped.
        sheet.write_rich_string(row, column, text[0], text[1], text[2:])
    else:
        sheet.write_string(row, column, text)
