"""The lake's folder: what is where, its format and its locks. See docs/architecture.md."""

import json
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

from data_lake import MARKER
from data_lake.store import disk
from gasclean_core.domain.errors import GascleanError

FORMAT = 1
DATABASE = "gasclean.duckdb"
SETTINGS = "gasclean.toml"
FILES = (MARKER, DATABASE, SETTINGS, "verdicts.jsonl", "verdict_factors.json", "erased.json")
FOLDERS = (
    "raw",
    "published",
    "started",
    "studies",
    "results",
    "retained",
    "outbox",
    "tmp",
    "locks",
)
# DuckDB takes one for the start of a URL's query, and the other for a separator.
UNUSABLE_IN_PATHS = {"?": "question mark", "\\": "backslash"}


class Lake:
    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path).expanduser().resolve()
        self.settings = self.path / SETTINGS  # the user's own; gasclean only reads it
        # The record.
        self.raw = self.path / "raw"
        self.verdicts = self.path / "verdicts.jsonl"
        self.verdict_factors = self.path / "verdict_factors.json"
        self.erased = self.path / "erased.json"
        self.published = self.path / "published"
        self.started = self.path / "started"
        self.studies = self.path / "studies"
        self.outbox = self.path / "outbox"  # notifications that have not been delivered
        # What can be rebuilt from it.
        self.database = self.path / DATABASE
        self.results = self.path / "results"
        self.retained = self.path / "retained"
        self.locks = self.path / "locks"
        self.tmp = self.path / "tmp"

    def __repr__(self) -> str:
        return f"Lake({str(self.path)!r})"

    def exists(self) -> bool:
        """Whether this is a lake. One that this release cannot read is an error."""
        for mark, name in UNUSABLE_IN_PATHS.items():
            if mark in self.path.as_posix():
                raise GascleanError(f"{self.path}: a lake's path cannot have a {name} in it")
        marker = self.path / MARKER
        if not marker.is_file():
            return False
        try:
            found = int(json.loads(marker.read_bytes())["format"])
        except (ValueError, KeyError, TypeError):
            raise GascleanError(f'{marker} is damaged: it should hold {{"format": N}}') from None
        if found > FORMAT:
            raise GascleanError(
                f"{self.path} is a lake of format {found}, and this gasclean reads format "
                f"{FORMAT}. Upgrade gasclean; the lake has not been touched."
            )
        return True

    def require(self) -> None:
        if not self.exists():
            raise GascleanError(
                f"no lake at {self.path}. Make one with `gasclean run FOLDER`, "
                "or name yours with --lake."
            )

    def create(self) -> None:
        """Makes the lake if it is not there."""
        if self.exists():
            return
        if self.path.is_file():
            raise GascleanError(f"{self.path} is a file; a lake is a folder")
        # A run clears out these folders, so they must never be somebody else's.
        taken = [name for name in FOLDERS if name != "locks" and (self.path / name).exists()]
        if taken and not self.exists():
            raise GascleanError(
                f"{self.path} is not a lake (it has no {MARKER}) but already holds "
                f"{', '.join(taken)}. Give --lake a new or empty folder."
            )
        disk.write_text(self.path / MARKER, json.dumps({"format": FORMAT}) + "\n", self.locks)

    @contextmanager
    def lock(self, name: str, timeout: float = -1) -> Iterator[Path]:
        """Holds a lock, and yields an empty folder for the holder's temporary files.

        The operating system frees the lock of a process that dies, and the next holder clears
        away that process's files.
        """
        from filelock import FileLock

        self.locks.mkdir(exist_ok=True)
        with FileLock(self.locks / f"{name}.lock", timeout=timeout):
            folder = self.tmp / name
            disk.remove(folder)
            folder.mkdir(parents=True, exist_ok=True)
            try:
                yield folder
            finally:
                disk.remove(folder)


def lakes_own(paths: Iterable[Path]) -> set[Path]:
    """The files that are a lake's own, and so not input, where a lake lies among the input."""

    @cache
    def is_lake(folder: Path) -> bool:
        return (folder / MARKER).is_file()

    @cache
    def is_own(path: Path) -> bool:
        named = path.name.startswith(FILES) or path.name in FOLDERS
        return (named and is_lake(path.parent)) or (path.parent != path and is_own(path.parent))

    return set(filter(is_own, paths))
