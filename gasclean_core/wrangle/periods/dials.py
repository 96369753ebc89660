"""What a register's dials did between reads: advance, roll over, reverse or get replaced."""

from dataclasses import dataclass

import numpy as np

from gasclean_core.domain.arrays import Flags, Floats, Ints, runs
from gasclean_core.wrangle.spans import middle

PEAK_QUANTILE = 0.95
BELIEVABLE = 3.0  # times the peak rate: the most that a rollover or a bridged misread may imply
IMPOSSIBLE = 50.0  # times the peak rate, and that of the steps beside it: beyond any meter
# The last read has no step after it to vouch for it, and a heating season may have just begun.
IMPOSSIBLE_AT_END = 1000.0
MOST_MISREADS = 3  # in a row; a fall that lasts longer is another meter
NEAR_FULL = 0.9  # a fall of this much of the dials' range looks like a rollover by itself


@dataclass(frozen=True)
class Movement:
    """For each read, what happened since the last valid one."""

    misread: Flags
    swapped: Flags
    wrapped: Floats  # the dials' range, where they rolled over; negative where that is undone
    corrected: Flags  # the reading went back, because the estimate before it was too high
    backwards: Flags  # the dials counted the gas down instead of up


@dataclass(frozen=True)
class Reads:
    """A register's reads in order of time."""

    time: Ints
    dial: Floats
    scale: Floats  # from the dials' own unit to that of `dial`
    estimated: Flags
    renamed: Flags  # the meter number differs from the read before


def follow(reads: Reads) -> Movement:
    size = len(reads.dial)
    misread, swapped, corrected = np.zeros((3, size), bool)
    peak = _peak_rate(reads)
    moved = Movement(misread, swapped, np.zeros(size), corrected, _counting_down(reads, peak))
    ends_estimates = reads.estimated[:-1] & ~reads.estimated[1:]
    eventful = (np.diff(reads.dial) < 0) | reads.renamed[1:] | ends_estimates
    for now in (np.flatnonzero(eventful) + 1).tolist():
        last = now - 1
        while last and moved.misread[last]:
            last -= 1
        if moved.misread[now] or moved.backwards[now]:
            continue
        if reads.renamed[now]:
            moved.swapped[now] = not _believable(reads, last, now, peak)
        elif reads.estimated[last] and _correct_estimates(reads, last, now, peak, moved):
            moved.corrected[now] = True
        elif reads.dial[now] < reads.dial[last]:
            _explain_fall(reads, last, now, peak, moved)
    _mark_leaps(reads, peak, moved)
    return moved


def _peak_rate(reads: Reads) -> float:
    """A high rate of advance, from steps that no fall is next to. Infinite if there are none."""
    step = np.diff(reads.dial)
    fell = np.pad(step < 0, 1)
    calm = (step > 0) & ~fell[:-2] & ~fell[2:] & ~reads.renamed[1:] & (reads.dial[:-1] > 0)
    rates = np.sort(step[calm] / np.diff(reads.time)[calm])
    return float(rates[int(PEAK_QUANTILE * (len(rates) - 1))]) if len(rates) else np.inf


def _counting_down(reads: Reads, peak: float) -> Flags:
    """Reads that fall again and again at the pace of use, as on a meter fitted back to front.

    After misreads a register jumps back to where it should be. After running backwards it
    carries on from where it is.
    """
    step, time = np.diff(reads.dial), np.diff(reads.time)
    backwards = np.zeros(len(reads.dial), bool)
    if np.isinf(peak) or (step < 0).sum() < 2:
        return backwards
    actual = ~reads.estimated[:-1] & ~reads.estimated[1:] & ~reads.renamed[1:]
    for low, high in runs((step <= 0) & (-step <= BELIEVABLE * peak * time) & actual):
        falls = low + np.flatnonzero(step[low:high] < 0)
        if len(falls) < 2:
            continue
        fall, size = -step[low:high].sum(), high - low
        sides = [slice(max(low - size, 0), low), slice(high, high + size)]
        paces = [abs(step[side]).sum() / time[side].sum() for side in sides if len(step[side])]
        in_pace = BELIEVABLE * fall / time[low:high].sum() >= min(paces)
        jumps = abs(step[max(low - 1, 0) : high + 1]).sum() - fall
        backwards[falls + 1] = in_pace and jumps < fall * (1 + 2 / len(falls))
    return backwards


def without_float_noise(advance: Floats, dial: Floats) -> Floats:
    """11053.3 less 11052.7 is 0.6, and rules that look for repeats need it to be so each time."""
    digits = int(np.log10(abs(dial).max(initial=1)))
    return advance.round(12 - digits)


def _believable(reads: Reads, first: int, second: int, peak: float, wrap: float = 0) -> bool:
    advance = reads.dial[second] + wrap - reads.dial[first]
    return bool(0 <= advance <= BELIEVABLE * peak * (reads.time[second] - reads.time[first]))


def _correct_estimates(reads: Reads, last: int, now: int, peak: float, moved: Movement) -> bool:
    """Whether the read takes back part of the estimates since the meter was last really read."""
    firm = (~reads.estimated & ~moved.misread) | moved.swapped | reads.renamed
    base = int(np.flatnonzero(firm[:now]).max(initial=0))
    wrap = moved.wrapped[base + 1 : now].sum()
    step, advance = reads.dial[now] - reads.dial[last], reads.dial[now] - reads.dial[base]
    if wrap and step > wrap / 2 and advance >= 0:
        moved.wrapped[now] = -wrap  # the estimates passed through zero, and the meter did not
        return True
    if step >= 0 or advance + wrap < 0 or reads.dial[now] == 0:
        return False
    # The dials may instead have gone right round since then, if the next step is as fast.
    turn = _rollover(reads, last, now, peak)
    if not turn or now == len(reads.dial) - 1:
        return not (turn and turn in moved.wrapped)
    pace = (reads.dial[now + 1] - reads.dial[now]) / (reads.time[now + 1] - reads.time[now])
    return bool(0 <= pace * (reads.time[now] - reads.time[base]) < advance + wrap + turn / 2)


def _explain_fall(reads: Reads, last: int, now: int, peak: float, moved: Movement) -> None:
    wrap = _rollover(reads, last, now, peak)
    steps_around = [(a, a + 1) for a in (last - 1, now) if 0 <= a < len(reads.dial) - 1]
    calm = np.isfinite(peak) and all(_believable(reads, *step, peak) for step in steps_around)
    if wrap and (calm or reads.estimated[now]):
        moved.wrapped[now] = wrap
    elif misreads := _misreads(reads, last, now, peak, moved):
        moved.misread[misreads] = True
    elif wrap:
        moved.wrapped[now] = wrap
    elif now == len(reads.dial) - 1 or not reads.dial[now:].any():
        moved.misread[now:] = True  # until a later read shows a new meter counting
    else:
        moved.swapped[now] = True


def _rollover(reads: Reads, last: int, now: int, peak: float) -> float:
    """The dials' range if passing through zero explains the fall, or else 0."""
    before = reads.dial[last] / reads.scale[last]
    if before < 1 or reads.dial[now] < 0:
        return 0
    wrap = 10 ** (np.floor(np.log10(before) + 1e-12) + 1) * reads.scale[last]
    fall = reads.dial[last] - reads.dial[now]
    if fall < NEAR_FULL * wrap:
        # Winter's peak rate would pass off a summer swap as a rollover: judge by the season.
        peak = min(peak, _rate_around(reads, last, now))
    if np.isinf(peak):
        return wrap if fall >= NEAR_FULL * wrap else 0
    return wrap if fall > wrap / 2 and _believable(reads, last, now, peak, wrap) else 0


def _rate_around(reads: Reads, last: int, now: int) -> float:
    near = slice(max(last - 2, 0), now + 3)
    rates = np.diff(reads.dial[near]) / np.diff(reads.time[near])
    return float(rates.max()) if rates.max() > 0 else np.inf


def _misreads(reads: Reads, last: int, now: int, peak: float, moved: Movement) -> slice | None:
    """The fewest reads, before the fall or from it on, without which the register only rises."""
    dial = reads.dial
    options = []
    recovery = _first(dial[now:] >= dial[last])
    if recovery is not None:
        options.append((last, now + recovery))
    footing = _first(((dial[:now] <= dial[now]) & ~moved.misread[:now])[::-1])
    if footing is not None and dial[now] > 0:
        options.append((now - 1 - footing, now))

    slight = dial[last] - dial[now] <= peak * middle(
        np.diff(reads.time[max(last - 9, 0) : now + 9])
    )
    ranked = []
    for before, after in options:
        between = slice(before + 1, after)
        if (
            moved.swapped[between].any()
            or moved.wrapped[between].any()
            or reads.renamed[between].any()
        ):
            continue
        counted = (dial[between] != 0) & ~reads.estimated[between] & ~moved.misread[between]
        if counted.sum() <= MOST_MISREADS or (slight and np.isfinite(peak)):
            ranked.append((counted.sum(), -_departure(reads, before, after), before, after))
    if not ranked:
        return None
    *_, before, after = min(ranked)
    return slice(before + 1, after)


def _departure(reads: Reads, before: int, after: int) -> float:
    """How far the reads between two others stray from the line that joins them."""
    ends, between = [before, after], slice(before + 1, after)
    line = np.interp(reads.time[between], reads.time[ends], reads.dial[ends])
    return float(abs(reads.dial[between] - line).max())


def _mark_leaps(reads: Reads, peak: float, moved: Movement) -> None:
    """A lone advance that no meter could make is another meter, or a start from a false zero."""
    valid = np.flatnonzero(~moved.misread)
    step, time = (
        np.diff(reads.dial[valid]) + moved.wrapped[valid[1:]].clip(max=0),
        reads.time[valid],
    )
    moving = np.flatnonzero(step > 0)
    if not len(moving):
        return
    # A register that stuck and then caught up has the whole time it stood still to show for it.
    since = np.concatenate([[0], moving[:-1] + 1])
    if reads.dial[0] == 0:
        since[0] = moving[0]
    # So has one that catches up with estimates that were too low.
    actual = np.maximum.accumulate(np.arange(len(valid)) * ~reads.estimated[valid])
    since = np.where(reads.estimated[valid[moving + 1]], since, np.minimum(since, actual[moving]))
    rate = step[moving] / (time[moving + 1] - time[since])
    beside = np.maximum(np.append(rate[1:], np.inf), np.append(0, rate[:-1]))
    for leap in moving[rate > IMPOSSIBLE * np.maximum(peak, beside)].tolist():
        if reads.dial[valid[: leap + 1]].any():
            moved.swapped[valid[leap + 1]] = True
        else:
            moved.misread[valid[: leap + 1]] = True
    last = len(step) - 1
    more_than_doubles = step[last] > reads.dial[valid[last]] > 0
    if more_than_doubles and not moved.swapped[valid[-1]] and rate[-1] > IMPOSSIBLE_AT_END * peak:
        moved.misread[valid[-1]] = True  # until a later read shows a new meter counting


def _first(flags: Flags) -> int | None:
    return int(flags.argmax()) if flags.any() else None
