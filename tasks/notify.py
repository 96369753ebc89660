"""Telling someone of a failed run or of new events, through Apprise. It is off by default.

A notification URL holds a password or a token, so nothing here prints or logs it.
"""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from gasclean_core.domain.errors import GascleanError

if TYPE_CHECKING:
    from data_lake.publish.summary import Summary
    from gasclean_core.settings.run import RunSettings

# These log the addresses that they call.
TALKATIVE_LOGGERS = ("apprise", "urllib3", "urllib3.connectionpool")
Say = Callable[[str], None]


def check_urls(settings: "RunSettings", say: Say) -> None:
    """A mistyped URL should be found on an ordinary night, not on the one when it is needed."""
    if settings.notify_url:
        from apprise import Apprise

        with _unlogged():
            if not Apprise().add(settings.notify_url.get_secret_value()):
                say("run.notify_url has a URL that Apprise cannot use, which will get no message.")


def notify_of_run(settings: "RunSettings", summary: "Summary", say: Say) -> None:
    incomplete = bool(summary.status) and "failure" in settings.notify_on
    if incomplete or (summary.news and "new_events" in settings.notify_on):
        outcome = "left something undone" if summary.status else "found new events"
        title = f"gasclean: run {summary.run_id} {outcome}"
        _send(settings, title, _as_text(summary), "warning" if summary.status else "info", say)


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
            _send(settings, "gasclean: the run failed", f"{lake}\n{cause}", "failure", say)
        raise


def _as_text(summary: "Summary") -> str:
    lines = [str(summary.lake), *summary.lines]
    for listing in summary.listings:
        lines += ["", listing.title]
        lines += ["- " + " | ".join(" ".join(c.split()) for c in row if c) for row in listing.rows]
        lines += [f"and {listing.more:,} more"] if listing.more else []
    return "\n".join(lines)


def _send(settings: "RunSettings", title: str, body: str, kind: str, say: Say) -> None:
    """A notification that fails is reported, and never fails the run."""
    if not settings.notify_url:
        return
    from apprise import Apprise, NotifyFormat, NotifyType

    with _unlogged():
        services = Apprise()
        services.add(settings.notify_url.get_secret_value())
        sent = services.notify(body, title, NotifyType(kind), body_format=NotifyFormat.TEXT)
    if not sent:
        say("The notification could not be sent. Try run.notify_url with the `apprise` command.")


@contextmanager
def _unlogged() -> Iterator[None]:
    levels = {logger: logger.level for logger in map(logging.getLogger, TALKATIVE_LOGGERS)}
    for logger in levels:
        logger.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for logger, level in levels.items():
            logger.setLevel(level)
