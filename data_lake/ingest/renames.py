"""Following a file that was renamed or moved, so that its next version joins its history.

Otherwise that version would lose the file's options, and repeat all of its rows.
"""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from data_lake.store.file_versions import Load, in_force, versions
from data_lake.store.lake import Lake
from data_lake.store.runs import Run


def from_lake(lake: Lake, path: str) -> str:
    """The way from the lake to a file, which stays the same when the two are moved together."""
    try:
        return Path(os.path.relpath(path, lake.path)).as_posix()
    except ValueError:  # on another drive
        return ""


def follow_moves(run: Run, loads: list[Load], given: Mapping[str, str]) -> list[Load]:
    """The loads, with each moved file at its new path. `given` has each path's sha256."""
    by_way = {from_lake(run.lake, path): path for path in given}
    by_content = {sha256: path for path, sha256 in reversed(list(given.items()))}
    held = {load.sha256 for load in in_force(loads)}
    changed = {}
    for path, history in versions(loads).items():
        if path in given:
            continue
        last = next(reversed(in_force(history)), history[-1])
        target = by_way.get(last.from_lake) if last.from_lake else None
        if not target and not os.path.exists(path):  # noqa: PTH110  (never raises)
            # A file moved to an archive never changes, and its old path goes on with the history.
            if last.seen_at in given and given[last.seen_at] not in held:
                target = last.seen_at
            elif not last.refused and by_content.get(last.sha256, last.seen_at) != last.seen_at:
                changed[last.number] = replace(last, seen_at=by_content[last.sha256])
        if target:
            way = from_lake(run.lake, target)
            for load in history:
                changed[load.number] = replace(load, path=target, from_lake=way, seen_at="")
    for load in changed.values():
        load.describe(load.folder(run.lake), run.tmp)
    return [changed.get(load.number, load) for load in loads]
