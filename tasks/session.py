"""What the tasks of one flow run share: the lake, the settings and the workers."""

import errno
import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import Any, Generic, TypeVar

from prefect import State, Task, get_run_logger, task
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas import TaskRun
from prefect.client.schemas.objects import TaskRunResult
from prefect.futures import PrefectFuture
from prefect.task_runners import TaskRunner, ThreadPoolTaskRunner

from data_lake.compute.warming import load_core
from data_lake.erase.erasure import finish_erasure
from data_lake.publish.changed_settings import settings_warning
from data_lake.store.config import load_settings, settings_file
from data_lake.store.engine import DISK_ERRORS
from data_lake.store.lake import Lake
from data_lake.store.runs import Run, open_run
from data_lake.workers.pool import Workers
from gasclean_core.domain.errors import GascleanError
from gasclean_core.settings import Settings, override, parse_settings
from tasks.notify import check_urls, notifying_failure
from tasks.progress import listener

T = TypeVar("T")
Overrides = dict[str, dict[str, Any] | list[dict[str, Any]]] | Settings | None

# Waiting does not mend these.
LASTING_ERRORS = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EACCES, errno.EROFS)


def is_passing(error: object) -> bool:
    """Whether this is an I/O error that may be gone in a moment, as on a network file system."""
    lasting = any(os.strerror(code) in str(error) for code in LASTING_ERRORS)
    return isinstance(error, DISK_ERRORS) and not lasting


def _should_retry(task: Task, task_run: TaskRun, state: State) -> bool:
    return is_passing(state.data)


lake_task = partial(
    task,
    cache_policy=NO_CACHE,  # the lake knows what has been done
    persist_result=False,
    retries=2,
    retry_delay_seconds=[1, 5],
    retry_condition_fn=_should_retry,
)


class Opaque(Generic[T]):
    """A large value passed between tasks. Prefect would search its every account for futures."""

    def __init__(self, value: T) -> None:
        self.value = value


class Session:
    """A plain class, so that Prefect does not search it for futures as it would a dataclass."""

    def __init__(
        self, run: Run, workers: Workers, runner: TaskRunner, slots: int, check: Callable[[], None]
    ) -> None:
        self.run = run
        self.workers = workers
        self.runner = runner
        self.slots = slots  # chunks that can be computed at once
        self.check = check  # raises if the workers or the cluster can compute nothing at all
        self.local = isinstance(runner, ThreadPoolTaskRunner)

    def submit(self, task: Task, inputs: dict[str, Any], **sources: list[Any]) -> PrefectFuture:
        """Submits a task that takes `workers`.

        Prefect draws an edge only for a whole result. `sources` has the ids of the task runs
        behind any other input: a part of a result that is too large to send along, say.
        """
        edges: Any = {name: {TaskRunResult(id=run) for run in ids} for name, ids in sources.items()}
        workers = self.workers if self.local else None
        future = self.runner.submit(task, inputs | {"workers": workers}, dependencies=edges)
        if not self.local:
            self.check()  # a task that is submitted once the scheduler has gone would never end
        return future


def in_worker(workers: Workers | None, function: Callable[..., T], *arguments: Any) -> T:
    """On one machine a task is a thread, and a worker process does its work. On Dask it is one."""
    return workers.call(function, *arguments) if workers else function(*arguments)


@contextmanager
def open_session(
    command: str, lake: Path | None, config: Path | None, overrides: Overrides, dask: str | None
) -> Iterator[Session]:
    place = Lake(lake or os.environ.get("GASCLEAN_LAKE") or "lake")
    # A withdrawal is given all of its settings, as a rule the last run's.
    file = None if command == "withdraw" else settings_file(place, config)
    settings = flow_settings(file, overrides)
    check_urls(settings.run, say)
    with notifying_failure(settings.run, place.path, say), ExitStack() as stack:
        run = stack.enter_context(open_run(place, command, settings, say))
        finish_erasure(place)
        if warning := settings_warning(place, settings, from_file=file is not None):
            say(warning)
        workers = Workers(settings.run.workers, run.tmp)
        check: Callable[[], None]
        if dask:
            from tasks.cluster import connect_cluster

            runner, slots, check = stack.enter_context(connect_cluster(dask, run))
        else:
            runner, slots = stack.enter_context(ThreadPoolTaskRunner(workers.size)), workers.size
            check = partial(check_workers, workers)
        stack.enter_context(workers)  # last in, so that on Ctrl-C no thread waits for a chunk
        yield Session(run, workers, runner, slots, check)


def check_workers(workers: Workers) -> None:
    try:
        workers.call(load_core)
    except Exception as error:
        raise GascleanError(
            f"nothing was published, because no worker process can start: {error}"
        ) from None


def say(message: str) -> None:
    get_run_logger().warning(message)
    listener().say(message)


def flow_settings(config: Path | None, overrides: Overrides) -> Settings:
    if isinstance(overrides, Settings):
        overrides = overrides.model_dump(exclude_unset=True)
    parse_settings(
        {section: {} for section in overrides or {} if section != "accounts"}, "settings"
    )
    return override(load_settings(config), **overrides or {})
