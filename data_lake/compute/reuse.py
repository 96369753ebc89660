"""Taking from an account's last results whatever still holds: its fits, its runs, or all."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import fields
from itertools import pairwise

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from data_lake.plan.jobs import Job
from data_lake.schema import RESULT_TABLES
from data_lake.store import results
from data_lake.store.fits import FITS, AccountFits, account_fits
from data_lake.store.lake import Lake
from gasclean_core.domain.findings import DetectorRun, Trace
from gasclean_core.domain.records import Records
from gasclean_core.settings.detectors import FITTING

# These findings name other lines in their text, or depend on the order of lines.
CITING_ISSUES = frozenset({"duplicate", "conflict", "superseded", "overlap"})
# A verdict may replace the results once the plan is made, and an earlier release's lack a table.
# Either way, the account is simply computed.
GONE = (FileNotFoundError, pa.ArrowInvalid)


class EarlierResults:
    """The last results of a chunk's accounts. Each file is read once, when it is first needed."""

    def __init__(self, lake: Lake, jobs: Sequence[Job]) -> None:
        self._lake = lake
        self._accounts = pa.array([job.account for job in jobs], pa.string())
        self._read: dict[tuple[str, str], tuple[pa.Table, dict[str, slice]]] = {}

    def fits(self, job: Job) -> AccountFits:
        with suppress(*GONE):
            return account_fits(self._rows(job, FITS)) if job.earlier else {}
        return {}

    def detector_runs(self, job: Job) -> dict[str, DetectorRun]:
        """The fitting detectors' runs that did not fail, if their input is still the same."""
        if job.inputs.profile.parts or not (
            job.earlier and job.earlier.detected == job.inputs.detected
        ):
            return {}
        with suppress(*GONE):
            traces = self._rows(job, "traces")
            return {
                name: DetectorRun(
                    name, run["status"], run["reason"], run["seconds"], _trace(traces, name)
                )
                for run in self._rows(job, "detector_runs").to_pylist()
                if (name := run["detector"]) in FITTING and run["status"] != "failed"
            }
        return {}

    def carried(self, job: Job, records: Records) -> dict[str, pa.Table] | None:
        """All its results with today's line numbers, or None if it must be computed."""
        try:
            names = [FITS, *(table.name for table in RESULT_TABLES)]
            tables = {name: self._rows(job, name) for name in names}
            before = self._rows(job, "index")["source_rows"][0].as_py()
        except GONE:
            return None
        today = records.source_row.tolist()
        if before == today:
            return _copied(tables)
        # The rows are the same and `read_chunk` orders them by content, so they pair off in order.
        pairs = set(zip(zip(records.source_file, before, strict=True), today, strict=True))
        moved = dict(pairs)
        issues = set(tables["data_issues"]["issue"].to_pylist())
        if len(moved) < len(pairs) or issues & CITING_ISSUES:
            return None
        return _copied({name: _renumbered(rows, moved) for name, rows in tables.items()})

    def _rows(self, job: Job, table: str) -> pa.Table:
        assert job.earlier
        key = job.earlier.chunk, table
        if key not in self._read:
            rows = results.read_table(self._lake, *key)
            self._read[key] = _by_account(rows.filter(pc.is_in(rows["account"], self._accounts)))
        rows, places = self._read[key]
        return rows[places.get(job.account, slice(0))]


def _by_account(rows: pa.Table) -> tuple[pa.Table, dict[str, slice]]:
    """The rows with each account's together, in their order, and where each account's lie."""
    coded = pc.dictionary_encode(rows["account"].combine_chunks())
    codes = coded.indices.to_numpy()
    edges = pairwise(np.cumsum([0, *np.bincount(codes)]).tolist())
    places = {
        name: slice(*at) for name, at in zip(coded.dictionary.to_pylist(), edges, strict=True)
    }
    return rows.take(np.argsort(codes, kind="stable")), places


def _copied(tables: dict[str, pa.Table]) -> dict[str, pa.Table]:
    """A slice would be handed over with the whole table that it is part of."""
    return {name: rows.take(np.arange(len(rows))) for name, rows in tables.items()}


def _renumbered(rows: pa.Table, moved: dict[tuple[str, int], int]) -> pa.Table:
    if "source_row" not in rows.column_names:
        return rows
    places = zip(rows["source_file"].to_pylist(), rows["source_row"].to_pylist(), strict=True)
    renumbered = pa.array([moved.get(place) for place in places], pa.int64())
    return rows.set_column(rows.column_names.index("source_row"), "source_row", renumbered)


def _trace(traces: pa.Table, detector: str) -> Trace | None:
    rows = traces.filter(pc.equal(traces["detector"], detector))
    if not len(rows):
        return None
    columns = {
        item.name: rows[item.name].to_numpy().astype(bool if item.name == "flag" else float)
        for item in fields(Trace)
        if item.default is not None or rows[item.name].null_count < len(rows)
    }
    return Trace(**columns)
