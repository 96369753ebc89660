"""The smallest step that a meter can show."""

import numpy as np

from gasclean_core.domain.arrays import Floats, runs
from gasclean_core.domain.robust import median, quantile

# A dial shows in a run of this many round values, which change at least this often.
DIAL_PERIODS = 8
DIAL_CHANGES = 3
# Whole units times a heat factor that varies lie near the multiples of one step, not on them.
LATTICE_FIT = 0.75
# This quantile is a large reading, and yet no slipped one. A step more than this many powers of ten
# below it is too fine to matter.
LARGE_QUANTILE, POWERS_BELOW = 0.9, 3
# A value this near a whole number of steps is one, allowing for conversions of unit.
WHOLE_TOLERANCE = 1e-6
# Readings of one step lie under this many times the smallest (this quantile): halfway to two steps.
ONE_STEP, SMALLEST_QUANTILE = 1.5, 0.02
# Over this share must differ from the count before, since a steady load lies on any lattice.
VARIED_SHARE = 0.05


def resolution(observed: Floats) -> Floats:
    """For each period, since a new meter or unit may count in larger steps than the old."""
    known = np.isfinite(observed)
    values = np.abs(observed[known])
    step = np.zeros(len(observed))
    if values.any():
        step[known] = np.maximum(_decimal_step(values), _lattice_step(values))
        step[~known] = median(step[known])
    return step


def _decimal_step(values: Floats) -> Floats:
    """The largest power of ten in which each stretch of values is whole."""
    step = np.zeros(len(values))
    top = int(np.floor(np.log10(quantile(values[values > 0], LARGE_QUANTILE))))
    for power in 10.0 ** np.arange(top - POWERS_BELOW, top + 1):
        whole = np.abs(values / power - np.round(values / power)) < WHOLE_TOLERANCE
        if whole.all() and len(set(values.tolist())) > 1:
            step[:] = power
        elif whole.sum() >= DIAL_PERIODS:
            for first, stop in runs(whole):
                if stop - first >= DIAL_PERIODS and _changes(values[first:stop]) >= DIAL_CHANGES:
                    step[first:stop] = power
    return step


def _lattice_step(values: Floats) -> float:
    """The step of a meter that counts a few whole units of some other size, else 0."""
    used = values[values > 0]
    levels = np.unique(used)
    if len(levels) < 2 or len(levels) > len(values) / 2:
        return 0.0
    smallest = median(used[used < ONE_STEP * quantile(used, SMALLEST_QUANTILE)])
    for step in (smallest, median(np.diff(levels))):
        counts = used / step
        varied = np.mean(np.diff(np.round(values / step)) != 0) > VARIED_SHARE
        if varied and np.cos(2 * np.pi * counts).mean() > LATTICE_FIT:
            return step
    return 0.0


def _changes(values: Floats) -> int:
    return int(np.count_nonzero(values[1:] != values[:-1]))
