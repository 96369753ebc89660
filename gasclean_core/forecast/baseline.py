"""The degree-day model: what an account uses at its usual level, given weather and calendar."""

import numpy as np

from gasclean_core.domain.arrays import DAY, Floats
from gasclean_core.forecast.history import History
from gasclean_core.forecast.tuning import Tuning


def fit_baseline(history: History, terms: Floats, tuning: Tuning) -> Floats:
    """Coefficients for `terms`, by ridge regression with recent periods weighted most.

    Residuals persist, so each period is taken less its share of the one before (Prais and
    Winsten). The slopes then come from how use moves with the weather, and neither growth nor
    a shift of level bends them.
    """
    known = np.flatnonzero(np.isfinite(history.rate))
    if not len(known):
        return np.zeros(terms.shape[1])
    age = (history.edges[known[-1] + 1] - history.edges[known + 1]) / DAY
    steps = np.diff(known) if history.billed else -np.diff(age)
    carried = np.append(0.0, tuning.persistence**steps)
    weight = 0.5 ** (age / tuning.half_life_days) * (1 - tuning.persistence**2) / (1 - carried**2)

    rows = np.column_stack([terms[known], history.rate[known]])
    rows[1:] -= carried[1:, None] * rows[:-1]
    moments = (rows.T * weight) @ rows
    penalty = np.diag([0.0] + [tuning.ridge] * (terms.shape[1] - 1))
    return np.linalg.solve(moments[:-1, :-1] + penalty, moments[:-1, -1])
