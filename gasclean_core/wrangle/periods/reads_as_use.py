"""A column of use that holds the meter's register for a time, as after a change of export."""

from dataclasses import replace

import numpy as np

from gasclean_core.domain.arrays import Flags, Floats
from gasclean_core.wrangle.issue_log import IssueLog, count, number
from gasclean_core.wrangle.periods.dials import BELIEVABLE, PEAK_QUANTILE, without_float_noise
from gasclean_core.wrangle.spans import Spans

LEAST_ORDINARY = 3  # periods of plain use, to show what size a register's steps should have
# Use in a wrong unit is also far too large, but it swings by tens of percent from one period to
# the next. A spell is a register only if such use would climb so evenly less often than this.
SWING = 0.2
CHANCE = 1e-4
LEAST_PACE = 0.01  # of the peak use: a value that creeps more slowly than this is stuck


def use_from_reads(periods: Spans, log: IssueLog) -> Spans:
    """One meter's periods, with each spell of register reads replaced by its steps.

    A read with no read just before it gives no use, so its period becomes a gap.
    """
    value, known = periods.value.copy(), np.ones(len(periods), bool)
    for low, high in _climbs(value):
        first = _first_read(value, known, low, high)
        if first is None:
            continue
        spell, later = slice(first, high), slice(first + 1, high)
        detail = (
            f"{count(high - first, 'value')} of use climb from {number(value[first])} to "
            f"{number(value[high - 1])} as a register does: their steps are taken as the use"
        )
        log.note("register_as_use", detail, periods[spell])
        value[later] = without_float_noise(np.diff(value[spell]), value[spell])
        known[first] = False
        known[later] = periods.start[later] == periods.end[first : high - 1]
    return periods if known.all() else replace(periods, value=value)[known]


def _climbs(value: Floats) -> list[tuple[int, int]]:
    """Runs of values that never fall, end with the data or a collapse, and could pass the test."""
    rising = np.diff(np.diff(value) >= 0, prepend=False, append=False)
    low, top = np.flatnonzero(rising).reshape(-1, 2).T
    collapses = value[top] > BELIEVABLE * np.append(value, 0)[top + 1].clip(0)
    low, top = low[collapses], top[collapses]
    # The last step is at most a few times the peak use, which bounds the chance from below.
    least = (value[top] - value[top - 1]) / (BELIEVABLE * SWING * value[top])
    possible = (top - low >= 2) & (least.clip(max=0.5) ** (top - low) < CHANCE)
    return list(zip(low[possible].tolist(), (top[possible] + 1).tolist(), strict=True))


def _first_read(value: Floats, known: Flags, low: int, high: int) -> int | None:
    """Where the register begins within a climb, or None if the climb may be use."""
    ordinary = known & (value > 0) & (value < value[high - 1] / BELIEVABLE)
    leaps = low + 1 + np.flatnonzero(value[low + 1 : high] > BELIEVABLE * value[low : high - 1])
    first = int(leaps[-1]) if len(leaps) else low
    ordinary[first:high] = False
    if ordinary.sum() < LEAST_ORDINARY or high - first < 2:
        return None
    peak = np.quantile(value[ordinary], PEAK_QUANTILE)
    reads = value[first:high]
    steps = np.diff(reads)
    # A step across missing periods may be larger, so a few large ones are allowed.
    if np.quantile(steps, PEAK_QUANTILE) > BELIEVABLE * peak or steps.mean() < LEAST_PACE * peak:
        return None
    telling = reads[1:][(steps > 0) & (reads[1:] > BELIEVABLE * peak)]
    chance = np.minimum(peak / (SWING * telling), 0.5).prod()
    return first if chance < CHANCE else None
