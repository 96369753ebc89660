"""How recent use bends the degree-day regression: the present level, and corrections to it.

Every result is proportional to the readings, so that a forecast follows an account to any level.
"""

from dataclasses import dataclass

import numpy as np

from gasclean_core.domain.arrays import Flags, Floats, Ints
from gasclean_core.domain.degree_days import YEAR
from gasclean_core.forecast.degree_day.tuning import Tuning
from gasclean_core.forecast.ridge import combined, stacked

LEVEL_PRIOR_DAYS = 0.3  # of mean use: with less gas than this to go by, the level stays as it was
LEAST_USUAL_LEVEL = 0.02  # an empty building may be used again
# A year's level further than this factor from the present one is from before a real change.
LEVEL_REACH = 1.5
# Use under about this share of the account's mean says that its heating is switched off.
IDLE = 0.1


@dataclass(frozen=True)
class Baseline:
    """The degree-day regression's use per day for each period, past and future."""

    rate: Floats
    days: Floats
    mean: float  # over the history
    day_off: Flags  # a weekend day or a holiday


@dataclass(frozen=True)
class Recent:
    level: Floats  # of use against the baseline, at each origin
    usual: Floats  # mean use at that level, or the year's if higher: heating will come on again
    anchor: Floats  # the baseline at that level, by lead and origin
    corrections: Floats  # by lead, kind and origin, in the order of `tuning.Shares`

    def corrected(self, weights: Floats) -> Floats:
        return np.maximum(self.anchor + combined(weights, self.corrections), 0)


def recent_use(
    rate: Floats, baseline: Baseline, origins: Ints, leads: Ints, tuning: Tuning
) -> Recent:
    """The parts of a forecast from each origin. Nothing in `rate` from an origin on is used."""
    known, mean = np.isfinite(rate), baseline.mean or 1.0
    seen = np.zeros((3, len(rate) + 1))  # use, modelled use and a count; column 0 is empty
    seen[:, 1:] = np.where(known, rate, 0), known * baseline.rate[: len(rate)], known
    totals = seen.copy()
    totals[:, 1:] *= baseline.days[: len(rate)]
    totals = totals.cumsum(axis=1)
    now = totals.take(origins, axis=1)

    def last(periods: int) -> Floats:
        return now - totals.take(origins - periods, axis=1, mode="clip")

    lately, half_year, year = _levels(totals, origins, mean, tuning)
    usual = np.maximum(np.maximum(lately, year), LEAST_USUAL_LEVEL)
    level = np.minimum(_level_in(last(tuning.level_window), lately, mean), LEVEL_REACH * usual)
    eventually = np.minimum(np.maximum(year, half_year / LEVEL_REACH), half_year * LEVEL_REACH)
    settled = np.minimum(np.maximum(leads[:, None] - tuning.level_window, 0) / tuning.settling, 1)

    targets = origins + leads[:, None] - 1
    ahead = baseline.rate.take(targets, mode="clip")
    anchor = level * ahead

    # Earlier cycles are judged against the level of their own time, which may not be today's.
    then = _level_in(last(tuning.cycle * tuning.cycles), level, mean)
    since = level / np.maximum(then, np.maximum(level / LEVEL_REACH, LEAST_USUAL_LEVEL))
    sums = _cycle_sums(seen, tuning)

    def in_step_with(periods: Ints) -> Floats:
        used, modelled, count = sums.take(periods + 1, axis=1, mode="clip")
        return since * (used - then * modelled) / np.maximum(count, 1)

    used, modelled, count = seen.take(origins, axis=1)
    latest, off = used - level * modelled, baseline.day_off
    kinds = [
        latest,
        (_level_in(last(tuning.lately), level, mean) - level) * ahead,
        in_step_with(targets - tuning.cycle * -(-leads[:, None] // tuning.cycle)),
        in_step_with(origins - 1 - tuning.cycle),
        latest * (off.take(targets, mode="clip") != off.take(origins - 1, mode="clip")),
        (anchor - level * modelled) * (count * np.exp(-np.abs(used) / (IDLE * usual * mean))),
        settled * (eventually - level) * ahead,
    ]
    return Recent(level, usual * baseline.mean, anchor, stacked(kinds, len(leads)))


def first_weights(leads: Ints, tuning: Tuning) -> Floats:
    """Each correction's share before an account has taught its own."""
    near, far = np.array([tuning.near, tuning.far])
    return far + (near - far) * tuning.fading ** (leads[:, None] - 1.0)


def _level_in(window: Floats, otherwise: Floats, mean: float) -> Floats:
    """Use over modelled use in a window of periods, or `otherwise` if they hold no gas."""
    prior = LEVEL_PRIOR_DAYS * mean
    return np.maximum(window[0] + prior * otherwise, 0) / (window[1] + prior)


def _levels(totals: Floats, origins: Ints, mean: float, tuning: Tuning) -> Floats:
    """Use over modelled use: lately, in the last half year's worth of gas, and in a year's.

    A window counted in gas and not in days reaches back through a summer to the last heating.
    """
    used, modelled, _ = totals
    gas = mean * np.array([[tuning.level_days], [YEAR / 2], [YEAR]])
    first = np.searchsorted(modelled, modelled[origins] - gas, "right") - 1
    first = np.minimum(np.maximum(first, 0), origins)
    expected = modelled[origins] - modelled[first]
    lacking = np.maximum(gas - expected, 0)  # before the history starts, the model is right
    return np.maximum(used[origins] - used[first] + lacking, 0) / (expected + lacking)


def _cycle_sums(seen: Floats, tuning: Tuning) -> Floats:
    """Each column of `seen`, added to those that lie whole cycles before it."""
    sums = seen.copy()
    for back in range(tuning.cycle, tuning.cycle * tuning.cycles, tuning.cycle):
        sums[:, back:] += seen[:, :-back]
    return sums
