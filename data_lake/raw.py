"""Raw Parquet: writing a file's rows, and finding the rows that are in force."""

import hashlib
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import pyarrow as pa

from data_lake import disk
from data_lake.engine import open_engine, parquet
from data_lake.lake import Lake
from data_lake.loads import Load, Part, versions
from data_lake.query import Connection, quoted
from data_lake.readers import parsed, read_file
from gasclean_core.settings import Settings

SCHEMAS = {
    "gas": parsed.GAS,
    "weather": parsed.WEATHER,
    "accounts": parsed.ACCOUNTS,
    "rejected": parsed.REJECTED,
}
# Rows are sorted by their first column, the account or station, and kept in small groups, so
# that a chunk of accounts reads little more than its own part of a big file.
WRITE = "(FORMAT parquet, COMPRESSION zstd, COMPRESSION_LEVEL 1, ROW_GROUP_SIZE 32768)"
SQL_TYPES = {
    pa.string(): "VARCHAR",
    pa.float64(): "DOUBLE",
    pa.int64(): "BIGINT",
    pa.bool_(): "BOOLEAN",
    pa.date32(): "DATE",
    pa.timestamp("s"): "TIMESTAMP",
}


def content(table: str) -> str:
    """The columns that say what a row holds, as against where it stood."""
    return ", ".join(f'"{name}"' for name in SCHEMAS[table].names if name != "source_row")


def as_text(name: object) -> str:
    """A file name that can be stored. On Linux a name need not be valid UTF-8."""
    return str(name).encode(errors="surrogateescape").decode(errors="backslashreplace")


def write_raw(path: Path, load: Load, settings: Settings, folder: Path) -> Load:
    """Reads a file into `folder`, and returns `load` with what was found."""
    found = read_file(path, settings)
    selects: dict[str, list[str]] = {}
    tables = {}
    with disk.scratch(folder.parent) as spill, open_engine(settings, spill) as db:
        for number, part in enumerate(found):
            own = part.kind if part.kind in SCHEMAS else "gas"
            for table, rows in ((own, part.rows), ("rejected", part.rejected)):
                if rows is not None and len(rows):
                    db.register(f"{table}_{number}", rows)
                    columns = _columns(table, rows.column_names, as_text(part.name), load)
                    selects.setdefault(table, []).append(f"SELECT {columns} FROM {table}_{number}")
        for table, pieces in selects.items():
            file, key = folder / f"{table}.parquet", SCHEMAS[table].names[0]
            union = " UNION ALL ".join(pieces)
            db.execute(f"COPY (FROM ({union}) ORDER BY {key}) TO {quoted(file)} {WRITE}")
            span = db.execute(f"SELECT min({key}), max({key}) FROM {parquet([file])}").fetchall()
            tables[table] = [name or "" for name in span[0]]
    parts = tuple(
        Part(
            as_text(part.name),
            part.kind,
            0 if part.rows is None else len(part.rows),
            len(part.rejected),
            as_text("; ".join(note.removesuffix(".") for note in part.notes)),
        )
        for part in found
    )
    return replace(load, parts=parts, tables=tables)


def _columns(table: str, present: list[str], name: str, load: Load) -> str:
    columns = []
    for field in SCHEMAS[table]:
        value = f'"{field.name}"' if field.name in present else "NULL"
        value = f"{value}::{SQL_TYPES[field.type]}"
        if field.type == pa.string() and table != "rejected":
            value = f"coalesce({value}, '')"
        columns.append(f'{value} AS "{field.name}"')
    columns.append(f"{quoted(name)} AS source_file")
    columns.append(f"make_timestamp({load.file_time}::BIGINT * 1000000) AS file_time")
    if table == "gas":  # the one option that is applied later, in wrangling
        zone = quoted(load.options.get("timezone", ""))
        columns.append(f"if(kind IN ('interval', 'register'), {zone}, '') AS timezone")
    return ", ".join(columns)


class Source(NamedTuple):
    """A Parquet file of rows in force, with the first and last account or station in it."""

    file: Path
    first: str
    last: str


@dataclass(frozen=True)
class Sources:
    """The raw rows in force."""

    loads: tuple[int, ...]
    tables: dict[str, list[Source]]

    def files(self, table: str, first: str = "", last: str | None = None) -> list[Path]:
        """The table's files, or those that may hold the accounts from `first` to `last`."""
        return [
            source.file
            for source in self.tables[table]
            if source.last >= first and (last is None or source.first <= last)
        ]


def find_sources(lake: Lake, loads: list[Load], settings: Settings, drafts: Path) -> Sources:
    """Of each path: its latest version, and the rows of earlier ones that were not repeated."""
    tables: dict[str, list[Source]] = {table: [] for table in SCHEMAS}
    for history in versions(loads).values():
        for table, sources in tables.items():
            held = [load for load in history if table in load.tables]
            if table == "rejected":
                held = [load for load in held if load is history[-1]]
            if held:
                sources.append(Source(held[-1].file(lake, table), *held[-1].tables[table]))
            if len(held) > 1:
                names = [name for load in held[:-1] for name in load.tables[table]]
                file = _retained(lake, table, held, settings, drafts)
                sources.append(Source(file, min(names), max(names)))
    return Sources(tuple(load.number for load in loads), tables)


def _retained(
    lake: Lake, table: str, history: list[Load], settings: Settings, drafts: Path
) -> Path:
    """The rows of a path's earlier versions that no later version repeats.

    They are worked out a version at a time and kept, so that tonight's export costs one step
    however many came before it.
    """

    def file(count: int) -> Path:
        numbers = repr([(load.number, load.sha256) for load in history[:count]])
        return (
            lake.retained / f"{table}-{hashlib.sha256(numbers.encode()).hexdigest()[:16]}.parquet"
        )

    done = next((count for count in range(len(history), 1, -1) if file(count).exists()), 1)
    for count in range(done + 1, len(history) + 1):
        older = [history[count - 2].file(lake, table), *([file(count - 1)] if count > 2 else [])]
        with disk.scratch(drafts) as folder, open_engine(settings, folder) as db:
            _subtract(db, table, older, history[count - 1].file(lake, table), folder / "rows")
            disk.move_in(folder / "rows", file(count))
    return file(len(history))


def _subtract(db: Connection, table: str, older: list[Path], newer: Path, target: Path) -> None:
    names = content(table).split(", ")
    same = " AND ".join(f"older.{name} IS NOT DISTINCT FROM newer.{name}" for name in names)
    db.execute(f"""
        COPY (
            SELECT older.* FROM {parquet(older)} older ANTI JOIN {parquet([newer])} newer ON {same}
            ORDER BY {names[0]}
        ) TO {quoted(target)} {WRITE}
    """)
