"""How recent use bends the degree-day model: the present level, and corrections to it.

An origin is a count of periods already seen; a lead of 1 is the first period not seen. Every
result here has a row for each lead and a column for each origin, and is proportional to the
readings, so that a forecast follows an account to any level.
"""

from dataclasses import dataclass

import numpy as np

from gasclean_core.domain.arrays import Floats, Ints
from gasclean_core.forecast.tuning import Tuning

YEAR_DAYS = 365
LEVEL_PRIOR_DAYS = 0.3  # of mean use: with less gas than this to go by, the level stays as it was
LEAST_USUAL_LEVEL = 0.02  # an empty building may be used again
# A year's level further than this factor from the present one is from before a real change.
LEVEL_REACH = 1.5
# The first weights are good to about 0.2 either way; this is one over that, squared.
FIRMNESS = 25.0
FIRST_CYCLE_WEIGHT = 0.2
FIRST_YEARLY_WEIGHT = 0.3  # how far toward the year's level the very next period is expected


@dataclass(frozen=True)
class Baseline:
    """The degree-day model's use per day for each period, past and future."""

    rate: Floats
    days: Floats
    mean: float  # over the history


@dataclass(frozen=True)
class Recent:
    level: Floats  # of use against the baseline, at each origin
    usual_level: Floats  # that, or the year's if higher: heating that is off will come on again
    anchor: Floats  # the baseline at that level
    corrections: Floats  # a further axis: one for each window, the cycle, and the year's level

    def corrected(self, weights: Floats) -> Floats:
        return np.maximum(self.anchor + (self.corrections @ weights[:, :, None])[:, :, 0], 0)


def recent_use(
    rate: Floats, baseline: Baseline, origins: Ints, leads: Ints, tuning: Tuning
) -> Recent:
    """The parts of a forecast from each origin. Nothing in `rate` from an origin on is used."""
    known = np.isfinite(rate)
    seen = np.array([np.where(known, rate, 0), known * baseline.rate[: len(rate)], known])
    totals = _running(seen * baseline.days[: len(rate)])
    level, usual, later = _levels(totals, baseline.mean or 1.0, origins, leads, tuning)

    targets = origins + leads[:, None] - 1
    ahead = baseline.rate[np.minimum(targets, len(baseline.rate) - 1)]
    corrections = np.empty((*targets.shape, len(tuning.windows) + 2))
    for column, window in enumerate(tuning.windows):
        used, modelled, days = _last(totals, origins, window)
        corrections[:, :, column] = (used - level * modelled) / np.maximum(days, 1)
    in_step = targets - tuning.cycle * -(-leads[:, None] // tuning.cycle)
    used, modelled, count = _cycle_sums(seen, tuning)[:, np.maximum(in_step + 1, 0)]
    # Those periods are judged against the level of their own time, which may not be today's.
    then = _level_over(totals, origins, tuning.cycle * tuning.cycles, level, baseline.mean or 1.0)
    since = level / np.maximum(then, np.maximum(level / LEVEL_REACH, LEAST_USUAL_LEVEL))
    corrections[:, :, -2] = since * (used - then * modelled) / np.maximum(count, 1)
    corrections[:, :, -1] = (later - level) * ahead
    return Recent(level, usual, level * ahead, corrections)


def first_weights(leads: Ints, tuning: Tuning) -> Floats:
    """Each correction's share before an account has taught its own: recent use fades with lead."""
    left = tuning.fading ** (leads[:, None] - 1.0)
    cycle = np.full_like(left, FIRST_CYCLE_WEIGHT)
    return np.hstack([left * tuning.first_weights, cycle, 1 - (1 - FIRST_YEARLY_WEIGHT) * left])


def fit_weights(recent: Recent, actual: Floats, precision: Floats, first: Floats) -> Floats:
    """Each correction's share at each lead, by least squares drawn toward `first`."""
    weighted = (recent.corrections * precision[:, :, None]).transpose(0, 2, 1)
    gram = weighted @ recent.corrections + FIRMNESS * np.eye(first.shape[1])
    moment = weighted @ (actual - recent.anchor)[:, :, None] + FIRMNESS * first[:, :, None]
    return np.asarray(np.linalg.solve(gram, moment)[:, :, 0], float)


def _running(values: Floats) -> Floats:
    return np.hstack([np.zeros((len(values), 1)), np.cumsum(values, axis=1)])


def _levels(
    totals: Floats, mean: float, origins: Ints, leads: Ints, tuning: Tuning
) -> tuple[Floats, Floats, Floats]:
    """Use over modelled use: now, usually, and as it will be at each lead if it settles back."""
    lately, half_year, year = (
        _level(totals, origins, days * mean) for days in (tuning.level_days, 180, YEAR_DAYS)
    )
    now = _level_over(totals, origins, tuning.level_window, lately, mean)
    usual = np.maximum(np.maximum(lately, year), LEAST_USUAL_LEVEL)
    now = np.minimum(now, LEVEL_REACH * usual)
    eventually = np.clip(year, half_year / LEVEL_REACH, half_year * LEVEL_REACH)
    far = np.clip((leads[:, None] - tuning.level_window) / tuning.settling, 0, 1)
    return now, usual, now + far * (eventually - now)


def _level_over(
    totals: Floats, origins: Ints, window: int, otherwise: Floats, mean: float
) -> Floats:
    """Use over modelled use in the last `window` periods, or `otherwise` if they hold no gas."""
    used, modelled, _ = _last(totals, origins, window)
    prior = LEVEL_PRIOR_DAYS * mean
    return np.maximum(used + prior * otherwise, 0) / (modelled + prior)


def _last(totals: Floats, origins: Ints, window: int) -> Floats:
    return totals[:, origins] - totals[:, np.maximum(origins - window, 0)]


def _level(totals: Floats, origins: Ints, gas: float) -> Floats:
    """Use over modelled use, in the last periods that the model gives `gas` to.

    A window counted in gas and not in days reaches back through a summer to the last heating.
    """
    used, modelled, _ = totals
    first = np.maximum(np.searchsorted(modelled, modelled[origins] - gas, "right") - 1, 0)
    first = np.minimum(first, origins)
    expected = modelled[origins] - modelled[first]
    lacking = np.maximum(gas - expected, 0)  # before the history starts, the model is right
    return np.maximum(used[origins] - used[first] + lacking, 0) / (expected + lacking)


def _cycle_sums(seen: Floats, tuning: Tuning) -> Floats:
    """Column i + 1 sums period i and those whole cycles before it. Column 0 is empty."""
    sums = np.hstack([np.zeros((len(seen), 1)), seen])
    for back in range(tuning.cycle, tuning.cycle * tuning.cycles, tuning.cycle):
        sums[:, back + 1 :] += seen[:, :-back]
    return sums
