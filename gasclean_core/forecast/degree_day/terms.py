"""What weather and calendar say about each period: the columns of the degree-day model."""

from dataclasses import dataclass

import numpy as np

from gasclean_core.domain.arrays import Floats
from gasclean_core.domain.degree_days import cooling_degree_days, heating_degree_days
from gasclean_core.forecast.context import PERSISTENCE, Context, Outlook, smoothed
from gasclean_core.forecast.day_types import Calendar, season_angle, shifted

# The published bases of 55 and 65 F, and a colder one for plant that runs out of capacity.
HEATING_BASES_F = np.array([[40.0], [55.0], [65.0]])
COOLING_BASE_F = 65.0
DEGREES_PER_UNIT = 10.0  # brings degree days to the size of the other columns, for the ridge
# On bills, waves and degree days tell much the same story. Smaller waves meet a firmer ridge,
# so the degree days are believed first.
WAVES_BESIDE_WEATHER = 0.5
# The share of yesterday's heat that rooms, and then walls and the ground, still hold today.
THERMAL_LAGS = (0.5, 0.85)
MEMORY_DAYS = 30  # under 1% of the longer lag is left after this


@dataclass(frozen=True)
class Terms:
    """A row for each term and a column for each period, in means per day. The first row is 1."""

    values: Floats
    swing: Floats  # for the last rows and columns: what one standard deviation of weather adds
    cold: Floats  # the one term that best stands for the need to heat


def terms_for(context: Context) -> Terms:
    seasons = _seasons(context)
    if context.weather is None:
        heating, cold = np.empty((0, len(context.days))), seasons[1]
        swing = heating[:, context.trained :]
    else:
        heating, swing = _weather_terms(context, context.weather)
        cold = heating[len(HEATING_BASES_F) - 1]
        seasons[1:] *= 1 if context.calendar else WAVES_BESIDE_WEATHER
    kinds = _day_terms(context.calendar, cold) if context.calendar else []
    return Terms(np.vstack([seasons, *kinds, heating]), swing, cold)


def _seasons(context: Context) -> Floats:
    """A constant and yearly waves. Part of a year can pin down only the midwinter wave."""
    angle = season_angle(context.edges)
    cos = np.cos(angle)
    waves = [np.ones(len(angle)), cos]
    if context.sees_all_seasons:
        sin = np.sin(angle)
        waves += [sin, 2 * cos**2 - 1, 2 * sin * cos]
    return np.array(waves)


def _day_terms(calendar: Calendar, cold: Floats) -> list[Floats]:
    """Weekdays, holidays and the year's end, and what a closed building saves in the cold."""
    weekdays = np.where(calendar.single, calendar.weekday == np.arange(7)[:, None], 1 / 7)
    closed = np.array([calendar.holiday, calendar.year_end & ~calendar.day_off], float)
    return [weekdays, closed, weekdays[5:] * cold, closed * cold]


def _weather_terms(context: Context, weather: Outlook) -> tuple[Floats, Floats]:
    """Mean degree days for every period, and their swing for the future ones.

    A day of unknown weather is taken once colder and once milder than is likeliest: a normal May
    has no degree days, but a real one has.
    """
    billed, now = context.calendar is None, context.trained
    values = context.means(_degree_days(weather.temperature, weather.wind_factor, billed))
    if not weather.doubt.any():
        return values, np.zeros_like(values[:, now:])
    today = context.slots[now]
    since = max(today - MEMORY_DAYS, 0)
    temperature, doubt = weather.temperature[since:], weather.doubt[since:]
    colder, milder = (
        context.means(
            _degree_days(each, weather.wind_factor[since:], billed)[:, today - since :], now
        )
        for each in (temperature - doubt, temperature + doubt)
    )
    values[:, now:] = (colder + milder) / 2
    # Mild and cold spells partly cancel over a bill.
    spell = (1 + PERSISTENCE) / (1 - PERSISTENCE)
    cancelling = np.sqrt(spell / np.maximum(context.unknown_days[now:], spell))
    return values, cancelling * (colder - milder) / 2


def _degree_days(temperature: Floats, wind: Floats, billed: bool) -> Floats:
    """A row for each kind of degree day. Thermal lag washes out over a bill."""
    heating = heating_degree_days(temperature, HEATING_BASES_F) * wind
    if billed:
        return heating / DEGREES_PER_UNIT
    today = (heating[1] + heating[2]) / 2
    rows = [heating, shifted(today, 1), cooling_degree_days(temperature, COOLING_BASE_F)]
    for memory in THERMAL_LAGS:
        felt = smoothed(temperature, memory, MEMORY_DAYS)
        rows.append(heating_degree_days(felt, HEATING_BASES_F[1:]))
    return np.vstack(rows) / DEGREES_PER_UNIT
