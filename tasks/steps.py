"""The steps of a flow, before and after the accounts are computed."""

from functools import partial
from pathlib import Path

from prefect import get_run_logger
from prefect.utilities.annotations import quote

from data_lake import ingest as ingestion
from data_lake.compute import Outcome
from data_lake.ingest import Intake
from data_lake.plan import Plan, plan_run
from data_lake.publish import Tally, publish_run
from data_lake.summary import Summary, summarise
from data_lake.withdrawal import set_withdrawn
from tasks.progress import listener
from tasks.session import Session, lake_task, say

# Large results are wrapped in `quote`, or Prefect would walk through every account in them.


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


@lake_task(task_run_name="plan accounts")
def plan_accounts(session: Session, redo: str | None = None) -> quote[Plan]:
    listener().stage("Planning")
    plan = plan_run(session.run, redo)
    if plan.resumed:
        say(f"Resuming: an interrupted run had finished {len(plan.resumed):,} accounts.")
    return quote(plan)


@lake_task(task_run_name="publish tables")
def publish(session: Session, intake: Intake, plan: Plan, outcome: Outcome) -> Summary:
    listener().stage("Publishing")
    failed = sum(result.failed for result in outcome.results.values())
    tally = Tally(outcome.computed, failed, len(intake.refused))
    warnings = publish_run(session.run, plan, outcome.results, tally)
    return summarise(session.run.lake, session.run.id, intake, tally, warnings)
