"""The iterative regression test of Akouemo and Povinelli (2016)."""

from collections.abc import Callable

import numpy as np
from scipy.linalg import lapack
from scipy.special import stdtrit

from gasclean_core.detectors.detector_input import DetectorInput
from gasclean_core.detectors.grid import interpolated
from gasclean_core.domain.arrays import Flags, Floats
from gasclean_core.domain.degree_days import (
    YEAR,
    cooling_degree_days,
    heating_degree_days,
    wind_factor,
)
from gasclean_core.domain.findings import Trace
from gasclean_core.domain.series import Account, sum_over

# Given the regressors, use and which periods are valid: an estimate for every period.
Imputer = Callable[[Floats, Floats, Flags], Floats]

# About two readings for each coefficient.
MIN_PERIODS = 14
# Beyond this share the model is what is wrong, and the loop would eat the series.
MAX_FLAGGED = 0.25


def least_squares(terms: Floats, use: Floats, valid: Flags) -> Floats:
    """The paper's imputer: the same regression, fitted to the valid periods."""
    weighted = terms.T * valid
    normal = weighted @ terms
    # A hair of ridge, for terms that are all zero, such as cooling degree days in Britain.
    normal.flat[:: len(normal) + 1] = normal.diagonal() * (1 + 1e-10) + 1e-12
    _, coefficients, failed = lapack.dposv(normal, weighted @ use)  # a fifth of np.linalg's cost
    return terms @ (np.linalg.solve(normal, weighted @ use) if failed else coefficients)


def detect(data: DetectorInput, impute: Imputer = least_squares) -> Trace:
    """Flag the least probable residual, re-estimate all flagged, refit; until none is unlikely."""
    data.require(MIN_PERIODS)
    terms = regressors(data.account)
    use = interpolated(data.use)
    lagged = data.series.grain == "day"
    if lagged:
        terms = np.column_stack([terms, _yesterday(use)])

    terms = np.asfortranarray(terms)  # every pass works along its columns
    valid = data.eligible.copy()
    most = int(MAX_FLAGGED * valid.sum())
    for flagged in range(most + 1):
        if not valid.all():
            use = np.where(valid, use, impute(terms, use, valid))
            if lagged:
                terms[:, -1] = _yesterday(use)
        fitted = least_squares(terms, use, data.eligible)
        residuals = (use - fitted)[valid]
        extreme, sigmas, spread = _extreme(residuals, terms.shape[1], data.floor)
        limit = critical_value(len(residuals), terms.shape[1], data.settings.regression_alpha)
        if sigmas <= limit or flagged == most:
            break
        valid[np.flatnonzero(valid)[extreme]] = False

    score = np.abs(data.use - fitted) / spread
    reach = limit * spread
    return data.totals(Trace(fitted, fitted - reach, fitted + reach, score, ~valid))


def critical_value(count: int, terms: int, alpha: float) -> float:
    """The residual, in sigmas, whose tail probability p makes g = 1 - (1 - p)^count equal alpha.

    The tail is Student's: the paper's normal on a long series, and honest on two years of bills.
    """
    return -float(stdtrit(count - 1 - terms, -np.expm1(np.log1p(-alpha) / count)))


def regressors(account: Account) -> Floats:
    """The paper's weather terms as means per day; without weather, two yearly harmonics."""
    series, weather = account.series, account.weather
    if weather is None:
        angle = 2 * np.pi * (series.start.astype(float) + series.days / 2) / YEAR
        waves = [wave(order * angle) for order in (1, 2) for wave in (np.sin, np.cos)]
        return np.column_stack([np.ones(len(series)), *waves])
    temperature, wind = weather.temperature_f, weather.wind_mph
    chill = wind_factor(wind)
    heating = [heating_degree_days(temperature, base) * chill for base in (55, 65)]
    cooling = [cooling_degree_days(temperature, base) for base in (65, 75)]
    mean = (heating[0] + heating[1]) / 2
    daily = np.column_stack([np.ones(len(mean)), *heating, mean - _yesterday(mean), *cooling])
    return sum_over(daily, weather.first, series.start, series.end) / series.days[:, None]


def _yesterday(values: Floats) -> Floats:
    return np.concatenate([values[:1], values[:-1]])


def _extreme(residuals: Floats, terms: int, floor: float) -> tuple[int, float, float]:
    """The less probable of the largest and smallest: its place, its sigmas, the others' spread.

    That is the one farther from the mean. When it is ordinary, both are.
    """
    count = len(residuals)
    centred = residuals - residuals.sum() / count
    place = int(np.abs(centred).argmax())
    distance = abs(centred[place]) * count / (count - 1)  # from the mean of the others
    squares = max(centred @ centred - distance * abs(centred[place]), 0)
    spread = max(np.sqrt(squares / (count - 1 - terms)), floor)
    return place, distance / spread, spread
