"""The steps of a flow, before and after the accounts are computed."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from prefect import get_run_logger

from data_lake.compute.chunks import Outcome
from data_lake.compute.comparisons import with_comparisons
from data_lake.ingest import intake as ingestion
from data_lake.ingest.intake import Intake
from data_lake.ingest.withdrawal import set_withdrawn
from data_lake.plan.jobs import Fingerprints, Plan, fingerprint_lake, plan_run
from data_lake.plan.stations import ComparedStation
from data_lake.publish.publication import Tally, publish_run
from data_lake.publish.summary import Summary, summarise
from gasclean_core.domain.marks import Comparison
from tasks.progress import listener
from tasks.session import Opaque, Session, lake_task, say


@lake_task(task_run_name="ingest files")
def ingest(session: Session, paths: list[Path]) -> Intake:
    listener().stage("Reading files")
    progress = partial(listener().stage, "Reading files")
    intake = ingestion.ingest(session.run, paths, session.workers, progress)
    for name, reason in intake.refused:
        get_run_logger().warning("Refused %s: %s", name, reason)
    return intake


@lake_task(task_run_name="mark files")
def mark_withdrawn(session: Session, files: list[str], undo: bool) -> None:
    for path in set_withdrawn(session.run, files, withdrawn=not undo):
        say(f"{'Restored' if undo else 'Withdrew'} {path}")


@lake_task(task_run_name="fingerprint accounts")
def fingerprint_accounts(session: Session, intake: Intake) -> Opaque[Fingerprints]:
    """`intake` only makes this follow the files: it looks at all that the lake holds."""
    listener().stage("Planning")
    return Opaque(fingerprint_lake(session.run))


@lake_task(task_run_name="plan accounts")
def plan_accounts(
    session: Session,
    fingerprints: Opaque[Fingerprints],
    stations: Opaque[dict[str, ComparedStation]],
    compared: Sequence[Opaque[dict[str, Comparison | str]]],
    redo: str | None,
) -> Opaque[Plan]:
    found = {key: marks for batch in compared for key, marks in batch.value.items()}
    marked = with_comparisons(session.run, fingerprints.value, stations.value, found)
    plan = plan_run(session.run, redo, marked)
    if plan.resumed:
        say(f"Resuming: an interrupted run had finished {len(plan.resumed):,} accounts.")
    return Opaque(plan)


@lake_task(task_run_name="publish tables")
def publish(
    session: Session,
    intake: Intake,
    plan: Opaque[Plan],
    done: Sequence[Opaque[Outcome]],
    notes: Sequence[str] = (),
) -> Summary:
    listener().stage("Publishing")
    outcome = Outcome()
    for chunk in done:
        outcome.add(chunk.value)
    tally = Tally(outcome.computed, outcome.failed, len(intake.refused))
    warnings = publish_run(session.run, plan.value, outcome.results, tally)
    run = session.run
    return summarise(run.lake, run.id, intake, tally, [*notes, *warnings], plan.value.notes)
