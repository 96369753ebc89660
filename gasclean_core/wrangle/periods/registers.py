"""One meter's register reads made into use: days if it is read often, bills if not."""

from dataclasses import replace

import numpy as np

from gasclean_core.domain.arrays import Flags, Floats, Ints, runs
from gasclean_core.wrangle.issue_log import IssueLog, count, number
from gasclean_core.wrangle.periods.clock import Clock
from gasclean_core.wrangle.periods.dials import Movement, Reads, follow, without_float_noise
from gasclean_core.wrangle.periods.duplicates import one_row_a_period
from gasclean_core.wrangle.periods.interval_data import into_days
from gasclean_core.wrangle.spans import (
    DAY_S,
    HOUR_S,
    Spans,
    begins,
    middle,
    spread_over_days,
    sum_by,
)

# Reads this far apart count for whole days: sharing them by the hour would blur each day into
# the next.
DAILY_S = 20 * HOUR_S
MISSED_DAYS = 1.5  # a longer step has missed a read; if most are longer, they are bills
# A meter may be read by hand for years and then by a logger.
SELDOM_DAYS = 6
LEAST_DAILY_READS = 7


def register_periods(
    rows: Spans, clock: Clock, label: Ints, scale: Floats, log: IssueLog, exports: bool
) -> tuple[list[Spans], Spans]:
    """Days, then bills; and the use between reads, if they are hours apart.

    `label` (meter number) and `scale` (unit) are by row of `Records`.
    """
    timed = replace(log, clock=clock)
    reads = one_row_a_period(_part_swap_reads(rows, label), timed)
    named = _carried(np.where(label[reads.source] > 0, label[reads.source], np.nan), 0)
    renamed = np.diff(named, prepend=named[0]) != 0
    moved = follow(Reads(reads.start, reads.value, scale[reads.source], reads.estimated, renamed))
    _report(reads, moved, renamed, timed, exports)
    use = _use(reads, moved, log, exports)
    if not len(use):
        if len(reads) == 1:
            timed.note("gap", "One register read gives no use until the next arrives", reads)
        return [], use

    use = replace(use, billed=_read_seldom(use.days))
    often = use[~use.billed]
    if not len(often) or middle(often.end - often.start) >= DAILY_S:
        use = _between_midnights(use, clock)
        return [spread_over_days(_note_missed(use[~use.billed], log)), use[use.billed]], use[:0]
    days = into_days(_note_missed(often, timed), clock)
    bills = _between_midnights(use[use.billed], clock)
    # A day that a bill shares with timed reads goes to them, and each keeps its own gas.
    start = bills.start + DAY_S * np.isin(bills.start, days.start)
    end = bills.end - DAY_S * np.isin(bills.end, days.end)
    roomy = end > start
    start, end = np.where(roomy, start, bills.start), np.where(roomy, end, bills.end)
    return [days, replace(bills, start=start, end=end)], often


def _read_seldom(days: Floats) -> Flags:
    """Which steps are bills. A lone long step among short ones is only missed reads."""
    if middle(days) < MISSED_DAYS:
        seldom = days >= SELDOM_DAYS
        return seldom & (np.append(seldom[1:], False) | np.append(False, seldom[:-1]))
    billed = np.ones(len(days), bool)
    for low, high in runs(days < MISSED_DAYS):
        billed[low:high] = high - low < LEAST_DAILY_READS
    return billed


def _part_swap_reads(rows: Spans, label: Ints) -> Spans:
    """An old meter's last read and a new one's first may share a time: a second parts them."""
    rows = replace(rows, end=rows.start)[np.lexsort((rows.value, rows.start))]
    first = np.flatnonzero(begins(rows.start))
    last = np.append(first[1:], len(rows)) - 1
    start, value, meter = rows.start.copy(), rows.value, label[rows.source]
    for at in np.flatnonzero(value[first] != value[last]).tolist():
        before, after = last[max(at - 1, 0)], first[min(at + 1, len(first) - 1)]
        tied = np.arange(first[at], last[at] + 1)
        if meter[first[at]] != meter[last[at]] and meter[tied].all():
            start[tied] += meter[tied] != meter[before] if at else meter[tied] == meter[after]
        elif value[first[at]] <= value[after] < value[before] <= value[last[at]]:
            start[tied] += value[tied] < value[before]
    return replace(rows, start=start, end=start)


def _carried(values: Floats, otherwise: float) -> Floats:
    """Each NaN replaced by the last value before it, or failing that the first after."""
    known = np.flatnonzero(~np.isnan(values))
    if not len(known):
        return np.full(len(values), otherwise)
    latest = np.searchsorted(known, np.arange(len(values)), "right") - 1
    return values[known[latest.clip(0)]]


def _use(reads: Spans, moved: Movement, log: IssueLog, exports: bool) -> Spans:
    """The gas between each valid read and the next on the same meter.

    It is estimated if its closing read is. The actual read after estimates corrects them, so
    its period may be negative, and together they hold the metered gas.
    """
    stated = log.records.multiplier[reads.source]
    multiplier = _carried(np.where(stated != 0, stated, np.nan), 1)  # exports count below zero
    valid = np.flatnonzero(~moved.misread)
    same_meter = ~moved.swapped[valid[1:]]
    opening, closing = valid[:-1][same_meter], valid[1:][same_meter]
    advance = reads.value[closing] + moved.wrapped[closing] - reads.value[opening]
    if not exports:  # a site with solar panels really does wind its meter back
        advance = np.where(moved.backwards[closing], abs(advance), advance)
    return replace(
        reads[closing],
        start=reads.start[opening],
        value=without_float_noise(advance, reads.value[opening]) * multiplier[closing],
    )


def _between_midnights(use: Spans, clock: Clock) -> Spans:
    """Each read moved to a day's edge, by the same rule for all reads near the usual hour."""
    if not len(use):
        return use
    start, end = (clock.local(times) - clock.day_start for times in (use.start, use.end))
    turn = np.exp(2j * np.pi * (end % DAY_S - 1) / DAY_S).mean()
    shift = DAY_S // 2 - int(np.angle(turn) / (2 * np.pi) * DAY_S)
    start, end = ((times + shift) // DAY_S * DAY_S for times in (start, end))
    lasting = np.flatnonzero(end > start)
    if not len(lasting):
        return use[:0]
    # Gas between two reads of one day joins the period that follows, or else the last.
    host = np.searchsorted(lasting, np.arange(len(use))).clip(max=len(lasting) - 1)
    value = sum_by(host, use.value, len(lasting))
    return replace(use[lasting], start=start[lasting], end=end[lasting], value=value)


def _note_missed(use: Spans, log: IssueLog) -> Spans:
    missed = use.days > MISSED_DAYS
    for row in np.flatnonzero(missed).tolist():
        detail = (
            f"No valid read for {count(use.days[row], 'day')}: "
            f"the {log.amount(use.value[row])} used is spread evenly"
        )
        log.note_row("estimated", detail, use, row)
    return replace(use, estimated=use.estimated | missed)


def _report(reads: Spans, moved: Movement, renamed: Flags, log: IssueLog, exports: bool) -> None:
    written = log.records.value
    log.note_runs(
        "bad_read",
        lambda run: (
            f"{count(len(run), 'read')} out of step with the register set aside, "
            f"starting with {number(written[run.source[0]])}"
        ),
        reads[moved.misread],
    )
    for low, high in runs(moved.backwards | (np.diff(reads.value, prepend=np.nan) == 0)):
        if moved.backwards[low:high].any():
            old, new = (number(written[reads.source[at]]) for at in (low - 1, high - 1))
            taken = "export" if exports else "use"
            detail = f"The register ran backwards from {old} to {new}: its falls are {taken}"
            log.note("ran_backwards", detail, reads[low - 1 : high])
    valid = np.flatnonzero(~moved.misread)
    eventful = (moved.wrapped > 0) | (moved.swapped & ~renamed) | moved.corrected
    for at in np.flatnonzero(eventful[valid]).tolist():
        old, new = (number(written[reads.source[valid[i]]]) for i in (at - 1, at))
        code, meaning = "rollover", "it passed through zero"
        if moved.swapped[valid[at]]:
            code, meaning = "meter_swap", "taken as a new meter, with the use between unknown"
        elif moved.corrected[valid[at]]:
            code, meaning = "estimated", "the estimate was too high, so this period is negative"
        log.note_row(code, f"The register went from {old} to {new}: {meaning}", reads, valid[at])
