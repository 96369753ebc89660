"""Telling someone of a failed run or of new events, through Apprise. It is off by default."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from gasclean_core.domain.errors import GascleanError
from tasks.delivery import services_of
from tasks.outbox import Message, Say, send

if TYPE_CHECKING:
    from data_lake.publish.summary import Summary
    from gasclean_core.settings.run import RunSettings


def check_urls(settings: "RunSettings", say: Say) -> None:
    """A mistyped URL should be found on an ordinary night, not on the one when it is needed."""
    if settings.notify_url and not services_of(settings)[1]:
        say("run.notify_url has a URL that Apprise cannot use, which will get no message.")


def notify_of_run(settings: "RunSettings", summary: "Summary", say: Say) -> None:
    incomplete = bool(summary.status) and "failure" in settings.notify_on
    message = None
    if incomplete or (summary.news and "new_events" in settings.notify_on):
        outcome = "left something undone" if summary.status else "found new events"
        title = f"gasclean: run {summary.run_id} {outcome}"
        message = Message(title, _as_text(summary), "warning" if summary.status else "info")
    send(settings, summary.lake, message, say)  # a quiet night still sends what is waiting


@contextmanager
def notifying_failure(settings: "RunSettings", lake: Path, say: Say) -> Iterator[None]:
    """Reports an error that ends the run. Where one of these lies inside another, only once."""
    try:
        yield
    except Exception as error:
        if "failure" in settings.notify_on and not getattr(error, "notified", False):
            vars(error)["notified"] = True
            cause = (
                error if isinstance(error, GascleanError) else f"{type(error).__name__}: {error}"
            )
            send(
                settings,
                lake,
                Message("gasclean: the run failed", f"{lake}\n{cause}", "failure"),
                say,
            )
        raise


def _as_text(summary: "Summary") -> str:
    lines = [str(summary.lake), *summary.lines]
    for listing in summary.listings:
        lines += ["", listing.title]
        lines += ["- " + " | ".join(" ".join(c.split()) for c in row if c) for row in listing.rows]
        lines += [f"and {listing.more:,} more"] if listing.more else []
    return "\n".join(lines)
