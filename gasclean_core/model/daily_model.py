"""Expected use of daily readings: a drifting robust regression, then each day's neighbours."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gasclean_core.domain.arrays import EPSILON, Flags, Floats
from gasclean_core.domain.degree_days import WEEK
from gasclean_core.domain.findings import Fit
from gasclean_core.domain.robust import (
    median,
    moving_mean,
    quantile,
    ridge,
    spread_by_level,
    tail_weight,
)
from gasclean_core.model.drivers import Drivers
from gasclean_core.model.neighbours import from_neighbours
from gasclean_core.model.shape import LEAST_NOISE, NOISE_OFFSET, Shape, terms_of

ROUNDS = 3  # of reweighting: the stiff fit is a close start, so few are needed
# Residuals of successive days are correlated, so about this many are one independent observation.
CORRELATED_DAYS = 4
# Prior standard deviations, as shares of typical use. A weekday or a day off may well differ by a
# third, most of all in heating. The first two harmonics only adjust the heating slope.
WEEKDAY_PRIOR, DAY_OFF_PRIOR, DAY_OFF_HEATING_PRIOR = 0.3, 0.2, 0.3
SEASON_COLUMNS, SEASON_PRIOR = 4, 0.1
# Base load and heating slope may change from one half-year to the next, by about this share.
DRIFT_DAYS = 183
DRIFT = 0.1
# Days are sorted by expected use into this many groups, each with its own noise.
NOISE_GROUPS = 6
GROUP_DAYS = 60  # fewer would not measure a group's spread well
# A group of days that are all alike, such as summer zeros, keeps this share of the median noise.
LEAST_GROUP_NOISE = 0.5
# The days within this many of a day give the level and the noise of its week.
NEARBY_DAYS = 5
# A closed day is quiet only while it stays closed, so it gets this share of its week's spread.
CLOSED_SPREAD = 0.7
# Some weeks are rougher than others, as when the heating goes on and off.
ROUGH_DAYS = 30
# One outlier must not make a month rough: a squared residual counts up to this much, and the usual
# noise has the weight of this many days.
MOST_SQUARED, USUAL_NOISE_DAYS = 6, 15
# Use on a holiday is at first taken to be this much less certain, with the weight of a week.
HOLIDAY_DOUBT = 0.06
HOLIDAYS_ASSUMED = 5
# A holiday may take the whole of the weekend's dip, which is therefore this many sigmas.
DIP_SIGMAS = 3
# Only some holidays close a building, so their spread is taken from this high quantile.
HOLIDAY_QUANTILE = 0.8
# A residual passes on no more than this many spreads to its neighbours.
WILDEST = 6.0

# Groups of columns, each with the prior standard deviation of its coefficients.
Terms = list[tuple[NDArray[Any], float]]


def daily_baseline(drivers: Drivers, shape: Shape, use: Floats, valid: Flags) -> Fit:
    """`use` and the answer are multiples of `shape.typical`."""
    baseline, spread, doubt = _regress(drivers, shape, use, valid, _calendar_terms(drivers, shape))
    return Fit(baseline, np.sqrt(spread**2 + doubt**2 + shape.error**2))


def expect_days(drivers: Drivers, shape: Shape, use: Floats, valid: Flags) -> Fit:
    """`use` and the answer are multiples of `shape.typical`."""
    groups = _calendar_terms(drivers, shape) + _drift_terms(drivers, shape)
    baseline, spread, doubt = _regress(drivers, shape, use, valid, groups)
    residual = np.where(valid, np.clip((use - baseline) / spread, -WILDEST, WILDEST), 0)
    squared = np.minimum(residual**2, MOST_SQUARED)
    rough = np.sqrt(moving_mean(squared, valid.astype(float), ROUGH_DAYS, 1, USUAL_NOISE_DAYS))
    rough = np.maximum(rough, 1)  # with episodes left out, calm weeks look calmer than they are
    local, share = from_neighbours(residual, valid, drivers.to_learn_from(valid))
    sigma = np.hypot(np.maximum(spread * rough * share, _least(baseline)), doubt)
    return Fit(baseline + local * spread, sigma)


def _regress(
    drivers: Drivers, shape: Shape, use: Floats, valid: Flags, groups: Terms
) -> tuple[Floats, Floats, Floats]:
    """The fit, the usual spread about it, and the further doubt on holidays and in odd weather."""
    learnt = drivers.to_learn_from(valid)
    columns, prior = terms_of(drivers)
    columns = np.hstack([columns, *(group for group, _ in groups)])
    prior = np.concatenate([prior, *(np.full(group.shape[1], size) for group, size in groups)])
    design, target = columns[learnt], use[learnt]
    baseline = shape.rate
    spread = shape.noise * (baseline + NOISE_OFFSET)
    for _ in range(ROUNDS):
        z = (target - baseline[learnt]) / spread[learnt]
        weight = tail_weight(z) / spread[learnt] ** 2 / CORRELATED_DAYS
        baseline = np.maximum(columns @ ridge(design, target, weight, prior), 0)
        spread = _spread_by_use(baseline, use - baseline, learnt)
    nearby = moving_mean(spread, np.ones(len(use)), NEARBY_DAYS, 0, 0)
    doubt = np.hypot(drivers.doubt * shape.slope, _holiday_doubt(drivers, use, baseline, learnt))
    return baseline, np.maximum(spread, nearby * CLOSED_SPREAD), doubt


def _calendar_terms(drivers: Drivers, shape: Shape) -> Terms:
    """Each acts on base load and, apart from that, on heating."""
    workday, heat = ~drivers.weekend, shape.rate[:, None]
    weekdays = drivers.weekday[:, None] == np.arange(WEEK)
    days_off = np.stack([drivers.holiday & workday, drivers.year_end & workday], axis=1)
    return [
        (weekdays, WEEKDAY_PRIOR),
        (weekdays * heat, WEEKDAY_PRIOR),
        (days_off, DAY_OFF_PRIOR),
        (days_off * heat, DAY_OFF_HEATING_PRIOR),
        (drivers.season[:, :SEASON_COLUMNS] * heat, SEASON_PRIOR),
    ]


def _drift_terms(drivers: Drivers, shape: Shape) -> Terms:
    drift, heat = _tents(drivers, DRIFT_DAYS), shape.rate[:, None]
    weekend_drift = _tents(drivers, 2 * DRIFT_DAYS) * drivers.weekend[:, None]
    return [(drift, DRIFT), (drift * heat, DRIFT), (weekend_drift * heat, DRIFT)]


def _holiday_doubt(drivers: Drivers, use: Floats, baseline: Floats, valid: Flags) -> Floats:
    """On a holiday a building may or may not close. Its record, or its weekends, tell how much."""
    off, weekend = drivers.day_off, drivers.weekend
    size = moving_mean(baseline, (~weekend).astype(float), NEARBY_DAYS, 0, EPSILON) + NOISE_OFFSET
    dip = abs(1 - median(((baseline + NOISE_OFFSET) / size)[weekend & drivers.training]))
    seen = np.abs((use - baseline) / size)[off & ~weekend & valid]
    guess = HOLIDAY_DOUBT + dip / DIP_SIGMAS
    variance = (len(seen) * quantile(seen, HOLIDAY_QUANTILE) ** 2 + HOLIDAYS_ASSUMED * guess**2) / (
        len(seen) + HOLIDAYS_ASSUMED
    )
    return np.sqrt(variance) * size * off


def _tents(drivers: Drivers, spacing: float) -> Floats:
    """Columns whose weighted sum is any line that bends only about every `spacing` days.

    The bends are counted from the first day, so that new days move none but the last. After the
    training days the line is level.
    """
    time = drivers.time - drivers.time[0]
    last = max(time[drivers.training].max(initial=0), spacing / 2 + 1)
    knots = np.append(np.arange(0, last - spacing / 2, spacing), last)
    position = np.interp(time, knots, np.arange(len(knots)))
    return np.maximum(1 - np.abs(position[:, None] - np.arange(len(knots))), 0)


def _spread_by_use(baseline: Floats, residual: Floats, valid: Flags) -> Floats:
    groups = min(int(valid.sum()) // GROUP_DAYS, NOISE_GROUPS)
    levels, spreads = spread_by_level(baseline[valid], residual[valid], groups)
    shares = spreads / (levels + NOISE_OFFSET)
    shares = np.maximum(shares, LEAST_GROUP_NOISE * median(shares))
    spread = np.interp(baseline, levels, shares) * (baseline + NOISE_OFFSET)
    return np.maximum(spread, _least(baseline))


def _least(baseline: Floats) -> Floats:
    return LEAST_NOISE * (baseline + NOISE_OFFSET) / (1 + NOISE_OFFSET)
