"""Readings that an export repeats under an old meter's number and its successor's."""

import numpy as np

from gasclean_core.domain.arrays import Ints
from gasclean_core.wrangle.issue_log import IssueLog
from gasclean_core.wrangle.meters.overlay import Rival, overlay
from gasclean_core.wrangle.spans import DAY_S, Spans, distinct, middle

# A meter whose data stops this near another's end is late, not removed; so too at the start.
LATE_PERIODS = 2
LATE_S = 7 * DAY_S
CONVINCING_VALUES = 3  # two meters do not agree on this many different amounts by chance
PART_PERIODS = 2  # the first and last shared periods may be incomplete on one meter
SAME = 1e-6  # relative; allows for a conversion of units and for differences of dial readings


def merge_copies(meters: list[Spans], log: IssueLog) -> list[Spans]:
    """`meters`, with each that repeats another's readings joined to it and counted once."""
    merged: list[Spans] = []
    for meter in sorted(meters, key=lambda meter: (meter.start[0], meter.end[-1])):
        place = next((at for at, old in enumerate(merged) if _repeats(old, meter)), None)
        if place is None:
            merged.append(meter)
        else:
            merged[place] = _join(merged[place], meter, log)
    return meters if len(merged) == len(meters) else merged


def allowed_delay(meter: Spans) -> float:
    """How many seconds a meter's data may lag another's while both are in service."""
    return max(LATE_S, LATE_PERIODS * middle(meter.end - meter.start))


def _repeats(old: Spans, new: Spans) -> bool:
    in_old, in_new = _shared(old, new)
    same = np.isclose(old.value[in_old], new.value[in_new], rtol=SAME, atol=0)
    used = old.value[in_old][same & (old.value[in_old] != 0)]
    if not len(used) or not same[1:-1].all():
        return False
    if len(distinct(used)) >= CONVINCING_VALUES:
        # Equal from first to last, they may be one total that the supplier splits in two.
        apart = max(new.start[0] - old.start[0], abs(new.end[-1] - old.end[-1]))
        return bool(apart > allowed_delay(old) or _is_handover(old, new, in_old, in_new))
    return bool(same.all() and len(same) <= PART_PERIODS and _is_handover(old, new, in_old, in_new))


def _is_handover(old: Spans, new: Spans, in_old: Ints, in_new: Ints) -> bool:
    """Whether `new` takes over from `old`, and their sum would stand out from the use around it."""
    if in_old[0] == 0 or in_new[0] > 0 or in_old[-1] < len(old) - 1:
        return False
    old_rate, new_rate = old.value / old.days, new.value / new.days
    around = np.append(old_rate[in_old[0] - 1], new_rate[in_new[-1] + 1 :][:1]).mean()
    return bool(old_rate[in_old].mean() * np.sqrt(2) > around)


def _shared(old: Spans, new: Spans) -> tuple[Ints, Ints]:
    """The places, in each meter, of the periods that both have."""
    _, in_old, in_new = np.intersect1d(old.start, new.start, True, return_indices=True)
    alike = old.end[in_old] == new.end[in_new]
    return in_old[alike], in_new[alike]


def _join(old: Spans, new: Spans, log: IssueLog) -> Spans:
    """Where they differ, the one with less gas was fitted or removed part of the way through."""
    in_old, in_new = _shared(old, new)
    fuller, other = (old, new) if old.value[in_old].sum() > new.value[in_new].sum() else (new, old)
    number = log.records.meter[fuller.source[-1]]
    name = f"the readings of meter {number}" if number else "another meter's readings"
    return overlay(fuller, other, Rival(name, agrees="duplicate"), log)
