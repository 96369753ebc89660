"""Looking across each station's accounts, for the days on which many share a trouble."""

from data_lake.compute.comparisons import Batch, compare_batch, plan_comparisons, with_comparisons
from data_lake.plan.jobs import Fingerprints
from data_lake.workers.pool import WorkerDiedError, Workers
from gasclean_core.domain.marks import Comparison
from tasks.progress import listener
from tasks.session import Opaque, Session, lake_task


@lake_task(task_run_name="compare accounts")
def compare(opaque: Opaque[Batch], workers: Workers | None) -> Opaque[dict[str, Comparison | str]]:
    """On one machine a worker process does the work. On Dask, this is already in one."""
    batch = opaque.value
    return Opaque(workers.call(compare_batch, batch) if workers else compare_batch(batch))


def compare_stations(session: Session, fingerprints: Opaque[Fingerprints]) -> Opaque[Fingerprints]:
    """Marks the days of each station whose inputs have changed."""
    stations, batches = plan_comparisons(session.run, fingerprints.value)
    if batches:
        listener().stage("Comparing accounts")
    workers = session.workers if session.local else None
    futures = [
        session.runner.submit(compare, {"opaque": Opaque(batch), "workers": workers})
        for batch in batches
    ]
    found: dict[str, Comparison | str] = {}
    for batch, future in zip(batches, futures, strict=True):
        try:
            found |= future.result().value
        except WorkerDiedError as error:  # one account's rows may have done it: the run goes on
            found |= dict.fromkeys(batch.station_of.values(), str(error))
    return Opaque(with_comparisons(session.run, fingerprints.value, stations, found))
