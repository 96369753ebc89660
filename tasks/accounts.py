"""Fanning the accounts out: one task for each chunk."""

from collections.abc import Iterator
from concurrent.futures import CancelledError

from prefect import get_run_logger

from data_lake.compute.chunks import Outcome, compute_chunk, record_failure
from data_lake.plan.jobs import Chunk, Plan, make_chunks, share_out
from data_lake.store.engine import DISK_ERRORS
from data_lake.workers.pool import WorkerDiedError, Workers
from tasks.progress import listener
from tasks.session import Opaque, Session, lake_task


@lake_task(task_run_name="compute {label}")
def compute(label: str, opaque: Opaque[Chunk], workers: Workers | None) -> Opaque[Outcome]:
    """On one machine a worker process does the work. On Dask, this is already in one."""
    chunk = opaque.value
    return Opaque(workers.call(compute_chunk, chunk) if workers else compute_chunk(chunk))


def fan_out(session: Session, planned: Opaque[Plan]) -> Opaque[Outcome]:
    """Computes the plan's accounts. One that kills its worker fails, and costs no other."""
    run, plan = session.run, planned.value
    batches = share_out(plan.jobs, session.slots)
    chunks = make_chunks(run.lake, run.settings, plan.sources, batches, run.tmp)
    done = Outcome()
    if chunks:
        listener().stage("Computing accounts", 0, len(plan.jobs))
    for outcome in _outcomes(session, chunks):
        done.add(outcome)
        listener().stage("Computing accounts", len(done.results), len(plan.jobs))
    session.workers.release()
    return Opaque(done)


def _outcomes(session: Session, chunks: list[Chunk], last_try: bool = False) -> Iterator[Outcome]:
    workers = session.workers if session.local else None
    futures = [
        session.runner.submit(
            compute, {"label": _label(chunk), "opaque": Opaque(chunk), "workers": workers}
        )
        for chunk in chunks
    ]
    again = []
    for chunk, future in zip(chunks, futures, strict=True):
        try:
            yield future.result().value
        except (*DISK_ERRORS, CancelledError):
            raise
        except Exception as error:
            session.check()  # a failure of the machinery is no account's failure
            if last_try:
                yield record_failure(chunk, _cause(error))
            else:
                get_run_logger().warning("Trying %s one at a time: %s", _label(chunk), error)
                again += chunk.singly()
    if again:
        yield from _outcomes(session, again, last_try=True)


def _label(chunk: Chunk) -> str:
    first, last = chunk.jobs[0].account, chunk.jobs[-1].account
    return f"account {first}" if first == last else f"accounts {first} to {last}"


def _cause(error: Exception) -> str:
    if isinstance(error, WorkerDiedError):
        return f"Not computed, because {error}."
    return f"{type(error).__name__}: {error}"
