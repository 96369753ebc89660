"""Faults that need no model: use below zero, and a towering spike."""

import numpy as np

from gasclean_core.decide.factors import LEAST_FACTOR, nearest_factor
from gasclean_core.domain.arrays import Floats, runs
from gasclean_core.domain.findings import IMPOSSIBLE, Fault

LEAST_FOR_SPIKE = 5
SPIKE_TOLERANCE = 1.4  # a month may be this ratio from the mean of its neighbours


def negatives(values: Floats) -> list[Fault]:
    return [Fault(*run, "negative", IMPOSSIBLE, certain=True) for run in runs(values < 0)]


def spikes(rate: Floats) -> list[Fault]:
    """For an account too short to model: one period that towers over all, between two with gas."""
    used = np.flatnonzero(rate > 0)
    if len(used) < LEAST_FOR_SPIKE:
        return []
    top = int(used[np.argmax(rate[used])])
    around = rate[max(top - 1, 0) : top + 2 : 2]
    others = rate[used[used != top]].max()
    if not 0 < top < len(rate) - 1 or not (around > 0).all() or rate[top] < LEAST_FACTOR * others:
        return []
    factor = nearest_factor(np.log(rate[top] / around.mean()), SPIKE_TOLERANCE)
    cause = "unit_error" if factor else "high"
    return [Fault(top, top + 1, cause, min(rate[top] / others, IMPOSSIBLE), factor=factor)]
