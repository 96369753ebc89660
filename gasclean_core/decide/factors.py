"""The factors by which a reading goes wrong, and whether one explains a reading."""

import numpy as np

from gasclean_core.domain.arrays import Floats

CUBIC_FEET_PER_M3 = 35.3147
_UPWARD = np.array([10.0, CUBIC_FEET_PER_M3, 100.0, 1000.0])
FACTORS = np.concatenate([_UPWARD, 1 / _UPWARD])
# A change smaller than this cannot be told from a real one.
LEAST_FACTOR = 5.0
# Before looking at its size: the odds that an odd reading is out by one given factor.
PRIOR_ODDS = 0.2
LEAST_STEPS = 5


def nearest_factor(log_ratio: float, tolerance: float) -> float | None:
    """The known factor within `tolerance` (a ratio) of the one measured, if there is one."""
    factor = float(FACTORS[np.argmin(np.abs(np.log(FACTORS) - log_ratio))])
    return factor if abs(np.log(factor) - log_ratio) <= np.log(tolerance) else None


def has_shape(values: Floats, resolution: Floats) -> bool:
    """A few ticks of the dial are a meter at rest: multiplying them would only multiply noise."""
    return bool(values.sum() >= LEAST_STEPS * resolution.sum())


def slip_factor(values: Floats, expected: Floats, sigma: Floats, wander: Floats) -> float | None:
    """The factor that explains `values` better than a plain high or low does, if one does."""
    total, due, noise = values.sum(), expected.sum(), sigma.sum()
    if values.min() <= 0 or due <= 0 or abs(np.log(total / due)) < np.log(LEAST_FACTOR):
        return None
    misfit = (((values / FACTORS[:, None] - expected) / sigma) ** 2).mean(axis=1)
    as_slip = 0.38 * (1 + misfit / 5) ** -3 / (FACTORS * noise)  # Student-t, 5 degrees
    # A real excess is rarer the larger it is, from four sigma up; a shortfall may be of any size.
    usual = max(wander.sum(), noise)
    as_real = 32 * usual**2 / max(total - due, 4 * usual) ** 3 if total > due else 1 / due
    best = int(np.argmax(as_slip))
    return float(FACTORS[best]) if PRIOR_ODDS * as_slip[best] > as_real else None
