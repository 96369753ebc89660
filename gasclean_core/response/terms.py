"""Degree days for each day or bill, from one set of balance points.

A balance point is the outdoor temperature below which a building heats, or above which it cools.
All figures are means per day, so that bills of any length and single days can share a fit.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gasclean_core.domain.arrays import Days, Flags, Floats, Ints
from gasclean_core.domain.degree_days import cooling_degree_days, heating_degree_days, wind_factor
from gasclean_core.domain.series import Weather
from gasclean_core.response.exposure import (
    PLAIN,
    THERMAL_LAGS,
    Exposure,
    Response,
    exposure_of,
    smoothed,
)

# A change-point fit tries each of these, and then interpolates between them.
BALANCE_STEP_F = 2.5
BALANCE_POINTS_F = np.arange(30.0, 80.1, BALANCE_STEP_F)
USUAL_BALANCE_F = 60.0  # 15.5 C, for readings too few to place a balance point of their own
# A regression takes three of them at once, and so bends where it needs to: the gas trade's 55 and
# 65 F, and a colder one for plant that runs out of capacity.
HEATING_BASES_F = np.array([40.0, 55.0, 65.0])
COOLING_BASE_F = 65.0
# A regression's degree days are in tens, so that one prior or penalty suits all of its terms.
DEGREES_PER_UNIT = 10.0
# An area's buildings start to heat at many temperatures, so its model takes five balance points,
# and rounds off the bend at each over a few degrees.
LOG_BASES_F = np.array([40.0, 50.0, 57.5, 65.0, 72.5])
ROUNDING_F = 4.0
# Use is a base load plus heating, so its logarithm follows that of degree days plus a constant.
BASE_LOAD_DEGREES = 7.0


@dataclass(frozen=True)
class DegreeDays:
    """The weather of some periods, as a change-point model needs it.

    `heating` and `cooling` are by balance point and period. Axes before those make a batch.
    """

    heating: Floats
    cooling: Floats | None  # None where use is not expected to rise in hot weather
    days: Floats  # the length of each period
    days_off: Floats  # the share of each period that is a weekend or a holiday

    def __getitem__(self, periods: slice | Ints | Flags) -> "DegreeDays":
        """Some of the periods. Rows of positions give a batch, such as one for each year."""

        def picked(degree_days: Floats) -> Floats:
            return np.moveaxis(degree_days[..., periods], degree_days.ndim - 2, -2)

        cooling = None if self.cooling is None else picked(self.cooling)
        return DegreeDays(picked(self.heating), cooling, self.days[periods], self.days_off[periods])

    @cached_property
    def day_kinds(self) -> Floats:
        """The share of each period that is working days, and then the share that is days off."""
        return np.stack([1 - self.days_off, self.days_off], axis=-2)


def degree_days_over(
    weather: Weather,
    start: Days,
    end: Days,
    response: Response = PLAIN,
    *,
    cooling: bool = False,
    day_off: Flags | None = None,
) -> DegreeDays:
    """For periods in order, from `start` up to `end`. `day_off` has a flag for each weather day."""
    exposure = exposure_of(weather.temperature_f, weather.wind_mph)
    low, high = weather.index(start), weather.index(end)
    return degree_days_of(exposure, low, high, response, cooling=cooling, day_off=day_off)


def degree_days_of(
    exposure: Exposure,
    low: Ints,
    high: Ints,
    response: Response = PLAIN,
    *,
    cooling: bool = False,
    day_off: Flags | None = None,
) -> DegreeDays:
    """The same, for periods given as positions among the days of `exposure`."""
    felt = exposure.felt_f(response)[: high[-1]]
    below = BALANCE_POINTS_F[:, None] - felt
    above = means_over(np.maximum(-below, 0), low, high) if cooling else None
    np.maximum(below, 0, out=below)
    if response.windy:
        below *= exposure.wind[: high[-1]]
    off = np.zeros(len(low)) if day_off is None else means_over(day_off.astype(float), low, high)
    return DegreeDays(means_over(below, low, high), above, (high - low).astype(float), off)


def regression_terms(
    temperature_f: Floats, wind: Floats, *, lags: bool, cooling: bool = False
) -> Floats:
    """Degree days in tens, with a row for each term and a column for each day.

    The first rows are from `HEATING_BASES_F`, times the wind factor. `lags` adds the terms that
    only daily readings can tell apart: yesterday, and the heat held in rooms and walls. Those
    include cooling, since even gas use goes on falling as a summer day gets hotter.
    """
    rows = [heating := heating_degree_days(temperature_f, HEATING_BASES_F[:, None]) * wind]
    if lags:
        today = heating[1:].mean(axis=0)
        rows.append(np.concatenate([today[:1], today[:-1]]))
    if lags or cooling:
        rows.append(cooling_degree_days(temperature_f, COOLING_BASE_F))
    for memory in THERMAL_LAGS if lags else ():
        felt = smoothed(temperature_f, memory)
        rows.append(heating_degree_days(felt, HEATING_BASES_F[1:, None]))
        if cooling:
            rows.append(cooling_degree_days(felt, COOLING_BASE_F))
    return np.vstack(rows) / DEGREES_PER_UNIT


def log_degree_days(temperature_f: Floats) -> Floats:
    """For a model of the logarithm of use. There is a row for each of `LOG_BASES_F`."""
    below = LOG_BASES_F[:, None] - temperature_f
    rounded = (below + np.sqrt(below**2 + ROUNDING_F**2)) / 2
    return np.log1p(rounded / BASE_LOAD_DEGREES)


def regression_terms_over(
    weather: Weather, start: Days, end: Days, *, lags: bool, cooling: bool = False
) -> Floats:
    """`regression_terms`, with a column for each period from `start` up to `end`."""
    wind = wind_factor(weather.wind_mph)
    daily = regression_terms(weather.temperature_f, wind, lags=lags, cooling=cooling)
    return means_over(daily, weather.index(start), weather.index(end))


def means_over(daily: Floats, low: Ints, high: Ints) -> Floats:
    """Means along the last axis, over periods in order: each from day `low` up to day `high`."""
    days = high - low
    if days.max() == 1:
        return daily.take(low, axis=-1)
    # Every second stretch between these edges is a period. The last runs to the array's end.
    edges = np.array([low, high]).T.ravel()[:-1]
    return np.add.reduceat(daily[..., : high[-1]], edges, axis=-1)[..., ::2] / days
