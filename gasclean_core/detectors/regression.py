"""The iterative regression test of Akouemo and Povinelli (2016)."""

from collections.abc import Callable
from typing import NamedTuple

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
from gasclean_core.domain.stored_fits import stored

# Given the regressors, use and which periods are valid: an estimate for every period.
Imputer = Callable[[Floats, Floats, Flags], Floats]

# About two readings for each coefficient.
MIN_PERIODS = 14
# Beyond this share the model is what is wrong, and the loop would eat the series.
MAX_FLAGGED = 0.25


class Model(NamedTuple):
    coefficients: Floats
    valid: Flags  # the periods that are neither missing nor flagged
    use: Floats  # with an estimate in place of each other period
    spread: float
    limit: float  # in spreads


def least_squares(terms: Floats, use: Floats, valid: Flags) -> Floats:
    """The paper's imputer: the same regression, fitted to the valid periods."""
    return terms @ _coefficients(terms, use, valid)


def _coefficients(terms: Floats, use: Floats, valid: Flags) -> Floats:
    weighted = terms.T * valid
    normal = weighted @ terms
    # A hair of ridge, for terms that are all zero, such as cooling degree days in Britain.
    normal.flat[:: len(normal) + 1] = normal.diagonal() * (1 + 1e-10) + 1e-12
    _, coefficients, failed = lapack.dposv(normal, weighted @ use)  # a fifth of np.linalg's cost
    if failed:
        coefficients = np.linalg.solve(normal, weighted @ use)
    return coefficients


def detect(data: DetectorInput) -> Trace:
    """Test the periods before the fit date together, and then each later day against that fit."""
    data.require(MIN_PERIODS)
    terms, past, lagged = regressors(data.account), data.past, data.series.grain == "day"
    alpha, count = data.settings.regression_alpha, len(past.use)
    model = _stored_test(terms[:count], past.use, lagged, past.floor, alpha)
    reach = model.limit * model.spread
    fitted = terms @ model.coefficients[: terms.shape[1]]
    valid = np.concatenate([model.valid, data.eligible[count:]])
    if lagged:
        persistence, yesterday = model.coefficients[-1], model.use[-1]
        fitted[:count] += persistence * _yesterday(model.use)
        for day, use in enumerate(data.use[count:].tolist(), count):
            fitted[day] += persistence * yesterday
            valid[day] = abs(use - fitted[day]) <= reach
            yesterday = use if valid[day] else fitted[day]
    score = np.abs(data.use - fitted) / model.spread
    return data.totals(Trace(fitted, fitted - reach, fitted + reach, score, ~valid))


def iterative_test(
    terms: Floats,
    observed: Floats,
    lagged: bool,
    floor: float,
    alpha: float,
    impute: Imputer = least_squares,
) -> Model:
    """Flag the least probable residual, re-estimate all flagged, refit; until none is unlikely."""
    use, known = interpolated(observed), np.isfinite(observed)
    if lagged:
        terms = np.column_stack([terms, _yesterday(use)])
    terms = np.asfortranarray(terms)  # every pass works along its columns
    valid = known.copy()
    most = int(MAX_FLAGGED * valid.sum())
    for flagged in range(most + 1):
        if not valid.all():
            use = np.where(valid, use, impute(terms, use, valid))
            if lagged:
                terms[:, -1] = _yesterday(use)
        coefficients = _coefficients(terms, use, known)
        residuals = (use - terms @ coefficients)[valid]
        extreme, sigmas, spread = _extreme(residuals, terms.shape[1], floor)
        limit = critical_value(len(residuals), terms.shape[1], alpha)
        if sigmas <= limit or flagged == most:
            break
        valid[np.flatnonzero(valid)[extreme]] = False
    return Model(coefficients, valid, use, spread, limit)


_stored_test = stored(iterative_test)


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
