"""Files that are worked out from raw Parquet and kept, in `retained/`, so that it is done once.

Each is named by what it was made from and by its own checksum. A damaged one is made again.
"""

import hashlib
from contextlib import ExitStack
from functools import cached_property
from pathlib import Path

from data_lake.ingest.raw import GROUP_ROWS
from data_lake.store import disk
from data_lake.store.damage import checksum, is_intact, naming_damage
from data_lake.store.engine import open_engine
from data_lake.store.lake import Lake
from data_lake.store.query import Connection, quoted
from gasclean_core.settings import Settings


def derived_name(kind: str, *made_from: object) -> str:
    return f"{kind}-{hashlib.sha256(repr(made_from).encode()).hexdigest()[:16]}"


class Derived(ExitStack):
    def __init__(self, lake: Lake, settings: Settings, staging: Path) -> None:
        super().__init__()
        self._lake, self._settings, self._staging = lake, settings, staging
        self._listed = {file.name.partition(".")[0]: file for file in disk.children(lake.retained)}

    def find(self, name: str) -> Path | None:
        file = self._listed.get(name)
        written = file.stem.partition(".")[2] if file else ""
        return file if file and written.isdecimal() and is_intact(file, int(written)) else None

    def make(self, name: str, query: str, inputs: list[Path]) -> Path:
        """Stores the rows of `query`, which reads the files `inputs`."""
        staged = self._folder / name
        options = f"FORMAT parquet, COMPRESSION zstd, ROW_GROUP_SIZE {GROUP_ROWS}"
        with naming_damage(inputs):
            self._db.execute(f"COPY ({query}) TO {quoted(staged)} ({options})")
        self._listed[name] = self._lake.retained / f"{name}.{checksum(staged)}.parquet"
        disk.move_in(staged, self._listed[name])
        return self._listed[name]

    @cached_property
    def _folder(self) -> Path:
        return self.enter_context(disk.scratch(self._staging))

    @cached_property
    def _db(self) -> Connection:
        return self.enter_context(open_engine(self._settings, self._folder))
