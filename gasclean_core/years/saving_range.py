"""How far a saving may be off.

A building's residuals are correlated from day to day, so they are summed by month, and each month
counts as one observation. Its habits also drift from one year to the next, which no residual of
the baseline shows. Without an allowance for that, a 90% interval holds only 60 to 80% of the time.
"""

import numpy as np
from scipy.special import ndtri, stdtrit

from gasclean_core.domain.arrays import Floats, Ints
from gasclean_core.domain.degree_days import YEAR
from gasclean_core.response.change_point import NOISE_OFFSET
from gasclean_core.years.uncertainty import LEVEL, MONTH_DAYS
from gasclean_core.years.year import YearModels

# The standard deviation of a year's drift has two parts: a share of use that any building has, and
# a share of its own month-to-month noise. Both were measured on real buildings with no project.
LEAST_DRIFT, DRIFT_PER_NOISE = 0.02, 0.65


def half_widths(models: YearModels, baseline: Floats, days: Floats, elapsed: Ints) -> Floats:
    """Of the 90% interval for the saving so far, at the end of each period since the project.

    `models` has the baseline year alone. `baseline` is its total for each period, of these `days`,
    and `elapsed` is the days from the end of the baseline year to the end of each.
    """
    fitted = (models.years.days_inside * models.years.fitted)[0]
    parts = np.array([fitted, models.expected[0] * fitted, models.residual[0] * fitted])
    sums = parts @ models.months[0].T
    month_days, expected, residual = sums[:, sums[0] > 0]
    # Errors are in proportion to use plus a share of its mean, which is called the scale here.
    offset = NOISE_OFFSET * expected.sum() / month_days.sum()
    scale = expected + offset * month_days
    freedom = max(len(scale) - int(models.model.parameters[0]), 1)
    noise = np.sqrt((residual / scale) ** 2 @ month_days / MONTH_DAYS / freedom)

    later = baseline + offset * days
    so_far = np.cumsum(later)
    # Each of these is one over the number of months that a mean in effect rests on.
    before = MONTH_DAYS * (scale**2 / month_days).sum() / scale.sum() ** 2
    since = MONTH_DAYS * np.cumsum(later**2 / days) / so_far**2
    sampling = stdtrit(freedom, (1 + LEVEL) / 2) * noise * np.sqrt(before + since)
    # Beyond the first year, drift grows as a random walk does.
    years_apart = np.maximum((YEAR + elapsed) / (2 * YEAR), 1)
    drift = np.hypot(LEAST_DRIFT, DRIFT_PER_NOISE * noise) * np.sqrt(years_apart)
    return so_far * np.hypot(sampling, ndtri((1 + LEVEL) / 2) * drift)
