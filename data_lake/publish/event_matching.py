"""Telling which of today's events are the same as those published before.

The core names an event after its account and first day. That name would change whenever the
first day moves, so an event takes the id of the earlier event that it overlaps.
"""

import hashlib
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from datetime import date

from gasclean_core.domain.causes import FAMILY, LASTING

# A lasting change is one row at its first period, so it overlaps nothing when that period moves.
# Later readings can move it by a bill or two.
LASTING_REACH_DAYS = 70


@dataclass(frozen=True, slots=True)
class Event:
    """What is remembered of an event from one publication to the next."""

    event_id: str
    result_id: str  # the id that it has in the account's results
    account: str
    period_start: date
    period_end: date
    cause: str
    confidence: str
    verdict: str | None
    ongoing: bool
    unit: str
    excess: float
    repaired: float  # the sum of |cleaned - observed|
    first_seen_run: int
    withdrawn: bool = False
    minor: bool | None = None  # None, like the next, in what release 2 remembered
    agreed: list[float] | None = None  # `cleaned` for each of its periods, if it has a verdict


def match(
    known: Sequence[Event], found: Sequence[Event]
) -> list[tuple[Event | None, Event | None]]:
    """One account's events as (before, after), each in one pair. `after` has its final id."""
    candidates = [(old, new) for old in known for new in found if _may_be_same(old, new)]
    earlier: dict[str, Event] = {}
    taken: set[str] = set()
    for old, new in sorted(candidates, key=lambda pair: _unlikeness(*pair)):
        if new.result_id not in earlier and old.event_id not in taken:
            earlier[new.result_id] = old
            taken.add(old.event_id)
    used = {old.event_id for old in known}
    pairs: list[tuple[Event | None, Event | None]] = []
    for new in found:
        if before := earlier.get(new.result_id):
            seen = min(before.first_seen_run, new.first_seen_run)
            pairs.append((before, replace(new, event_id=before.event_id, first_seen_run=seen)))
        else:
            pairs.append((None, replace(new, event_id=_unused(new.result_id, used))))
    return [*pairs, *((old, None) for old in known if old.event_id not in taken)]


def shared_days(one: Event, other: Event) -> int:
    """The days in both; if there are none, minus the days between them."""
    return (min(one.period_end, other.period_end) - max(one.period_start, other.period_start)).days


def _may_be_same(old: Event, new: Event) -> bool:
    days = shared_days(old, new)
    same_way = old.excess * new.excess >= 0
    lasting = _may_last(old, new) or _may_last(new, old)
    return days > 0 or (lasting and same_way and -days <= LASTING_REACH_DAYS)


def _may_last(change: Event, other: Event) -> bool:
    """Whether `change` is a lasting change, and `other` is one too, or a departure going on."""
    departs = FAMILY.get(other.cause, other.cause) in ("high", "low") and other.ongoing
    return change.cause in LASTING and (other.cause in LASTING or departs)


def _unlikeness(old: Event, new: Event) -> tuple:
    """When events split or merge, the id goes to the part with the same cause and most days."""
    either = max(old.period_end, new.period_end) - min(old.period_start, new.period_start)
    overlap = shared_days(old, new) / either.days
    return old.withdrawn, old.cause != new.cause, -overlap, new.period_start, old.event_id


def _unused(event_id: str, used: Collection[str]) -> str:
    """An event that has moved away keeps the id that a new one on its first day would get."""
    while event_id in used:
        event_id = hashlib.sha256(event_id.encode()).hexdigest()[: len(event_id)]
    return event_id
