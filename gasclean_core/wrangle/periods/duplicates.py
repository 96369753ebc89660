"""Rows that claim the same period: copies, corrections, cancellations and conflicts."""

from collections import Counter
from dataclasses import replace

import numpy as np

from gasclean_core.domain.arrays import Flags, Floats, Ints
from gasclean_core.wrangle.issue_log import IssueLog, count
from gasclean_core.wrangle.spans import Spans, begins, groups

SAME = 1e-9  # values this close, relatively, differ only by a unit conversion's rounding
MOST_LISTED = 50  # disagreements reported one by one; more are reported a run at a time


def precedence(rows: Spans, log: IssueLog) -> Ints:
    """Larger for the row to believe: an actual read, then a rebill, then the later file."""
    rebill = log.records.revision[rows.source] == "rebill"
    return (2 * ~rows.estimated + rebill) * (log.file.max() + 1) + log.file[rows.source]


def why_outranked(loser: int, winner: int, log: IssueLog) -> str:
    """What a row of `Records` has over another of lower precedence."""
    records = log.records
    if records.estimated[loser] and not records.estimated[winner]:
        return "an actual read"
    rebilled = records.revision[winner] == "rebill" != records.revision[loser]
    return "a rebill" if rebilled else "a later file"


def one_row_a_period(rows: Spans, log: IssueLog) -> Spans:
    """One meter's rows in order, no two with the same start and end."""
    rows = rows.in_order()
    first = begins(rows.start, rows.end)
    if first.all():
        return rows
    period = np.cumsum(first) - 1
    rank = precedence(rows, log)
    cost = np.nan_to_num(rows.cost, nan=-np.inf)
    order = np.lexsort((-cost, -rows.value, _misfit(rows, period), -rank, period))
    rows, rank = rows[order], rank[order]
    winner = np.flatnonzero(first)[period]

    same = np.isclose(rows.value, rows.value[winner], rtol=SAME, atol=0)
    confirmed = same & rows.estimated & ~rows.estimated[winner]
    # A further copy of a losing value is only a copy.
    copy = ~first & ~confirmed & (same | ~begins(period, rank, rows.value))
    log.note_runs("duplicate", _describe_copies, rows[copy])
    for code, lost in (("conflict", rank == rank[winner]), ("superseded", rank < rank[winner])):
        lost &= ~first & ~copy
        _report(code, rows[lost], rows[winner[lost]], log)

    # A later export with no cost column takes nothing away.
    priced = np.flatnonzero(same & ~np.isnan(rows.cost))
    priced = priced[begins(period[priced])]
    cost = np.full(period[-1] + 1, np.nan)
    cost[period[priced]] = rows.cost[priced]
    return replace(rows[first], cost=cost)


def net_cancellations(rows: Spans, log: IssueLog) -> Spans:
    """`rows` less each cancellation and what it cancels. Any other negative stays."""
    marked = log.records.revision[rows.source] == "cancel"
    cancels = marked | (rows.value < 0)
    if not cancels.any():
        return rows
    # A day's negative is a wrong sign, which another file corrects, unless its own file nets it.
    scope = log.file[rows.source] * (not rows.billed.any() and not marked.any())
    order = np.lexsort((rows.value, scope, rows.end, rows.start))
    rows, marked, cancels = rows[order], marked[order], cancels[order]
    period = np.cumsum(begins(rows.start, rows.end, scope[order])) - 1
    shared = np.isin(period, period[cancels]) & (np.bincount(period) > 1)[period]
    suspects = np.flatnonzero(shared | marked)
    gone = marked.copy()
    for group in groups(period[suspects]):
        members = suspects[group]
        for amount in np.unique(abs(rows.value[members][cancels[members]])):
            alike = members[np.isclose(abs(rows.value[members]), amount, rtol=SAME, atol=0)]
            undoing, originals = alike[cancels[alike]], alike[~cancels[alike]]
            if len(originals):
                undone = _cancelled(originals, undoing, len(alike) < len(members), rows, log)
                gone[undoing] = gone[undone] = True
                detail = f"{log.amount(amount)} cancelled by {log.place(rows.source[undoing[0]])}"
                log.note("superseded", f"{detail}: the two net out", rows[undone])
            elif marked[undoing].any():
                detail = f"A cancellation of {log.amount(amount)} has no original: set aside"
                log.note("superseded", detail, rows[undoing])
    return rows[~gone]


def _cancelled(originals: Ints, undoing: Ints, replaced: bool, rows: Spans, log: IssueLog) -> Ints:
    """Which rows of the cancelled amount fall. One issued again after the cancellation stands."""
    rebill: Flags = log.records.revision[rows.source[originals]] == "rebill"
    if rebill.any() and not rebill.all():
        return originals[~rebill]
    file, undoing_file = log.file[rows.source[originals]], log.file[rows.source[undoing]]
    outnumber = max(Counter(file.tolist()).values()) > max(Counter(undoing_file.tolist()).values())
    if replaced or len(originals) == 1 or not (outnumber or file.max() > undoing_file.max()):
        return originals
    cost = np.nan_to_num(rows.cost[originals])
    undone_cost = cost == abs(np.nan_to_num(rows.cost[undoing])).max()
    return originals[np.lexsort((cost, ~undone_cost, ~rows.estimated[originals], file))[:-1]]


def _misfit(rows: Spans, period: Ints) -> Floats:
    """How far each row is from what the undisputed periods around it suggest."""
    rate = rows.value / np.where(rows.billed, rows.days.clip(1), 1)
    firsts = np.flatnonzero(begins(period))
    agreed = firsts[np.minimum.reduceat(rate, firsts) == np.maximum.reduceat(rate, firsts)]
    if not len(agreed):
        return np.zeros(len(rows))
    return abs(rate - np.interp(rows.start, rows.start[agreed], rate[agreed]))


def _describe_copies(run: Spans) -> str:
    return f"{count(len(run), 'row')} given again with the same value: counted once"


def _report(code: str, losers: Spans, winners: Spans, log: IssueLog) -> None:
    few = len(losers) <= MOST_LISTED
    for run in np.arange(len(losers))[:, None] if few else log.runs(losers):
        lost, kept = losers[run], winners[run]
        old, new = log.amount(lost.value[0]), log.amount(kept.value[0])
        place = log.place(kept.source[0])
        if code == "conflict":
            detail = f"{old} and {new} for one period: {new} ({place}) is kept as the likelier"
        else:
            why = why_outranked(lost.source[0], kept.source[0], log)
            detail = f"{old} replaced by {new} from {why} ({place})"
        if len(run) > 1:
            detail += f"; likewise {count(len(run) - 1, 'more row')}"
        log.note(code, detail, lost)
