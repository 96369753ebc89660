"""The raw record: one folder for each reading of a file, with a `load.json` that describes it."""

import json
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from data_lake.store import disk
from data_lake.store.damage import checksum, is_intact
from data_lake.store.lake import Lake
from gasclean_core.domain.errors import GascleanError

DESCRIPTION = "load.json"


@dataclass(frozen=True)
class Part:
    """The file, or one member of an archive."""

    name: str
    kind: str
    rows: int = 0
    rejected: int = 0
    message: str = ""
    warning: str = ""  # the part of the message that the totals may depend on


@dataclass(frozen=True)
class Load:
    number: int
    run_id: int
    path: str
    sha256: str
    file_time: int  # seconds since 1970; later than that of any earlier version at `path`
    options: dict[str, Any]  # the `[input]` settings that it was read with, defaults left out
    release: str = ""  # of gasclean
    parts: tuple[Part, ...] = ()
    # For each Parquet file in the folder, the first and last account or station in it.
    tables: dict[str, list[str]] = field(default_factory=dict)
    replaces: int | None = None  # an earlier reading of the same content
    withdrawn: bool = False
    from_lake: str = ""  # `path`, relative to the lake
    seen_at: str = ""  # where its content was last found, once it had gone from `path`
    size: int = 0  # in bytes; 0 if it was not recorded
    extends: int | None = None  # an earlier version, whose bytes are the start of this one's
    commodity: str = "gas"  # what its readings measure
    checksums: dict[str, int] = field(default_factory=dict)  # of the Parquet files, by table

    @property
    def refused(self) -> bool:
        return all(part.kind == "refused" for part in self.parts)

    def folder(self, lake: Lake) -> Path:
        return lake.raw / f"{self.number:06d}"

    def file(self, lake: Lake, table: str) -> Path:
        return lake.raw.joinpath(f"{self.number:06d}", f"{table}.parquet")

    def damaged(self, lake: Lake) -> list[Path]:
        files = {table: self.file(lake, table) for table in self.tables}
        return [
            file for table, file in files.items() if not is_intact(file, self.checksums.get(table))
        ]

    def with_checksums(self, folder: Path) -> "Load":
        sums = {table: checksum(folder / f"{table}.parquet") for table in self.tables}
        return replace(self, checksums=sums)

    def describe(self, folder: Path, staging: Path) -> None:
        disk.write_text(folder / DESCRIPTION, json.dumps(asdict(self), indent=1) + "\n", staging)


def replace_files(lake: Lake, load: Load, staged: Path, staging: Path) -> None:
    """Gives a load the files in `staged`. After a kill, each is whole and has no wrong checksum."""
    folder = load.folder(lake)
    held = {table: ends for table, ends in load.tables.items() if load.file(lake, table).exists()}
    replace(load, tables=held, checksums={}).describe(folder, staging)
    for table in load.tables:
        disk.move_in(staged / f"{table}.parquet", load.file(lake, table))
    load.describe(folder, staging)
    for file in folder.glob("*.parquet"):
        if file.stem not in load.tables:
            file.unlink()


def read_loads(lake: Lake) -> list[Load]:
    """Every load, oldest first."""
    loads = []
    for folder in disk.children(lake.raw):
        if not folder.name.isdigit():
            continue
        try:
            values = json.loads((folder / DESCRIPTION).read_bytes())
            loads.append(Load(**values | {"parts": tuple(Part(**p) for p in values["parts"])}))
        except (FileNotFoundError, ValueError, TypeError, KeyError):
            if folder.exists():  # else a run has just cleared away a refusal
                raise GascleanError(
                    f"{folder / DESCRIPTION} is missing or damaged. Restore it from a backup, "
                    f"or remove {folder} and run its file again."
                ) from None
    return sorted(loads, key=lambda load: load.number)


def current(loads: list[Load]) -> list[Load]:
    """The latest reading of each file."""
    replaced = {load.replaces for load in loads}
    return [load for load in loads if load.number not in replaced]


def in_force(loads: list[Load]) -> list[Load]:
    """The loads whose rows count."""
    return [load for load in current(loads) if not load.refused and not load.withdrawn]


def versions(loads: Iterable[Load]) -> dict[str, list[Load]]:
    """The loads of each path, oldest first."""
    found: dict[str, list[Load]] = {}
    for load in sorted(loads, key=lambda load: (load.file_time, load.number)):
        found.setdefault(load.path, []).append(load)
    return found


def file_rows(loads: list[Load]) -> list[dict[str, Any]]:
    """The `files` table."""
    latest = {found[-1].number for found in versions(in_force(loads)).values()}
    rows = []
    for load in current(loads):
        for part in load.parts:
            status = "refused" if part.kind == "refused" else "loaded"
            message = part.message
            if load.withdrawn:
                status = "withdrawn"
            elif status == "loaded" and load.number not in latest:
                message = f"An earlier version of this file. {message}".strip()
            rows.append(
                vars(part)
                | {
                    "path": part.name,
                    "sha256": load.sha256 or None,
                    "status": status,
                    "message": message or None,
                    "modified": datetime.fromtimestamp(load.file_time, UTC).replace(tzinfo=None),
                    "run_id": load.run_id,
                }
            )
    return rows
