"""The intervals with their gaps filled and their faults repaired."""

from collections.abc import Iterable

import numpy as np

from gasclean_core.domain.arrays import TINY, Flags, Floats, Ints
from gasclean_core.hours.screening import Screening
from gasclean_core.hours.stretch import HourFault

# A second source that differs from the intervals by less than this is only their sum again.
SECOND_SOURCE_DIFFERS = 0.02


def intervals_of(screening: Screening, fault: HourFault) -> slice:
    """The fault's own intervals. Among quarter hours, it seldom begins or ends on the hour."""
    edges, observed = screening.hourly.edges, screening.intervals.observed
    first, stop = int(edges[fault.first]), int(edges[fault.stop])
    low, high = edges[max(fault.first - 1, 0)], edges[min(fault.stop + 1, len(edges) - 1)]
    if fault.cause in ("high", "low", "negative"):
        miss = np.abs(observed - screening.estimate)[first:stop] if stop - first > 1 else np.ones(1)
        wrong = miss > np.nanmax(miss) / 10
        if fault.cause == "negative":
            wrong = observed[first:stop] < 0
        at = np.flatnonzero(wrong)
        return slice(first + int(at[0]), first + int(at[-1]) + 1) if len(at) else slice(first, stop)
    if fault.cause == "stuck" and fault.keeps_total:
        return slice(first, stop)
    # A run goes on into the hours beside it, but cannot fill one, or that would be part of it.
    value = observed[first]
    while first - 1 > low and observed[first - 1] == value:
        first -= 1
    if fault.cause == "catch_up":
        last_hour = int(edges[fault.stop - 1])
        lumps = observed[last_hour:stop] >= np.nanmax(observed[last_hour:stop]) / 10
        return slice(first, last_hour + int(np.flatnonzero(lumps).max(initial=0)) + 1)
    while stop + 1 < high and observed[stop] == value:
        stop += 1
    return slice(first, stop)


def repaired(screening: Screening, faults: Iterable[HourFault]) -> Floats:
    """Every interval's use, with only these faults repaired."""
    intervals, estimate = screening.intervals, screening.estimate
    read = intervals.read
    values = _with_gaps_filled(screening)
    estimated = np.zeros(len(values), bool)
    for fault in faults:
        span = intervals_of(screening, fault)
        if fault.keeps_total:
            values[span] = read[span].sum() * _shares(estimate[span])
        else:
            values[span], estimated[span] = estimate[span], True

    second = np.zeros(len(screening.series))
    second[screening.period] = intervals.second_total
    differs = np.abs(second - screening.by_day(read)) > SECOND_SOURCE_DIFFERS * np.abs(second)
    known = differs & (screening.by_day(estimated) > 0)
    chosen = (estimated | (intervals.coverage < 1)) & known[screening.period]
    return with_totals(values, screening.period, second, chosen, estimate)


def with_totals(
    values: Floats, group: Ints, totals: Floats, chosen: Flags, weight: Floats
) -> Floats:
    """The chosen values share, by weight, what the others leave of their group's total.

    A group whose others exceed its total is left as it is.
    """
    if not chosen.any():
        return values
    rest = totals - np.bincount(group, np.where(chosen, 0, values), len(totals))
    weight = np.where(chosen, np.abs(weight) + TINY, 0)
    share = weight / np.maximum(np.bincount(group, weight, len(totals)), TINY)[group]
    return np.where(chosen & (rest >= 0)[group], rest[group] * share, values)


def _with_gaps_filled(screening: Screening) -> Floats:
    intervals, series, estimate = screening.intervals, screening.series, screening.estimate
    read, lacking = intervals.read, (1 - intervals.coverage) * estimate
    # A register that missed some reads still gives their total.
    shared = intervals.shared_reading >= 0
    reading = np.unique(intervals.shared_reading, return_inverse=True)[1]
    read = with_totals(read, reading, np.bincount(reading, read).astype(float), shared, estimate)
    # So may another source give that of a day with gaps.
    whole = ((series.coverage == 1) & ~series.billed)[screening.period] & (intervals.coverage < 1)
    rest = (series.observed - screening.by_day(intervals.read)).clip(0)
    return read + with_totals(lacking, screening.period, rest, whole, lacking)


def _shares(weight: Floats) -> Floats:
    weight = np.abs(weight) + TINY
    return np.asarray(weight / weight.sum())
