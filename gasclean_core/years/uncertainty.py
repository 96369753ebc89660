"""How far a year's normalised use, and its change, may be off.

A building's errors last for weeks, so 365 days are far fewer than 365 independent readings.
They are therefore summed by month, and each month or bill counts as one.
"""

import numpy as np
from scipy.special import stdtrit

from gasclean_core.domain.arrays import TINY, Floats, Ints
from gasclean_core.domain.degree_days import YEAR
from gasclean_core.response import ChangePoint, DegreeDays, at_balance
from gasclean_core.years.periods import Years

LEVEL = 0.90
MONTH_DAYS = YEAR / 12
# A period of at least this many days is a month by itself.
LONG_DAYS = 20
# A month that alone decides a parameter has no residual. This bounds the correction for that.
MOST_LEVERAGE = 0.9
SLIGHT_RIDGE = 1e-10
LONGEST_REACH = np.log(1000)  # an interval that is wider than a thousandfold says no more


def months_of(years: Years) -> Floats:
    """By year, month and period: 1 where the period is in that group of about a month."""
    month, long = years.into_year // MONTH_DAYS, years.days >= LONG_DAYS
    begins = np.zeros(month.shape, bool)
    begins[:, 1:] = (month[:, 1:] != month[:, :-1]) | long[:, 1:] | long[:, :-1]
    group = np.cumsum(begins & (years.days_inside > 0), axis=1)
    return (group[:, None] == np.arange(group.max() + 1)[:, None]).astype(np.float64)


def gradient_of(model: ChangePoint, weather: DegreeDays) -> Floats:
    """How each period's use moves with each parameter of the model, up to a scale for each."""
    # A balance point's gradient is taken over a degree on each side of it.
    around = np.array([0.0, -1.0, 1.0]).reshape(3, *[1] * model.heating_f.ndim)
    degrees, below, above = at_balance(weather.heating, model.heating_f + around)
    columns = [np.ones(degrees.shape), degrees, (above - below) * model.balance_fitted[..., None]]
    if weather.cooling is not None:
        cools = model.cooling_slope.any(axis=-1, keepdims=True)
        degrees, below, above = at_balance(weather.cooling, model.cooling_f + around) * cools
        columns += [degrees, above - below]
    return np.stack(columns, axis=-1)


def variance_of(
    gradient: Floats,
    parameters: Ints,
    weight: Floats,
    residual: Floats,
    share: Floats,
    correction: Floats,
    months: Floats,
) -> tuple[Floats, Floats]:
    """Each year's cluster-robust (sandwich) variance, and its degrees of freedom.

    Normalised use is the year's total times a correction for its weather. `share` is how much a
    period's daily use adds to the logarithm of that total. `gradient` has the slope of each
    period's fitted use in each parameter, and `correction` that of the correction's logarithm.
    The variance is corrected for each month's leverage.
    """
    weighted = gradient * weight[:, :, None]
    gram = weighted.mT @ gradient
    # A parameter that is not fitted has a gradient of 0, which a slight ridge allows for.
    ridge = SLIGHT_RIDGE * np.trace(gram, axis1=1, axis2=2) + TINY
    inverse = np.linalg.inv(gram + ridge[:, None, None] * np.eye(gram.shape[-1]))
    influence = share + np.matvec(weighted, np.matvec(inverse, correction))
    monthly, month_weight = months @ weighted, np.matvec(months, weight)
    leverage = np.vecdot(monthly @ inverse, monthly) / np.maximum(month_weight, TINY)
    errors = np.matvec(months, influence * residual)
    value = (errors**2 / (1 - leverage.clip(0, MOST_LEVERAGE))).sum(axis=1)
    # Winter months carry most of the gas, and so the variance rests on fewer than twelve.
    size = np.matvec(months, influence**2 / np.where(weight > 0, weight, np.inf))
    used = (month_weight != 0).sum(axis=1)
    freedom = size.sum(axis=1) ** 2 / np.vecdot(size, size) * (1 - parameters / used)
    return value, np.maximum(freedom, 1.0)


def change_interval(ratio: Floats, variances: Floats, freedoms: Floats) -> tuple[Floats, Floats]:
    """The 90% interval, in percent, for a change by `ratio`. Its degrees of freedom are Welch's.

    `variances` and `freedoms` have a row for before, and one for after.
    """
    variance, spread = variances.sum(axis=0), (variances**2 / freedoms).sum(axis=0)
    freedom = np.where(spread > 0, variance**2 / spread, 1)
    reach = np.minimum(stdtrit(freedom, (1 + LEVEL) / 2) * np.sqrt(variance), LONGEST_REACH)
    return 100 * (ratio * np.exp(-reach) - 1), 100 * (ratio * np.exp(reach) - 1)
