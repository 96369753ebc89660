"""The account's ordinary year: a stiff, robust fit that no long fault can bend."""

from dataclasses import dataclass

import numpy as np

from gasclean_core.domain.arrays import Flags, Floats
from gasclean_core.domain.degree_days import WEEK, YEAR
from gasclean_core.domain.robust import inverse_of, quantile, ridge, spread_of, tail_weight
from gasclean_core.model.drivers import Drivers

ROUNDS = 4  # of reweighting, by which outliers have lost their pull
# Noise grows with use, but does not vanish with it: it is as if use were this much higher.
NOISE_OFFSET = 0.3
# No meter and no building is steadier than this share of its use.
LEAST_NOISE = 0.015
# Prior standard deviations of the coefficients, as shares of typical use. The constant is free.
# Most heating starts at the first balance point; the others, and the lags, only bend the line.
CONSTANT_PRIOR, HEATING_PRIORS, LESSER_PRIOR = 3.0, (0.5, 0.3, 0.1), 0.25
# For each harmonic, by whether there is weather: without it, the first carries all the heating.
SEASON_PRIORS = {True: (0.1, 0.05, 0.025, 0.015), False: (0.7, 0.12, 0.05, 0.03)}
# Within one year season and weather cannot be told apart, so those priors are divided by this.
FIRST_YEAR_SHRINKAGE = 3
# Real use is seldom over twice these quantiles, so the first fit and the mean are clipped there.
START_QUANTILE, TYPICAL_QUANTILE = 0.85, 0.8
# Until the noise is measured it is taken as a fifth of typical use, whose inverse variance this is.
FIRST_WEIGHT = 25.0
# Added to the degree days' sum of squares, so that weather which hardly varies gives no slope.
SLOPE_PENALTY = 0.1


@dataclass(frozen=True)
class Shape:
    """Use a day, as a multiple of `typical`."""

    typical: float
    rate: Floats
    noise: float  # the spread about `rate`, as a share of `rate` + NOISE_OFFSET
    slope: float  # the rise in `rate` for ten degrees colder, in the heating season
    error: Floats  # the standard error of `rate`, which is large in weather not yet seen
    leverage: Floats  # the share of each period's `rate` that comes from its own reading


def terms_of(drivers: Drivers) -> tuple[Floats, Floats]:
    """Columns for weather and season, and the size that each one's coefficient may have."""
    constant = np.ones((len(drivers.days), 1))
    heating = HEATING_PRIORS if drivers.has_weather else ()
    season = np.repeat(SEASON_PRIORS[drivers.has_weather], 2)
    if drivers.has_weather and np.ptp(drivers.time) < YEAR:
        season = season / FIRST_YEAR_SHRINKAGE
    columns = np.hstack([constant, drivers.heating, drivers.lesser, drivers.season])
    lesser = [LESSER_PRIOR] * drivers.lesser.shape[1]
    return columns, np.concatenate([[CONSTANT_PRIOR], heating, lesser, season])


def fit_shape(drivers: Drivers, rate: Floats, valid: Flags) -> Shape:
    valid = drivers.to_learn_from(valid)
    typical = typical_of(rate[valid])
    columns, prior = terms_of(drivers)
    design, target = columns[valid], rate[valid] / typical
    # Clipping gives the reweighting a start that no thousandfold slip can drag away.
    start = np.minimum(target, 2 * quantile(target, START_QUANTILE) + NOISE_OFFSET)
    coefficients = ridge(design, start, np.full(len(target), FIRST_WEIGHT), prior)
    for _ in range(ROUNDS):
        fitted = design @ coefficients
        size = np.maximum(fitted, 0) + NOISE_OFFSET
        noise = max(spread_of((target - fitted) / size), LEAST_NOISE)
        weight = tail_weight((target - fitted) / size / noise) / (size * noise) ** 2
        # Successive days are alike, so about a week of them is one piece of evidence.
        weight /= WEEK if drivers.daily else 1
        coefficients = ridge(design, target, weight, prior)
    fitted = np.maximum(columns @ coefficients, 0)
    covariance = inverse_of((design.T * weight) @ design + np.diag(prior**-2.0))
    variance, leverage = ((columns @ covariance) * columns).sum(axis=1), np.zeros(len(rate))
    leverage[valid] = weight * variance[valid]
    slope = _slope(drivers, fitted, valid)
    return Shape(typical, fitted, noise, slope, np.sqrt(variance), leverage)


def _slope(drivers: Drivers, fitted: Floats, valid: Flags) -> float:
    if not drivers.has_weather:
        return 0.0
    cold, fitted = drivers.heating[valid, 0], fitted[valid]
    cold = cold - cold.mean()
    return max(float(cold @ fitted / (cold @ cold + SLOPE_PENALTY)), 0.0)


def typical_of(rate: Floats) -> float:
    """The mean use a day, little moved by a few huge values; 1 where nothing is used."""
    used = rate[rate > 0]
    return (
        float(np.minimum(rate, 2 * quantile(used, TYPICAL_QUANTILE)).mean()) if len(used) else 1.0
    )
