"""What the days around a day say about its residual."""

import numpy as np
from scipy.linalg import solveh_banded

from gasclean_core.domain.arrays import EPSILON, Flags, Floats
from gasclean_core.domain.degree_days import WEEK
from gasclean_core.domain.robust import ridge, spread_of, tail_weight

# Two weeks of lags let a weekly habit that the regression missed carry over.
LAGS = 14
# The weights of past days sum to at most this, so that a long gap returns to the baseline.
MOST_PERSISTENCE = 0.97
# With under three days for each lag, the weights would fit noise.
LEAST_DAYS = 3 * LAGS
# Prior standard deviations of the weights. Yesterday says most. The day before it, and the same
# weekday in past weeks with the day before that, say a little, and the other days next to nothing.
YESTERDAY_PRIOR, RELATED_PRIOR, OTHER_PRIOR = 1.0, 0.1, 0.04
# Past days explain about half of a residual's variance, which leaves this share of its spread.
INNOVATION_SPREAD = 0.7
# Added to the diagonal, so that the system can be solved however long a gap is.
JITTER = 1e-3


def from_neighbours(residual: Floats, valid: Flags, learnt: Flags) -> tuple[Floats, Floats]:
    """Each residual as the valid ones around it predict, and the spread that is left.

    How days depend on each other is taken from the `learnt` ones.
    """
    size = len(residual)
    if valid.sum() < LEAST_DAYS:
        return np.zeros(size), np.ones(size)
    band = _precision(_autoregression(residual, learnt), size)
    known = np.where(valid, residual, 0)
    filled = known + _solve_unknown(band, -_times(band, known), ~valid)
    predicted = np.where(valid, filled - _times(band, filled) / band[0], filled)
    near = min(spread_of((residual - predicted)[learnt]), 1.0)
    return predicted, _left_over(near, valid)


def _autoregression(residual: Floats, valid: Flags) -> Floats:
    known = np.where(valid, residual, 0)
    windows = np.lib.stride_tricks.sliding_window_view(known, LAGS + 1)[valid[LAGS:]]
    past, today = windows[:, -2::-1], windows[:, -1]
    prior = np.where(np.arange(1, LAGS + 1) % WEEK < 2, RELATED_PRIOR, OTHER_PRIOR)
    prior[:2] = YESTERDAY_PRIOR, RELATED_PRIOR
    weights = ridge(past, today, np.ones(len(today)), prior)
    innovation = (today - past @ weights) / INNOVATION_SPREAD
    weights = ridge(past, today, 2 * tail_weight(innovation), prior)
    return weights * min(MOST_PERSISTENCE / max(weights.sum(), EPSILON), 1)


def _precision(weights: Floats, size: int) -> Floats:
    """The inverse covariance of the autoregression: row k is its k-th lower diagonal."""
    taps = np.concatenate([[1.0], -weights])
    band = np.zeros((LAGS + 1, size))
    # The last days are in fewer later days' equations. The first mirror them, as a stationary
    # series looks the same backwards.
    for lag in range(LAGS + 1):
        sums = np.cumsum(taps[: LAGS + 1 - lag] * taps[lag:])
        room = np.arange(size - lag)
        band[lag, : size - lag] = sums[np.minimum(np.minimum(room, room[::-1]), len(sums) - 1)]
    band[0] += JITTER
    return band


def _times(band: Floats, vector: Floats) -> Floats:
    product = band[0] * vector
    for lag in range(1, len(band)):
        product[lag:] += band[lag, :-lag] * vector[:-lag]
        product[:-lag] += band[lag, :-lag] * vector[lag:]
    return product


def _solve_unknown(band: Floats, right: Floats, unknown: Flags) -> Floats:
    system = band.copy()
    system[0, ~unknown] = 1
    for lag in range(1, len(band)):
        system[lag, :-lag] *= unknown[:-lag] & unknown[lag:]
    return solveh_banded(system, right * unknown, lower=True, check_finite=False)


def _left_over(near: float, valid: Flags) -> Floats:
    """From `near` between two valid days up to 1 far from any, as in a first-order process."""
    index = np.arange(len(valid))
    places = np.concatenate([[-np.inf], index[valid], [np.inf]])
    before = index - places[np.searchsorted(places, index) - 1]
    after = places[np.searchsorted(places, index, side="right")] - index
    kept = (1 - near**2) / (1 + near**2 + EPSILON)  # the variance that one day passes to the next
    return np.sqrt((1 - kept**before) * (1 - kept**after) / (1 - kept ** (before + after)))
