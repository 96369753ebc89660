"""A run's hold on the lake: one run at a time, each with its number."""

import json
import os
import socket
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from filelock import Timeout

from data_lake.store import disk, published
from data_lake.store.commodity import check_commodity
from data_lake.store.file_versions import read_loads
from data_lake.store.lake import Lake
from data_lake.store.verdicts import keep_earlier_factors, user_name
from gasclean_core.domain.errors import GascleanError
from gasclean_core.settings import Settings


@dataclass(frozen=True)
class Run:
    lake: Lake
    id: int
    settings: Settings
    tmp: Path  # emptied when the run ends, or by the next one


def now() -> datetime:
    return datetime.now(UTC).replace(tzinfo=None)


@contextmanager
def holding_lake(lake: Lake, settings: Settings, say: Callable[[str], None]) -> Iterator[Path]:
    """Takes the run lock, waiting for any other run, and yields a folder for temporary files."""
    with ExitStack() as stack:
        try:
            tmp = stack.enter_context(lake.lock("run", timeout=0))
        except Timeout:
            say(f"Waiting: {lake.path} is held by {_holder(lake)}.")
            try:
                tmp = stack.enter_context(lake.lock("run", settings.run.wait_minutes * 60))
            except Timeout:
                raise GascleanError(f"{lake.path} is still held by {_holder(lake)}") from None
        yield tmp


@contextmanager
def open_run(
    lake: Lake, command: str, settings: Settings, say: Callable[[str], None]
) -> Iterator[Run]:
    """Takes the lake, and leaves a note that this run has started."""
    lake.create()
    with holding_lake(lake, settings, say) as tmp:
        check_commodity(lake, settings)
        keep_earlier_factors(lake)
        # Where the history of runs has been lost, the loads still name theirs.
        last = published.latest(lake).run_id or max(
            (load.run_id for load in read_loads(lake)), default=0
        )
        run_id = max([last, *(note["run_id"] for note in _notes(lake))]) + 1
        note = {
            "run_id": run_id,
            "command": command,
            "started": now().isoformat(),
            "settings": settings.model_dump_json(),
            "holder": f"{user_name()} on {socket.gethostname()}, process {os.getpid()}",
        }
        disk.write_text(lake.started / f"{run_id:09d}.json", json.dumps(note) + "\n", tmp)
        yield Run(lake, run_id, settings, tmp)


def unpublished(lake: Lake, after: int) -> list[dict[str, Any]]:
    """Rows of `runs` for the runs that started after run `after`. None of them has finished."""
    return [
        note | {"started": datetime.fromisoformat(note["started"]), "status": "interrupted"}
        for note in _notes(lake)
        if note["run_id"] > after
    ]


def _notes(lake: Lake) -> list[dict[str, Any]]:
    notes = []
    for file in disk.children(lake.started):
        with suppress(FileNotFoundError, ValueError):  # its run has just published
            notes.append(json.loads(file.read_bytes()))
    return notes


def _holder(lake: Lake) -> str:
    for note in _notes(lake)[-1:]:
        since = note["started"][:19].replace("T", " ")
        return f"`gasclean {note['command']}` ({note['holder']}, since {since} UTC)"
    return "another run"
