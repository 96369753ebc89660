"""Estimates that a minority of wild values cannot move.

SciPy is imported where it is used, since it is slow to load and `gasclean check` seldom needs it.
"""

from math import gamma
from typing import Any

import numpy as np

from gasclean_core.domain.arrays import Floats

MAD_TO_SD = 1.4826
# Residuals are weighted as if Student-t with this many degrees of freedom: real ones are about so.
TAIL = 4.0


def median(values: Floats) -> float:
    """As `np.median`, at a tenth of its cost on a few dozen values; 0 of none."""
    if not len(values):
        return 0.0
    ordered = np.sort(values)
    return float(ordered[len(values) // 2] + ordered[(len(values) - 1) // 2]) / 2


def quantile(values: Floats, share: float) -> float:
    return float(np.sort(values)[round(share * (len(values) - 1))]) if len(values) else 0.0


def spread_of(residual: Floats) -> float:
    """The standard deviation of residuals about zero, from their median size."""
    return MAD_TO_SD * median(np.abs(residual))


def tail_weight(z: Floats) -> Floats:
    return 1 / (1 + z * z / TAIL)


def student_density(miss: Floats | float, sigma: float) -> Any:
    """The density of a miss, or of each, under Student's t with `TAIL` degrees of freedom."""
    peak = gamma((TAIL + 1) / 2) / gamma(TAIL / 2) / np.sqrt(TAIL * np.pi)
    return peak * tail_weight(np.divide(miss, sigma)) ** ((TAIL + 1) / 2) / sigma


def ridge(design: Floats, target: Floats, weight: Floats, prior_sd: Floats) -> Floats:
    """The most probable coefficients, given inverse variances and zero-mean normal priors."""
    from scipy.linalg import lapack

    root = np.sqrt(weight)
    scaled = design.T * root
    gram, moments = scaled @ scaled.T, scaled @ (root * target)  # NumPy works out half of A A'
    gram.flat[:: len(gram) + 1] += prior_sd**-2.0
    _, coefficients, failed = lapack.dposv(gram, moments)  # a tenth of cho_solve's cost
    if failed:
        coefficients = np.linalg.lstsq(gram, moments)[0]
    return coefficients


def inverse_of(covariance: Floats) -> Floats:
    from scipy.linalg import lapack

    factor, _ = lapack.dpotrf(covariance.T, lower=True)  # the transpose is in LAPACK's order
    root, _ = lapack.dtrtri(factor, lower=True, overwrite_c=True)
    return root.T @ root


def moving_mean(values: Floats, weight: Floats, reach: int, prior: float, pull: float) -> Floats:
    """A triangular weighted mean over `reach` each side, with `pull` made-up values of `prior`."""
    kernel = 1 - np.abs(np.arange(-reach, reach + 1)) / (reach + 1)
    total = np.convolve(values * weight, kernel)[reach : reach + len(values)]
    count = np.convolve(weight, kernel)[reach : reach + len(values)]
    return (total + pull * prior) / (count + pull)


def weighted_median(values: Floats, weight: Floats) -> float:
    order = np.argsort(values)
    running = np.cumsum(weight[order])
    return float(values[order[np.searchsorted(running, running[-1] / 2)]])


def spread_by_level(level: Floats, residual: Floats, groups: int) -> tuple[Floats, Floats]:
    """Sorts by `level` into equal groups; gives each one's middle level and its spread."""
    parts = np.array_split(np.argsort(level, kind="stable"), max(groups, 1))
    return (
        np.array([level[part[len(part) // 2]] for part in parts]),
        np.array([spread_of(residual[part]) for part in parts]),
    )


def running_median(values: Floats, reach: int) -> Floats:
    """Over `reach` values on each side, mirrored at the ends."""
    from scipy.ndimage import median_filter

    padded = np.pad(values, reach, mode="symmetric")
    return median_filter(padded, 2 * reach + 1)[reach : reach + len(values)]
