"""Checking the raw files at the start of a run, while their input files may still be at hand."""

from pathlib import Path

from data_lake.store.file_versions import Load, in_force, versions
from data_lake.store.runs import Run


def add_checksums(run: Run, loads: list[Load]) -> list[Load]:
    """The loads of an earlier release gain the checksums of their files as those now are."""
    checked = []
    for load in loads:
        if load.tables and not load.checksums and not load.damaged(run.lake):
            checked.append(load.with_checksums(load.folder(run.lake)))
            checked[-1].describe(load.folder(run.lake), run.tmp)
        else:
            checked.append(load)
    return checked


def damaged_loads(run: Run, loads: list[Load]) -> dict[int, list[Path]]:
    """The damaged files of each path's latest version. Earlier ones are checked when read."""
    latest = (history[-1] for history in versions(in_force(loads)).values())
    return {load.number: files for load in latest if (files := load.damaged(run.lake))}
