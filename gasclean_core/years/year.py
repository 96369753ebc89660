"""The years of one account: whether each can be modelled, its model, and its normalised use."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.special import fdtri

from gasclean_core.domain.arrays import Floats
from gasclean_core.domain.degree_days import YEAR
from gasclean_core.years.change_point import ChangePoint, Solution, fit_change_point
from gasclean_core.years.normal_weather import Climate
from gasclean_core.years.periods import LEAST_WEATHER_SHARE, Periods, Year, periods_of
from gasclean_core.years.uncertainty import Variance, months_of, variance_of

LEAST_DAYS = 329  # nine days in ten, as CalTRACK asks: no season can then be missing
LEAST_WEATHER_DAYS = 292  # eight in ten
LEAST_BILLS = 3.5  # quarterly bills, the first and last of them partly in other years
MOST_ESTIMATED = 0.5
# Use follows the weather if degree days explain this much of its variance from month to month,
# and more than chance would at this level. The second matters where bills are few.
LEAST_R_SQUARED, SIGNIFICANCE = 0.5, 0.05


@dataclass(frozen=True)
class Normalised:
    """One year's figures."""

    model: ChangePoint
    # These are of the model with no seasonal term, so that they can be used by themselves.
    base_load: float
    slope: float
    balance_f: float
    use: float
    variance: Variance
    cvrmse: float


Outcome = Normalised | str  # a year's figures, or why it has none


def outcomes_of(years: Sequence[Year], climate: Climate) -> list[Outcome]:
    """A year that begins where the one before it in the list ends is its neighbour."""
    found: dict[Year, Outcome] = {year: why for year in years if (why := _too_thin(year))}
    if tried := [year for year in years if year not in found]:
        periods = periods_of(tried)
        solution = fit_change_point(periods)
        reasons = _ignores_weather(periods, solution.model)
        found |= {year: why for year, why in zip(tried, reasons, strict=True) if why}
        if kept := [year for year in tried if year not in found]:
            if len(kept) < len(tried):
                periods = periods_of(kept)
                at = np.array([why is None for why in reasons])
                weight = solution.weight[at, : periods.weight.shape[1]]
                solution = Solution(solution.model[at], solution.line[at], weight)
            found |= zip(kept, _normalise(kept, periods, solution, climate), strict=True)
    return [found[year] for year in years]


def predicted(model: ChangePoint, year: Year) -> Floats:
    """What one year's model gives for each whole period of any year."""
    periods = periods_of([year])
    return model.predictor(periods)(periods.start, periods.end)[0]


def _too_thin(year: Year) -> str | None:
    if (days := year.days_covered) < LEAST_DAYS:
        return f"only {days} of its days have a value, and a model needs {LEAST_DAYS}"
    real = year.history.real_weather[year.rows]
    if (days := round(float(real @ year.days))) < LEAST_WEATHER_DAYS:
        return f"only {days} of its days have weather, and a model needs {LEAST_WEATHER_DAYS}"
    has_weather = real >= LEAST_WEATHER_SHARE
    if year.inside @ has_weather < LEAST_BILLS:
        return "it has fewer than four bills with weather, too few to tell heating from base load"
    estimated = year.history.estimated[year.rows] @ year.days / year.days_covered
    if estimated > MOST_ESTIMATED:
        return f"{estimated:.0%} of it is estimated"
    return None if year.cleaned @ has_weather else "no gas was used"


def _ignores_weather(periods: Periods, model: ChangePoint) -> list[str | None]:
    weight, use = periods.weight, periods.use
    mean = np.vecdot(use, weight) / weight.sum(axis=1)
    residual = use - model.predictor(periods)(periods.start, periods.end) / periods.days
    parts = np.array([weight, weight * (use - mean[:, None]), weight * residual])
    days, *departures = np.matvec(months_of(periods), parts)
    total, left = np.vecdot(np.square(departures), 1 / np.where(days > 0, days, np.inf))
    # Use that is the same every month leaves only rounding errors to explain.
    varies = (total > 1e-12 * np.vecdot(use**2, weight)) & (model.slope > 0)
    r_squared = np.where(varies, np.maximum(1 - left / np.where(varies, total, 1), 0), 0)
    terms = model.parameters - 1
    freedom = np.maximum((days > 0).sum(axis=1) - terms - 1, 1)
    by_chance = 1 / (1 + freedom / (terms * fdtri(terms, freedom, 1 - SIGNIFICANCE)))
    return [
        None
        if share >= max(LEAST_R_SQUARED, least)
        else f"use does not follow the weather, which explains {share:.0%} of how it varies "
        "through the year"
        for share, least in zip(r_squared.tolist(), by_chance.tolist(), strict=True)
    ]


def _normalise(
    years: Sequence[Year], periods: Periods, solution: Solution, climate: Climate
) -> list[Normalised]:
    """Each year's use in normal weather.

    The model is scaled to give the gas that was really used. Only the correction for the weather
    then rests on its shape, and a building that fits badly still has its total right.
    """
    predict = solution.model.predictor(periods)
    own = predict(*periods.bounds)
    gas = periods.use * periods.days * _shares(years, periods, solution.model, own)
    used = gas.sum(axis=1)
    line = model = solution.model.scaled(used / own.sum(axis=1))
    if solution.line is not solution.model:
        by_line = solution.line.predictor(periods)(*periods.bounds)
        line = solution.line.scaled(used / by_line.sum(axis=1))

    # The balance point's gradient is taken over a degree on each side of it.
    around = model.balance_f + np.array([[0.0], [-1.0], [1.0]])
    normal = _gradient(model, climate.normal_degree_days(model.response, around)[:, :, None])[:, 0]
    gradient = _gradient(model, periods.degree_days(model.response, around))
    a_day = model.base_load + model.slope * normal[:, 1]
    share = periods.days_inside / used[:, None]
    value, freedom = variance_of(
        gradient,
        model.parameters,
        solution.weight,
        residual=(gas - own) / np.maximum(periods.days_inside, 1),
        share=share,
        correction=normal / a_day[:, None] - np.vecmat(share, gradient),
        months=months_of(periods),
    )
    # Estimates come from a model, so they hide their errors and add no evidence.
    measured = np.vecdot(1 - periods.estimated, periods.days_inside)
    value /= (measured / periods.days_inside.sum(axis=1)) ** 2
    variances = map(Variance, value.tolist(), freedom.tolist())
    cvrmse = _cvrmse(periods, model, predict(periods.start, periods.end))
    figures = np.array([line.base_load, line.slope, line.balance_f, YEAR * a_day]).tolist()
    models = (model[at : at + 1] for at in range(len(years)))
    return list(map(Normalised, models, *figures, variances, cvrmse.tolist()))


def _shares(years: Sequence[Year], periods: Periods, model: ChangePoint, own: Floats) -> Floats:
    """How much of each period's gas was used in the year, going by the two years' models."""
    inside = periods.days_inside / periods.days
    if periods.daily.all():
        return inside
    # A year with no neighbour uses its own model.
    meets = np.array([False, *(a.stop == b.first for a, b in pairwise(years)), False])
    at = np.arange(len(years))
    before, after = model[at - meets[:-1]], model[at + meets[1:]]
    whole = (
        before.predictor(periods)(periods.start, periods.bounds[0])
        + own
        + after.predictor(periods)(periods.bounds[1], periods.end)
    )
    return np.divide(own, whole, out=inside, where=whole != 0)


def _gradient(model: ChangePoint, degrees: Floats) -> Floats:
    """How a day's use moves with base load, slope and balance point, up to a scale for each."""
    with_balance = (degrees[2] - degrees[1]) * model.balance_fitted[:, None]
    return np.stack([np.ones(degrees.shape[1:]), degrees[0], with_balance], axis=-1)


def _cvrmse(periods: Periods, model: ChangePoint, fitted: Floats) -> Floats:
    weight, residual = periods.weight, periods.use - fitted / periods.days
    count, total = (weight > 0).sum(axis=1), weight.sum(axis=1)
    squares = np.vecdot(residual**2, weight) / total * count / (count - model.parameters)
    return np.sqrt(squares) * total / np.vecdot(periods.use, weight)
