"""One meter's intervals summed into gas days."""

from dataclasses import replace

import numpy as np

from gasclean_core.domain.arrays import Floats, Ints
from gasclean_core.wrangle.issue_log import IssueLog, count
from gasclean_core.wrangle.periods.bills import bill_periods
from gasclean_core.wrangle.periods.clock import Clock
from gasclean_core.wrangle.periods.days import day_periods
from gasclean_core.wrangle.periods.duplicates import net_cancellations, one_row_a_period
from gasclean_core.wrangle.periods.reads_as_use import use_from_reads
from gasclean_core.wrangle.spans import (
    DAY_S,
    HOUR_S,
    Spans,
    begins,
    cut,
    distinct,
    gather,
    groups,
    join,
    middle,
    overlap_groups,
)

SHORTEST_DAY_S = 23 * HOUR_S
LONGEST_DAY_S = 25 * HOUR_S
# So many equal steps in a row are the meter's pace. Fewer may be a regular pattern of losses.
STEADY_STEPS = 24
# A step this much over the pace is a late stamp; a longer one has lost an interval.
LATE_STAMP = 1.5
ALL_BUT_JITTER = 0.95  # of an interval
SLACK_S = 60  # an end written as 00:59, or a logger's drift


def interval_periods(rows: Spans, clock: Clock, log: IssueLog) -> tuple[list[Spans], Spans]:
    """The periods, and the intervals of under a day that were summed into the first of them.

    Rows that last a day or more give periods of their own.
    """
    stated = rows.end > rows.start
    rows = replace(rows, end=np.where(stated, rows.end, rows.start + _lengths(rows, log)))
    short = rows.end - rows.start < SHORTEST_DAY_S
    billed = stated & (rows.end - rows.start > LONGEST_DAY_S)
    daily = ~short & ~billed
    periods, intervals = [], rows[:0]
    if short.any():
        timed = replace(log, clock=clock)
        single = one_row_a_period(net_cancellations(rows[short], timed), timed)
        intervals = use_from_reads(_without_overlaps(single, timed), timed)
        periods.append(into_days(intervals, clock))
    if daily.any():
        periods.append(day_periods(_to_dates(rows[daily], clock, log), log))
    if billed.any():
        bills = replace(_to_dates(rows[billed], clock, log), billed=billed[billed])
        periods.append(bill_periods(bills, log))
    return periods, intervals


def into_days(spans: Spans, clock: Clock) -> Spans:
    """Spans between instants as gas days, each with the share of its 23 to 25 hours covered."""
    if not len(spans):
        return spans
    first, last = clock.gas_day(np.array([spans.start[0], spans.end[-1]]))
    days = np.arange(first - 1, last + 3)
    edges = clock.day_begins(days)
    summed = gather(spans, edges[:-1], edges[1:])
    whole = (1 - summed.coverage) * (summed.end - summed.start) <= SLACK_S
    start = days[np.searchsorted(edges, summed.start)] * DAY_S
    return replace(
        summed, start=start, end=start + DAY_S, coverage=np.where(whole, 1, summed.coverage)
    )


def _to_dates(rows: Spans, clock: Clock, log: IssueLog) -> Spans:
    """Rows of whole days. A stamp with an offset may be another zone's midnight: the nearest."""
    nearest = ~np.isnan(log.records.utc_offset[rows.source]) * (DAY_S // 2 - 1)
    start = (clock.local(rows.start) + nearest) // DAY_S * DAY_S
    return replace(rows, start=start, end=start + rows.days.round().astype(np.int64) * DAY_S)


def _lengths(rows: Spans, log: IssueLog) -> Ints:
    """How long each row lasts, from the spacing in its file, or in all files if its own is tiny."""
    everywhere = distinct(rows.start)
    lengths = _spacing(everywhere)[np.searchsorted(everywhere, rows.start)]
    for members in groups(log.file[rows.source]):
        starts = distinct(rows.start[members])
        if len(starts) >= STEADY_STEPS and len(members) < len(rows):
            lengths[members] = _spacing(starts)[np.searchsorted(starts, rows.start[members])]
    return lengths


def _spacing(starts: Ints) -> Ints:
    if len(starts) == 1:
        return np.array([DAY_S if starts[0] % DAY_S == 0 else HOUR_S])
    steps = np.diff(starts)
    run = np.cumsum(begins(steps)) - 1
    steady = np.flatnonzero(np.bincount(run)[run] >= STEADY_STEPS)
    pace = np.full(len(starts), int(middle(steps)))
    if len(steady):
        latest = np.searchsorted(steady, np.arange(len(starts)), "right") - 1
        pace = steps[steady[latest.clip(0)]]
        # Before the first steady run, and after the last, the meter may have kept another pace.
        for low, high in ((0, steady[0]), (steady[-1] + 1, len(steps))):
            if high - low > 1 and middle(steps[low:high]) >= SHORTEST_DAY_S > pace[low]:
                pace[low : high + (high == len(steps))] = DAY_S
    steps = np.append(steps, pace[-1])
    return np.where(steps < LATE_STAMP * pace, steps, pace)


def _without_overlaps(rows: Spans, log: IssueLog) -> Spans:
    """Where exports of different pace overlap, the finer is used if it has the whole time."""
    overlapping = overlap_groups(rows) >= 0
    if not overlapping.any():
        return _abutting(rows)
    alone, rows = rows[~overlapping], rows[overlapping]
    kept, lost = rows[:0], []
    # All overlaps are taken at once, a layer at a time: there may be one for every hour.
    for members in groups(_layers(rows, log)):
        layer = rows[members]
        repeated = ~begins(layer.start)
        lost.append(layer[repeated])
        layer = _abutting(layer[~repeated])
        needless = _covered(layer, kept) >= ALL_BUT_JITTER * (layer.end - layer.start)
        patchy = 2 * _covered(kept, layer[~needless]) > kept.end - kept.start
        lost += [layer[needless], kept[patchy]]
        kept = _abutting(join([kept[~patchy], layer[~needless]]))
    log.note_runs("overlap", _describe_covered, join(lost))
    return _abutting(join([alone, kept]))


def _layers(rows: Spans, log: IssueLog) -> Ints:
    """Lowest for the finest rows and, among rows of one pace that overlap, for the later file."""
    pace = np.log2(rows.end - rows.start).round().astype(np.int64)
    file = log.file[rows.source]
    for members in groups(pace):
        file[members] *= overlap_groups(rows[members]) >= 0
    return pace * (log.file.max() + 1) - file


def _covered(rows: Spans, others: Spans) -> Floats:
    return cut(others.start, others.end, rows.start, rows.end).covered()


def _abutting(rows: Spans) -> Spans:
    """Each row ending where the next starts, if it overruns that or all but reaches it."""
    following = np.append(rows.start[1:], rows.end[-1:])
    slack = np.where(rows.end - rows.start > 2 * SLACK_S, SLACK_S, 0)
    return replace(rows, end=np.where(following <= rows.end + slack, following, rows.end))


def _describe_covered(run: Spans) -> str:
    return f"{count(len(run), 'interval')} set aside: others cover the same time"
