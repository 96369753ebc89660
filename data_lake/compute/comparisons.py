"""Comparing each station's accounts, before any of them is computed."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from threadpoolctl import threadpool_limits

from data_lake.compute.chunk_input import read_chunk
from data_lake.compute.warming import load_core
from data_lake.plan.inputs import Inputs, digest
from data_lake.plan.jobs import Chunk, Fingerprints, Job, make_chunks
from data_lake.plan.stations import ComparedStation, read_stations
from data_lake.store import published
from data_lake.store.runs import Run
from gasclean_core.domain.marks import LEAST_ACCOUNTS, Comparison, compared_sample, station_key

# Small stations share a task. A station's accounts lie all through the raw files, so each task
# scans them whole, and the tasks must not multiply as the lake grows. There are about this many,
# each with a number of accounts between these bounds.
TASKS = 10
TASK_ACCOUNTS = (200, 2_000)
ROWS_AT_ONCE = 250_000


@dataclass(frozen=True)
class Batch:
    """Stations for one worker to compare: the key of each sampled account's, and their rows."""

    station_of: dict[str, str]
    chunks: list[Chunk]


def plan_comparisons(
    run: Run, fingerprints: Fingerprints
) -> tuple[dict[str, ComparedStation], list[Batch]]:
    """Each station with what was last found there, and the work for those that have changed."""
    before = read_stations(published.latest(run.lake).stations)
    stations, due = {}, []
    for key, members in (
        _members(fingerprints.accounts).items() if run.settings.portfolio.compare else ()
    ):
        if len(members) < LEAST_ACCOUNTS:
            continue
        sample = compared_sample({name: inputs.daily for name, inputs in members.items()})
        state = digest([(name, members[name].detected) for name in sample])
        name = min(inputs.compared_at for inputs in members.values())
        last = before.get(key, ComparedStation(name, (), "", Comparison()))
        stations[key] = ComparedStation(name, tuple(members), state, last.found)
        if state != last.digest:
            due.append(dict.fromkeys(sample, key))
    return stations, [_batch(run, fingerprints, station_of) for station_of in _together(due)]


def _members(accounts: Mapping[str, Inputs]) -> dict[str, dict[str, Inputs]]:
    members: dict[str, dict[str, Inputs]] = defaultdict(dict)
    for name, inputs in accounts.items():
        if inputs.rows:  # a sum of other accounts is no further witness
            members[station_key(inputs.compared_at)][name] = inputs
    return members


def _together(stations: Sequence[dict[str, str]]) -> Iterator[dict[str, str]]:
    least, most = TASK_ACCOUNTS
    size = min(max(sum(map(len, stations)) // TASKS, least), most)
    batch: dict[str, str] = {}
    for station_of in stations:
        batch |= station_of
        if len(batch) >= size:
            yield batch
            batch = {}
    if batch:
        yield batch


def _batch(run: Run, fingerprints: Fingerprints, station_of: dict[str, str]) -> Batch:
    parts: list[list[Job]] = []
    rows = ROWS_AT_ONCE
    for name in sorted(station_of):
        if rows >= ROWS_AT_ONCE:
            parts.append([])
            rows = 0
        parts[-1].append(Job(name, fingerprints.accounts[name]))
        rows += fingerprints.accounts[name].rows
    return Batch(
        station_of, make_chunks(run.lake, run.settings, fingerprints.sources, parts, run.tmp)
    )


def compare_batch(batch: Batch) -> dict[str, Comparison | str]:
    """A worker's job. It gives each station's comparison, or why that failed."""
    load_core()  # SciPy and the rest load in workers only
    from gasclean_core.analyse import prepare
    from gasclean_core.portfolio.comparison import compare
    from gasclean_core.portfolio.panel import History, history_of

    histories: dict[str, list[History]] = {key: [] for key in batch.station_of.values()}
    with threadpool_limits(1):
        for chunk in batch.chunks:
            for job, records, station in read_chunk(chunk):
                try:
                    account, _ = prepare(records, job.inputs.profile, station, job.inputs.settings)
                    histories[batch.station_of[job.account]].append(history_of(account))
                except Exception:  # it will fail again when it is computed, and be reported then
                    continue
        found: dict[str, Comparison | str] = {}
        for key, members in histories.items():
            try:
                found[key] = compare(members)
            except Exception as error:
                found[key] = f"{type(error).__name__}: {error}"
    return found


def with_comparisons(
    run: Run,
    fingerprints: Fingerprints,
    stations: Mapping[str, ComparedStation],
    found: Mapping[str, Comparison | str],
) -> Fingerprints:
    """The fingerprints with each station's marks."""
    stations = dict(stations)
    for key, comparison in found.items():
        stations[key] = (
            replace(stations[key], digest="")  # it keeps its last marks, and is tried again
            if isinstance(comparison, str)
            else replace(stations[key], found=comparison)
        )
    failed = {stations[key].name: why for key, why in found.items() if isinstance(why, str)}
    return replace(
        fingerprints,
        stations={key: station.as_json() for key, station in stations.items()},
        notes=list(_notes(fingerprints, stations, failed))
        if run.settings.portfolio.compare
        else [],
    )


def _notes(
    fingerprints: Fingerprints, stations: Mapping[str, ComparedStation], failed: Mapping[str, str]
) -> Iterator[str]:
    compared = sum(len(s.accounts) for s in stations.values() if s.found.compared)
    if alone := len(fingerprints.accounts) - compared:
        who = (
            f"{alone:,} of {len(fingerprints.accounts):,} accounts" if compared else "each account"
        )
        yield (
            f"Judged alone, with too few accounts to compare: {who}. Finding incidents takes "
            f"{LEAST_ACCOUNTS} accounts of one station with readings for the same days."
        )
    for name, why in failed.items():
        where = f"station {name}" if name else "the lake"
        yield f"The accounts of {where} could not be compared ({why}). Their last marks were used."
