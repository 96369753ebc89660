"""How far a year's normalised use, and its change, may be off.

A building's errors last for weeks, so 365 days are far fewer than 365 independent readings.
They are therefore summed by month, and each month or bill counts as one.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from gasclean_core.domain.arrays import Floats, Ints
from gasclean_core.domain.degree_days import YEAR

LEVEL = 0.90
MONTH_DAYS = YEAR / 12
# A period of at least this many days is a month by itself.
LONG_DAYS = 20
# A month that alone decides a parameter has no residual. This bounds the correction for that.
MOST_LEVERAGE = 0.9


class Variance(NamedTuple):
    """Of the logarithm of normalised use."""

    value: float
    freedom: float  # its degrees of freedom


def month_starts(start: Ints, days: Ints) -> Ints:
    """The first period of each group of about a month."""
    month, long = start // MONTH_DAYS, days >= LONG_DAYS
    return np.flatnonzero(np.append(True, (month[1:] != month[:-1]) | long[1:] | long[:-1]))


def variance_of(
    gradient: Floats,
    weight: Floats,
    residual: Floats,
    share: Floats,
    correction: Floats,
    months: Ints,
) -> Variance:
    """The cluster-robust (sandwich) variance, corrected for each month's leverage.

    Normalised use is the year's total times a correction for its weather. `share` is how much a
    period's daily use adds to the logarithm of that total. `gradient` has the slope of each
    period's fitted use in each parameter, and `correction` that of the correction's logarithm.
    """
    weighted = gradient * weight[:, None]
    inverse = np.linalg.pinv(weighted.T @ gradient, hermitian=True)
    influence = share + weighted @ (inverse @ correction)
    by_month = np.add.reduceat(weighted, months)
    month_weight = np.add.reduceat(weight, months)
    leverage = ((by_month @ inverse) * by_month).sum(axis=1) / month_weight.clip(1e-300)
    errors = np.add.reduceat(influence * residual, months)
    value = (errors**2 / (1 - leverage.clip(0, MOST_LEVERAGE))).sum()
    # Winter months carry most of the gas, and so the variance rests on fewer than twelve.
    size = np.add.reduceat(influence**2 / np.where(weight > 0, weight, np.inf), months)
    used = np.count_nonzero(month_weight)
    freedom = size.sum() ** 2 / (size**2).sum() * (1 - gradient.shape[1] / used)
    return Variance(float(value), max(float(freedom), 1.0))


def change_interval(ratio: float, before: Variance, after: Variance) -> tuple[float, float]:
    """The 90% interval, in percent, for a change by `ratio`. Its degrees of freedom are Welch's."""
    variance = before.value + after.value
    spread = sum(each.value**2 / each.freedom for each in (before, after))
    reach = stdtrit(variance**2 / spread, (1 + LEVEL) / 2) * np.sqrt(variance) if spread else 0.0
    return 100 * (ratio * np.exp(-reach) - 1), 100 * (ratio * np.exp(reach) - 1)
