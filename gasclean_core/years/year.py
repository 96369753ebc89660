"""One year of one account: whether it can be modelled, its model, and its normalised use."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import fdtri

from gasclean_core.domain.arrays import Flags, Floats, Ints
from gasclean_core.domain.degree_days import YEAR
from gasclean_core.years.change_point import ChangePoint, Periods, fit_change_point
from gasclean_core.years.exposure import Exposure
from gasclean_core.years.normal_weather import Climate
from gasclean_core.years.uncertainty import Variance, month_starts, variance_of

LEAST_DAYS = 329  # nine days in ten, as CalTRACK asks: no season can then be missing
LEAST_WEATHER_DAYS = 292  # eight in ten
# A bill is fitted if this much of its weather is real. The rest comes from the normals.
LEAST_WEATHER_SHARE = 0.5
LEAST_BILLS = 3.5  # quarterly bills, the first and last of them partly in other years
MOST_ESTIMATED = 0.5
# A bill across New Year also shows the other year's habits, so it counts for its share in this
# year, to this power: an eighth if half of it is inside.
EDGE_POWER = 3
# Use follows the weather if degree days explain this much of its variance from month to month,
# and more than chance would at this level. The second matters where bills are few.
LEAST_R_SQUARED, SIGNIFICANCE = 0.5, 0.05


@dataclass(frozen=True)
class History:
    """An account's periods that have a cleaned value. Days are counted from the weather's first."""

    start: Ints
    end: Ints
    cleaned: Floats
    estimated: Floats  # the share of each that no meter measured
    real_weather: Floats  # the share of its days that have real weather
    exposure: Exposure
    weekend: Flags  # of each day


@dataclass(frozen=True)
class Year:
    """The days of a history from `first` up to `stop`."""

    history: History
    first: int
    stop: int

    @cached_property
    def rows(self) -> slice:
        """The periods that lie in the year, wholly or in part."""
        low = self.history.end.searchsorted(self.first, "right")
        return slice(low, max(low, self.history.start.searchsorted(self.stop)))

    @cached_property
    def bounds(self) -> tuple[Ints, Ints]:
        """Those periods, cut to the year."""
        start, end = self.history.start[self.rows], self.history.end[self.rows]
        return np.maximum(start, self.first), np.minimum(end, self.stop)

    @cached_property
    def days(self) -> Ints:
        return self.bounds[1] - self.bounds[0]

    @cached_property
    def inside(self) -> Floats:
        return self.days / (self.history.end[self.rows] - self.history.start[self.rows])

    @cached_property
    def cleaned(self) -> Floats:
        """Each period's use in the year, shared by day."""
        return self.history.cleaned[self.rows] * self.inside

    @cached_property
    def estimated_share(self) -> float:
        return float(self.history.estimated[self.rows] @ self.days / self.days.sum())


@dataclass(frozen=True)
class Fitted:
    year: Year
    periods: Periods
    model: ChangePoint
    line: ChangePoint
    weight: Floats
    residual: Floats  # a day
    months: Ints


@dataclass(frozen=True)
class Normalised:
    model: ChangePoint
    line: ChangePoint  # with no seasonal term, so that its three figures can be used by themselves
    use: float
    variance: Variance
    cvrmse: float


def fit_year(year: Year) -> Fitted | str:
    """The year's model, or the reason why it has none."""
    if reason := _too_thin(year):
        return reason
    periods = periods_of(year)
    if not periods.use @ periods.weight:
        return "no gas was used"
    model, line, weight = fit_change_point(periods)
    start, end = year.history.start[year.rows], year.history.end[year.rows]
    residual = periods.use - predicted(model, year.history, start, end) / periods.days
    months = month_starts(year.bounds[0] - year.first, periods.days)
    fitted = Fitted(year, periods, model, line, weight, residual, months)
    return _ignores_weather(fitted) or fitted


def predicted(model: ChangePoint, history: History, start: Ints, end: Ints) -> Floats:
    """The model's use in each of these periods, which are in order."""
    days = slice(start[0], end[-1])
    running = np.append(0.0, model.predict(history.exposure[days], history.weekend[days]).cumsum())
    return running[end - start[0]] - running[start - start[0]]


def normalise(
    fitted: Fitted, before: ChangePoint | None, after: ChangePoint | None, climate: Climate
) -> Normalised:
    """The year's use in normal weather, given the models of the years on each side.

    The model is scaled to give the gas that was really used. Only the correction for the weather
    then rests on its shape, and a building that fits badly still has its total right.
    """
    year, periods = fitted.year, fitted.periods
    own = predicted(fitted.model, year.history, *year.bounds)
    gas = year.history.cleaned[year.rows] * _shares(fitted, own, before, after)
    used = float(gas.sum())
    line = model = fitted.model.scaled(used / own.sum())
    if fitted.line is not fitted.model:
        line = fitted.line.scaled(used / predicted(fitted.line, year.history, *year.bounds).sum())

    # The balance point's gradient is taken over a degree on each side of it.
    around = model.balance_f + np.array([0.0, -1.0, 1.0])
    normal = _gradient(model, climate.normal_degree_days(model.response, around)[:, None])[0]
    gradient = _gradient(model, periods.degree_days(model.response, around))
    a_day = model.base_load + model.slope * normal[1]
    correction = normal / a_day - year.days @ gradient / used
    residual = (gas - own) / year.days
    value, freedom = variance_of(
        gradient, fitted.weight, residual, year.days / used, correction, fitted.months
    )
    # Estimates come from a model, so they hide their errors and add no evidence.
    variance = Variance(value / (1 - year.estimated_share) ** 2, freedom)
    return Normalised(model, line, YEAR * a_day, variance, _cvrmse(fitted))


def _too_thin(year: Year) -> str | None:
    if (days := int(year.days.sum())) < LEAST_DAYS:
        return f"only {days} of its days have a value, and a model needs {LEAST_DAYS}"
    real = year.history.real_weather[year.rows]
    if (days := round(float(real @ year.days))) < LEAST_WEATHER_DAYS:
        return f"only {days} of its days have weather, and a model needs {LEAST_WEATHER_DAYS}"
    if year.inside[real >= LEAST_WEATHER_SHARE].sum() < LEAST_BILLS:
        return "it has fewer than four bills with weather, too few to tell heating from base load"
    if year.estimated_share > MOST_ESTIMATED:
        return f"{year.estimated_share:.0%} of it is estimated"
    return None


def periods_of(year: Year) -> Periods:
    history = year.history
    start, end = history.start[year.rows], history.end[year.rows]
    has_weather = history.real_weather[year.rows] >= LEAST_WEATHER_SHARE
    return Periods(
        exposure=history.exposure[start[0] : end[-1]],
        start=start - start[0],
        end=end - start[0],
        use=history.cleaned[year.rows] / (end - start),
        inside=year.inside,
        weight=(end - start) * year.inside**EDGE_POWER * has_weather,
        weekend=history.weekend[start],
    )


def _ignores_weather(fitted: Fitted) -> str | None:
    weight, use = fitted.periods.weight, fitted.periods.use
    parts = np.stack(
        [weight, weight * (use - weight @ use / weight.sum()), weight * fitted.residual]
    )
    sums = np.add.reduceat(parts, fitted.months, axis=1)
    days, *departures = sums[:, sums[0] > 0]
    total, left = (each**2 @ (1 / days) for each in departures)
    # Use that is the same every month leaves only rounding errors to explain.
    varies = total > 1e-12 * (weight @ use**2)
    r_squared = max(1 - left / total, 0.0) if varies and fitted.model.slope > 0 else 0.0
    terms = fitted.model.parameters - 1
    freedom = max(len(days) - terms - 1, 1)
    by_chance = 1 / (1 + freedom / (terms * fdtri(terms, freedom, 1 - SIGNIFICANCE)))
    if r_squared >= max(LEAST_R_SQUARED, by_chance):
        return None
    return (
        f"use does not follow the weather, which explains {r_squared:.0%} of how it varies "
        "through the year"
    )


def _shares(
    fitted: Fitted, own: Floats, before: ChangePoint | None, after: ChangePoint | None
) -> Floats:
    """How much of each period's gas was used in the year, going by the two years' models."""
    year, shares = fitted.year, fitted.year.inside.copy()
    start, end = year.history.start[year.rows], year.history.end[year.rows]
    for edge, other, low, high in (
        (0, before, start[0], year.first),
        (-1, after, year.stop, end[-1]),
    ):
        if low < high:
            span = np.array([low]), np.array([high])
            whole = own[edge] + predicted(other or fitted.model, year.history, *span)[0]
            shares[edge] = own[edge] / whole if whole else shares[edge]
    return shares


def _gradient(model: ChangePoint, degrees: Floats) -> Floats:
    """How a day's use moves with base load, slope and balance point, up to a scale for each."""
    columns = [np.ones(degrees.shape[1]), degrees[0], degrees[2] - degrees[1]]
    return np.array(columns[: model.parameters]).T


def _cvrmse(fitted: Fitted) -> float:
    weight = fitted.periods.weight
    count = np.count_nonzero(weight)
    squares = weight @ fitted.residual**2 / weight.sum() * count / (count - fitted.model.parameters)
    return float(np.sqrt(squares) * weight.sum() / (weight @ fitted.periods.use))
