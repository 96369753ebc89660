"""Naming what has happened to an event, in a word and in a sentence."""

from collections.abc import Mapping, Sequence
from datetime import date, timedelta

from data_lake.publish.event_matching import Event, shared_days
from gasclean_core.domain.causes import LASTING, cause_named
from gasclean_core.domain.display import Display

# Each new reading moves an account's model a little, and its old estimates with it. A smaller
# change than this share of an event's gas waits until such changes add up to it.
LEAST_REVISION = 0.05
# Under a verdict, each period's `cleaned` is watched by itself. Two values within this share of
# the last one recorded are less than a tenth apart.
LEAST_AGREED_REVISION = 0.04


def kind_of_change(before: Event | None, after: Event | None) -> str | None:
    """The word for `event_changes.change`, or None if nothing has changed."""
    if before is None or before.withdrawn:
        return "new" if after else None
    if after is None:
        return "withdrawn"
    if _has_grown(before, after):
        return "new"  # it was in no summary while it was minor
    if (before.cause, before.verdict) != (after.cause, after.verdict):
        return "revised"
    if before.ongoing and not after.ongoing:
        return "ended"
    if after.period_end > before.period_end > after.period_start:
        return "extended"
    return "revised" if _differences(before, after) else None


def describe(
    before: Event | None,
    after: Event | None,
    current: Sequence[Event],
    displays: Mapping[str, Display],
) -> str:
    """One sentence, with the gas before and after.

    `current` are the account's events now, and `displays` say how to show each stored unit.
    """
    if before and before.withdrawn:
        before, raised = None, "is raised again"
    else:
        raised = "is raised"
    event = before or after
    assert event
    if before and after:
        what = _joined(_differences(before, after))
    elif after:
        what = raised
    else:
        heirs = [other for other in current if shared_days(event, other) > 0]
        what = f"is now part of the {_name(heirs[0])}" if heirs else "is no longer raised"
    was, now = (
        _gas(each, event, displays.get(unit := (each or event).unit, Display(unit)))
        for each in (before, after)
    )
    return f"The {_name(event)} {what} (was {was}; now {now})."


def days(start: date, end: date) -> str:
    """A period as people write it, with its last day."""
    last = end - timedelta(1)
    return str(start) if last == start else f"{start} to {last}"


def dates(start: date, end: date, cause: str) -> str:
    """An event's dates. A lasting change has only a beginning."""
    return f"from {start}" if cause in LASTING else days(start, end)


def _differences(before: Event, after: Event) -> list[str]:
    found = ["has grown large enough to list"] if _has_grown(before, after) else []
    if after.verdict != before.verdict:
        found.append(f"is {after.verdict}" if after.verdict else "no longer has a verdict")
    if after.cause != before.cause:
        found.append(f"is renamed {_cause(after)}")
    if (after.period_start, after.period_end) != (before.period_start, before.period_end):
        span = days(after.period_start, after.period_end)
        lasting = after.cause in LASTING
        found.append(f"now dates from {after.period_start}" if lasting else f"now covers {span}")
    if after.ongoing != before.ongoing and not _turns_lasting(before, after):
        found.append("reaches the newest period" if after.ongoing else "has ended")
    if after.confidence != before.confidence and after.verdict == before.verdict:
        found.append(f"is now {after.confidence}")
    if not found and bool(after.repaired) != bool(before.repaired):
        found.append("is now repaired" if after.repaired else "is no longer repaired")
    if not found and (_gas_differs(before, after) or _agreed_differs(before, after)):
        found.append("has a new estimate")
    return found


def _turns_lasting(before: Event, after: Event) -> bool:
    """A rise that becomes a level shift shrinks to one row, but it has not ended."""
    return after.cause in LASTING and before.cause not in LASTING


def _has_grown(before: Event, after: Event) -> bool:
    return bool(before.minor) and after.minor is False and after.verdict is None


def _agreed_differs(before: Event, after: Event) -> bool:
    return any(
        abs(now - then) > LEAST_AGREED_REVISION * abs(then)
        for then, now in zip(before.agreed or (), after.agreed or (), strict=False)
    )


def _gas_differs(before: Event, after: Event) -> bool:
    size = max(abs(before.excess), before.repaired)
    moved = max(abs(after.excess - before.excess), abs(after.repaired - before.repaired))
    return after.unit != before.unit or moved > LEAST_REVISION * size


def _name(event: Event) -> str:
    when = dates(event.period_start, event.period_end, event.cause)
    return f"{_cause(event)} event {when if event.cause in LASTING else f'of {when}'}"


def _cause(event: Event) -> str:
    return f'"{cause_named(event.cause).style.label.lower()}"'


def _joined(phrases: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(phrases[:-1]), phrases[-1]]))


def _gas(event: Event | None, other: Event, display: Display) -> str:
    """With no `event`, it is none of what `other` has: a bare 0 would read as no gas used."""
    if event is None:
        return f"{display.gas(0)} {'short' if other.excess < 0 else 'over'}"
    if event.excess:
        size = f"{display.gas(abs(event.excess))} {'over' if event.excess > 0 else 'short'}"
    elif event.repaired:  # gas in the wrong periods is short in some and as much over in others
        size = f"{display.gas(event.repaired / 2)} misplaced"
    else:
        size = f"{display.gas(0)} net"
    return f"{size}, {'repaired' if event.repaired else 'left as read'}"
