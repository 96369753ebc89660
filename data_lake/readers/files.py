"""Tells what a file is from its bytes, and hands each table in it to its reader."""

import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path, PurePosixPath

import pyarrow as pa

from data_lake.readers.account_list import read_account_list
from data_lake.readers.formats import workbook
from data_lake.readers.formats.decoding import Text, wide_encoding
from data_lake.readers.formats.delimited import Delimited
from data_lake.readers.formats.grid import Grid
from data_lake.readers.formats.parquet import Parquet
from data_lake.readers.formats.streams import Source, decompressed, members
from data_lake.readers.gas.consumption import read_gas
from data_lake.readers.gas.day_rows import unfold
from data_lake.readers.gas.green_button import read_green_button
from data_lake.readers.parsed import Parsed, merged
from data_lake.readers.tables.sections import Section, describe_lack, find_sections
from data_lake.readers.weather.observations import read_weather
from gasclean_core.parse.refusal import NothingToRead, Refusal
from gasclean_core.settings import Settings
from gasclean_core.settings.input import InputSettings

Part = tuple[str, Callable[[], list[Parsed]]]  # a table, sheet or member: its name and its reader

_ZIP, _OLD_EXCEL, _PARQUET = b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"PAR1"
_DAMAGE = (EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, pa.ArrowException)
# A sheet called "2023" or "Daily" is a part of one account; any other is an account's own.
_PERIOD_SHEET = re.compile(
    r"(?i)(19|20)\d\d|^(sheet|blad|feuil|tabelle|q)\D*\d|\b(daily|monthly|hourly|weekly|bills"
    r"|jour|semaine|mois|(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)(uary|ruary|ch|il|e|y"
    r"|ust|t?ember|ober)?)\b"
)


def read_file(path: Path, settings: Settings) -> list[Parsed]:
    """What the file holds, or its refusal. An archive or a workbook may give several."""
    if path.exists() and not path.is_file():  # a pipe cannot be read twice, and may never end
        return [_refused(str(path), "it is not a regular file")]
    options = settings.input.for_file(path.absolute())
    try:
        return _refusing(str(path), lambda: _read(Source.of(path), options))
    except NothingToRead as reason:
        return [_refused(str(path), reason)]


def _refused(name: str, reason: object) -> Parsed:
    return Parsed(name, "refused", notes=(str(reason),))


def _refusing(name: str, read: Callable[[], list[Parsed]]) -> list[Parsed]:
    """Any fault becomes a refusal, except that holding nothing is for the caller to judge."""
    try:
        return read()
    except NothingToRead:
        raise
    except Refusal as reason:
        return [_refused(name, reason)]
    except (OSError, *_DAMAGE) as error:
        if isinstance(error, OSError) and error.strerror:
            return [_refused(name, f"it cannot be opened: {error.strerror}")]
        return [_refused(name, f"it is damaged or cut off: {error}")]
    except Exception as error:  # one strange file must not cost a night's run the others
        return [_refused(name, f"it could not be read ({type(error).__name__}: {error})")]


def _read(source: Source, settings: InputSettings) -> list[Parsed]:
    if inner := decompressed(source):
        return _read(inner, settings)
    head = source.head()
    if head.startswith(_ZIP):
        return _read_zip(source, settings)
    if head.startswith(_OLD_EXCEL):
        return _read_workbook(source, settings)
    if head.startswith(_PARQUET):
        with source.seekable() as stream:
            return _read_grid(Parquet(stream), source.name, source.stem, settings)
    start = head.decode(wide_encoding(head) or "utf-8", "ignore").lstrip("\ufeff \t\r\n").lower()
    if start.startswith("%pdf"):
        raise NothingToRead("it is a PDF; download the figures as CSV or a spreadsheet")
    if start.startswith("<") and re.search(r"<(!doctype html|html|table|workbook)\b", start):
        raise NothingToRead("it is a web page or an XML spreadsheet; save it as .xlsx or CSV")
    if re.match(r"<[?!]|<[\w:]+[\s>]", start) and not re.match(r"<\w+>[,;\t]", start):
        return [replace(read_green_button(source, settings), name=source.name)]
    return _read_grid(
        Delimited(Text(source, settings.encoding)), source.name, source.stem, settings
    )


def _read_zip(source: Source, settings: InputSettings) -> list[Parsed]:
    with source.seekable() as stream, zipfile.ZipFile(stream) as archive:
        if workbook.is_workbook(archive):
            workbook.check_size(archive, source.stored_bytes)
            return _read_workbook(source, settings)
        found, notes = members(source, archive)
        return _read_parts([(each.name, partial(_read, each, settings)) for each in found], notes)


def _read_workbook(source: Source, settings: InputSettings) -> list[Parsed]:
    notes: list[str] = []
    with source.seekable() as stream:
        sheets = list(workbook.sheets(stream, notes))
    metered = [sheet for sheet in sheets if _family(sheet, settings) == "gas"]
    parts: list[Part] = []
    for sheet in sheets:
        name = f"{source.name}/{sheet.name}"
        is_own = len(metered) > 1 and sheet in metered and not _PERIOD_SHEET.search(sheet.name)
        fallback = sheet.name if is_own else source.stem
        if metered and _family(sheet, settings) == "accounts" and sheet.name.lower() != "accounts":
            notes.append(f"skipped sheet {sheet.name}: a list of accounts is read from 'accounts'")
        else:
            parts.append((name, partial(_read_grid, sheet, name, fallback, settings)))
    results = _read_parts(parts, notes)
    return [replace(results[0], name=source.name)] if len(results) == 1 else results


def _family(grid: Grid, settings: InputSettings) -> str | None:
    try:
        return find_sections(grid.outline, settings.columns)[0].layout.family
    except Refusal:
        return None


def _read_grid(grid: Grid, name: str, file_name: str, settings: InputSettings) -> list[Parsed]:
    """One result, however many tables lie one below another."""

    def read(section: Section) -> list[Parsed]:
        if section.layout.family == "gas" and section.layout.slots:
            return [read_gas(*unfold(grid, section), settings, file_name)]
        if section.layout.family == "gas":
            return [read_gas(grid, section, settings, file_name)]
        if section.layout.family == "weather":
            return [read_weather(grid, section, settings, file_name)]
        if section.layout.family == "accounts":
            return [read_account_list(grid, section, settings)]
        raise NothingToRead(describe_lack(section.layout, section.first_line - 1))

    sections = find_sections(grid.outline, settings.columns)
    parts = [(f"the table from line {each.first_line}", partial(read, each)) for each in sections]
    results = _read_parts(parts, [])
    for result in results:
        if result.kind == "refused":
            where = f"{result.name}: " if len(parts) > 1 else ""
            raise Refusal(where + result.notes[-1])
    if len({result.kind == "weather" for result in results}) > 1:
        raise Refusal("it holds a table of gas and one of weather; put each in a file of its own")
    return [merged(name, results)]


def _read_parts(parts: Sequence[Part], notes: list[str]) -> list[Parsed]:
    """A part that holds nothing for us is a note on the others, or the refusal if all are so."""
    results: list[Parsed] = []
    empty = []
    for name, read in parts:
        try:
            results += _refusing(name, read)
        except NothingToRead as reason:
            empty.append((PurePosixPath(name).name, str(reason)))
    if not results:
        reasons = [why if len(empty) == 1 else f"{name}: {why}" for name, why in empty[:5]]
        raise NothingToRead("; ".join(reasons or ["it holds no data", *notes[:5]]))
    skips = (*notes, *(f"skipped {name}: {why}" for name, why in empty))
    at = next((at for at, result in enumerate(results) if result.kind != "refused"), None)
    if at is not None:
        results[at] = replace(results[at], notes=(*results[at].notes, *skips))
    return results
