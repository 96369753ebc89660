"""Trees on the day-ahead errors of the linear models, for the series that are worth the time.

They learn what no sum of effects can: that a holiday saves more in winter on a Monday, or that
the first cold spell of autumn draws less gas than the same cold in spring.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from gasclean_core.domain.arrays import Floats, Ints
from gasclean_core.forecast.context import smoothed

# Extremely randomised trees (Geurts and others, 2006). More of them gain next to nothing.
FOREST = {"n_estimators": 20, "min_samples_leaf": 4, "max_features": 0.35}
# Each of this many forests is kept from one week in so many, on which it can then be tested.
FORESTS = 5
HALF_LIFE_DAYS = 1000  # of a day's weight
# A day counts for less in erratic times, which show in the errors of about three weeks.
UNREST_MEMORY, UNREST_DAYS = 0.95, 60
LEAST_UNREST = 0.3  # of the mean error
# Trees draw their values toward the mean, so ones that test well are scaled up, to at most this.
MOST_TRUST = 1.5


@dataclass(frozen=True)
class Trees:
    trees: list[Any]
    trust: float  # what their mean is multiplied by: 0 if it did not foretell errors in the test
    tested: Floats  # for each day of the history, the mean of the trees that never saw it

    def corrections(self, rows: Floats, days: Ints) -> Floats:
        """To the logarithms of the day-ahead forecasts of `days`, which have a row each."""
        new = days >= len(self.tested)
        values = self.tested.take(days, mode="clip")
        if new.any():
            # A forest's own `predict` spends many times as long on checks and threads.
            table = np.ascontiguousarray(rows[new], np.float32)
            each = [tree.predict(table, check_input=False) for tree in self.trees]
            values[new] = np.mean(each, axis=0)
        return self.trust * values


def fit_trees(rows: Floats, errors: Floats, days: Ints, size: int) -> Trees:
    """From a row and an error for each of `days`, in a history of `size` days."""
    from sklearn.ensemble import ExtraTreesRegressor  # takes a second to load

    unrest = smoothed(np.abs(errors), UNREST_MEMORY, UNREST_DAYS) / (np.abs(errors).mean() or 1)
    weight = np.exp2((days - size) / HALF_LIFE_DAYS) / (unrest + LEAST_UNREST)
    trees, tested = [], np.zeros(size)
    for number in range(FORESTS):
        unseen = np.arange(len(days)) // 7 % FORESTS == number
        forest = ExtraTreesRegressor(**FOREST, random_state=number)
        trees += forest.fit(rows[~unseen], errors[~unseen], weight[~unseen]).estimators_
        tested[days[unseen]] = forest.predict(rows[unseen])
    weighted = weight * tested[days]
    trust = (weighted @ errors) / (weighted @ tested[days] or 1)
    return Trees(trees, float(np.clip(trust, 0, MOST_TRUST)), tested)
