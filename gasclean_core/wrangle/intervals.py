"""The readings of under a day, added over an account's meters and laid on regular intervals."""

from dataclasses import dataclass, replace

import numpy as np

from gasclean_core.domain.arrays import Flags, Floats, Ints
from gasclean_core.domain.intervals import Intervals
from gasclean_core.domain.series import Series
from gasclean_core.wrangle.issue_log import IssueLog
from gasclean_core.wrangle.meters.copies import merge_copies
from gasclean_core.wrangle.meters.succession import UNNAMED
from gasclean_core.wrangle.meters.summing import add_meters
from gasclean_core.wrangle.periods.clock import Clock, true_instants
from gasclean_core.wrangle.periods.interval_data import LATE_STAMP, SLACK_S
from gasclean_core.wrangle.spans import DAY_S, Spans, cut, holder, join, middle

# The lengths in which meters report. A logger that drifts is laid on the nearest.
LENGTHS_S = 60 * np.array([1, 2, 5, 6, 10, 15, 20, 30, 60, 120, 180, 240, 360, 480, 720])
# A day's usual length is the median of this many readings on each side of its noon.
NEARBY_READINGS = 12
SAME_TOTAL = 1e-6  # relative; allows for the order in which floats were added


@dataclass(frozen=True)
class Timed:
    """One meter's use between instants, from one kind of row, before it is summed into days."""

    spans: Spans
    clock: Clock
    supply: int = 0  # the same for a meter and those that replace it


def keep_intervals(
    series: Series, timed: list[Timed], daily: list[Spans], zone: str, log: IssueLog
) -> Intervals | None:
    """The intervals behind the days of `series`, or None if it has none.

    `timed` has the preferred sources first, and `daily` holds the sources with no times of day.
    A day that came from another source, such as a daily meter, has only gaps for intervals.
    """
    if not timed or not len(series):
        return None
    clock = max(timed, key=lambda source: len(source.spans)).clock
    spans, meters = _summed(timed, clock, log)
    days, first_of_day, edges = _regular_edges(spans, clock)
    day = np.repeat(np.arange(len(days)), np.diff(first_of_day))
    observed, coverage, shared = _laid_on(spans, edges)

    agrees = _agrees_with_days(series, days, day, observed, coverage)
    read = np.flatnonzero(agrees[day] & (coverage > 0))
    if not len(read):
        return None
    kept = slice(first_of_day[day[read[0]]], first_of_day[day[read[-1]] + 1])
    coverage = np.where(agrees[day], coverage, 0)
    second = _second_totals(daily if meters == 1 else [], days)
    instants = true_instants(clock, edges[:-1][kept], zone)
    return Intervals(
        start=instants,
        seconds=np.diff(edges)[kept],
        local=clock.local(edges[:-1][kept]),
        day=days[day[kept]].astype("datetime64[D]"),
        observed=np.where(coverage > 0, observed, np.nan)[kept],
        coverage=coverage[kept],
        shared_reading=np.where(coverage > 0, shared, -1)[kept],
        second_total=second[day[kept]],
    )


def _summed(timed: list[Timed], clock: Clock, log: IssueLog) -> tuple[Spans, int]:
    """The sum of the meters, and their number. Rows that name no meter only fill gaps."""
    quiet = replace(log, issues=[])  # the meters were reported on when their days were added
    each = {
        supply: _preferred([_on_clock(s, clock) for s in timed if s.supply == supply])
        for supply in sorted({source.supply for source in timed})
    }
    unnamed = [each.pop(UNNAMED)] if UNNAMED in each else []
    meters = merge_copies(list(each.values()), quiet)
    named = [add_meters(meters, quiet)] if meters else []
    return _preferred(named + unnamed), max(len(meters), 1)


def _on_clock(source: Timed, clock: Clock) -> Spans:
    """Times written with no offset count from each source's own first row, so they are shifted."""
    spans = source.spans
    if source.clock.in_utc and clock.in_utc:
        return spans
    shift = int(middle(clock.instant(source.clock.local(spans.start)) - spans.start))
    return replace(spans, start=spans.start + shift, end=spans.end + shift)


def _preferred(sources: list[Spans]) -> Spans:
    """The first source of one meter, with the others where it has nothing."""
    best, *others = sources
    for other in others:
        best = join([best, other[cut(best.start, best.end, other.start, other.end).covered() == 0]])
    return best


def _regular_edges(spans: Spans, clock: Clock) -> tuple[Ints, Ints, Ints]:
    """The gas days, the place of each one's first edge, and the edges of all their intervals.

    Each day is divided at the length that the meter kept then, so regular readings stay whole.
    """
    first, last = clock.gas_day(np.array([spans.start[0], spans.end[-1] - 1]))
    days = np.arange(first, last + 1)
    bounds = clock.day_begins(np.arange(first, last + 2))
    begin, seconds = bounds[:-1], np.diff(bounds)
    at_noon = (np.searchsorted(spans.start, begin + DAY_S // 2) - 1).clip(0)
    lengths = spans.end - spans.start
    nearby = at_noon[:, None] + np.arange(-NEARBY_READINGS, NEARBY_READINGS + 1)
    mirrored = np.pad(lengths, NEARBY_READINGS, "symmetric")
    usual = np.sort(mirrored[nearby + NEARBY_READINGS])[:, NEARBY_READINGS]
    length = LENGTHS_S[np.abs(np.log(usual[:, None] / LENGTHS_S)).argmin(axis=1)]
    # Hours of UTC begin at half past in India. The day then opens and closes with a part of one.
    lag = (spans.start[at_noon] - begin) % length
    lag[(lengths[at_noon] != length) | (lag % (15 * 60) != 0)] = 0
    early = np.where(lag > 0, length - lag, 0)
    count = -(-(seconds + early) // length)
    first_of_day = np.append(0, np.cumsum(count))
    day = np.repeat(np.arange(len(days)), count)
    elapsed = (np.arange(len(day)) - first_of_day[day]) * length[day] - early[day]
    return days, first_of_day, np.append(begin[day] + elapsed.clip(0), bounds[-1])


def _laid_on(spans: Spans, edges: Ints) -> tuple[Floats, Floats, Ints]:
    """Each interval's use and coverage, and the longer reading that it is a part of, if any."""
    start, end = edges[:-1], edges[1:]
    pieces = cut(spans.start, spans.end, start, end)
    covered = pieces.covered(spans.coverage)
    slack = np.minimum(SLACK_S, (end - start) / 10)
    coverage = np.where(end - start - covered <= slack, 1, covered / (end - start))
    reading = holder(spans.start, spans.end, (start + end) // 2)
    longer = (reading >= 0) & ((spans.end - spans.start)[reading] > LATE_STAMP * (end - start))
    return pieces.total(spans.value), coverage, np.where(longer, reading, -1)


def _agrees_with_days(
    series: Series, days: Ints, day: Ints, observed: Floats, coverage: Floats
) -> Flags:
    """The days on which the intervals add up to the day's reading, or are a part of a whole one."""
    dates = days.astype("datetime64[D]")
    period = np.searchsorted(series.start, dates).clip(max=len(series) - 1)
    is_day = (series.start[period] == dates) & ~series.billed[period]
    total, size = np.bincount(day, observed), np.bincount(day, np.abs(observed))
    rest = series.observed[period] - total
    has_gaps = np.bincount(day, coverage < 1) > 0
    in_gaps = has_gaps & (series.coverage[period] == 1) & (rest > 0)
    return is_day & ((np.abs(rest) <= SAME_TOTAL * size) | in_gaps)


def _second_totals(daily: list[Spans], days: Ints) -> Floats:
    totals = np.full(len(days), np.nan)
    for source in reversed(daily):
        sure = source[~source.billed & ~source.estimated & (source.coverage == 1)]
        row = holder(sure.start, sure.end, days * DAY_S)
        totals[row >= 0] = sure.value[row[row >= 0]]
    return totals
