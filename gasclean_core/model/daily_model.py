"""Expected use of daily readings: a drifting robust regression, then each day's neighbours."""

import numpy as np

from gasclean_core.domain.arrays import Flags, Floats
from gasclean_core.domain.robust import (
    median,
    moving_mean,
    quantile,
    ridge,
    spread_by_level,
    tail_weight,
)
from gasclean_core.model.drivers import Drivers
from gasclean_core.model.expectation import Expectation
from gasclean_core.model.neighbours import from_neighbours
from gasclean_core.model.shape import LEAST_NOISE, NOISE_OFFSET, Shape, terms_of

ROUNDS = 3
# Base load and heating slope may change from one half-year to the next, by about this share.
DRIFT_DAYS = 183
DRIFT = 0.1
# Days are sorted by expected use into this many groups, each with its own noise.
NOISE_GROUPS = 6
# Some weeks are rougher than others, as when the heating goes on and off.
ROUGH_DAYS = 30
# Use on a holiday is at first taken to be this much less certain, with the weight of a week.
HOLIDAY_DOUBT = 0.06
HOLIDAYS_ASSUMED = 5
# A residual passes on no more than this many spreads to its neighbours.
WILDEST = 6.0


def expect_days(drivers: Drivers, shape: Shape, use: Floats, valid: Flags) -> Expectation:
    """`use` and the answer are multiples of `shape.typical`."""
    learnt = drivers.to_learn_from(valid)
    columns, prior = _terms(drivers, shape)
    design, target = columns[learnt], use[learnt]
    baseline = shape.rate
    spread = shape.noise * (baseline + NOISE_OFFSET)
    for _ in range(ROUNDS):
        z = (target - baseline[learnt]) / spread[learnt]
        weight = tail_weight(z) / spread[learnt] ** 2 / 4  # about four days are one observation
        baseline = np.maximum(columns @ ridge(design, target, weight, prior), 0)
        spread = _spread_by_use(baseline, use - baseline, learnt)

    # A closed day is quiet only while it stays closed, so it is given half its week's noise.
    spread = np.maximum(spread, moving_mean(spread, np.ones(len(use)), 5, 0, 0) * 0.7)
    residual = np.where(valid, np.clip((use - baseline) / spread, -WILDEST, WILDEST), 0)
    rough = np.sqrt(moving_mean(np.minimum(residual**2, 6), valid.astype(float), ROUGH_DAYS, 1, 15))
    rough = np.maximum(rough, 1)  # with the suspects left out, calm weeks look calmer than they are
    local, share = from_neighbours(residual, valid, learnt)
    doubt = np.hypot(drivers.doubt * shape.slope, _holiday_doubt(drivers, use, baseline, learnt))
    return Expectation(
        expected=baseline + local * spread,
        sigma=np.hypot(np.maximum(spread * rough * share, _least(baseline)), doubt),
        baseline=baseline,
        spread=np.hypot(spread * rough, doubt),
    )


def _terms(drivers: Drivers, shape: Shape) -> tuple[Floats, Floats]:
    """Each calendar and drift term acts on base load and, apart from that, on heating."""
    columns, prior = terms_of(drivers)
    workday = drivers.weekday < 5
    weekdays = drivers.weekday[:, None] == np.arange(7)
    days_off = np.stack([drivers.holiday & workday, drivers.year_end & workday], axis=1)
    drift = _tents(drivers, DRIFT_DAYS)
    weekend_drift = _tents(drivers, 2 * DRIFT_DAYS) * ~workday[:, None]
    heat = shape.rate[:, None]
    groups = [
        (weekdays, 0.3),
        (weekdays * heat, 0.3),
        (days_off, 0.2),
        (days_off * heat, 0.3),
        (drift, DRIFT),
        (drift * heat, DRIFT),
        (weekend_drift * heat, DRIFT),
        (drivers.season[:, :4] * heat, 0.1),
    ]
    return (
        np.hstack([columns, *(group for group, _ in groups)]),
        np.concatenate([prior, *(np.full(group.shape[1], size) for group, size in groups)]),
    )


def _holiday_doubt(drivers: Drivers, use: Floats, baseline: Floats, valid: Flags) -> Floats:
    """On a holiday a building may or may not close. Its record, or its weekends, tell how much."""
    off, weekend = drivers.day_off, drivers.weekday > 4
    size = moving_mean(baseline, (~weekend).astype(float), 5, 0, 1e-9) + NOISE_OFFSET
    dip = abs(1 - median(((baseline + NOISE_OFFSET) / size)[weekend & drivers.training]))
    seen = np.abs((use - baseline) / size)[off & ~weekend & valid]
    guess = HOLIDAY_DOUBT + dip / 3
    variance = (len(seen) * quantile(seen, 0.8) ** 2 + HOLIDAYS_ASSUMED * guess**2) / (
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
    groups = min(int(valid.sum()) // 60, NOISE_GROUPS)
    levels, spreads = spread_by_level(baseline[valid], residual[valid], groups)
    shares = spreads / (levels + NOISE_OFFSET)
    # A group of days that are all alike, such as summer zeros, must not make its noise nothing.
    shares = np.maximum(shares, 0.5 * median(shares))
    spread = np.interp(baseline, levels, shares) * (baseline + NOISE_OFFSET)
    return np.maximum(spread, _least(baseline))


def _least(baseline: Floats) -> Floats:
    return LEAST_NOISE * (baseline + NOISE_OFFSET) / (1 + NOISE_OFFSET)
