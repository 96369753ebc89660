"""Faults that need no model: use below zero, and a towering spike."""

from collections.abc import Callable

import numpy as np

from gasclean_core.decide.factors import LEAST_FACTOR, nearest_factor
from gasclean_core.domain.arrays import Flags, Floats, Ints, runs
from gasclean_core.domain.findings import IMPOSSIBLE, Fault
from gasclean_core.domain.robust import quantile
from gasclean_core.domain.series import Series
from gasclean_core.model import Readings

LEAST_FOR_SPIKE = 5
SPIKE_TOLERANCE = 1.4  # a month may be this ratio from the mean of its neighbours
# Plant cannot burn this many times its usual peak, which this share of the periods stay under.
BEYOND_PLANT, USUAL_PEAK = 3.0, 0.95
# An account whose peak is under this many times its lightest use has no heating, and could add it.
HEATED, BEYOND_NEW_PLANT = 2.0, 50.0


def negatives(series: Series) -> list[Fault]:
    below = runs(series.observed < 0)
    return [Fault(*run, "negative", IMPOSSIBLE, certain=True) for run in below]


# These run on every account, however short, and what they find is kept out of every fit.
FINDERS: list[Callable[[Series], list[Fault]]] = [negatives]


def plain_faults(series: Series) -> list[Fault]:
    return [fault for finder in FINDERS for fault in finder(series)]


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
    score, unreal = (
        min(rate[top] / others, IMPOSSIBLE),
        rate[top] > BEYOND_NEW_PLANT * around.mean(),
    )
    return [Fault(top, top + 1, cause, score, factor=factor, beyond_plant=bool(unreal))]


def is_beyond_plant(at: Ints, readings: Readings, eligible: Flags) -> bool:
    """Whether these periods hold more gas than the account could burn, even with a new boiler."""
    rate, others = readings.rate, eligible.copy()
    others[at] = False
    peak, lightest = quantile(rate[others], USUAL_PEAK), quantile(rate[others], 1 - USUAL_PEAK)
    ended = (readings.values[at[-1] + 1 :] > 0).any()
    most = BEYOND_PLANT if ended or peak > HEATED * lightest else BEYOND_NEW_PLANT
    return bool(rate[at].mean() > most * peak)
