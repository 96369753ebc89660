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

from data_lake.readers import lists
from data_lake.readers.formats import workbook
from data_lake.readers.formats.decoding import Text, wide_encoding
from data_lake.readers.formats.delimited import Delimited
from data_lake.readers.formats.grid import HEAD_ROWS, Grid
from data_lake.readers.formats.json_records import is_json, json_grid
from data_lake.readers.formats.parquet import Parquet
from data_lake.readers.formats.streams import Source, decompressed, members
from data_lake.readers.inference import resolve
from data_lake.readers.parsed import SCHEMAS, Parsed, merged
from data_lake.readers.profiles import Options
from data_lake.readers.remedy import describe_columns, describe_lack, with_remedy
from data_lake.readers.tables.column import is_date
from data_lake.readers.tables.sections import filled
from data_lake.readers.tables.table import Table
from data_lake.readers.use.consumption import read_use
from data_lake.readers.use.green_button import read_green_button
from data_lake.readers.weather.observations import read_weather
from gasclean_core.parse.refusal import NothingToRead, Refusal
from gasclean_core.settings import Settings

Part = tuple[str, Callable[[], list[Parsed]]]  # a table, sheet or member: its name and its reader

_ZIP, _OLD_EXCEL, _PARQUET = b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"PAR1"
_BY_VALUES = "by values"
_READERS = {
    "use": read_use,
    "weather": read_weather,
    "accounts": lists.read_accounts,
    "projects": lists.read_projects,
}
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
    given = settings.input.for_file(path.absolute())
    options = Options.model_construct(**dict(given), commodity=settings.analysis.commodity)
    try:
        return _refusing(str(path), lambda: _read(Source.of(path), options))
    except NothingToRead as reason:
        return [_refused(str(path), reason)]


def _refused(name: str, reason: object) -> Parsed:
    return Parsed(name, "refused", notes=(str(reason),), profile=getattr(reason, "profile", {}))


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


def _read(source: Source, options: Options) -> list[Parsed]:
    if inner := decompressed(source):
        return _read(inner, options)
    head = source.head()
    if head.startswith(_ZIP):
        return _read_zip(source, options)
    if head.startswith(_OLD_EXCEL):
        return _read_workbook(source, options)
    if head.startswith(_PARQUET):
        with source.seekable() as stream:
            read = partial(_read_grid, Parquet(stream), source.name, source.stem)
            return with_remedy(read, options, source.outermost)
    start = head.decode(wide_encoding(head) or "utf-8", "ignore").lstrip("\ufeff \t\r\n").lower()
    if start.startswith("%pdf"):
        raise NothingToRead("it is a PDF; download the figures as CSV or a spreadsheet")
    if start.startswith("<") and re.search(r"<(!doctype html|html|table|workbook)\b", start):
        raise NothingToRead("it is a web page or an XML spreadsheet; save it as .xlsx or CSV")
    if re.match(r"<[?!]|<[\w:]+[\s>]", start) and not re.match(r"<\w+>[,;\t]", start):
        return [replace(read_green_button(source, options), name=source.name)]
    make = json_grid if is_json(start) else Delimited
    return with_remedy(partial(_read_text, source, make), options, source.outermost)


def _read_text(source: Source, make: Callable[[Text], Grid], options: Options) -> list[Parsed]:
    grid = make(Text(source, options.encoding))
    return _read_grid(grid, source.name, source.stem, options)


def _read_zip(source: Source, options: Options) -> list[Parsed]:
    with source.seekable() as stream, zipfile.ZipFile(stream) as archive:
        if workbook.is_workbook(archive):
            workbook.check_size(archive, source.stored_bytes)
            return _read_workbook(source, options)
        found, notes = members(source, archive)
        return _read_parts([(each.name, partial(_read, each, options)) for each in found], notes)


def _read_workbook(source: Source, options: Options) -> list[Parsed]:
    notes: list[str] = []
    with source.seekable() as stream:
        sheets = list(workbook.sheets(stream, notes))
    families = {sheet: _family(sheet, options) for sheet in sheets}
    named = [sheet for sheet in sheets if families[sheet] == "use"]
    metered = named or [sheet for sheet in sheets if families[sheet] == _BY_VALUES]
    parts: list[Part] = []
    for sheet in sheets:
        name = f"{source.name}/{sheet.name}"
        is_own = len(metered) > 1 and sheet in metered and not _PERIOD_SHEET.search(sheet.name)
        fallback = sheet.name if is_own else source.stem
        if metered and families[sheet] == "accounts" and sheet.name.lower() != "accounts":
            notes.append(f"skipped sheet {sheet.name}: a list of accounts is read from 'accounts'")
        elif named and families[sheet] == _BY_VALUES:  # often a summary of the same gas
            notes.append(
                f"skipped sheet {sheet.name}: other sheets name their use, and it does not"
            )
        else:
            read = partial(_read_grid, sheet, name, fallback, sheet=sheet.name)
            parts.append((name, partial(with_remedy, read, options, source.outermost)))
    results = _read_parts(parts, notes)
    return [replace(results[0], name=source.name)] if len(results) == 1 else results


def _family(grid: Grid, options: Options) -> str | None:
    """What a sheet's names say that it holds; or `_BY_VALUES`, if only its values can tell."""
    try:
        first = resolve.find_tables(grid, options)[0]
    except Refusal:
        return None
    is_dated = any(map(is_date, filled(grid.outline[min(len(grid.outline), HEAD_ROWS) // 2])))
    return _BY_VALUES if first.periods else first.family or (_BY_VALUES if is_dated else None)


def _read_grid(
    grid: Grid, name: str, file_name: str, options: Options, sheet: str = ""
) -> list[Parsed]:
    """One result, however many tables lie one below another."""
    results, empty = [], []
    sections = resolve.find_tables(grid, options)
    for section in sections:
        where = f"the table from line {section.first_line}"
        try:
            results.append(_read_table(Table(grid, section, file_name), sheet))
        except Refusal as refusal:
            if isinstance(refusal, NothingToRead) and (results or section is not sections[-1]):
                empty.append(f"{where}: {refusal}")
                continue
            if len(sections) > 1:
                refusal.args = ("; ".join([*empty[:4], f"{where}: {refusal}"]),)
            table = Table(grid, section, file_name)
            refusal.columns, refusal.profile = describe_columns(table), table.as_profile()
            raise
    if len({SCHEMAS[result.kind] for result in results}) > 1:
        raise Refusal("it holds a table of use and one of weather; put each in a file of its own")
    whole = merged(name, results)
    return [replace(whole, notes=(*whole.notes, *(f"skipped {why}" for why in empty)))]


def _read_table(table: Table, sheet: str) -> Parsed:
    family = resolve.settle(table, sheet)
    if family is None:
        raise NothingToRead(describe_lack(table))
    if family == "use":
        resolve.load(table)
    result = _READERS[family](table)
    notes = (*table.summary(), *result.notes)
    return replace(result, notes=notes, profile=table.as_profile())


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
        raise NothingToRead(
            _for_all(empty) if empty else "; ".join(["it holds no data", *notes[:5]])
        )
    skips = (*notes, *(f"skipped {name}: {why.splitlines()[0]}" for name, why in empty))
    at = next((at for at, result in enumerate(results) if result.kind != "refused"), None)
    if at is not None:
        results[at] = replace(results[at], notes=(*results[at].notes, *skips))
    return results


def _for_all(empty: list[tuple[str, str]]) -> str:
    """Each part's reason, then the columns and the remedy of the first that has one."""
    if len(empty) == 1:
        return empty[0][1]
    reasons = "; ".join(f"{name}: {why.splitlines()[0]}" for name, why in empty[:5])
    _, fullest = max(empty, key=lambda part: "[[input.files]]" in part[1])
    return "\n".join([reasons, *fullest.splitlines()[1:]])
