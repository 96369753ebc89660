"""Delivering one message to one of Apprise's services.

A service's URL holds a password or a token, so nothing here prints or logs it.
"""

import logging
import re
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

from data_lake.deadline import within

if TYPE_CHECKING:
    from apprise import NotifyBase

    from gasclean_core.settings.run import RunSettings

RETRY_SECONDS = (2, 10)  # enough for a rate limit or a restart; longer trouble waits for next run
TALKATIVE_LOGGERS = ("apprise", "urllib3", "urllib3.connectionpool")  # they log what they call
CUT_SHORT = "The run's summary has the rest."
# The point after the first character of a mention: @everyone, <!channel>, <@user> or <at>name</at>.
MENTION = re.compile(r"(?<=@)(?=\w)|(?<=<)(?=[!@#]|/?at\b)")
ZERO_WIDTH_SPACE = "\u200b"


class Failure(NamedTuple):
    reason: str
    refused: bool = False  # the service is up and said no, so trying again at once is pointless


def services_of(settings: "RunSettings") -> tuple[list["NotifyBase"], bool]:
    """The services to notify, and whether every URL could be used."""
    from apprise import Apprise, AppriseAsset

    # Apprise's own deadline leaves a thread that keeps the process from exiting.
    services = Apprise(asset=AppriseAsset(async_mode=False, service_timeout=0))
    with _logs_caught():
        usable = services.add(settings.notify_url.get_secret_value() if settings.notify_url else [])
    return list(services), bool(usable)


def deliver(
    service: "NotifyBase", title: str, body: str, kind: str, seconds: float
) -> Failure | None:
    """Sends, and tries again after trouble that may pass. Each attempt has `seconds`."""
    body = shortened(MENTION.sub(ZERO_WIDTH_SPACE, body), service.body_maxlen - len(title) - 2)
    failure = _attempt(service, title, body, kind, seconds)
    for wait in RETRY_SECONDS:
        if failure is None or failure.refused:
            break
        time.sleep(wait)
        failure = _attempt(service, title, body, kind, seconds)
    return failure


def shortened(text: str, limit: int) -> str:
    """As many whole lines as fit, since a summary has its most important lines first."""
    if len(text) <= limit:
        return text
    start = text[: max(limit - len(CUT_SHORT) - 1, 0)]
    whole_lines = start.rpartition("\n")[0]
    return f"{whole_lines or start}\n{CUT_SHORT}"


def _attempt(
    service: "NotifyBase", title: str, body: str, kind: str, seconds: float
) -> Failure | None:
    from apprise import Apprise, NotifyFormat, NotifyType, OverflowMode

    if service.overflow_mode == OverflowMode.UPSTREAM:  # escaping may lengthen the text again
        service.overflow_mode = OverflowMode.TRUNCATE
    notify = Apprise(service, asset=service.asset).notify
    with _logs_caught() as logged:
        try:
            if within(seconds, partial(notify, body, title, NotifyType(kind), NotifyFormat.TEXT)):
                return None
        except TimeoutError:
            return Failure(f"no answer in {seconds:g} s")
    # Apprise's words may quote the URL, so only the status is taken from them.
    if status := re.search(r"error=([1-5]\d\d)\b", " ".join(logged)):
        refused = status[1].startswith("4") and status[1] not in ("408", "429")
        return Failure(f"it answered HTTP {status[1]}", refused)
    return Failure("the connection or the login failed")


@contextmanager
def _logs_caught() -> Iterator[list[str]]:
    """Collects what the libraries log, and lets no handler see it."""
    logged: list[str] = []

    def catch(record: logging.LogRecord) -> bool:
        logged.append(record.getMessage())
        return False

    loggers = {logger: logger.level for logger in map(logging.getLogger, TALKATIVE_LOGGERS)}
    for logger in loggers:
        logger.addFilter(catch)
        logger.setLevel(logging.WARNING)
    try:
        yield logged
    finally:
        for logger, level in loggers.items():
            logger.removeFilter(catch)
            logger.setLevel(level)
