"""Naming what has happened to an event, in a word and in a sentence."""

from collections.abc import Sequence
from datetime import date, timedelta

from data_lake.publish.event_matching import Event, shared_days
from gasclean_core.domain.causes import cause_named
from gasclean_core.output.explain import number

# Each new reading moves an account's model a little, and its old estimates with it. A smaller
# change than this share of an event's gas waits until such changes add up to it.
LEAST_REVISION = 0.05


def kind_of_change(before: Event | None, after: Event | None) -> str | None:
    """The word for `event_changes.change`, or None if nothing has changed."""
    if before is None or before.withdrawn:
        return "new" if after else None
    if after is None:
        return "withdrawn"
    if (before.cause, before.verdict) != (after.cause, after.verdict):
        return "revised"
    if before.ongoing and not after.ongoing:
        return "ended"
    if after.period_end > before.period_end > after.period_start:
        return "extended"
    return "revised" if _differences(before, after) else None


def describe(before: Event | None, after: Event | None, standing: Sequence[Event]) -> str:
    """One sentence, with the gas before and after. `standing` are the account's events now."""
    if after is None:
        assert before
        heirs = [event for event in standing if shared_days(before, event) > 0]
        fate = f"is now part of the {_name(heirs[0])}" if heirs else "is no longer raised"
        return f"The {_name(before)} {fate} (was {_gas(before)}; now {_amount(0, before.unit)})."
    if before is None or before.withdrawn:
        again = " again" if before else ""
        return (
            f"The {_name(after)} is raised{again} "
            f"(was {_amount(0, after.unit)}; now {_gas(after)})."
        )
    what = " and ".join(_differences(before, after))
    return f"The {_name(before)} {what} (was {_gas(before)}; now {_gas(after)})."


def days(start: date, end: date) -> str:
    """A period as people write it, with its last day."""
    last = end - timedelta(1)
    return str(start) if last == start else f"{start} to {last}"


def _differences(before: Event, after: Event) -> list[str]:
    found = []
    if after.verdict != before.verdict:
        found.append(f"is {after.verdict}" if after.verdict else "no longer has a verdict")
    if after.cause != before.cause:
        found.append(f"is renamed {_cause(after)}")
    if (after.period_start, after.period_end) != (before.period_start, before.period_end):
        found.append(f"now covers {days(after.period_start, after.period_end)}")
    if after.ongoing != before.ongoing:
        found.append("reaches the newest period" if after.ongoing else "has ended")
    if after.confidence != before.confidence and after.verdict == before.verdict:
        found.append(f"is now {after.confidence}")
    if not found and _gas_differs(before, after):
        found.append("has a new estimate")
    return found


def _gas_differs(before: Event, after: Event) -> bool:
    size = max(abs(before.excess), before.repaired)
    moved = max(abs(after.excess - before.excess), abs(after.repaired - before.repaired))
    return after.unit != before.unit or moved > LEAST_REVISION * size


def _name(event: Event) -> str:
    return f"{_cause(event)} event of {days(event.period_start, event.period_end)}"


def _cause(event: Event) -> str:
    return cause_named(event.cause).style.label.lower()


def _gas(event: Event) -> str:
    if event.excess:
        size = f"{_amount(abs(event.excess), event.unit)} {'over' if event.excess > 0 else 'short'}"
    else:  # gas in the wrong periods is short in some and as much over in others
        size = f"{_amount(event.repaired / 2, event.unit)} misplaced"
    return f"{size}, {'repaired' if event.repaired else 'left as read'}"


def _amount(value: float, unit: str) -> str:
    return f"{number(value)} " + {"unknown": "units", "cost": "in cost"}.get(unit, unit)
