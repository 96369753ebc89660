"""Showing a run's summary in Prefect, and sending it to whoever asked for it."""

import html
import re

from prefect import State
from prefect.artifacts import create_markdown_artifact
from prefect.states import Completed, Failed

from data_lake.publish.summary import ALL_DONE, Summary
from gasclean_core.domain.errors import GascleanError
from tasks.notify import notify_of_run
from tasks.session import Session, lake_task, say


class IncompleteRunError(GascleanError):
    """Files were refused or accounts failed. Whatever else there was has been published."""

    def __init__(self, summary: Summary) -> None:
        super().__init__(summary)
        self.summary = summary

    def __str__(self) -> str:
        tally = self.summary.tally
        return f"Accounts failed: {tally.failed:,}. Files refused: {tally.refused:,}."


@lake_task(task_run_name="write summary")
def announce(summary: Summary) -> None:
    create_markdown_artifact(
        markdown(summary), key="gasclean-summary", description=f"Run {summary.run_id}"
    )


@lake_task(task_run_name="notify")
def notify(session: Session, summary: Summary) -> None:
    notify_of_run(session.run.settings.run, summary, say)


def final_state(summary: Summary) -> State:
    """A run that left something undone must not look green."""
    if summary.status != ALL_DONE:
        error = IncompleteRunError(summary)
        return Failed(message=str(error), data=error)
    message = f"Accounts computed: {summary.tally.computed:,}. New events: {summary.new_events:,}."
    return Completed(message=message, data=summary)


def markdown(summary: Summary) -> str:
    lines = [f"# Run {summary.run_id}", "", *(f"- {_plain(line)}" for line in summary.lines)]
    for listing in summary.listings:
        rows = [listing.headers, *listing.rows]
        header, *body = ("| " + " | ".join(map(_plain, row)) + " |" for row in rows)
        lines += ["", f"## {listing.title}", "", header, "|---" * len(listing.headers) + "|", *body]
        if listing.more:
            lines += ["", f"And {listing.more:,} more."]
    lines += ["", "## Totals", "", *(f"- {_plain(line)}" for line in summary.totals)]
    return "\n".join(lines) + "\n"


def _plain(text: str) -> str:
    """Users' text, which must not become a link, a tag or a new cell."""
    return re.sub(r"([\\`*_\[\]|~])", r"\\\1", html.escape(" ".join(text.split()), quote=False))
