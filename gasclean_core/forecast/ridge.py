"""Robust ridge regression, for all leads at once where a model needs one for each."""

import numpy as np

from gasclean_core.domain.arrays import Floats

# A period that is missed by more than this many mean errors counts for less (Huber): the day on
# which the heating came on must not decide a slope.
HUBER_LIMIT = 1.3


def fit_robustly(
    rows: Floats, weight: Floats, ridge: float, spread: Floats | None = None
) -> Floats:
    """Coefficients that give the last of `rows` from the others. The first is not penalised.

    Least squares, and then again with Huber's weights. `spread` is each residual's usual size.
    """
    penalty = np.diag([0.0] + [ridge] * (len(rows) - 2))

    def solve(weight: Floats) -> Floats:
        scaled = rows * np.sqrt(weight)
        moments = scaled @ scaled.T
        return np.asarray(np.linalg.solve(moments[:-1, :-1] + penalty, moments[:-1, -1]), float)

    first = solve(weight)
    miss = np.abs(rows[-1] - first @ rows[:-1])
    if spread is not None:
        miss, weight = miss / spread, weight / spread
    limit = HUBER_LIMIT * (miss @ weight) / weight.sum()
    return solve(weight * limit / np.maximum(miss, limit)) if limit > 0 else first


def fit_by_lead(
    columns: Floats, target: Floats, weight: Floats, prior: Floats, firmness: float
) -> Floats:
    """Weighted least squares for each lead, drawn toward `prior`.

    `columns` is indexed by lead, column and origin. The result is by lead and column.
    """
    weighted = columns * weight[:, None, :]
    gram = weighted @ columns.transpose(0, 2, 1) + firmness * np.eye(columns.shape[1])
    moment = weighted @ target[:, :, None] + firmness * prior[:, :, None]
    return np.asarray(np.linalg.solve(gram, moment)[:, :, 0], float)


def combined(weights: Floats, columns: Floats) -> Floats:
    """The sum of `columns` at each lead and origin, with that lead's `weights`."""
    return (weights[:, None, :] @ columns)[:, 0]


def stacked(columns: list[Floats], leads: int) -> Floats:
    """Columns by lead and origin, or by origin alone, as `fit_by_lead` takes them."""
    result = np.empty((leads, len(columns), columns[0].shape[-1]))
    for place, column in enumerate(columns):
        result[:, place] = column
    return result
