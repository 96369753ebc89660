"""Looking across each station's accounts, for the days on which many share a trouble."""

from prefect import State
from prefect.futures import PrefectFuture

from data_lake.compute.comparisons import Batch, compare_batch, plan_comparisons
from data_lake.plan.jobs import Fingerprints
from data_lake.plan.stations import ComparedStation
from data_lake.workers.pool import WorkerDiedError, Workers
from gasclean_core.domain.marks import Comparison
from tasks.progress import listener
from tasks.session import Opaque, Session, in_worker, lake_task


@lake_task(task_run_name="compare accounts")
def compare(workers: Workers | None, batch: Opaque[Batch]) -> Opaque[dict[str, Comparison | str]]:
    """Finds each station's marked days, or says why it could not."""
    try:
        return Opaque(in_worker(workers, compare_batch, batch.value))
    except WorkerDiedError as error:  # one account's rows may have done it: the run goes on
        return Opaque(dict.fromkeys(batch.value.station_of.values(), str(error)))


def compare_stations(
    session: Session, fingerprinted: State[Opaque[Fingerprints]]
) -> tuple[Opaque[dict[str, ComparedStation]], list[PrefectFuture]]:
    """Each station as it was last compared, and the tasks for those whose inputs have changed."""
    stations, batches = plan_comparisons(session.run, fingerprinted.result().value)
    if batches:
        listener().stage("Comparing accounts")
    source = [fingerprinted.state_details.task_run_id]
    futures = [session.submit(compare, {"batch": Opaque(each)}, batch=source) for each in batches]
    return Opaque(stations), futures
