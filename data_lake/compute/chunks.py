"""Storing a chunk's results."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from data_lake.plan.jobs import Chunk, verdict_digest
from data_lake.schema import RESULT_TABLES
from data_lake.store import results
from data_lake.store.engine import from_columns
from data_lake.store.fits import FITS, AccountFits, fits_table
from data_lake.store.result_index import Result, index_table
from gasclean_core.domain.arrays import Columns, Ints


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


def record_failure(chunk: Chunk, cause: str) -> Outcome:
    """Stores the chunk's accounts as failed."""
    failed = {
        job.account: [{"accounts": one_row(account=job.account, status="failed", note=cause)}]
        for job in chunk.jobs
    }
    return store_results(chunk, failed, [], {}, {})


def one_row(**values: str) -> Columns:
    return {name: np.array([value], object) for name, value in values.items()}


def store_results(
    chunk: Chunk,
    computed: Mapping[str, list[dict[str, Columns]]],
    carried: Sequence[Mapping[str, pa.Table]],
    lines: Mapping[str, Ints],
    fits: Mapping[str, AccountFits],
) -> Outcome:
    """`lines` has the line of each of an account's raw rows, in the order of `read_chunk`."""
    pieces = [piece for found in computed.values() for piece in found]
    tables = {
        table.name: from_columns(table, (p[table.name] for p in pieces if table.name in p))
        for table in RESULT_TABLES
    } | {FITS: fits_table(fits)}
    for name, new in tables.items():
        old = [found[name].cast(new.schema) for found in carried]
        tables[name] = pa.concat_tables([new, *old]).combine_chunks()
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
            job.inputs.detected,
        )
        for job in chunk.jobs
    }
    source_rows = pa.array([lines.get(name, []) for name in found], pa.list_(pa.int64()))
    index = index_table(found).append_column("source_rows", source_rows)
    results.write_chunk(chunk.lake, chunk.name, tables, index, chunk.tmp)
    return Outcome(found, len(computed))


def _failed(table: pa.Table) -> set[str]:
    return set(table["account"].filter(pc.equal(table["status"], "failed")).to_pylist())
