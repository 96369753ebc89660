"""Finds the files to read among the paths that a user gave."""

import os
from collections.abc import Iterable, Iterator
from pathlib import Path

from data_lake import MARKER
from data_lake.readers.formats.streams import Source, reason_to_skip
from gasclean_core.domain.errors import GascleanError


def find_files(paths: Iterable[Path]) -> tuple[list[Path], list[tuple[Path, str]]]:
    """The files to read, and those skipped with the reason. A file that is named is read."""
    files: dict[str, Path] = {}
    skipped = []
    for path in map(Path, paths):
        if not os.path.lexists(path):
            raise GascleanError(f"{path}: no such file or folder")
        for found, reason in _walk(path, set()) if path.is_dir() else [(path, None)]:
            if reason:
                skipped.append((found, reason))
            else:
                files.setdefault(os.path.realpath(found), found)
    return list(files.values()), skipped


def _walk(folder: Path, seen: set[Path]) -> Iterator[tuple[Path, str | None]]:
    seen.add(folder.resolve())
    try:
        entries = sorted(folder.iterdir())
    except OSError as error:
        yield folder, f"cannot be opened: {error.strerror}"
        return
    for entry in entries:
        if not entry.is_dir():
            yield entry, _reason_to_skip(entry)
        elif entry.name.startswith(".") or entry.name == "__MACOSX":
            yield entry, "a hidden folder"
        elif os.path.lexists(entry / MARKER):  # its results must never be read back as input
            yield entry, "a gasclean lake"
        elif entry.resolve() not in seen:
            yield from _walk(entry, seen)


def _reason_to_skip(path: Path) -> str | None:
    if path.exists() and not path.is_file():
        return "not a regular file"
    return reason_to_skip(Source(str(path), lambda: path.open("rb"), 0))
