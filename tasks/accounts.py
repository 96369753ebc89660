"""The tasks that take a chunk of accounts through the steps."""

from prefect import Task, get_run_logger

from data_lake.compute import steps
from data_lake.compute.chunks import Outcome
from data_lake.compute.handover import Handover
from data_lake.compute.steps import Accounts, Detected
from data_lake.plan.jobs import Chunk
from data_lake.workers.pool import Workers
from gasclean_core.settings.detectors import FITTING
from tasks.session import Opaque, in_worker, lake_task


@lake_task(task_run_name="wrangle {label}")
def wrangle(label: str, workers: Workers | None, chunk: Opaque[Chunk]) -> Handover[Accounts]:
    """Makes each account's rows into one series."""
    return in_worker(workers, steps.wrangle, chunk.value)


@lake_task(task_run_name="check_missing {label}")
def check_missing(
    label: str, workers: Workers | None, accounts: Handover[Accounts]
) -> Handover[Accounts]:
    """Measures what each account's readings and weather lack."""
    return in_worker(workers, steps.check_missing, accounts)


def _detector_task(name: str) -> Task:
    @lake_task(
        name=f"detect_{name}",
        description=f"Runs the {name} detector on each account.",
        task_run_name=f"detect_{name} {{label}}",
        retry_condition_fn=None,  # whatever went wrong: a worker may have been killed
    )
    def detect(
        label: str, workers: Workers | None, accounts: Handover[Accounts]
    ) -> Handover[Detected]:
        detected, failures = in_worker(workers, steps.detect, name, accounts)
        for account, cause in failures.items():
            get_run_logger().warning("%s failed on account %s: %s", name, account, cause)
        return detected

    return detect


DETECT = {name: _detector_task(name) for name in FITTING}


@lake_task(task_run_name="decide {label}")
def decide(
    label: str,
    workers: Workers | None,
    accounts: Handover[Accounts],
    detected: dict[str, Handover[Detected] | str],
) -> Handover[Accounts]:
    """Finds, names and repairs the faults, with the flags of the detectors that did not fail."""
    return in_worker(workers, steps.decide, accounts, detected)


@lake_task(task_run_name="forecast {label}")
def forecast(label: str, workers: Workers | None, accounts: Handover[Accounts]) -> Opaque[Outcome]:
    """Forecasts each account, models its years, and stores the chunk's results."""
    return Opaque(in_worker(workers, steps.forecast, accounts))
