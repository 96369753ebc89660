"""Finds the table, and writes it in the format that the file's name asks for."""

import uuid
from pathlib import Path
from typing import NamedTuple

import duckdb

from data_lake.store.lake import Lake
from data_lake.store.query import CORRUPT, connect
from gasclean_app.export import workbook
from gasclean_core.domain.errors import GascleanError

Relation = duckdb.DuckDBPyRelation

# A spreadsheet runs a CSV cell that starts like this as a formula, quoted or not.
FORMULA = r"^(\s*[=+\-@]|[\t\r])"


class Written(NamedTuple):
    rows: int
    note: str | None  # what a reader of the file should know


def export_table(lake: Lake, table: str, file: Path) -> Written:
    """Writes `file` whole or not at all."""
    write = WRITERS.get(file.suffix.lower())
    if write is None:
        raise GascleanError(f"{file}: the name must end in .csv, .parquet or .xlsx")
    if file.is_dir():
        raise GascleanError(f"{file} is a folder")
    with connect(lake) as db:
        name = _find(db, table)
        file.parent.mkdir(parents=True, exist_ok=True)
        staged = file.absolute().with_name(f".gasclean-{uuid.uuid4().hex}")
        try:
            rows = db.sql(f"FROM {_identifier(name)}")
            written = Written(len(rows), write(rows, staged, name))
            staged.replace(file)
        except duckdb.Error as error:
            if CORRUPT in str(error):  # not the output's fault
                raise
            raise GascleanError(f"cannot write {name} to {file}: {error}") from None
        finally:
            staged.unlink(missing_ok=True)
    return written


def _find(db: duckdb.DuckDBPyConnection, table: str) -> str:
    names = {name.lower(): name for (name,) in db.sql("SHOW TABLES").fetchall()}
    if table.lower() not in names:
        raise GascleanError(f"there is no table {table!r}. There are: {', '.join(names.values())}.")
    return names[table.lower()]


def _write_parquet(rows: Relation, file: Path, name: str) -> None:
    rows.write_parquet(str(file), compression="zstd")


def _write_csv(rows: Relation, file: Path, name: str) -> str | None:
    rows = _flat(rows)
    columns = {_identifier(column): kind for column, kind in _kinds(rows).items()}
    texts = [column for column, kind in columns.items() if kind == "varchar"]
    risky = {column: f"regexp_matches({column}, '{FORMULA}')" for column in texts}
    safe = [
        f"if({risky[column]}, '''' || {column}, {column}) AS {column}"
        if column in risky
        else column
        for column in columns
    ]
    rows.project(", ".join(safe)).write_csv(str(file), header=True, compression="none")
    changed = len(rows.filter(" OR ".join(risky.values()) or "false"))
    if not changed:
        return None
    return (
        f"In {changed:,} of them, text that a spreadsheet would run as a formula now starts "
        "with an apostrophe. Parquet and xlsx keep it exactly."
    )


def _write_xlsx(rows: Relation, file: Path, name: str) -> str | None:
    sheets = workbook.write(_flat(rows), file, name)
    if sheets == 1:
        return None
    return f"A sheet holds {workbook.SHEET_ROWS:,} rows, so they run on over {sheets} sheets."


def _flat(rows: Relation) -> Relation:
    """Lists as comma-separated text, and whatever else a cell cannot hold as its own text."""
    plain = {"boolean", "date", "timestamp", "decimal", "float", "double", "varchar"}

    def cell(column: str, kind: str) -> str:
        if kind in plain or kind.endswith(("int", "integer")):
            return column
        text = f"array_to_string({column}, ', ')" if kind == "list" else f"{column}::VARCHAR"
        return f"{text} AS {column}"

    return rows.project(", ".join(cell(_identifier(c), kind) for c, kind in _kinds(rows).items()))


def _kinds(rows: Relation) -> dict[str, str]:
    return {column: kind.id for column, kind in zip(rows.columns, rows.types, strict=True)}


def _identifier(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


WRITERS = {".csv": _write_csv, ".parquet": _write_parquet, ".xlsx": _write_xlsx}
