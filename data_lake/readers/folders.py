"""Finds the files to read among the paths that a user gave."""

import os
from collections.abc import Iterable, Iterator
from pathlib import Path, PurePath

from gasclean_core.errors import GascleanError

DATA_SUFFIXES = frozenset(
    {".csv", ".tsv", ".tab", ".txt", ".dat", ".gz", ".zip", ".xml", ".parquet", ".pq"}
    | {".xlsx", ".xlsm", ".xlsb", ".xls", ".ods"}
)
_DOCUMENT_NAMES = frozenset({"readme", "read me", "license", "licence", "notes", "changelog"})
# A lake inside an input folder holds results, which must never be read back as input.
_LAKE_MARK = "gasclean.duckdb"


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


def reason_to_skip(path: PurePath) -> str | None:
    """Why a file met in a folder or an archive is not data, going by its name."""
    if path.name.startswith(("~$", ".~lock")):
        return "a spreadsheet's lock file"
    if path.name.startswith("."):
        return "a hidden file"
    if path.stem.casefold() in _DOCUMENT_NAMES and path.suffix.lower() == ".txt":
        return "a document"
    if path.suffix.lower() not in DATA_SUFFIXES:
        return "not a kind of file that holds readings"
    return None


def _walk(folder: Path, seen: set[Path]) -> Iterator[tuple[Path, str | None]]:
    seen.add(folder.resolve())
    try:
        entries = sorted(folder.iterdir())
    except OSError as error:
        yield folder, f"cannot be opened: {error.strerror}"
        return
    for entry in entries:
        if not entry.is_dir():
            special = entry.exists() and not entry.is_file()
            yield entry, "not a regular file" if special else reason_to_skip(entry)
        elif entry.name.startswith(".") or entry.name == "__MACOSX":
            yield entry, "a hidden folder"
        elif os.path.lexists(entry / _LAKE_MARK):
            yield entry, "a gasclean lake"
        elif entry.resolve() not in seen:
            yield from _walk(entry, seen)
