"""The factors by which a reading goes wrong, and whether one explains a reading."""

from math import isclose

import numpy as np

from gasclean_core.domain.arrays import Floats
from gasclean_core.domain.robust import student_density

CUBIC_FEET_PER_M3 = 35.3147
DECIMAL_SLIP = 10.0
_UPWARD = np.array([DECIMAL_SLIP, CUBIC_FEET_PER_M3, 100.0, 1000.0])
FACTORS = np.concatenate([_UPWARD, 1 / _UPWARD])
# Where gas is sold in these units, meters count cubic feet, and no reading is keyed in metres.
IMPERIAL_UNITS = frozenset({"therms", "Dth", "MMBtu", "kBtu", "CCF", "MCF"})
# Hundreds of cubic feet against cubic metres, and how near to it real use may leave a step.
M3_PER_CCF, EXCHANGE_TOLERANCE = 100 / CUBIC_FEET_PER_M3, 1.2
# A cubic metre holds about this many kWh, give or take this share from one network to another.
KWH_PER_M3, HEAT_SPREAD = 10.9, 0.05
HEAT_RANGE = 3 * HEAT_SPREAD  # nearly every network's gas lies within this share
# Where either could have happened, the odds on that mix-up against a slipped decimal point.
HEAT_ODDS = 0.5
# A change smaller than this cannot be told from a real one.
LEAST_FACTOR = 5.0
# Before looking at its size: the odds that an odd reading is out by one given factor. They are far
# less for a few low days, since most of those are outages and shutdowns.
PRIOR_ODDS, LOW_DAYS_ODDS = 0.2, 0.019
# An outage leaves any share of a day's gas. This much of that chance falls on each unit of its log.
OUTAGE_DENSITY = 0.1
# Rescaled readings must lie within this many sigmas of expected use, as valid ones do.
GOOD_FIT = 2.5
# They must also be within this ratio of it: in summer, a sigma can be as large as the use.
NEAR_RATIO = 2.5
# With fewer steps of the dial than this, a reading is mostly rounding.
LEAST_STEPS = 5
# Real excesses are taken to have a Pareto tail, with this exponent, from this many sigmas up.
TAIL_EXPONENT, TAIL_SIGMAS = 2, 4


def nearest_factor(log_ratio: float, tolerance: float) -> float | None:
    """The known factor within `tolerance` (a ratio) of the one measured, if there is one."""
    factor = float(FACTORS[np.argmin(np.abs(np.log(FACTORS) - log_ratio))])
    return factor if abs(np.log(factor) - log_ratio) <= np.log(tolerance) else None


def exchange_factor(ratio: float) -> float | None:
    """2.83 or its inverse, if `ratio` is near enough."""
    near = ratio > 0 and abs(abs(np.log(ratio)) - np.log(M3_PER_CCF)) < np.log(EXCHANGE_TOLERANCE)
    return float(M3_PER_CCF ** np.sign(ratio - 1)) if near else None


def factor_meaning(factor: float) -> str:
    """The mix-up behind a factor that is no slip of the decimal point, for a sentence."""
    times = max(factor, 1 / factor)
    if isclose(times, M3_PER_CCF):
        return " since the meter was changed (hundreds of cubic feet against cubic metres)"
    if isclose(times, CUBIC_FEET_PER_M3):
        return " (cubic feet against cubic metres)"
    near_heat = abs(times / KWH_PER_M3 - 1) < HEAT_RANGE and not isclose(times, DECIMAL_SLIP)
    return " (kWh against cubic metres)" if near_heat else ""


def ten_or_heat_content(measured: float, error: float) -> float:
    """The factor behind a measured ratio of about ten, whose relative standard error is `error`."""
    spread = np.hypot(error, HEAT_SPREAD)
    as_ten = student_density(np.log(measured / DECIMAL_SLIP), error)
    if HEAT_ODDS * student_density(np.log(measured / KWH_PER_M3), spread) <= as_ten:
        return DECIMAL_SLIP
    trust = (HEAT_SPREAD / spread) ** 2  # in the measured ratio, against the usual heat content
    return round(float(KWH_PER_M3 * (measured / KWH_PER_M3) ** trust), 2)


def has_shape(values: Floats, resolution: Floats) -> bool:
    """A few ticks of the dial are a meter at rest: multiplying them would only multiply noise."""
    return bool(values.sum() >= LEAST_STEPS * resolution.sum())


def slip_factor(
    values: Floats, expected: Floats, sigma: Floats, usual: Floats, unit: str, daily: bool
) -> float | None:
    """The factor that explains `values` better than a plain high or low does, if one does.

    `usual` is the baseline sigma: how far real use ordinarily strays.
    """
    total, due, noise = values.sum(), expected.sum(), sigma.sum()
    if values.min() <= 0 or due <= 0:
        return None
    metric = np.isclose(np.maximum(FACTORS, 1 / FACTORS), CUBIC_FEET_PER_M3)
    factors = FACTORS[~metric] if unit in IMPERIAL_UNITS else FACTORS
    misfit = np.sqrt((((values / factors[:, None] - expected) / sigma) ** 2).mean(axis=1))
    as_slip = student_density(misfit, 1.0) / (factors * noise)
    odds = PRIOR_ODDS
    if total > due:  # a real excess is rarer the larger it is
        spread = max(usual.sum(), noise)
        least = TAIL_SIGMAS * spread
        as_real = (
            TAIL_EXPONENT * least**TAIL_EXPONENT / max(total - due, least) ** (TAIL_EXPONENT + 1)
        )
    elif daily:
        odds, as_real = LOW_DAYS_ODDS, OUTAGE_DENSITY / total
    else:  # a bill may fall short by any amount, or be a month with the heating off
        as_real = max(1 / due, OUTAGE_DENSITY / total)
    best = int(np.argmax(as_slip))
    near = abs(np.log(total / due / factors[best])) < np.log(NEAR_RATIO)
    earned = odds * as_slip[best] > as_real and misfit[best] <= GOOD_FIT and near
    return float(factors[best]) if earned else None
