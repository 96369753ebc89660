"""One meter's bills made into periods that do not overlap."""

from dataclasses import replace

import numpy as np

from gasclean_core.domain.arrays import Flags, Ints
from gasclean_core.domain.degree_days import YEAR
from gasclean_core.wrangle.issue_log import IssueLog, count, date
from gasclean_core.wrangle.meters.overlay import Rival, overlay
from gasclean_core.wrangle.periods.bill_lines import (
    add_adjustments,
    add_invoice_lines,
    is_adjustment,
)
from gasclean_core.wrangle.periods.duplicates import (
    net_cancellations,
    one_row_a_period,
    precedence,
    why_outranked,
)
from gasclean_core.wrangle.spans import (
    DAY_S,
    UNSTATED,
    Spans,
    distinct,
    holder,
    join,
    middle,
    overlap_groups,
)
from gasclean_core.wrangle.valid_rows import LEAST_DATES

MONTH_S = 30 * DAY_S
YEAR_S = round(YEAR * DAY_S)
# Bill dates this many usual lengths apart may hide a missing bill; beyond the second, they do.
MAYBE_MISSING, SURELY_MISSING = 1.6, 4.0
# Bills that share no more than this part of the shorter have a slipped date, not the same gas.
SLIGHT_OVERLAP = 0.25
# A bill of several usual lengths may have a mistyped year; one of three years has.
OVERLONG = 4
LONGEST_BILL_S = 3 * YEAR_S
TELLING_BILLS = 3  # the latest, so that one slipped date is outvoted and a new supplier is not


def bill_periods(rows: Spans, log: IssueLog) -> Spans:
    rows = net_cancellations(with_dates(rows, log), log)
    adjusts = is_adjustment(rows, log)
    if not adjusts.any():
        return _periods(rows, log)
    return add_adjustments(_periods(rows[~adjusts], log), rows[adjusts], log)


def with_dates(rows: Spans, log: IssueLog) -> Spans:
    """One meter's bill rows, each with the start and the end that it is taken to have."""
    return _fit_lone_bills(_with_bounds(rows, log), log)


def _periods(rows: Spans, log: IssueLog) -> Spans:
    invoices = add_invoice_lines(rows, log)
    if len(invoices) < len(rows):  # one line may cancel a whole invoice of several
        invoices = net_cancellations(invoices, log)
    bills = one_row_a_period(invoices, log)
    empty = (bills.start == bills.end) | _is_day_within_bill(bills, log)
    bills = replace(bills, end=np.where(empty, bills.start, bills.end))
    if not empty.any():
        return _without_overlaps(bills, log)
    lasting = _without_overlaps(bills[~empty], log)
    return _place_zero_length(lasting, bills[empty], log)


def usual_length(lengths: Ints) -> int:
    return int(middle(lengths)) if len(lengths) else MONTH_S


def _with_bounds(rows: Spans, log: IssueLog) -> Spans:
    """Bills from midnight to midnight, with a start and an end each."""
    no_start, no_end = rows.start == UNSTATED, rows.end == UNSTATED
    start = np.where(no_start, UNSTATED, rows.start // DAY_S * DAY_S)
    end = np.where(no_end, UNSTATED, (rows.end + DAY_S // 2 - 1) // DAY_S * DAY_S)
    if no_end.any():
        starts = distinct(start[~no_start])
        usual = usual_length(np.diff(starts))
        length = np.diff(starts, append=starts[-1] + usual)
        length[length > MAYBE_MISSING * usual] = usual
        end[no_end] = start[no_end] + length[np.searchsorted(starts, start[no_end])]
    rows = replace(rows, start=start, end=end)
    return _start_at_previous_end(rows, log) if no_start.any() else rows


def _start_at_previous_end(rows: Spans, log: IssueLog) -> Spans:
    """A bill with no start follows the one before, unless its size shows a bill missing between."""
    ends, slot = np.unique(rows.end, return_inverse=True)
    usual = usual_length(np.diff(ends))
    length = np.diff(ends, prepend=ends[0] - usual)
    use = np.zeros(len(ends))
    np.maximum.at(use, slot, rows.value)
    long = length > MAYBE_MISSING * usual
    rate = np.interp(ends, ends[~long], (use / length)[~long])
    assumed = long & (
        (use <= rate * np.sqrt(length * float(usual))) | (length > SURELY_MISSING * usual)
    )
    assumed[0] = True
    start = ends - np.where(assumed, usual, length)
    # Another copy of the bill may state it.
    stated = rows.start != UNSTATED
    told = np.full(len(ends), UNSTATED)
    np.maximum.at(told, slot[stated], rows.start[stated])
    assumed &= told == UNSTATED
    start = np.where(told == UNSTATED, start, told)

    rows = replace(rows, start=np.where(stated, rows.start, start[slot]))
    detail = f"No start, and no bill just before: taken to cover {count(usual / DAY_S, 'day')}"
    log.note_runs("period_inferred", lambda _: detail, rows[assumed[slot]])
    return rows


def _fit_lone_bills(rows: Spans, log: IssueLog) -> Spans:
    """A file with one bill cannot show whether its end is covered, but the other files can."""
    file = log.file[rows.source]
    if not len(rows) or file.min() == file.max():
        return rows
    starts = np.unique(np.column_stack([file, rows.start]), axis=0)
    is_lone = (np.bincount(starts[:, 0])[file] == 1) & (rows.end - rows.start > DAY_S)
    end = np.where(is_lone, _ends_by_history(rows, log), rows.end)
    for row in np.flatnonzero(is_lone).tolist():
        twins = (rows.start == rows.start[row]) & (~is_lone | (file < file[row]))
        for bounds in (rows.end[twins & ~is_lone], rows.start, end[twins]):
            near = bounds[abs(bounds - rows.end[row]) <= DAY_S]
            if len(near):
                end[row] = end[row] if end[row] in near else near.min()
                break
    fitted = replace(rows, end=end)
    detail = "The only bill in its file: its end is moved by a day, to fit the other bills"
    log.note_runs("period_inferred", lambda _: detail, fitted[end != rows.end])
    return fitted


def _ends_by_history(rows: Spans, log: IssueLog) -> Ints:
    """Each bill's end if it covers its written end date as the meter's latest bills do theirs."""
    if log.records.end_covered is None:
        return rows.end
    covered = log.records.end_covered[rows.source]
    written = rows.end - (covered == 1) * DAY_S
    known = ~np.isnan(covered) & (written > rows.start)
    dates = distinct(written[known])
    votes = np.isin(dates + DAY_S, rows.start).astype(int) - np.isin(dates, rows.start)
    verdict = votes[votes != 0][-TELLING_BILLS:].sum()
    return np.where(known, written + (verdict > 0) * DAY_S, rows.end) if verdict else rows.end


def _is_day_within_bill(bills: Spans, log: IssueLog) -> Flags:
    """Where end dates are covered, a bill of no days looks like one day of another bill."""
    length, file = bills.end - bills.start, log.file[bills.source]
    within = np.zeros(len(bills), bool)
    one_day = length == DAY_S
    # Several in a row are daily readings of the same gas.
    alone = ~np.isin(bills.start, bills.end[one_day]) & ~np.isin(bills.end, bills.start[one_day])
    for row in np.flatnonzero(one_day & alone).tolist():
        around = (bills.start <= bills.start[row]) & (bills.end >= bills.end[row]) & ~one_day
        within[row] = (around & (file == file[row])).any()
    return within


def _mend_overlong(bills: Spans, log: IssueLog) -> Spans:
    """A bill that runs over years, or over bills that hold more gas than it does, is misdated.

    So is a newest bill that is a year longer than the others, but holds no more gas than they do.
    """
    length = bills.end - bills.start
    usual = usual_length(length)
    suspects = np.flatnonzero(length > min(OVERLONG * usual, LONGEST_BILL_S))
    if not len(suspects):
        return bills
    start, end, keep = bills.start.copy(), bills.end.copy(), np.ones(len(bills), bool)
    for row in suspects.tolist():
        inside = (bills.start >= start[row]) & (bills.end <= end[row]) & (length < length[row])
        actual = bills.value[inside & ~bills.estimated].sum()
        believable = length[row] <= LONGEST_BILL_S and actual <= 2 * abs(bills.value[row])
        if believable and not _ends_a_year_late(bills, row, usual):
            continue
        claim = f"{log.amount(bills.value[row])} from {date(start[row])} to {date(end[row])}"
        head = bills.start[inside].min(initial=end[row]) - start[row]
        tail = end[row] - bills.end[inside].max(initial=start[row])
        fits_head, fits_tail = (0 < room <= min(2 * usual, LONGEST_BILL_S) for room in (head, tail))
        if fits_head or fits_tail:
            start[row], end[row] = (
                (start[row], start[row] + head) if fits_head else (end[row] - tail, end[row])
            )
            detail = f"{claim} has a mistyped date: taken to fill the gap between its neighbours"
            log.note_row("overlap", detail, replace(bills, start=start, end=end), row)
        else:
            keep[row] = False
            log.note_row("rejected_row", f"{claim} set aside: too long for a bill", bills, row)
    return replace(bills, start=start, end=end)[keep].in_order()


def _ends_a_year_late(bills: Spans, row: int, usual: int) -> bool:
    before = bills.value[bills.end <= bills.start[row] + DAY_S]
    return bool(
        len(before) >= LEAST_DATES
        and bills.end[row] == bills.end.max()
        and abs(bills.end[row] - bills.start[row] - YEAR_S - usual) <= usual / 2
        and 0 < bills.value[row] <= 2 * before.max()
    )


def _without_overlaps(bills: Spans, log: IssueLog) -> Spans:
    bills = _mend_overlong(bills, log)
    group = overlap_groups(bills)
    codes = distinct(group[group >= 0])
    return join(
        [bills[group < 0], *(_resolve_overlaps(bills[group == code], log) for code in codes)]
    )


def _resolve_overlaps(bills: Spans, log: IssueLog) -> Spans:
    """Bills take their days in order of precedence, and the shorter or earlier of equals first."""
    bills = _without_back_billed(bills, log)
    rank = precedence(bills, log)
    holds_another = np.array(
        [
            ((bills.start >= a) & (bills.end <= b)).sum()
            for a, b in zip(bills.start, bills.end, strict=True)
        ]
    )
    first, *others = np.lexsort((bills.start, holds_another, -rank)).tolist()
    kept = bills[first : first + 1]
    for row in others:
        bill = _trim_slight_overlaps(bills[row : row + 1], kept, log)
        rivals = kept[(kept.start < bill.end[0]) & (kept.end > bill.start[0])]
        rival = Rival("an overlapping bill", "overlap", "overlap")
        if len(rivals) and precedence(rivals, log)[0] > rank[row]:
            why = why_outranked(bill.source[0], rivals.source[0], log)
            rival = Rival(f"{why} ({log.place(rivals.source[0])})", "superseded", "superseded")
        kept = overlay(kept, bill, rival, log)
    return kept


def _without_back_billed(bills: Spans, log: IssueLog) -> Spans:
    """Bills of no gas give way to one bill that spans them: their meter was dead, or not read."""
    rank, cost = precedence(bills, log), bills.cost.copy()
    keep = np.ones(len(bills), bool)
    for row in np.flatnonzero(bills.value == 0).tolist():
        spans = (bills.start <= bills.start[row]) & (bills.end >= bills.end[row])
        later = np.flatnonzero(spans & (bills.value > 0) & (rank >= rank[row]))
        if len(later):
            keep[row] = False
            cost[later[0]] += np.nan_to_num(cost[row])
            gas, place = log.amount(bills.value[later[0]]), log.place(bills.source[later[0]])
            detail = f"A bill for no gas is replaced by one for {gas} that spans it ({place})"
            log.note_row("superseded", detail, bills, row)
    return replace(bills, cost=cost)[keep]


def _trim_slight_overlaps(bill: Spans, kept: Spans, log: IssueLog) -> Spans:
    """Gas is measured between reads, so a slipped date moves the bound and leaves the total."""
    shared = np.minimum(kept.end, bill.end) - np.maximum(kept.start, bill.start)
    shorter = np.minimum(kept.end - kept.start, bill.end - bill.start)
    slight = (shared > 0) & (shared <= SLIGHT_OVERLAP * shorter)
    if not slight.any():
        return bill
    detail = (
        f"Shares {count(shared[slight].sum() / DAY_S, 'day')} with another bill: "
        f"its dates are trimmed and its {log.amount(bill.value[0])} kept"
    )
    log.note("overlap", detail, bill)
    start = kept.end[slight & (kept.start < bill.start)].max(initial=bill.start[0])
    end = kept.start[slight & (kept.end > bill.end)].min(initial=bill.end[0])
    return replace(bill, start=np.array([start]), end=np.array([end]))


def _place_zero_length(bills: Spans, empty: Spans, log: IssueLog) -> Spans:
    """A bill of no days adjusts the bill that reaches its date, or else is a bill for that day."""
    host = holder(bills.start, bills.end, empty.start - 1)
    host = np.where(host < 0, holder(bills.start, bills.end, empty.start), host)
    value, cost = bills.value.copy(), bills.cost.copy()
    for row, (extra, into) in enumerate(zip(empty.value, host, strict=True)):
        outcome = "taken to cover its date" if extra else "set aside"
        if extra and into >= 0:
            outcome = f"added to the {log.amount(value[into])} of the bill that reaches it"
            value[into] += extra
            cost[into] += np.nan_to_num(empty.cost[row])
        detail = f"A bill of no days, for {log.amount(extra)}: {outcome}"
        log.note_row("zero_length", detail, empty, row)
    lone = empty[(host < 0) & (empty.value != 0)]
    return join([replace(bills, value=value, cost=cost), replace(lone, end=lone.start + DAY_S)])
