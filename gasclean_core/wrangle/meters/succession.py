"""Which rows are the same meter, and which meters follow one another on the same pipe."""

import re
from dataclasses import dataclass

import numpy as np

from gasclean_core.domain.arrays import Flags, Ints
from gasclean_core.wrangle.issue_log import IssueLog, encode
from gasclean_core.wrangle.spans import DAY_S, Spans, begins, distinct, groups
from gasclean_core.wrangle.valid_rows import dated, placed

UNNAMED = 0
HANDOVER_S = 62 * DAY_S  # a change of meter may lose a bill or two
HANDOVER_ROWS = 2  # or both meters may have that many, however long the bills are
_SPREADSHEET_DAMAGE = re.compile(r"\d(\.\d+)?E\+?\d+")  # 3.95E+14: the digits are gone
_NO_NUMBER = ("", "NA", "NAN", "NONE", "NULL", "UNKNOWN")


@dataclass(frozen=True)
class Meters:
    label: Ints  # each row's meter number, as a code
    supply: Ints  # the same for a meter and those that replace it
    successors: Ints  # the first row of each meter that replaces another


def normalise(number: str) -> str:
    """A meter number without case, punctuation or leading zeros; "" if it is no number."""
    text = number.strip().upper()
    if _SPREADSHEET_DAMAGE.fullmatch(text):
        return ""
    plain = re.sub(r"[\W_]", "", re.sub(r"^(\d+)\.0+$", r"\1", text))
    return "" if plain in _NO_NUMBER else re.sub(r"^(\D*)0+(?=.)", r"\1", plain)


def identify(rows: Spans, brokered: Flags, log: IssueLog) -> Meters:
    """A broker numbers meters in its own way, so its rows are identified apart."""
    spellings, spelling = encode(log.records.meter[rows.source])
    if spellings == [""]:
        return Meters(spelling, spelling, spelling[:0])
    numbers = [normalise(text) for text in spellings]
    names = sorted({"", *numbers})
    label = np.searchsorted(names, numbers)[spelling]
    damaged = np.array([bool(_SPREADSHEET_DAMAGE.fullmatch(s.strip().upper())) for s in spellings])
    supply = np.zeros(len(rows), np.int64)
    successor = np.zeros(len(rows), bool)
    for members in groups(brokered.astype(np.int64)):
        part = rows[members]
        chained, firsts = _chain(part, label[members], log)
        successor[members[firsts]] = True
        supply[members] = _place_unnamed(part, chained, damaged[spelling[members]], log)
    return Meters(label, supply, np.flatnonzero(successor))


def first_on_new_meter(periods: Spans, rows: Spans, meters: Meters) -> Flags:
    """Marks the first of `periods` after each change of meter number among `rows`."""
    marked = np.zeros(len(periods), bool)
    for row in meters.successors.tolist():
        reached = int(np.searchsorted(periods.end, dated(rows)[row], "right"))
        # A read late in the day may leave that day to the old meter.
        own = rows.source[meters.label == meters.label[row]]
        first = reached + int(np.argmax(np.append(np.isin(periods.source[reached:][:2], own), 0)))
        marked[first : first + 1] = True
    marked[:1] = False
    return marked


def _chain(rows: Spans, label: Ints, log: IssueLog) -> tuple[Ints, list[int]]:
    """Each row's supply, and the first row of each meter that replaces another.

    A meter that starts once another has stopped continues its supply. One that starts just
    before is a supply of its own, so that both parts of the day of the change are counted.
    """
    meters = [members for members in groups(label) if label[members[0]] != UNNAMED]
    if len(meters) <= 1:
        return (label != UNNAMED).astype(np.int64), []
    successors = []
    supply = np.zeros(len(rows), np.int64)
    latest: list[Ints] = []  # the rows of each supply's last meter
    for members in sorted(meters, key=lambda members: members[-1]):
        stopped, stopping = [], []
        for code, old in enumerate(latest):
            pause = _pause(rows[old], rows[members], log)
            # One that starts long after another, while others ran, is an addition.
            if 0 <= pause <= HANDOVER_S or (
                pause > 0 and not label[old[-1] + 1 : members[0]].any()
            ):
                stopped.append((pause, code))
            elif pause < 0 and _hands_over(dated(rows[old]), dated(rows[members])):
                stopping.append((-pause, code))
        code = min(stopped)[1] if stopped else len(latest)
        if stopped or stopping:
            replaced = latest[min(stopped or stopping)[1]]
            before, after = log.records.meter[rows.source[[replaced[0], members[0]]]]
            successors.append(int(members[0]))
            detail = f"Meter {after} follows meter {before}: the series continues"
            log.note("meter_swap", detail, placed(rows[members[:1]]))
        latest[code : code + 1] = [members]
        supply[members] = code + 1
    return supply, successors


def _hands_over(old: Ints, new: Ints) -> bool:
    """Whether a meter with rows at the times `old` stops soon after another starts."""
    brief = old[-1] - new[0] <= HANDOVER_S or (new <= old[-1]).sum() <= HANDOVER_ROWS
    return bool(brief and old[0] < new[0] and old[-1] < new[-1])


def _pause(old: Spans, new: Spans, log: IssueLog) -> int:
    """The time from one meter's last row to another's first; negative if they run together.

    Rows of a kind are compared where they can be: a portal may show all history under today's
    number.
    """
    old_kind, new_kind = (log.records.kind[meter.source] for meter in (old, new))
    pauses = []
    for kind in set(old_kind) & set(new_kind):
        earlier = old[old_kind == kind]
        # A day or an interval lasts past its start, even with no end written.
        until = np.maximum(earlier.end, dated(earlier) + (kind != "register")).max()
        pauses.append(dated(new[new_kind == kind]).min() - until)
    return int(min(pauses, default=dated(new).min() - np.maximum(old.end, dated(old) + 1).max()))


def _place_unnamed(rows: Spans, supply: Ints, damaged: Flags, log: IssueLog) -> Ints:
    """Rows with no meter number are the only meter's, unless their file shows them beside it.

    Beside several meters, a file with no numbers at all stays UNNAMED: it is their total.
    """
    unnamed, named = supply == UNNAMED, supply.max()
    if not unnamed.any():
        return supply
    file, when = log.file[rows.source], dated(rows)
    supply = supply.copy()
    own_meter = unnamed & np.isin(file, file[~unnamed])
    if named == 1:
        beside = np.isin(distinct(when[own_meter]), when[~unnamed & np.isin(file, file[own_meter])])
        own_meter &= beside.sum() > max(1, len(beside) / 2)
        supply[unnamed] = 1
    supply[own_meter] = named + 1

    # Damaged numbers may have been different ones: a period's different amounts are kept apart.
    lost = np.flatnonzero(damaged & (rows.value > 0))
    lost = lost[np.lexsort((-rows.value[lost], when[lost], file[lost]))]
    period, amount = (
        begins(file[lost], when[lost]),
        np.cumsum(begins(file[lost], when[lost], rows.value[lost])),
    )
    place = amount - amount[period][np.cumsum(period) - 1]
    if place.any():
        supply[lost] = named + 1 + place
    return supply
