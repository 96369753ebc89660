"""Taking a file out of force. Its raw rows stay in the lake, so this can be undone."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from data_lake.ingest.raw import as_text
from data_lake.store.file_versions import Load, current, read_loads
from data_lake.store.runs import Run
from gasclean_core.domain.errors import GascleanError

HASH_PREFIX = re.compile(r"[0-9a-f]{8,64}")


def find_loads(loads: list[Load], name: str) -> list[Load]:
    """Every version of a file, by path or by name alone; or one version, by its hash."""
    loads = current(loads)
    given = Path(name).expanduser()
    paths = {as_text(given.resolve()), as_text(given.absolute().parent.resolve() / given.name)}
    found = [load for load in loads if load.path in paths]
    found = found or _once_called(loads, paths.__contains__)
    if not found and HASH_PREFIX.fullmatch(name):
        found = [load for load in loads if load.sha256.startswith(name)]
    found = found or [load for load in loads if Path(load.path).name == as_text(name)]
    found = found or _once_called(loads, lambda path: Path(path).name == as_text(name))
    candidates = sorted({load.path for load in found})
    if not candidates:
        raise GascleanError(f"the lake has no file {name}. Its `files` table lists those it has.")
    if len(candidates) > 1:
        raise GascleanError(f"{name} could be {' or '.join(candidates)}. Give the whole path.")
    return found


def _once_called(loads: list[Load], matches: Callable[[str], bool]) -> list[Load]:
    """Every version of the files that were read, or last seen, at a path that matches."""
    paths = {
        load.path
        for load in loads
        if (load.seen_at and matches(load.seen_at))
        # A member of an archive must not stand for all of it.
        or (len(load.parts) == 1 and matches(load.parts[0].name))
    }
    return [load for load in loads if load.path in paths]


def set_withdrawn(run: Run, names: Sequence[str], withdrawn: bool) -> list[str]:
    """Marks the files, and returns their paths."""
    loads = read_loads(run.lake)
    chosen = [load for name in names for load in find_loads(loads, name)]
    for load in chosen:
        replace(load, withdrawn=withdrawn).describe(load.folder(run.lake), run.tmp)
    return list(dict.fromkeys(load.path for load in chosen))
