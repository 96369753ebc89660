"""Studies of a lake's accounts, such as a backtest. Their tables outlive runs and the database."""

import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import pyarrow.parquet as pq

from data_lake import schema
from data_lake.compute.chunk_input import read_chunk
from data_lake.plan.fingerprints import account_inputs
from data_lake.plan.jobs import Chunk, Job, make_chunks
from data_lake.publish.publication import publish
from data_lake.publish.refresh import as_published
from data_lake.store import disk
from data_lake.store.config import load_settings, settings_file
from data_lake.store.engine import from_columns
from data_lake.store.lake import Lake
from data_lake.store.published import last_settings
from data_lake.workers.pool import WorkerDiedError, Workers
from gasclean_core.domain.arrays import Columns
from gasclean_core.domain.series import Account
from gasclean_core.settings import Settings

T = TypeVar("T")

# A study costs many times a run for each account, so its chunks are small.
CHUNK_ACCOUNTS = 8
CHUNKS_PER_WORKER = 8


@dataclass(frozen=True)
class Failure:
    reason: str


def settings_for(lake: Lake, config: Path | None) -> Settings:
    """The settings in `config`, or else in the lake's own file, or else the last run's."""
    file = settings_file(lake, config)
    return load_settings(file) if file else last_settings(lake)


def each_account(
    lake: Lake,
    function: Callable[[Account, Settings], T],
    accounts: Sequence[str] | None,
    settings: Settings,
) -> Iterator[tuple[str, T | Failure]]:
    """Each account's id and `function(account, settings)`, in order of id, on all cores.

    Accounts are as the last run saw them. `function` must be importable, or a partial of one.
    """
    lake.require()
    with tempfile.TemporaryDirectory(prefix="gasclean-") as name:
        tmp = Path(name)
        with lake.lock("publish") as staging:
            shown, sources = as_published(lake, staging)
        inputs = account_inputs(sources, settings, tmp, only=accounts, stations=shown.stations)
        jobs = [
            Job(name, own)
            for name, own in inputs.items()
            if own.rows and (accounts is None or name in accounts)
        ]
        with Workers(settings.run.workers, tmp) as workers:
            size = max(1, min(CHUNK_ACCOUNTS, len(jobs) // (CHUNKS_PER_WORKER * workers.size)))
            batches = [jobs[at : at + size] for at in range(0, len(jobs), size)]
            chunks = make_chunks(lake, settings, sources, batches, tmp)
            for at, future in enumerate(workers.map(_study, [(function, c) for c in chunks])):
                if not isinstance(future.exception(), WorkerDiedError):
                    yield from future.result()
                    continue
                for single in chunks[at].singly():
                    try:
                        yield from workers.call(_study, function, single)
                    except WorkerDiedError as error:
                        yield single.jobs[0].account, Failure(str(error))


def _study(
    function: Callable[[Account, Settings], T], chunk: Chunk
) -> list[tuple[str, T | Failure]]:
    from gasclean_core.analyse import prepare

    found: list[tuple[str, T | Failure]] = []
    for job, records, station in read_chunk(chunk):
        settings = job.inputs.settings
        try:
            account, _ = prepare(records, job.inputs.profile, station, settings, job.inputs.marks)
            found.append((job.account, function(account, settings)))
        except Exception as error:
            found.append((job.account, Failure(f"{type(error).__name__}: {error}")))
    return found


def store(lake: Lake, tables: Mapping[str, Columns | Sequence[Columns]]) -> None:
    """Replaces these study tables, each given whole or in pieces, and publishes them."""
    declared = {table.name: table for table in schema.STUDY_TABLES}
    with lake.lock("publish") as staging:
        shown, sources = as_published(lake, staging)
        for name, rows in tables.items():
            pieces = [rows] if isinstance(rows, dict) else rows
            pq.write_table(from_columns(declared[name], pieces), staging / f"{name}.parquet")
        for name in tables:
            disk.move_in(staging / f"{name}.parquet", lake.studies / f"{name}.parquet")
        publish(lake, shown, shown, sources, staging)
