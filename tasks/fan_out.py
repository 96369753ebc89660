"""Sending the plan's chunks through the graph of tasks, and gathering what comes out."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import CancelledError
from typing import Any

from prefect import State, Task, get_run_logger
from prefect.futures import PrefectFuture
from prefect.states import Completed

from data_lake.compute.chunks import Outcome, record_failure
from data_lake.plan.jobs import Chunk, Plan, make_chunks, share_out, waves
from data_lake.store import disk
from data_lake.store.engine import DISK_ERRORS
from data_lake.workers.pool import WorkerDiedError
from tasks.progress import listener
from tasks.session import Opaque, Session

Futures = Sequence[PrefectFuture]  # one for each chunk
Branches = list[dict[str, PrefectFuture]]  # for each chunk, by detector
# The lake's own trouble, and a lost Dask scheduler.
STOP_THE_RUN = (*DISK_ERRORS, CancelledError)
# Chunks go through the graph in groups of this many for each worker, a step at a time. So a
# worker seldom waits for the step before, and a killed run loses little.
CHUNKS_PER_SLOT = 2


class ChunkGroup:
    """Some chunks. Each method submits a task for every one of them."""

    def __init__(self, session: Session, planned: State, chunks: list[Chunk]) -> None:
        self.chunks = chunks
        self.needed: list[Futures] = []  # the tasks without which a chunk has no results
        self._session = session
        self._plan = [planned.state_details.task_run_id]

    def start(self, task: Task) -> Futures:
        """The first task, which takes the chunk from the plan."""
        inputs = [{"chunk": Opaque(chunk), "label": chunk.label} for chunk in self.chunks]
        self.needed.append([self._session.submit(task, own, chunk=self._plan) for own in inputs])
        return self.needed[-1]

    def map(self, task: Task, before: Futures) -> Futures:
        inputs = self._inputs(before)
        self.needed.append([self._session.submit(task, own) for own in inputs])
        return self.needed[-1]

    def branch(self, tasks: Mapping[str, Task], before: Futures) -> Branches:
        """The task of each detector that the chunk needs."""
        branches: Branches = [{} for _ in self.chunks]
        for name, task in tasks.items():
            for chunk, own, futures in zip(
                self.chunks, self._inputs(before), branches, strict=True
            ):
                if name in chunk.detectors:
                    futures[name] = self._session.submit(task, own)
        return branches

    def join(self, task: Task, before: Futures, branches: Branches) -> Futures:
        """A task that takes each branch's result, or the cause of its failure.

        It is submitted once they have ended, because Dask drops Prefect's `allow_failure`.
        """
        joined = []
        for own, futures in zip(self._inputs(before), branches, strict=True):
            own["detected"] = {name: _result_or_cause(future) for name, future in futures.items()}
            ids = [future.task_run_id for future in futures.values()]
            joined.append(self._session.submit(task, own, detected=ids))
        self.needed.append(joined)
        return joined

    def _inputs(self, before: Futures) -> list[dict[str, Any]]:
        pairs = zip(self.chunks, before, strict=True)
        return [{"accounts": future, "label": chunk.label} for chunk, future in pairs]


def _result_or_cause(future: PrefectFuture) -> object:
    try:
        return future.result()
    except STOP_THE_RUN:
        raise
    except Exception as error:
        return f"its task failed: {error}"


Graph = Callable[[ChunkGroup], object]


def fan_out(session: Session, planned: State[Opaque[Plan]], graph: Graph) -> list[State]:
    """The state of each chunk's last task. An account that kills its worker costs no other."""
    run, plan = session.run, planned.result().value
    states, found = [], Outcome()
    if plan.jobs:
        listener().stage("Computing accounts", 0, len(plan.jobs))
    for wave in waves(plan.jobs, plan.standing, found.results):  # parents follow their parts
        batches = share_out(wave, session.slots)
        chunks = make_chunks(run.lake, run.settings, plan.sources, batches, run.tmp)
        for _, state in _finished(session, planned, graph, chunks):
            states.append(state)
            found.add(state.result().value)
            listener().stage("Computing accounts", len(found.results), len(plan.jobs))
    session.workers.release()
    return states


def _finished(
    session: Session, planned: State, graph: Graph, chunks: list[Chunk], last_try: bool = False
) -> Iterator[tuple[Chunk, State[Opaque[Outcome]]]]:
    again = []
    for chunk, futures in _submitted(session, planned, graph, chunks):
        try:
            for future in futures:  # in order, so that the first failure gives the cause
                future.result()
            yield chunk, futures[-1].state
        except STOP_THE_RUN:
            raise
        except Exception as error:
            session.check()  # a failure of the machinery is no account's failure
            if last_try:
                yield chunk, Completed(data=Opaque(record_failure(chunk, _cause(error))))
            else:
                get_run_logger().warning("Trying %s one at a time: %s", chunk.label, error)
                again += chunk.singly()
        disk.remove(chunk.folder)
    if again:
        yield from _finished(session, planned, graph, again, last_try=True)


def _submitted(
    session: Session, planned: State, graph: Graph, chunks: list[Chunk]
) -> Iterator[tuple[Chunk, list[Any]]]:
    """Each chunk with its tasks. One group is always submitted ahead of the one waited for."""
    size = CHUNKS_PER_SLOT * session.slots
    waiting: list[tuple[Chunk, list[Any]]] = []
    for first in range(0, len(chunks), size):
        group = ChunkGroup(session, planned, chunks[first : first + size])
        graph(group)
        yield from waiting
        waiting = [(c, [step[at] for step in group.needed]) for at, c in enumerate(group.chunks)]
    yield from waiting


def _cause(error: Exception) -> str:
    if isinstance(error, WorkerDiedError):
        return f"Not computed, because {error}."
    return f"{type(error).__name__}: {error}"
