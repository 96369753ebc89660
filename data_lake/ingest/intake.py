"""Bringing files into the lake: which are new, which changed, and which must be read again."""

import hashlib
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

from data_lake.ingest.erasing import erased_in, without_accounts
from data_lake.ingest.raw import as_text, write_raw
from data_lake.ingest.renames import follow_moves, from_lake
from data_lake.ingest.unfinished import begins_with, let_settle
from data_lake.ingest.verifying import add_checksums, damaged_loads
from data_lake.readers import find_files
from data_lake.store import disk
from data_lake.store.damage import damage_error
from data_lake.store.engine import DISK_ERRORS
from data_lake.store.erased import Erased, read_erased
from data_lake.store.file_versions import (
    Load,
    Part,
    current,
    in_force,
    read_loads,
    replace_files,
    versions,
)
from data_lake.store.lake import lakes_own
from data_lake.store.runs import Run
from data_lake.workers.pool import Workers
from gasclean_core.domain.errors import GascleanError
from gasclean_core.settings import Settings, parse_settings


@dataclass
class Intake:
    """What became of the files that a run was given."""

    loaded: list[Part] = field(default_factory=list)
    read_again: list[str] = field(default_factory=list)
    mended: list[str] = field(default_factory=list)  # a sentence for each damaged raw file
    unchanged: int = 0
    refused: list[tuple[str, str]] = field(default_factory=list)  # name and reason
    skipped: list[tuple[str, str]] = field(default_factory=list)


@dataclass(frozen=True)
class _File:
    path: Path
    sha256: str
    size: int
    modified_ns: int


def ingest(
    run: Run, paths: Sequence[Path], workers: Workers, progress: Callable[[int, int], None]
) -> Intake:
    intake = Intake()
    files = _find(paths, intake)
    given = {as_text(file.path): file.sha256 for file in files}
    loads = follow_moves(run, add_checksums(run, read_loads(run.lake)), given)
    erased = read_erased(run.lake)
    loads = _mend(run, loads, files, workers, intake)
    wanted = _choose(run, files, loads, intake)
    let_settle((file.path for file, _ in wanted), run.settings.run.settle_seconds)
    number = max((load.number for load in loads), default=0)
    known = {load.number: load for load in loads}
    with disk.scratch(run.tmp) as staging:
        folders = [staging / str(index) for index in range(len(wanted))]
        calls = [
            (file, load, _settings(run.settings, load.options), erased, folder)
            for (file, load), folder in zip(wanted, folders, strict=True)
        ]
        progress(0, len(calls))
        for index, future in enumerate(workers.map(_read, calls)):
            try:
                load = future.result()
            except DISK_ERRORS:
                raise
            except Exception as error:  # such as a worker killed for its size
                load = _refusal(wanted[index][1], f"reading it failed: {error}")
            load = replace(
                load, number=number + index + 1, from_lake=from_lake(run.lake, load.path)
            )
            _keep(run, load, folders[index], known, intake)
            progress(index + 1, len(calls))
    _forget_refusals(run, loads, set(given))
    workers.release_large()
    return intake


def _find(paths: Sequence[Path], intake: Intake) -> list[_File]:
    """The files under `paths`, earliest first: of two with the same content, that one counts."""
    intake.refused += [(as_text(p), "no such file or folder") for p in paths if not p.exists()]
    found, skipped = find_files([path.resolve() for path in paths if path.exists()])
    ours = lakes_own([*found, *(path for path, _ in skipped)])
    intake.skipped += [(as_text(path), why) for path, why in skipped if path not in ours]
    files = []
    for path in dict.fromkeys(found):
        if path in ours:
            continue
        try:
            status = path.stat()
            with path.open("rb") as stream:
                sha256 = hashlib.file_digest(stream, "sha256").hexdigest()
        except OSError:
            files.append(_File(path, "", 0, 0))  # the reader refuses it, with the cause
        else:
            files.append(_File(path, sha256, status.st_size, status.st_mtime_ns))
    return sorted(files, key=lambda file: (file.modified_ns // 10**9, file.path.parts))


def _mend(
    run: Run, loads: list[Load], files: list[_File], workers: Workers, intake: Intake
) -> list[Load]:
    """Reads again, into its own place, each load whose raw files are damaged."""
    damaged, mended = damaged_loads(run, loads), {}
    for load in (load for load in loads if load.number in damaged):
        places = [Path(path) for path in (load.path, load.seen_at) if os.path.isfile(path)]  # noqa: PTH113
        at_hand = [*_find(places, Intake()), *files]
        file = next((file for file in at_hand if file.sha256 == load.sha256), None)
        first, folder = damaged[load.number][0], load.folder(run.lake)
        if file is None:
            raise GascleanError(
                f"{first} is missing or damaged, and {load.path} is no longer there to be read "
                f"again. Put that file back, restore this one from a backup, or remove {folder} "
                "to go on without its rows."
            )
        with disk.scratch(run.tmp) as staging:
            settings, erased = _settings(run.settings, load.options), read_erased(run.lake)
            new = workers.call(_read, file, load, settings, erased, staging / "load")
            if new.refused:
                raise damage_error(first)
            replace_files(run.lake, new, staging / "load", run.tmp)
        mended[load.number] = new
        intake.mended.append(f"{first} was damaged, and has been read again from {file.path}.")
    return [mended.get(load.number, load) for load in loads]


def _choose(
    run: Run, files: list[_File], loads: list[Load], intake: Intake
) -> list[tuple[_File, Load]]:
    """The files to read, each with the load that it would become."""
    release = version("gasclean")
    withdrawn = {load.sha256 for load in current(loads) if load.withdrawn}
    by_content = {load.sha256: load for load in in_force(loads)}
    latest = {path: history[-1] for path, history in versions(in_force(loads)).items()}
    last_time = {path: history[-1].file_time for path, history in versions(loads).items()}
    # Where a file is here beside a copy of it, the name that the lake knows goes first.
    known = {(load.path, load.sha256) for load in by_content.values()}
    files = sorted(files, key=lambda file: (as_text(file.path), file.sha256) not in known)
    first_name: dict[str, str] = {}
    wanted = []
    for file in files:
        path = as_text(file.path)
        given = run.settings.input.for_file(file.path).model_dump(
            mode="json", exclude_defaults=True
        )
        same, before = by_content.get(file.sha256), latest.get(path)
        if file.sha256 and file.sha256 in withdrawn and not same:
            intake.skipped.append((path, "withdrawn; `gasclean withdraw --undo` brings it back"))
        elif file.size and first_name.setdefault(file.sha256, path) != path:
            intake.skipped.append((path, f"the same content as {first_name[file.sha256]}"))
        elif same is None or (same.path == path and same is not before):  # new, or put back
            # A new version wins over the old, even if it was copied here with an earlier date.
            time = max(file.modified_ns // 10**9, last_time[path] + 1 if before else 0)
            options = (before.options if before else {}) | given
            extends = before.number if before and begins_with(file.path, before) else None
            load = Load(0, run.id, path, file.sha256, time, options, release)
            wanted.append((file, replace(load, size=file.size, extends=extends)))
        elif same is latest[same.path] and (
            same.options | given != same.options or (same.path == path and same.release != release)
        ):
            again = replace(same, run_id=run.id, path=path, replaces=same.number, seen_at="")
            wanted.append((file, replace(again, options=same.options | given, release=release)))
        else:
            intake.unchanged += 1
            intake.refused += _refusals(same)
    return wanted


def _settings(settings: Settings, options: dict[str, Any]) -> Settings:
    return parse_settings(settings.model_dump() | {"input": options}, "input options")


def _read(file: _File, load: Load, settings: Settings, erased: Erased, folder: Path) -> Load:
    folder.mkdir()
    load = write_raw(file.path, load, settings, folder)
    if file.sha256 and not _unchanged(file):
        return _refusal(load, "it changed while it was being read; run again once it is written")
    if names := erased_in(load, folder, erased):
        whole = folder.rename(folder.with_suffix(".whole"))
        folder.mkdir()
        return without_accounts(load, whole, folder, names)
    return load.with_checksums(folder)


def _unchanged(file: _File) -> bool:
    try:
        status = file.path.stat()
    except OSError:
        return False
    return (status.st_size, status.st_mtime_ns) == (file.size, file.modified_ns)


def _refusal(load: Load, reason: str) -> Load:
    return replace(load, parts=(Part(load.path, "refused", message=reason),), tables={})


def _refusals(load: Load) -> list[tuple[str, str]]:
    return [(part.name, part.message) for part in load.parts if part.kind == "refused"]


def _keep(run: Run, load: Load, folder: Path, known: dict[int, Load], intake: Intake) -> None:
    """Moves a load into the lake. A load counts from the moment that its folder appears."""
    intake.refused += _refusals(load)
    earlier = known.get(load.replaces or 0)
    if not load.parts:
        intake.skipped.append((load.path, "it holds only accounts that have been erased"))
        return
    if load.refused:
        disk.remove(folder)
        load = replace(
            load, replaces=None, tables={}, checksums={}
        )  # an earlier reading stays in force
    elif earlier and _reads_alike(load, earlier):
        noted = replace(earlier, options=load.options, release=load.release)
        noted.describe(earlier.folder(run.lake), run.tmp)
        intake.unchanged += 1
        return
    else:
        intake.loaded += [part for part in load.parts if part.kind != "refused"]
        intake.read_again += [load.path] if earlier else []
    load.describe(folder, run.tmp)
    disk.move_in(folder, load.folder(run.lake))


def _reads_alike(load: Load, earlier: Load) -> bool:
    return (load.parts, load.checksums) == (earlier.parts, earlier.checksums)


def _forget_refusals(run: Run, loads: list[Load], tried: set[str]) -> None:
    """An earlier refusal holds no rows, and says nothing once its path has been tried again."""
    for load in loads:
        if load.refused and not load.withdrawn and load.path in tried:
            load.folder(run.lake).rename(run.tmp / f"refused-{load.number}")
