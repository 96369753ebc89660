"""Erasing accounts from the lake's own records: raw rows, verdicts, notes and messages."""

import json
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from data_lake.ingest.erasing import erased_in, without_accounts
from data_lake.store import disk, verdicts
from data_lake.store.damage import damage_error
from data_lake.store.erased import Erased, without_names
from data_lake.store.file_versions import Load, read_loads, replace_files
from data_lake.store.lake import Lake

# The keys of the settings, and of a load's options, whose text may name an account.
NAMING_KEYS = ("account", "match")


def check_records(lake: Lake) -> None:
    """A damaged file must not be rewritten, which would give its damage a good checksum."""
    verdicts.read(lake)
    for load in read_loads(lake):
        for file in load.damaged(lake):
            raise damage_error(file)


def erase_from_loads(lake: Lake, erased: Erased, staging: Path) -> None:
    """From every load, the withdrawn and the replaced too."""
    names = erased.unfinished
    for load in read_loads(lake):
        folder = load.folder(lake)
        with disk.scratch(staging) as staged:
            if erased_in(load, folder, erased):
                load = without_accounts(load, folder, staged, names)
                if load.parts:
                    replace_files(lake, _unnamed(load, names), staged, staging)
            elif (unnamed := _unnamed(load, names)) != load:
                unnamed.describe(folder, staging)
            if not load.parts or (load.refused and without_names(load.path, names) != load.path):
                folder.rename(staged / "load")
        for file in folder.glob("*.parquet"):
            if file.stem not in load.tables:
                file.unlink()


def _unnamed(load: Load, names: Collection[str]) -> Load:
    parts = tuple(replace(p, message=without_names(p.message, names)) for p in load.parts)
    return replace(load, parts=parts, options=without_naming_values(load.options, names))


def erase_verdicts(lake: Lake, names: Collection[str]) -> None:
    """With the records that undid them."""
    if not lake.verdicts.exists():
        return
    with lake.lock("verdicts") as staging:
        records = [json.loads(line) for line in lake.verdicts.read_bytes().splitlines()]
        own = {record["verdict_id"] for record in records if record.get("account") in names}
        kept = [
            record | {"note": without_names(record["note"], names)}
            if record.get("note")
            else record
            for record in records
            if not own & {record.get("verdict_id"), record.get("undoes")}
        ]
        disk.write_text(lake.verdicts, "".join(json.dumps(r) + "\n" for r in kept), staging)


def erase_from_notes(lake: Lake, names: Collection[str]) -> None:
    """From unsent notifications, and from the settings of runs that were interrupted."""
    with lake.lock("outbox") as staging:
        for file in disk.children(lake.outbox):
            with _or_removing(file):
                message = [without_names(text, names) for text in json.loads(file.read_bytes())]
                disk.write_text(file, json.dumps(message), staging)
        for file in disk.children(lake.started):
            with _or_removing(file):
                note = run_without_names(json.loads(file.read_bytes()), names)
                disk.write_text(file, json.dumps(note) + "\n", staging)


@contextmanager
def _or_removing(file: Path) -> Iterator[None]:
    """A note that cannot be read is of no use, and may name an account."""
    try:
        yield
    except (ValueError, TypeError, KeyError):
        file.unlink()


def run_without_names(run: dict[str, Any], names: Collection[str]) -> dict[str, Any]:
    """A row of `runs`, whose settings may name an account."""
    settings = json.loads(run["settings"])
    unnamed = without_naming_values(settings, names)
    return run if unnamed == settings else run | {"settings": json.dumps(unnamed)}


def without_naming_values(value: Any, names: Collection[str], key: str = "") -> Any:
    if isinstance(value, dict):
        return {name: without_naming_values(each, names, name) for name, each in value.items()}
    if isinstance(value, list):
        return [without_naming_values(each, names, key) for each in value]
    return without_names(value, names) if isinstance(value, str) and key in NAMING_KEYS else value
