"""Reading what an account needs of its family: its relatives' readings, and its parts' results."""

import uuid
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from data_lake.compute.chunk_input import read_chunk
from data_lake.plan.inputs import FamilyPlan, digest
from data_lake.plan.jobs import Chunk, Job
from data_lake.store.lake import Lake
from gasclean_core.domain.arrays import Columns

if TYPE_CHECKING:
    from gasclean_core.domain.series import Account
    from gasclean_core.families.panel import Panel, Relatives
    from gasclean_core.families.totals import Part
    from gasclean_core.settings import Settings

ROWS_AT_ONCE = 100_000
# What a parent reads of each part's results. The forecasts' periods are renamed in `Part`.
PART_COLUMNS = {
    "accounts": ("unit", "btu_per_cubic_foot"),
    "clean_series": ("period_start", "period_end", "observed", "corrected", "cleaned", "status"),
    "anomalies": ("period_start",),
    "forecasts": ("period_start", "period_end", "forecast"),
}


class Panels:
    """The panels of a chunk's accounts. The first task to need one saves it for the others."""

    def __init__(self, chunk: Chunk) -> None:
        self._chunk = replace(chunk, jobs=tuple(job for job in chunk.jobs if job.inputs.family))
        self._last: dict[str, Panel | None] = {}

    def __reduce__(self) -> tuple[type, tuple[Chunk]]:
        return Panels, (self._chunk,)  # a loaded panel is too large to hand from task to task

    def relatives(self, account: str) -> tuple["Relatives", ...]:
        """The account among its siblings, and as the main meter of its parts."""
        from gasclean_core.families.panel import Relatives

        job = self._jobs.get(account)
        if job is None or (family := job.inputs.family) is None or account in family.tree.summed:
            return ()
        panels = {head: self._panel(family, head) for head in family.tree.heads(account)}
        self._last = panels  # neighbouring accounts are mostly siblings
        return tuple(
            Relatives(panel, panel.names.index(account))
            for panel in panels.values()
            if panel and account in panel.names
        )

    @cached_property
    def _jobs(self) -> dict[str, Job]:
        return {job.account: job for job in self._chunk.jobs}

    def _panel(self, family: FamilyPlan, head: str) -> "Panel | None":
        from gasclean_core.families.panel import Panel, panel_of_accounts

        if head in self._last:
            return self._last[head]
        names = [*family.tree.metered_parts(head), *({head} - family.tree.summed)]
        file = (
            self._chunk.tmp / f"panel-{digest([family.members[n].fingerprint for n in names])}.npz"
        )
        if file.exists():
            with np.load(file) as saved:
                return Panel.from_arrays(saved)
        panel = panel_of_accounts(self._accounts(family, names), head)
        if panel and not self._jobs.keys() >= set(names):
            partial = file.with_name(f"{uuid.uuid4().hex}.npz")
            np.savez(partial, allow_pickle=False, **panel.arrays())
            partial.replace(file)
        return panel

    def _accounts(
        self, family: FamilyPlan, names: Sequence[str]
    ) -> Iterator[tuple["Account", "Settings"]]:
        from gasclean_core.analyse import prepare
        from gasclean_core.wrangle.one_unit import with_heat_content

        for jobs in _batches([Job(name, family.members[name]) for name in names]):
            for job, records, station in read_chunk(
                replace(self._chunk, jobs=jobs, gas=family.gas)
            ):
                profile, settings = job.inputs.profile, job.inputs.settings
                try:
                    account, _ = prepare(records, profile, station, settings)
                except Exception:  # it fails again in its own task, and is reported there
                    continue
                yield account, with_heat_content(settings, profile, records)


def _batches(jobs: Sequence[Job]) -> list[tuple[Job, ...]]:
    number = np.cumsum([job.inputs.rows for job in jobs]) // ROWS_AT_ONCE
    batches = defaultdict(list)
    for job, batch in zip(jobs, number.tolist(), strict=True):
        batches[batch].append(job)
    return list(map(tuple, batches.values()))


def read_parts(lake: Lake, chunks: Mapping[str, str]) -> list["Part"]:
    """The results of those accounts that have any, in order of id. `chunks` says where each is."""
    from gasclean_core.families.totals import Part

    by_chunk = defaultdict(list)
    for account, chunk in chunks.items():
        by_chunk[chunk].append(account)
    parts = []
    for chunk, names in by_chunk.items():
        rows = {table: _read(lake, chunk, table, names) for table in PART_COLUMNS}
        for name, series in rows["clean_series"].items():
            facts, none = rows["accounts"][name], {c: v[:0] for c, v in series.items()}
            flagged, ahead = (rows[table].get(name, none) for table in ("anomalies", "forecasts"))
            parts.append(
                Part(
                    account=name,
                    unit=facts["unit"][0],
                    btu_per_cubic_foot=float(facts["btu_per_cubic_foot"][0]),
                    start=series["period_start"],
                    end=series["period_end"],
                    observed=series["observed"],
                    corrected=series["corrected"],
                    cleaned=series["cleaned"],
                    status=series["status"],
                    flagged=np.isin(series["period_start"], flagged["period_start"]),
                    forecast_start=ahead["period_start"],
                    forecast_end=ahead["period_end"],
                    forecast=ahead.get("forecast", np.zeros(0)),
                )
            )
    return sorted(parts, key=lambda part: part.account)


def _read(lake: Lake, chunk: str, table: str, names: list[str]) -> dict[str, Columns]:
    """An account's rows lie together in a chunk, in order of time."""
    file = pq.ParquetFile(lake.results / chunk / f"{table}.parquet")
    rows = file.read(["account", *PART_COLUMNS[table]], use_threads=False)
    rows = rows.filter(pc.is_in(rows["account"], pa.array(names)))
    columns = {name: rows[name].to_numpy() for name in PART_COLUMNS[table]}
    owners = pc.run_end_encode(rows["account"].combine_chunks())
    ends = owners.run_ends.to_pylist()
    return {
        account: {name: values[first:stop] for name, values in columns.items()}
        for account, first, stop in zip(owners.values.to_pylist(), [0, *ends], ends, strict=False)
    }
