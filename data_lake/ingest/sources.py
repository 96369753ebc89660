"""Finding the raw rows that are in force."""

import hashlib
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from data_lake.ingest.raw import GROUP_ROWS, LATER_COLUMNS, SCHEMAS, content, raw_rows
from data_lake.store import disk
from data_lake.store.damage import naming_damage
from data_lake.store.engine import open_engine
from data_lake.store.file_versions import Load, versions
from data_lake.store.lake import Lake
from data_lake.store.query import Connection, quoted
from gasclean_core.settings import Settings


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


def find_sources(lake: Lake, loads: list[Load], settings: Settings, staging: Path) -> Sources:
    """Of each path: its latest version, and the rows of earlier ones that were not repeated."""
    tables: dict[str, list[Source]] = {table: [] for table in SCHEMAS}
    # A version that a later one extends adds nothing but, perhaps, a last line that was cut short.
    extended = {load.extends for load in loads}
    for history in versions(load for load in loads if load.number not in extended).values():
        for table, sources in tables.items():
            held = [load for load in history if table in load.tables]
            if table in ("rejected", "projects"):  # a line that is deleted from these is gone
                held = [load for load in held if load is history[-1]]
            if held:
                sources.append(Source(held[-1].file(lake, table), *held[-1].tables[table]))
            if len(held) > 1:
                names = [name for load in held[:-1] for name in load.tables[table]]
                file = _retained(lake, table, held, settings, staging)
                sources.append(Source(file, min(names), max(names)))
    return Sources(tuple(load.number for load in loads), tables)


def _retained(
    lake: Lake, table: str, history: list[Load], settings: Settings, staging: Path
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
        newer = history[count - 1].file(lake, table)
        with disk.scratch(staging) as folder, naming_damage([*older, newer]):
            with open_engine(settings, folder) as db:
                _subtract(db, table, older, newer, folder / "rows")
            disk.move_in(folder / "rows", file(count))
    return file(len(history))


def _subtract(db: Connection, table: str, older: list[Path], newer: Path, target: Path) -> None:
    names = content(table).split(", ")
    if table == "accounts":  # a new row replaces the old one, or no field could be cleared
        names = names[:1]
    later = [f'"{name}"' for name in LATER_COLUMNS.get(table, ())]
    same = " AND ".join(
        f"(older.{name} IS NOT DISTINCT FROM newer.{name}"
        + (f" OR older.{name} IS NULL)" if name in later else ")")
        for name in names
    )
    db.execute(f"""
        COPY (
            SELECT older.* FROM {raw_rows(table, older)} older
            ANTI JOIN {raw_rows(table, [newer])} newer ON {same}
            ORDER BY {names[0]}
        ) TO {quoted(target)} (FORMAT parquet, COMPRESSION zstd, ROW_GROUP_SIZE {GROUP_ROWS})
    """)
