"""The years of one account: whether each can be modelled, its model, and its normalised use."""

from dataclasses import dataclass

import numpy as np
from scipy.special import fdtri

from gasclean_core.domain.arrays import Floats
from gasclean_core.domain.degree_days import YEAR
from gasclean_core.response import ChangePoint, DegreeDays, fit_by_level
from gasclean_core.years.periods import Years
from gasclean_core.years.uncertainty import gradient_of, months_of, variance_of

# CalTRACK allows a year to miss 37 days, and counts estimates as missing. A year with more is
# marked, and one with fewer days than this in all is not modelled.
MOST_MISSING_DAYS = 37
LEAST_DAYS = 329
LEAST_WEATHER_DAYS = 292  # eight in ten
LEAST_BILLS = 3.5  # quarterly bills, the first and last of them partly in other years
MOST_ESTIMATED = 0.5
# Use follows the weather if degree days explain this much of its variance from month to month,
# and more than chance would at this level. The second matters where bills are few.
LEAST_R_SQUARED, SIGNIFICANCE = 0.5, 0.05


@dataclass(frozen=True)
class YearModels:
    """A change-point model for each year, scaled to give the gas that the year really used.

    Only the correction for the weather then rests on its shape, and a building that fits badly
    still has its total right.
    """

    years: Years
    weather: DegreeDays  # by year
    model: ChangePoint
    weight: Floats  # of each period in the fit
    months: Floats  # as `months_of` gives them
    expected: Floats  # use a day
    residual: Floats  # of the part of each period that lies in the year; 0 if it is not fitted

    def cvrmse(self) -> Floats:
        weight, use = self.years.weight, self.years.use
        count, total = (weight > 0).sum(axis=1), weight.sum(axis=1)
        squares = np.vecdot((use - self.expected) ** 2, weight) / total
        unbiased = squares * count / (count - self.model.parameters)
        return np.sqrt(unbiased) * total / np.vecdot(use, weight)

    def in_weather(self, day: DegreeDays) -> tuple[Floats, Floats, Floats]:
        """Each year's use on a mean `day`, its logarithm's variance, and the degrees of freedom."""
        years, model = self.years, self.model
        use, gradient = model.predict(day)[:, 0], gradient_of(model, self.weather)
        days = years.days_inside * years.fitted
        share = days / np.vecdot(self.expected, days)[:, None]
        variance, freedom = variance_of(
            gradient,
            model.parameters,
            self.weight,
            self.residual,
            share,
            correction=gradient_of(model, day)[:, 0] / use[:, None] - np.vecmat(share, gradient),
            months=self.months,
        )
        # A supplier's estimates come from a model, so they hide their errors.
        measured = np.vecdot(days, years.periods.measured[years.rows]) / days.sum(axis=1)
        return use, variance / measured**2, freedom


def fit_years(years: Years, weather: DegreeDays) -> YearModels:
    """`weather` is of all the account's periods. A year that is `too_thin` gets NaN or nonsense."""
    weather = weather[years.rows]
    model, weight = fit_by_level(weather, years.use, years.weight)
    expected = model.predict(weather)
    use = years.use * _own_habits(years, weather, model, expected)
    days = years.days_inside * years.fitted
    scale = np.nan_to_num(np.vecdot(use, days) / np.vecdot(expected, days), posinf=0, neginf=0)
    expected = expected * scale[:, None]
    residual = (use - expected) * years.fitted
    return YearModels(
        years, weather, model.scaled(scale), weight, months_of(years), expected, residual
    )


def too_thin(years: Years) -> list[str | None]:
    """For each year, why it has too little for a model, if it has."""
    weather = np.vecdot(years.periods.real_weather[years.rows], years.days_inside).round()
    bills, gas = (np.vecdot(each, years.fitted) for each in (years.inside, years.use))
    facts = (years.days_covered, years.days_measured, weather.astype(int), bills, gas)
    return list(map(_too_thin, *(each.tolist() for each in facts)))


def missing_note(days: int, measured: int) -> str | None:
    if (missing := days - measured) <= MOST_MISSING_DAYS:
        return None
    return f"{missing} of its days are missing or estimated, where {MOST_MISSING_DAYS} are allowed"


def ignores_weather(models: YearModels) -> list[str | None]:
    """For each year, the reason to give if its use does not follow the weather."""
    weight, use, model = models.years.weight, models.years.use, models.model
    mean = np.vecdot(use, weight) / weight.sum(axis=1)
    parts = np.array([weight, weight * (use - mean[:, None]), weight * (use - models.expected)])
    days, *departures = np.matvec(models.months, parts)
    total, left = np.vecdot(np.square(departures), 1 / np.where(days > 0, days, np.inf))
    # Use that is the same every month leaves only rounding errors to explain.
    sloped = (model.heating_slope + model.cooling_slope).any(axis=1)
    varies = (total > 1e-12 * np.vecdot(use**2, weight)) & sloped
    r_squared = np.where(varies, np.maximum(1 - left / total, 0), 0)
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


def _too_thin(days: int, measured: int, weather: int, bills: float, gas: float) -> str | None:
    if days < LEAST_DAYS:
        return f"only {days} of its days have a value, and a model needs {LEAST_DAYS}"
    if weather < LEAST_WEATHER_DAYS:
        return f"only {weather} of its days have weather, and a model needs {LEAST_WEATHER_DAYS}"
    if (estimated := 1 - measured / days) > MOST_ESTIMATED:
        return f"{estimated:.0%} of it is estimated"
    if bills < LEAST_BILLS:
        return "it has fewer than four bills with weather, too few to tell heating from base load"
    return None if gas > 0 else "no gas was used"


def _own_habits(years: Years, weather: DegreeDays, model: ChangePoint, own: Floats) -> Floats:
    """What to multiply a bill by, to get what it would be if it lay wholly in this year.

    A bill across New Year is a mix of two years' habits, which their two models tell apart.
    """
    if years.days.max() == 1:
        return np.ones(own.shape)
    modelled = years.days_inside.sum(axis=1, where=years.fitted) > MOST_ESTIMATED * YEAR
    meets = (years.stop[:-1] == years.first[1:]) & modelled[:-1] & modelled[1:]
    at = np.arange(len(years.first))
    # A year with no neighbour uses its own model.
    neighbours = np.array([at - np.append(False, meets), at + np.append(meets, False)])
    before, after = model[neighbours].predict(weather)
    other = np.where(years.into_year == 0, before, after)
    whole = years.inside * own + (1 - years.inside) * other
    return np.divide(own, whole, out=np.ones(own.shape), where=whole > 0)
