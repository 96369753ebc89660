"""Expected use of bills: a Gaussian process, since a few dozen bills leave every term in doubt."""

import numpy as np

from gasclean_core.domain.arrays import Flags, Floats
from gasclean_core.domain.degree_days import MONTH, YEAR
from gasclean_core.domain.findings import Fit
from gasclean_core.domain.robust import inverse_of, spread_of
from gasclean_core.model.drivers import Drivers
from gasclean_core.model.shape import LEAST_NOISE, NOISE_OFFSET, Shape, terms_of

ROUNDS = 3  # the variances change little after this many updates
# A habit lasts about this long; base load and heating slope drift over years.
HABIT_DAYS = 75.0
DRIFT_DAYS = 3 * YEAR
# The first guess at each source of variation counts as this many bills' worth of evidence.
PRIOR_BILLS = 1.5
# Those first guesses, as shares of the stiff fit's residual variance. A bill's own noise is mostly
# in proportion to use, the rest of that variance is habit, and heating drifts more than base load.
PROPORTIONAL_NOISE, CONSTANT_NOISE, HABIT_VARIANCE, BASE_DRIFT = 0.4, 0.2, 0.3, 0.5
# A read taken a day or two early or late moves a bill by about this share of typical use.
READ_DATE_NOISE = 0.04


def bill_baseline(drivers: Drivers, shape: Shape, use: Floats, valid: Flags) -> Fit:
    """The account's ordinary year, as each bill's would be without its own reading."""
    others = 1 - shape.leverage
    expected = np.maximum(use - (use - shape.rate) / others, 0)
    size = expected + NOISE_OFFSET
    noise = spread_of(((use - shape.rate) / np.sqrt(others) / size)[valid & (use > 0)])
    doubt = READ_DATE_NOISE**2 + (drivers.doubt * shape.slope) ** 2 + shape.error**2 / others
    return Fit(expected, np.sqrt((noise * size) ** 2 + doubt))


def expect_bills(drivers: Drivers, shape: Shape, use: Floats, valid: Flags) -> Fit:
    """`use` (a day) and the answer are multiples of `shape.typical`."""
    fixed, parts, guess = _covariances(drivers, shape)
    kept = np.flatnonzero(valid)
    cells = (kept[:, None] * len(use) + kept).ravel()
    own_fixed, own_parts = fixed.ravel()[cells], parts.reshape(len(parts), -1).take(cells, axis=1)
    target, square = use[kept], (len(kept), len(kept))

    sizes = guess
    for _ in range(ROUNDS):  # MacKay's updates of the variance of each part
        inverse = inverse_of((own_fixed + sizes @ own_parts).reshape(square))
        pull = inverse @ target
        seen = sizes**2 * ((own_parts.reshape(-1, len(kept)) @ pull).reshape(len(parts), -1) @ pull)
        allowed = sizes * (own_parts @ inverse.ravel())
        sizes = (seen + PRIOR_BILLS * guess) / (allowed + PRIOR_BILLS)

    covariance = fixed + (sizes @ parts.reshape(len(parts), -1)).reshape(fixed.shape)
    inverse = inverse_of(covariance.ravel()[cells].reshape(square))
    pull, cross = inverse @ target, covariance[:, kept]
    expected = cross @ pull
    variance = covariance.diagonal().copy()
    variance[~valid] -= ((cross[~valid] @ inverse) * cross[~valid]).sum(axis=1)
    variance[kept] = 1 / inverse.diagonal()  # each valid bill is predicted from the others
    expected[kept] = target - pull * variance[kept]
    return Fit(expected, np.sqrt(variance))


def _covariances(drivers: Drivers, shape: Shape) -> tuple[Floats, Floats, Floats]:
    """What is known beforehand, the parts whose variance is learnt, and a guess at each."""
    columns, prior = terms_of(drivers)
    size = shape.rate + NOISE_OFFSET
    apart = np.abs(drivers.time[:, None] - drivers.time)
    drift, habit = np.exp(apart / -DRIFT_DAYS), np.exp(apart / -HABIT_DAYS)
    brevity = np.sqrt(MONTH / np.minimum(drivers.days, MONTH))  # a short bill averages fewer days
    floor = (LEAST_NOISE * size) ** 2 + (drivers.doubt * shape.slope) ** 2
    scaled = columns * prior
    parts = [
        (np.diag(size**2 * brevity), PROPORTIONAL_NOISE * shape.noise**2),
        (np.diag(brevity), CONSTANT_NOISE * shape.noise**2),
        (size[:, None] * size * habit, HABIT_VARIANCE * shape.noise**2),
        (shape.rate[:, None] * shape.rate * drift, shape.noise**2),
        (drift, BASE_DRIFT * shape.noise**2),
    ]
    return (
        scaled @ scaled.T + np.diag(floor),
        np.stack([part for part, _ in parts]),
        np.array([variance for _, variance in parts]),
    )
