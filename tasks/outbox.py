"""Notifications wait in the lake's outbox, one file for each service, until they are delivered."""

import hashlib
import json
from collections.abc import Callable
from contextlib import ExitStack, suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from data_lake.store import disk
from data_lake.store.lake import Lake
from gasclean_core.domain.errors import GascleanError
from tasks.delivery import Failure, deliver, services_of

if TYPE_CHECKING:
    from apprise import NotifyBase

    from gasclean_core.settings.run import RunSettings

Say = Callable[[str], None]
STAMP = "%Y%m%dT%H%M%S%f"


class Message(NamedTuple):
    title: str
    body: str
    kind: str  # Apprise's `NotifyType`


def send(settings: "RunSettings", lake: Path, message: Message | None, say: Say) -> None:
    """Delivers what is waiting, and then `message`. A failure is reported, and never raised."""
    if not settings.notify_url:
        return
    services = {_key(service): service for service in services_of(settings)[0]}
    place, now = Lake(lake), datetime.now(UTC)
    new = {key: place.outbox / f"{now:{STAMP}}-{key}.json" for key in services}
    with ExitStack() as stack:
        waiting: dict[str, dict[Path, Message]] = {}
        # The message may be about a full disk or a missing lake, and must be sent even then.
        with suppress(OSError, GascleanError):
            place.require()
            staging = stack.enter_context(place.lock("outbox"))
            waiting = _waiting(place, list(services), staging)
            for path in new.values() if message else ():
                disk.write_text(path, json.dumps(message), staging)
        for key, service in services.items():
            queue = waiting.get(key, {}) | ({new[key]: message} if message else {})
            if failure := _empty(queue, service, settings.notify_timeout_seconds):
                kept = sum(path.exists() for path in queue)
                say(
                    f"The notification to {service.service_name} could not be sent: "
                    f"{failure.reason}. Messages kept for the next run: {kept:,}."
                )


def _empty(queue: dict[Path, Message], service: "NotifyBase", seconds: float) -> Failure | None:
    """Delivers in order, and removes each file. A message that is refused holds up no other."""
    last = None
    for path, message in queue.items():
        if (failure := deliver(service, *message, seconds)) is None:
            with suppress(OSError):
                path.unlink()
        elif not failure.refused:
            return failure
        last = failure or last
    return last


def _waiting(lake: Lake, keys: list[str], staging: Path) -> dict[str, dict[Path, Message]]:
    """Each service's undelivered messages, oldest first."""
    waiting: dict[str, dict[Path, Message]] = {key: {} for key in keys}
    for path in disk.children(lake.outbox) if keys else ():
        stamp, _, addressee = path.stem.partition("-")
        try:
            text = path.read_text(encoding="utf-8")
            message, made = Message(*json.loads(text)), datetime.strptime(stamp, STAMP)
        except (ValueError, TypeError):  # not a file of ours
            continue
        delayed = message._replace(title=f"{message.title} (delayed from {made:%Y-%m-%d})")
        if addressee in waiting:
            waiting[addressee][path] = delayed
            continue
        for key in keys:  # its URL has been corrected or replaced, so today's services inherit it
            disk.write_text(copy := path.with_stem(f"{stamp}-{key}"), text, staging)
            waiting[key][copy] = delayed
        path.unlink()
    return waiting


def _key(service: "NotifyBase") -> str:
    """Tells services apart. Apprise masks the secrets in the URL, and the hash hides the rest."""
    return hashlib.sha256(service.url(privacy=True).encode()).hexdigest()[:12]
