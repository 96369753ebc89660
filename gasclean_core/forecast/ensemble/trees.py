"""Trees on the day-ahead errors of the linear models, for the series that are worth the time.

They learn what no sum of effects can: that a holiday saves more in winter on a Monday, or that
the first cold spell of autumn draws less gas than the same cold in spring.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gasclean_core.domain.arrays import Floats, Ints
from gasclean_core.response import smoothed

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
class Forest:
    """Trees as plain arrays, with a value for each node, so that a lake can store them.

    A node's left branch is the next node. At a leaf `right` is 0, and `number` is its value.
    """

    roots: Ints
    right: NDArray[np.int32]
    feature: NDArray[np.int8]
    number: NDArray[np.float32]  # a row goes left if its feature is at most this

    def predict(self, rows: Floats) -> Floats:
        table, row = rows.astype(np.float32), np.arange(len(rows))
        node = np.repeat(self.roots[:, None], len(rows), axis=1)
        while (right := self.right[node]).any():
            left = table[row, self.feature[node]] <= self.number[node]
            node = np.where(right == 0, node, np.where(left, node + 1, right))
        return np.asarray(self.number[node].mean(axis=0, dtype=float))


def forest_of(estimators: list[Any]) -> Forest:
    """From scikit-learn's trees, which it builds depth first."""
    trees = [estimator.tree_ for estimator in estimators]
    sizes = [tree.node_count for tree in trees]
    roots = np.cumsum([0, *sizes[:-1]])
    right, feature, threshold, value = (
        np.concatenate([getattr(tree, name).ravel() for tree in trees])
        for name in ("children_right", "feature", "threshold", "value")
    )
    leaf = right < 0
    return Forest(
        roots,
        np.where(leaf, 0, right + np.repeat(roots, sizes)).astype(np.int32),
        np.where(leaf, 0, feature).astype(np.int8),
        np.where(leaf, value, threshold).astype(np.float32),
    )


@dataclass(frozen=True)
class Trees:
    forest: Forest
    trust: float  # what their mean is multiplied by: 0 if it did not foretell errors in the test
    tested: Floats  # for each day of the history, the mean of the trees that never saw it

    def corrections(self, rows: Floats, days: Ints) -> Floats:
        """To the logarithms of the day-ahead forecasts of `days`, which have a row each."""
        new = days >= len(self.tested)
        values = self.tested.take(days, mode="clip")
        if new.any():
            values[new] = self.forest.predict(rows[new])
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
    return Trees(forest_of(trees), float(np.clip(trust, 0, MOST_TRUST)), tested)
