"""A plain ridge regression of the day's change in log use, as a second opinion.

It takes nothing from the other models, so it is least wrong where they are most: on industry and
power, whose use has a course of its own.
"""

from dataclasses import dataclass

import numpy as np

from gasclean_core.domain.arrays import Floats, Ints
from gasclean_core.forecast.day_types import shifted
from gasclean_core.forecast.ensemble.log_model import trailing_mean

LAGS = (1, 2, 6, 7, 13)  # days before the last one, whose use is compared with its own...
MEAN_WINDOWS = (7, 28, 365)  # ...as are the means of this many days
RIDGES = (1, 3, 10, 30, 100, 300, 1000, 10000)  # leaving out one day at a time chooses among them


@dataclass(frozen=True)
class StepModel:
    slopes: Floats
    intercept: float

    def steps(self, terms: Floats, log_use: Floats, days: Ints) -> Floats:
        """`terms` of weather and calendar have a row each, and a column for each day."""
        return _rows(terms, log_use, days) @ self.slopes + self.intercept


def fit_step_model(terms: Floats, log_use: Floats, days: Ints, steps: Floats) -> StepModel:
    """From the `steps` that log use took into each of `days`."""
    from sklearn.linear_model import RidgeCV  # takes a second to load

    rows = _rows(terms, log_use, days)
    spread = np.where(np.ptp(rows, axis=0) > 0, rows.std(axis=0), np.inf)
    ridge = RidgeCV(RIDGES).fit(rows / spread, steps)
    return StepModel(ridge.coef_ / spread, float(ridge.intercept_))


def _rows(terms: Floats, log_use: Floats, days: Ints) -> Floats:
    earlier = [shifted(log_use, lag) for lag in LAGS]
    earlier += [trailing_mean(log_use, window) for window in MEAN_WINDOWS]
    last = np.maximum(days - 1, 0)
    return np.vstack([terms[:, days], terms[:, last], (earlier - log_use)[:, last]]).T
