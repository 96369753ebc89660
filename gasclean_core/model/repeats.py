"""The stuck-meter rule: a value that repeats for longer than chance allows."""

import numpy as np

from gasclean_core.domain.arrays import EPSILON, Flags, Floats, runs
from gasclean_core.domain.findings import IMPOSSIBLE, Fault
from gasclean_core.domain.robust import median

# The accepted chance, for a whole account, that valid readings repeat as a stuck meter does.
CHANCE_OF_REPEAT = 0.002
# Two equal readings are a coincidence on any meter; three begin to be a pattern.
LEAST_REPEATS = 3
# Readings this many steps of the dial from zero repeat for weeks on a pilot light or a cooker.
COARSE_STEPS = 12
PILOT_PERIODS = 28  # the least use, held this long, is a summer rather than a fault
NEARBY = 10  # periods on each side of a run that show how calm the meter was then
# A run this long is certain. A shorter one that chance does not explain is only likely.
CERTAIN_REPEATS = 5
# A value is the account's least use if under this share of readings lie below this share of it.
LOWER_SHARE, JUST_UNDER = 0.02, 0.99
# A meter that has moved fewer times than this gives no measure of how it moves.
LEAST_MOVES = 4
# Readings within this share of each other are of one season, and about as likely to repeat.
LIKE_SIZE = 0.25
# This many moves are assumed besides those seen, so that one repeat in few readings is no habit.
PRIOR_MOVES = 5
# A move of under this many steps of the dial is no more than rounding at both reads.
STILL_STEPS = 2.5
# However fine its dial, a working meter is given this chance of repeating a reading.
LEAST_CHANCE = 1e-3


def repeats(values: Floats, days: Floats, resolution: Floats) -> list[Fault]:
    """Runs of one total, or of one rate a day, that are too long to be chance."""
    both = np.array([values, values / days])
    same = (np.abs(both[:, 1:] - both[:, :-1]) <= EPSILON * np.abs(both[:, :-1])).any(axis=0)
    same &= values[1:] > 0
    found = []
    for first, last in runs(same):
        length = last + 1 - first
        if length < LEAST_REPEATS or values[first] <= COARSE_STEPS * resolution[first]:
            continue
        if _is_pilot(values, first, last):
            continue
        log_chance = (length - 1) * np.log(_chance_of_repeat(values, same, first, last, resolution))
        if log_chance + np.log(len(values)) < np.log(CHANCE_OF_REPEAT):
            score = min(float(np.sqrt(-2 * log_chance)), IMPOSSIBLE)
            found.append(Fault(first, last + 1, "stuck", score, certain=length >= CERTAIN_REPEATS))
    return found


def _is_pilot(values: Floats, first: int, last: int) -> bool:
    """A fixed load that shows whenever the heating is off: the least use, for weeks or often."""
    lowest = np.mean(values[values > 0] < JUST_UNDER * values[first]) < LOWER_SHARE
    elsewhere = np.count_nonzero(values == values[first]) - (last + 1 - first)
    return bool(lowest and (elsewhere >= LEAST_REPEATS or last - first >= PILOT_PERIODS))


def _chance_of_repeat(values: Floats, same: Flags, first: int, last: int, step: Floats) -> float:
    """How often a reading of this size is followed by the same, when the meter works."""
    if np.count_nonzero(~same & (values[1:] > 0)) < LEAST_MOVES:
        return 1.0  # it never moves: a fixed load or a flat-rate bill, and no model could repair it
    moves = np.abs(np.diff(values))
    alike = (np.abs(values[:-1] - values[first]) < LIKE_SIZE * values[first]) & np.isfinite(moves)
    alike[first:last] = False
    moved = moves[alike & ~same]
    by_rounding = step[first] / (2 * median(moved)) if len(moved) else 0.0
    # Each run counts once, so that other stuck spells do not excuse this one.
    starts = same & ~np.concatenate([[False], same[:-1]])
    by_habit = np.count_nonzero(starts & alike) / (len(moved) + PRIOR_MOVES)
    # A summer base load may be steady to within a step or two of the dial.
    near = slice(max(first - NEARBY, 0), last + NEARBY)
    still = np.count_nonzero(alike[near] & (moves[near] < STILL_STEPS * step[first]))
    by_calm = still / (alike[near].sum() + 2) if still > 2 else 0.0
    return float(np.clip(max(by_rounding, by_habit, by_calm), LEAST_CHANCE, 1))
