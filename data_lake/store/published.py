"""What the database shows: the runs so far, the loads they used, and each account's result.

Each publication is a numbered folder that appears in one step. The highest number counts.
"""

import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from data_lake.schema.history import RUNS
from data_lake.store import disk
from data_lake.store.damage import CHECKSUMS, checksums_text, is_intact, read_checksums
from data_lake.store.engine import from_rows
from data_lake.store.lake import Lake
from data_lake.store.result_index import Result, index_table, read_index
from gasclean_core.domain.errors import GascleanError
from gasclean_core.settings import Settings, parse_settings

FIRST_SEEN = "first_seen.parquet"
OWN_FILES = ("runs.parquet", "accounts.parquet", "state.json")  # the others hold history


@dataclass(frozen=True)
class Publication:
    number: int = 0
    runs: list[dict[str, Any]] = field(default_factory=list)  # the `runs` table, oldest first
    loads: tuple[int, ...] = ()
    results: dict[str, Result] = field(default_factory=dict)
    # The database file as it was written, to tell whether anything has touched it since.
    database: dict[str, Any] = field(default_factory=dict)
    # The accounts that have failed since `results` were computed, each with the cause.
    stale: dict[str, str] = field(default_factory=dict)
    # What comparing each station's accounts found: see `plan.stations`.
    stations: dict[str, Any] = field(default_factory=dict)
    methods: int = 1  # the `METHODS_VERSION` of its last run

    @property
    def run_id(self) -> int:
        return self.runs[-1]["run_id"] if self.runs else 0

    @property
    def settings(self) -> Settings:
        if not self.runs:
            return Settings()
        return parse_settings(json.loads(self.runs[-1]["settings"]), "the last run's settings")

    def folder(self, lake: Lake) -> Path:
        return lake.published / f"{self.number:09d}"

    def write(self, folder: Path) -> None:
        pq.write_table(from_rows(RUNS, self.runs), folder / "runs.parquet")
        pq.write_table(index_table(self.results), folder / "accounts.parquet")
        names = ("loads", "database", "stale", "stations", "methods")
        state = {name: getattr(self, name) for name in names}
        (folder / "state.json").write_text(json.dumps(state) + "\n")
        (folder / CHECKSUMS).write_text(checksums_text(folder))


def latest(lake: Lake) -> Publication:
    """The publication in force; an empty one in a lake that has none."""
    while folders := [f for f in disk.children(lake.published) if f.name.isdigit()]:
        folder = folders[-1]
        try:
            for name, expected in read_checksums(folder).items():
                if name in OWN_FILES and not is_intact(folder / name, expected):
                    raise ValueError(f"{name} fails its checksum")
            state = json.loads((folder / "state.json").read_bytes())
            return Publication(
                int(folder.name),
                pq.ParquetFile(folder / "runs.parquet").read().to_pylist(),
                tuple(state["loads"]),
                read_index(folder / "accounts.parquet"),
                state["database"],
                stale=state.get("stale", {}),
                stations=state.get("stations", {}),
                methods=state.get("methods", 1),
            )
        except (FileNotFoundError, ValueError, KeyError, pa.ArrowException) as error:
            if folder == disk.children(lake.published)[-1]:  # else a newer one has replaced it
                raise GascleanError(
                    f"{folder} is damaged ({error}). Restore it from a backup, or remove it and "
                    "run again: only the history of runs, events and forecasts is lost."
                ) from None
    return Publication()


def last_settings(lake: Lake) -> Settings:
    lake.require()
    return latest(lake).settings
