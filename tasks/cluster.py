"""Running the chunks on an existing Dask cluster."""

import asyncio
import socket
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from urllib.parse import urlsplit

from distributed import Client
from prefect.settings import get_current_settings
from prefect.task_runners import TaskRunner
from prefect_dask import DaskTaskRunner

from data_lake.code_digest import code_digest
from data_lake.store.runs import Run
from gasclean_core.domain.errors import GascleanError
from tasks.events import send_waiting_events

LOOPBACK_NAMES = ("127.0.0.1", "localhost", "::1")
WORKERS_CODE = ("gasclean_core", "data_lake", "tasks")
CONNECT_SECONDS = 15
FIRST_WORKER_SECONDS = 120  # a cluster that scales from nothing needs a while


@contextmanager
def connect_cluster(address: str, run: Run) -> Iterator[tuple[TaskRunner, int, Callable[[], None]]]:
    """A task runner, how many tasks it runs at once, and a check that the scheduler is there."""
    with ExitStack() as stack:
        runner = DaskTaskRunner(address=address, client_kwargs={"timeout": CONNECT_SECONDS})
        stack.enter_context(runner)
        try:
            runner.client.wait_for_workers(1, timeout=FIRST_WORKER_SECONDS)
        except (OSError, ValueError) as error:
            raise GascleanError(f"no Dask cluster with a worker at {address}: {error}") from None
        private = urlsplit(get_current_settings().api.url or "").hostname in LOOPBACK_NAMES
        try:
            host = socket.gethostname() if private else None
            faults = runner.client.run(_fault, run.tmp, code_digest(*WORKERS_CODE), host)
        except ImportError as error:
            raise GascleanError(f"the Dask workers need gasclean installed: {error}") from None
        for worker, fault in faults.items():
            if fault:
                raise GascleanError(f"the Dask worker at {worker} {fault}")
        if private:
            stack.callback(_drain_workers, runner.client)
        lost = GascleanError(
            f"the Dask scheduler at {address} was lost. Nothing was published, and the database "
            "is as it was. Run again: the accounts that were finished are kept."
        )

        def check() -> None:
            if not _answers(runner.client):
                raise lost from None

        try:
            yield runner, sum(runner.client.nthreads().values()), check
        except CancelledError:  # which is how Dask ends a task whose scheduler has gone
            raise lost from None
        except Exception as error:
            if not isinstance(error, GascleanError):
                check()
            raise


def _answers(client: Client) -> bool:
    with suppress(Exception):
        return client.status == "running" and client.nthreads() is not None
    return False


def _drain_workers(client: Client) -> None:
    if _answers(client):
        with suppress(OSError):
            client.run(_send_events, on_error="ignore")


async def _send_events() -> None:
    """Once a temporary server has gone, a worker would spend a minute on each event left."""
    await asyncio.to_thread(send_waiting_events)


def _fault(tmp: Path, wanted: str, host: str | None) -> str | None:
    """Why this worker cannot take part. `host` is the only machine that can reach Prefect."""
    if (own := code_digest(*WORKERS_CODE)) != wanted:
        return (
            f"has other gasclean code ({own}) than this machine ({wanted}). "
            "Install the same gasclean there, and restart the worker."
        )
    if not tmp.is_dir():
        return f"cannot see {tmp.parents[1]}: the lake must be at the same path on every machine"
    if host not in (None, socket.gethostname()):
        return "is on another machine: set PREFECT_API_URL to a server that it can reach"
    return None
