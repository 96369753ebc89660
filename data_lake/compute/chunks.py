"""A worker's job: read a chunk of accounts, run the core on each, and store the results."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache, partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from threadpoolctl import threadpool_limits

from data_lake.compute.chunk_input import read_chunk
from data_lake.compute.warming import load_core
from data_lake.plan.fingerprints import analysis_settings
from data_lake.plan.jobs import Chunk, Job, verdict_digest
from data_lake.schema import RESULT_TABLES
from data_lake.store import results
from data_lake.store.engine import from_columns
from data_lake.store.result_index import Result, index_table
from gasclean_core.domain.arrays import Columns
from gasclean_core.domain.records import Records

# These findings name other lines in their text, or depend on the order of lines.
CITING_ISSUES = frozenset({"duplicate", "conflict", "superseded", "overlap"})


@dataclass
class Outcome:
    results: dict[str, Result] = field(default_factory=dict)
    computed: int = 0  # the others were carried over

    @property
    def failed(self) -> int:
        return sum(result.failed for result in self.results.values())

    def add(self, other: "Outcome") -> None:
        self.results |= other.results
        self.computed += other.computed


def compute_chunk(chunk: Chunk) -> Outcome:
    load_core(chunk.settings)  # SciPy and the rest load in workers only
    from gasclean_core.output.tables import account_tables

    settings = analysis_settings(chunk.settings)
    stored = cache(partial(results.read_table, chunk.lake))
    computed, carried, lines = {}, [], []
    with threadpool_limits(1):
        for job, records, station in read_chunk(chunk):
            lines.append(records.source_row)
            if job.earlier and (tables := _carry(job, records, partial(stored, job.earlier.chunk))):
                carried.append(tables)
                continue
            profile, marks = job.inputs.profile, job.inputs.marks
            found = account_tables(records, profile, station, settings, job.verdicts, marks)
            computed[job.account] = [found]
            if problem := job.inputs.station_problem:
                issue = _row(account=job.account, issue="unknown_station", detail=problem)
                computed[job.account].append({"data_issues": issue})
    return _store(chunk, computed, carried, lines)


def record_failure(chunk: Chunk, cause: str) -> Outcome:
    """Stores the chunk's accounts as failed."""
    failed = {
        job.account: [{"accounts": _row(account=job.account, status="failed", note=cause)}]
        for job in chunk.jobs
    }
    return _store(chunk, failed, [], [np.zeros(0, np.int64)] * len(failed))


def _row(**values: str) -> Columns:
    return {name: np.array([value], object) for name, value in values.items()}


def _store(
    chunk: Chunk,
    computed: dict[str, list[dict[str, Columns]]],
    carried: list[dict[str, pa.Table]],
    lines: list[np.ndarray],
) -> Outcome:
    pieces = [piece for found in computed.values() for piece in found]
    tables = {}
    for table in RESULT_TABLES:
        new = from_columns(table, (piece[table.name] for piece in pieces if table.name in piece))
        old = [found[table.name].cast(new.schema) for found in carried]
        tables[table.name] = pa.concat_tables([new, *old]).combine_chunks()
    failed = _failed(tables["accounts"])
    retry = failed | _failed(tables["detector_runs"])
    found = {
        job.account: Result(
            chunk.name,
            len(chunk.jobs),
            job.inputs.fingerprint,
            job.inputs.lines,
            verdict_digest(job.verdicts),
            job.account in failed,
            job.account in retry,
            job.account not in computed,
        )
        for job in chunk.jobs
    }
    index = index_table(found).append_column("source_rows", pa.array(lines, pa.list_(pa.int64())))
    results.write_chunk(chunk.lake, chunk.name, tables, index, chunk.tmp)
    return Outcome(found, len(computed))


def _failed(table: pa.Table) -> set[str]:
    return set(table["account"].filter(pc.equal(table["status"], "failed")).to_pylist())


def _carry(
    job: Job, records: Records, stored: Callable[[str], pa.Table]
) -> dict[str, pa.Table] | None:
    """The account's earlier results with today's line numbers, or None if it must be computed."""

    def own(name: str) -> pa.Table:
        return stored(name).filter(pc.equal(stored(name)["account"], job.account))

    try:
        tables = {table.name: own(table.name) for table in RESULT_TABLES}
        before = own("index")["source_rows"][0].as_py()
    except FileNotFoundError:  # a verdict has replaced them since the plan was made
        return None
    today = records.source_row.tolist()
    if before == today:
        return tables
    # The rows are the same and `read_chunk` orders them by content, so they pair off in order.
    pairs = set(zip(zip(records.source_file, before, strict=True), today, strict=True))
    moved = dict(pairs)
    if len(moved) < len(pairs) or CITING_ISSUES & set(tables["data_issues"]["issue"].to_pylist()):
        return None
    for name in ("readings", "data_issues"):
        rows = tables[name]
        places = zip(rows["source_file"].to_pylist(), rows["source_row"].to_pylist(), strict=True)
        renumbered = pa.array([moved.get(place) for place in places], pa.int64())
        tables[name] = rows.set_column(
            rows.column_names.index("source_row"), "source_row", renumbered
        )
    return tables
