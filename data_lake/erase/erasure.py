"""Erasing accounts, in steps that can all be done again.

The names are noted first. From then on no file brings their rows back, and if the process is
killed, the next run or erasure finishes the work.
"""

from collections.abc import Callable, Collection
from dataclasses import replace
from pathlib import Path
from typing import Any

import pyarrow.parquet as pq

import gasclean_core
from data_lake.erase import records, tables
from data_lake.ingest.sources import Sources
from data_lake.plan.fingerprints import account_inputs
from data_lake.publish.publication import publish
from data_lake.publish.refresh import as_published
from data_lake.store import disk, published, verdicts
from data_lake.store.erased import Erased, read_erased, without_names
from data_lake.store.file_versions import read_loads
from data_lake.store.lake import DATABASE, Lake
from data_lake.store.published import Publication
from data_lake.store.results import is_publishable
from data_lake.store.runs import holding_lake
from gasclean_core.domain.errors import GascleanError


def holdings(lake: Lake, names: Collection[str]) -> dict[str, dict[str, int]]:
    """How many raw rows, files and verdicts each account has. An unknown account is an error."""
    lake.require()
    found = {name: {"rows": 0, "files": 0, "verdicts": 0} for name in names}
    for load in read_loads(lake):
        present = set()
        for table in load.tables.keys() - {"weather"}:
            own = [("account", "in", list(names))]
            rows = pq.read_table(load.file(lake, table), columns=["account"], filters=own)
            for count in rows["account"].value_counts().to_pylist():
                found[count["values"]]["rows"] += count["counts"]
                present.add(count["values"])
        for name in present:
            found[name]["files"] += 1
    for entry in verdicts.read(lake):
        if entry.account in found:
            found[entry.account]["verdicts"] += 1
    known = read_erased(lake).among(names) | published.latest(lake).results.keys()
    if unknown := [n for n in names if n not in known and not any(found[n].values())]:
        raise GascleanError(f"the lake has no account {', '.join(unknown)}. Nothing was erased.")
    return found


def erase(lake: Lake, names: Collection[str], say: Callable[[str], None]) -> None:
    with holding_lake(lake, published.last_settings(lake), say) as staging:
        records.check_records(lake)
        read_erased(lake).adding(names).write(lake, staging)
        finish_erasure(lake)


def finish_erasure(lake: Lake) -> None:
    """Does whatever is left of an erasure. The caller holds the run lock."""
    erased = read_erased(lake)
    if not (names := erased.unfinished):
        return
    with lake.lock("publish") as staging:
        records.check_records(lake)
        records.erase_from_loads(lake, erased, staging)
        records.erase_verdicts(lake, names)
        records.erase_from_notes(lake, names)
        tables.erase_from_files(lake.studies.glob("*.parquet"), names, staging)
        disk.remove(lake.retained)
        shown = _publish_without(lake, erased, staging) if published.latest(lake).runs else None
        needed = {result.chunk for result in shown.results.values()} if shown else set()
        for folder in disk.children(lake.results):
            if folder.name not in needed:  # an interrupted run's
                disk.remove(folder)
        replace(erased, unfinished=[]).write(lake, staging)


def what_remains(lake: Lake, names: Collection[str]) -> list[str]:
    """The user's own things that are in the lake or named by it, and that may name the accounts."""
    paths = {part.name for load in read_loads(lake) for part in load.parts}
    found = [
        f"the file name {path}" for path in sorted(paths) if without_names(path, names) != path
    ]
    if lake.settings.exists() and any(name in lake.settings.read_text("utf-8") for name in names):
        found.append(str(lake.settings))
    return found + [str(file) for file in lake.path.glob(f"{DATABASE}.damaged")]


def _publish_without(lake: Lake, erased: Erased, staging: Path) -> Publication:
    names = erased.unfinished
    shown, sources = as_published(lake, staging)
    chunks = {result.chunk for result in shown.results.values()}
    damaged = {chunk for chunk in chunks if not is_publishable(lake, chunk)}
    new = replace(
        tables.without_results(lake, shown, chunks - damaged, names, staging),
        runs=[records.run_without_names(run, names) for run in shown.runs],
        loads=sources.loads,
        stations={key: _without_members(one, names) for key, one in shown.stations.items()},
    )
    new, due = _with_relatives(new, sources, staging)
    due |= {account for account, result in new.results.items() if result.chunk in damaged}

    def amend(database: Path, folder: Path) -> None:
        tables.erase_from_files(folder.glob("*.parquet"), names, staging)
        tables.erase_from_database(database, names, new.settings)

    # With no checksum of the database to trust, every table is filled anew.
    return publish(lake, replace(shown, database={}), new, sources, staging, due, amend)[0]


def _with_relatives(
    new: Publication, sources: Sources, staging: Path
) -> tuple[Publication, set[str]]:
    """The accounts whose inputs the erasure has changed, as it does a parent's and a part's."""
    inputs = account_inputs(sources, new.settings, staging, stations=new.stations)
    left = {account: result for account, result in new.results.items() if account in inputs}
    changed = {name for name, result in left.items() if result.inputs != inputs[name].fingerprint}
    if new.methods != gasclean_core.METHODS_VERSION:  # the next run computes them all again
        changed = set()
    return replace(new, results=left), changed


def _without_members(station: dict[str, Any], names: Collection[str]) -> dict[str, Any]:
    lists = ("accounts", "copies")
    return station | {key: [name for name in station[key] if name not in names] for key in lists}
