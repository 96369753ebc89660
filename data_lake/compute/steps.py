"""The steps for a chunk of accounts. Each is one task's work, and is done in a worker."""

import uuid
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING

import pyarrow as pa
from threadpoolctl import ThreadpoolController

from data_lake.compute.chunk_input import read_chunk
from data_lake.compute.chunks import Outcome, one_row, store_results
from data_lake.compute.families import Panels, read_parts
from data_lake.compute.handover import Handover
from data_lake.compute.reuse import EarlierResults
from data_lake.compute.warming import core_steps, load_detector
from data_lake.plan.jobs import Chunk
from gasclean_core.domain.findings import DetectorRun
from gasclean_core.domain.records import Records

if TYPE_CHECKING:
    from gasclean_core.output.work import Work

# A worker's death may be chance. If it dies twice on one account, that account is the cause.
DEATHS_TO_BLAME = 2


@dataclass
class Rows:
    """What only the first and last steps need. It is kept apart, so that no other loads it."""

    chunk: Chunk
    records: dict[str, Records]
    carried: list[dict[str, pa.Table]]  # the results of the accounts that are only copied


@dataclass
class Accounts:
    """The chunk's accounts, as far as they have come."""

    works: dict[str, "Work"]
    rows: Handover[Rows]
    panels: Panels


Detected = dict[str, tuple[DetectorRun, dict[str, bytes]]]  # each account's run and stored fits


def wrangle(chunk: Chunk) -> Handover[Accounts]:
    from gasclean_core.output.work import Work

    core, earlier = core_steps(), EarlierResults(chunk.lake, chunk.jobs)
    works, rows = {}, Rows(chunk, {}, [])
    with _one_thread():
        for job, records, station in read_chunk(chunk):
            rows.records[job.account] = records
            if job.carried and (tables := earlier.carried(job, records)):
                rows.carried.append(tables)
                continue
            inputs = job.inputs
            work = Work(inputs.profile, station, inputs.settings, job.verdicts, inputs.marks)
            work.fits, work.runs = earlier.fits(job), earlier.detector_runs(job)
            core.wrangle(work, records, partial(read_parts, chunk.lake, job.parts))
            works[job.account] = work
    kept = Handover(rows, chunk.folder)
    return Handover(Accounts(works, kept, Panels(chunk)), chunk.folder)


def check_missing(wrangled: Handover[Accounts]) -> Handover[Accounts]:
    return _each(lambda work, _: core_steps().check_missing(work), wrangled)


def detect(detector: str, checked: Handover[Accounts]) -> tuple[Handover[Detected], dict[str, str]]:
    """One detector's runs, and the cause of each that failed."""
    from gasclean_core.output import work as core

    works = {name: w for name, w in checked.load().works.items() if w.awaits(detector)}
    if works:
        load_detector(detector)
    found: Detected = {}
    with _one_thread(), _noting_deaths(checked.folder, detector) as (deaths, begin):
        for number, (name, work) in enumerate(works.items()):
            if deaths[number] >= DEATHS_TO_BLAME:
                found[name] = _failed_run(detector, "it ended its worker process"), {}
                continue
            begin(number)
            core.detect(work, detector)
            found[name] = work.runs[detector], work.fits[detector]
    failures = {
        name: run.reason or "" for name, (run, _) in found.items() if run.status == "failed"
    }
    return Handover(found, checked.folder), failures


def decide(
    checked: Handover[Accounts], detected: Mapping[str, Handover[Detected] | str]
) -> Handover[Accounts]:
    """`detected` has each detector's runs, or why its task failed."""
    found = {name: one if isinstance(one, str) else one.load() for name, one in detected.items()}

    def with_runs(work: "Work", panels: Panels) -> None:
        for detector, runs in found.items():
            if not work.awaits(detector):
                continue
            if isinstance(runs, str):
                work.runs[detector] = _failed_run(detector, runs)
            else:
                work.runs[detector], work.fits[detector] = runs[work.profile.account]
        core_steps().decide(work, partial(panels.relatives, work.profile.account))

    return _each(with_runs, checked)


def forecast(decided: Handover[Accounts]) -> Outcome:
    """The last step, which also stores the chunk's results."""
    core, accounts = core_steps(), decided.load()
    rows, computed = accounts.rows.load(), {}
    with _one_thread():
        for job in rows.chunk.jobs:
            if work := accounts.works.get(job.account):
                core.forecast(work)
                computed[job.account] = [core.finish(work, rows.records[job.account])]
                if problem := job.inputs.station_problem:
                    issue = one_row(account=job.account, issue="unknown_station", detail=problem)
                    computed[job.account].append({"data_issues": issue})
                if ignored := job.inputs.parent_problem:
                    issues = one_row(account=job.account) | core.issue_columns([ignored])
                    computed[job.account].append({"data_issues": issues})
    fits = {name: work.fits for name, work in accounts.works.items()}
    lines = {name: records.source_row for name, records in rows.records.items()}
    return store_results(rows.chunk, computed, rows.carried, lines, fits)


def compute_chunk(chunk: Chunk) -> Outcome:
    """All the steps, here and now."""
    checked = check_missing(wrangle(chunk))
    return forecast(decide(checked, {name: detect(name, checked)[0] for name in chunk.detectors}))


def _each(step: Callable[["Work", Panels], None], before: Handover[Accounts]) -> Handover[Accounts]:
    accounts = before.load()
    with _one_thread():
        for work in accounts.works.values():
            step(work, accounts.panels)
    return Handover(accounts, before.folder)


def _failed_run(detector: str, cause: str) -> DetectorRun:
    return DetectorRun(detector, "failed", cause, 0.0)


@contextmanager
def _noting_deaths(folder: Path, step: str) -> Iterator[tuple[Counter[int], Callable[[int], None]]]:
    """Yields how many earlier tries died at each account, and a function to call before each.

    A try keeps the number of the account in hand in a file, which only its death leaves behind.
    """
    deaths = Counter(int.from_bytes(file.read_bytes()) for file in folder.glob(f"{step}-*"))
    note = folder / f"{step}-{uuid.uuid4().hex}"
    try:
        with note.open("wb", buffering=0) as stream:

            def begin(number: int) -> None:
                stream.seek(0)
                stream.write(number.to_bytes(8))

            yield deaths, begin
    finally:
        note.unlink(missing_ok=True)


@contextmanager
def _one_thread() -> Iterator[None]:
    """More threads would round differently, and only contend with the other workers."""
    with _thread_pools().limit(limits=1):
        yield


@cache
def _thread_pools() -> ThreadpoolController:
    core_steps()  # only the libraries that are loaded by now are found
    return ThreadpoolController()
