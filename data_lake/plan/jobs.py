"""Deciding which accounts to compute, and sharing them out in chunks."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase
from itertools import groupby
from pathlib import Path
from typing import Any

from data_lake.ingest.sources import Sources, find_sources
from data_lake.plan.families import ancestors, parent_notes
from data_lake.plan.fingerprints import account_inputs, with_marks
from data_lake.plan.inputs import Inputs, digest
from data_lake.store import published, results, verdicts
from data_lake.store.file_versions import in_force, read_loads
from data_lake.store.lake import Lake
from data_lake.store.result_index import Result, read_index
from data_lake.store.runs import Run
from gasclean_core.domain.errors import GascleanError
from gasclean_core.domain.verdicts import Verdict
from gasclean_core.settings import Settings
from gasclean_core.settings.detectors import FITTING

# Work is counted in billed accounts. A chunk is some seconds of it: enough to hide the cost of
# its eight tasks, little enough to lose to a kill.
CHUNK_WORK = 300
LEAST_CHUNK_WORK = 10
PERIODS_PER_WORK = 300
ROWS_PER_WORK = 2_500  # which also keeps a chunk of hourly meters small in memory


@dataclass(frozen=True, slots=True)
class Job:
    account: str
    inputs: Inputs
    verdicts: tuple[Verdict, ...] = ()
    earlier: Result | None = None  # its last results, to take stored fits from
    carried: bool = False  # they still hold, and need only be copied
    parts: dict[str, str] = field(default_factory=dict)  # the chunk of each one's results

    @property
    def work(self) -> float:
        periods = 0 if self.carried else min(self.inputs.rows, self.inputs.days)
        return 0.7 + periods / PERIODS_PER_WORK + self.inputs.rows / ROWS_PER_WORK

    @property
    def detectors(self) -> tuple[str, ...]:
        """Those that it needs run: none, if the runs in its last results still hold."""
        earlier = self.earlier
        holds = earlier and not earlier.retry and earlier.detected == self.inputs.detected
        # A parent's series comes from its parts' results, which no fingerprint covers.
        return () if holds and not self.inputs.profile.parts else self.inputs.settings.detectors.use


@dataclass(frozen=True)
class Chunk:
    """All that a worker needs to know. It reads the rows itself."""

    name: str
    lake: Lake
    settings: Settings
    jobs: tuple[Job, ...]
    gas: tuple[Path, ...]
    weather: tuple[Path, ...]
    tmp: Path

    @property
    def label(self) -> str:
        first, last = self.jobs[0].account, self.jobs[-1].account
        return f"account {first}" if first == last else f"accounts {first} to {last}"

    @property
    def folder(self) -> Path:
        """Where its steps leave their work for each other."""
        return self.tmp / self.name

    @property
    def detectors(self) -> list[str]:
        """The fitting detectors that any of its accounts needs."""
        wanted = {name for job in self.jobs for name in job.detectors}
        return [name for name in FITTING if name in wanted]

    def singly(self) -> list["Chunk"]:
        return [replace(self, name=results.new_chunk_name(), jobs=(job,)) for job in self.jobs]


@dataclass(frozen=True)
class Fingerprints:
    """What the lake holds as a run begins, and what comparing its accounts has found."""

    sources: Sources
    accounts: dict[str, Inputs]  # without their marks
    stations: dict[str, Any] = field(default_factory=dict)  # each one's marked days, as JSON
    notes: list[str] = field(default_factory=list)  # for the summary


@dataclass(frozen=True)
class Plan:
    sources: Sources
    accounts: frozenset[str]  # all that will have results
    jobs: list[Job]
    resumed: dict[str, Result]  # finished by a run that never published
    spare: frozenset[str]  # such a run's other chunks, which a later backfill can still use
    stations: dict[str, Any]  # as in `Fingerprints`
    notes: list[str]
    standing: dict[str, Result] = field(default_factory=dict)  # for parents to read


def verdict_digest(given: Sequence[Verdict]) -> str:
    return digest([verdict.verdict_id for verdict in given]) if given else ""


def fingerprint_lake(run: Run) -> Fingerprints:
    sources = find_sources(run.lake, in_force(read_loads(run.lake)), run.settings, run.tmp)
    return Fingerprints(sources, account_inputs(sources, run.settings, run.tmp))


def plan_run(run: Run, redo: str | None = None, fingerprints: Fingerprints | None = None) -> Plan:
    """The accounts that changed or, for a backfill, all that match the glob `redo`."""
    lake, fingerprints = run.lake, fingerprints or fingerprint_lake(run)
    accounts = with_marks(fingerprints.accounts, fingerprints.stations)
    chosen = {name for name in accounts if redo and (name == redo or fnmatchcase(name, redo))}
    if redo not in (None, "*") and not chosen:
        raise GascleanError(f"no account matches {redo!r}")
    judged = verdicts.by_account(verdicts.read(lake))
    with lake.lock("publish"):
        listed = published.latest(lake).results
        whole = results.whole_chunks(lake)
        pending = _pending(lake, whole, listed)
    shown = {name: result for name, result in listed.items() if result.chunk in whole}
    lost = listed.keys() - shown.keys()
    jobs, rest, resumed, spare = [], [], {}, set()
    every = {name: Job(name, inputs, judged.get(name, ())) for name, inputs in accounts.items()}
    changed = {
        name
        for name, job in every.items()
        if ((name in chosen or name in lost) if redo else not _holds(shown.get(name), job))
    }
    above = set(ancestors(accounts, changed))
    for name, job in every.items():
        inputs, due = job.inputs, name in changed or name in above
        done = (
            name in pending and _holds(pending[name], job) and pending[name].lines == inputs.lines
        )
        if due and done and name not in above:
            resumed[name] = pending[name]
        elif due:
            jobs.append(job if redo else replace(job, earlier=shown.get(name)))
        elif name in shown:
            rest.append(job)
        if done and not due:
            spare.add(pending[name].chunk)
    kept = frozenset(job.account for job in jobs + rest).union(resumed)
    jobs = sorted([*jobs, *_to_carry(rest, shown)], key=lambda job: job.account)
    return Plan(
        fingerprints.sources,
        kept,
        jobs,
        resumed,
        frozenset(spare),
        fingerprints.stations,
        [*fingerprints.notes, *parent_notes(accounts.values())],
        shown | resumed,
    )


def _holds(result: Result | None, job: Job) -> bool:
    wanted = (job.inputs.fingerprint, verdict_digest(job.verdicts))
    return result is not None and not result.retry and (result.inputs, result.verdicts) == wanted


def _pending(lake: Lake, whole: set[str], shown: dict[str, Result]) -> dict[str, Result]:
    """Each account's newest result that was computed after the published one."""
    found = {}
    for chunk in sorted(whole - {result.chunk for result in shown.values()}):
        for account, result in read_index(lake.results / chunk / results.INDEX).items():
            if not result.carried and (account not in shown or chunk > shown[account].chunk):
                found[account] = result
    return found


def _to_carry(jobs: list[Job], shown: dict[str, Result]) -> Iterator[Job]:
    """Results to copy: their rows moved to other lines, or most of their chunk is out of date."""
    alive = Counter(shown[job.account].chunk for job in jobs)
    for job in jobs:
        result = shown[job.account]
        moved = result.lines != job.inputs.lines
        if (moved or 2 * alive[result.chunk] < result.chunk_accounts) and _holds(result, job):
            yield replace(job, earlier=result, carried=True)


def share_out(jobs: Sequence[Job], workers: int) -> Iterator[list[Job]]:
    """Neighbouring accounts together, in equal batches of which each worker gets as many."""
    total = sum(job.work for job in jobs)
    count = workers * math.ceil(total / (workers * CHUNK_WORK))
    count = max(1, min(count, int(total / LEAST_CHUNK_WORK)))
    batches: dict[int, list[Job]] = defaultdict(list)
    done = 0.0
    for job in jobs:
        batches[int(count * (done + job.work / 2) / total)].append(job)
        done += job.work
    return iter(batches.values())


def make_chunks(
    lake: Lake, settings: Settings, sources: Sources, batches: Iterable[Sequence[Job]], tmp: Path
) -> list[Chunk]:
    weather = tuple(sources.files("weather"))
    chunks = []
    for jobs in batches:
        # Parents with no rows still need a file, to give their empty rows its columns.
        gas = tuple(
            sources.files("gas", jobs[0].account, jobs[-1].account) or sources.files("gas")[:1]
        )
        chunks.append(
            Chunk(results.new_chunk_name(), lake, settings, tuple(jobs), gas, weather, tmp)
        )
    return chunks


def waves(
    jobs: Sequence[Job], standing: Mapping[str, Result], newer: Mapping[str, Result]
) -> Iterator[list[Job]]:
    """The jobs of accounts with no parts, then those of their parents, and so on upwards.

    The caller adds each wave's results to `newer` before it takes the next wave. A part that has
    no newer result, or has just failed, is taken as it is in `standing`.
    """

    def height(job: Job) -> int:
        return job.inputs.family.heights[job.account] if job.inputs.family else 0

    def chunks(parts: Iterable[str]) -> Iterator[tuple[str, str]]:
        for part in parts:
            results = [found[part] for found in (newer, standing) if part in found]
            yield from [(part, result.chunk) for result in results if not result.failed][:1]

    for level, wave in groupby(sorted(jobs, key=height), key=height):
        yield [
            replace(job, parts=dict(chunks(job.inputs.profile.parts))) if level else job
            for job in wave
        ]
