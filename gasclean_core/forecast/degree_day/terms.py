"""What weather and calendar say about each period: the columns of the degree-day model."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from gasclean_core.domain.arrays import Floats
from gasclean_core.forecast.context import PERSISTENCE, Context, Outlook
from gasclean_core.forecast.day_types import Calendar, season_angle
from gasclean_core.response import regression_terms
from gasclean_core.response.exposure import MEMORY_DAYS
from gasclean_core.response.terms import HEATING_BASES_F

# On bills, waves and degree days tell much the same story. Smaller waves meet a firmer ridge,
# so the degree days are believed first.
WAVES_BESIDE_WEATHER = 0.5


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
    now = context.trained
    # Thermal lag washes out over a bill.
    terms = partial(regression_terms, lags=context.calendar is not None, cooling=context.cooling)
    values = context.means(terms(weather.temperature, weather.wind_factor))
    if not weather.doubt.any():
        return values, np.zeros_like(values[:, now:])
    today = context.slots[now]
    since = max(today - MEMORY_DAYS, 0)
    temperature, doubt = weather.temperature[since:], weather.doubt[since:]
    colder, milder = (
        context.means(terms(each, weather.wind_factor[since:])[:, today - since :], now)
        for each in (temperature - doubt, temperature + doubt)
    )
    values[:, now:] = (colder + milder) / 2
    # Mild and cold spells partly cancel over a bill.
    spell = (1 + PERSISTENCE) / (1 - PERSISTENCE)
    cancelling = np.sqrt(spell / np.maximum(context.unknown_days[now:], spell))
    return values, cancelling * (colder - milder) / 2
