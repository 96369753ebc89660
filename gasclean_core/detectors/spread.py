"""Measures of spread, and the control charts built on them."""

import numpy as np

from gasclean_core.domain.arrays import Floats
from gasclean_core.domain.findings import Trace
from gasclean_core.domain.robust import median, spread_of

IQR_TO_SIGMA = 1 / 1.349
MOVING_RANGE_TO_SIGMA = 1 / 1.128
INNER_FENCE, OUTER_FENCE = 3.0, 6.0  # in IQRs beyond the quartiles
XMR_WIDTH = 2.66  # in mean moving ranges


def mad_sigma(values: Floats) -> float:
    return spread_of(values - median(values))


def interpolated_quantiles(values: Floats, *shares: float) -> Floats:
    """As `np.quantile`, at a fifth of its cost on a few dozen values."""
    last = len(values) - 1
    return np.interp([share * last for share in shares], np.arange(last + 1), np.sort(values))


def control_chart(use: Floats, fitted: Floats, floor: float, learnt: int | None = None) -> Trace:
    """Flag residuals beyond 6 IQR, or beyond 3 IQR and also outside the XmR limits.

    The limits come from the first `learnt` points, or from all. The score is IQRs beyond the
    quartile. Between the fences it is respaced so that flags sort by
    the mean of their IQR rank and their XmR rank.
    """
    residuals = use - fitted
    known = residuals[:learnt][np.isfinite(residuals[:learnt])]
    low, high = interpolated_quantiles(known, 0.25, 0.75)
    iqr = max(high - low, floor / IQR_TO_SIGMA)
    centre = known.mean()
    reach = XMR_WIDTH * max(np.abs(np.diff(known)).mean(), floor / MOVING_RANGE_TO_SIGMA)

    lower = np.clip(centre - reach, low - OUTER_FENCE * iqr, low - INNER_FENCE * iqr)
    upper = np.clip(centre + reach, high + INNER_FENCE * iqr, high + OUTER_FENCE * iqr)
    flag = (residuals < lower) | (residuals > upper)

    beyond = np.maximum(np.maximum(low - residuals, residuals - high), 0) / iqr
    score = np.where(flag, beyond, np.minimum(beyond, INNER_FENCE))
    between = flag & (beyond <= OUTER_FENCE)
    rank = (_ranks(beyond[between]) + _ranks(np.abs(residuals[between] - centre))) / 2
    score[between] = INNER_FENCE + (OUTER_FENCE - INNER_FENCE) * rank
    return Trace(fitted, fitted + lower, fitted + upper, score, flag)


def _ranks(values: Floats) -> Floats:
    """Each value's place in order, strictly between 0 and 1."""
    return (values.argsort().argsort() + 1) / (len(values) + 1)
