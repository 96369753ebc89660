"""Faults that need no model: use below zero, and a value that repeats."""

import numpy as np

from gasclean_core.arrays import Floats, runs
from gasclean_core.findings import Fault
from gasclean_core.model.robust import median

# A negative reading is impossible rather than improbable; this stands for that in `score`.
IMPOSSIBLE = 10.0
# The accepted chance, for a whole account, that sound readings repeat as a stuck meter does.
CHANCE_OF_REPEAT = 0.002
# Two equal readings are a coincidence on any meter; three begin to be a pattern.
LEAST_REPEATS = 3
# Readings this many steps of the dial from zero repeat for weeks on a pilot light or a cooker.
COARSE_STEPS = 12


def negatives(values: Floats) -> list[Fault]:
    return [Fault(*run, "negative", IMPOSSIBLE, certain=True) for run in runs(values < 0)]


def repeats(values: Floats, days: Floats, resolution: Floats) -> list[Fault]:
    """Runs of one total, or of one rate a day, that are too long to be chance."""
    rate = values / days
    same = np.isclose(values[1:], values[:-1], rtol=1e-9, atol=0)
    same |= np.isclose(rate[1:], rate[:-1], rtol=1e-9, atol=0)
    same &= values[1:] > 0
    found = []
    for first, last in runs(same):
        length = last + 1 - first
        if length < LEAST_REPEATS or values[first] <= COARSE_STEPS * resolution[first]:
            continue
        log_chance = (length - 1) * np.log(_chance_of_repeat(values, same, first, resolution))
        if log_chance + np.log(len(values)) < np.log(CHANCE_OF_REPEAT):
            score = min(float(np.sqrt(-2 * log_chance)), IMPOSSIBLE)
            found.append(Fault(first, last + 1, "stuck", score, certain=length > 4))
    return found


def _chance_of_repeat(values: Floats, same: np.ndarray, first: int, resolution: Floats) -> float:
    """How often a reading of this size is followed by the same, when the meter works."""
    value = values[first]
    alike = (np.abs(values[:-1] - value) < 0.25 * value) & np.isfinite(values[1:])
    moves = np.abs(np.diff(values))[alike & ~same]
    if np.count_nonzero(np.isfinite(values[1:]) & ~same & (values[1:] > 0)) < 4:
        return 1.0  # it never moves: a fixed load or a flat-rate bill, and no model could mend it
    by_rounding = resolution[first] / (2 * median(moves)) if len(moves) else 0.0
    # Each run counts once, so that other stuck spells do not excuse this one.
    starts = same & ~np.concatenate([[False], same[:-1]])
    by_habit = (np.count_nonzero(starts & alike) - 1) / (len(moves) + 5)
    return float(np.clip(max(by_rounding, by_habit), 1e-3, 1))
