"""The columns of the log-linear model, in which weather and calendar act in proportion to use."""

import numpy as np

from gasclean_core.domain.arrays import Floats
from gasclean_core.domain.degree_days import FRIDAY, MONDAY, cooling_degree_days
from gasclean_core.forecast.context import Context
from gasclean_core.forecast.day_types import Calendar, season_angle, shifted
from gasclean_core.response import smoothed
from gasclean_core.response.terms import COOLING_BASE_F, DEGREES_PER_UNIT, log_degree_days

MAIN_BASE = 3  # of the rows of `log_degree_days`, the one that other effects vary with
# Today's temperature, and what is felt of it after about a day, three days and ten.
MEMORIES = (0.4, 0.7, 0.9)
MEMORY_DAYS = 45
HARMONICS = 12  # of the year; enough to show a summer shutdown of a few weeks
# Terms that let an effect vary with the season are kept small, so the ridge holds them back more.
MINOR = 0.5


def log_terms(context: Context, calendar: Calendar, harmonics: int = HARMONICS) -> Floats:
    """A row for each term and a column for each day. The first row is 1."""
    angle = season_angle(context.edges) * np.arange(1, harmonics + 1)[:, None]
    waves = MINOR * np.stack([np.cos(angle), np.sin(angle)], axis=1).reshape(2 * harmonics, -1)
    rows, winter = [np.ones(waves.shape[1]), waves], waves[0]
    if weather := context.weather:
        felt = [smoothed(weather.temperature, memory, MEMORY_DAYS) for memory in MEMORIES]
        cold = context.means(log_degree_days(np.array([weather.temperature, *felt])[:, None]))
        cooling = cooling_degree_days(weather.temperature, COOLING_BASE_F) / DEGREES_PER_UNIT
        today, lately = cold[0, MAIN_BASE] - 1, cold[2, MAIN_BASE] - 1
        winter = cold[1, MAIN_BASE] - 1
        rows += [
            cold.reshape(-1, len(today)),
            # The same cold counts for less in autumn, until the heating has been switched on.
            today * waves[:4],
            lately * waves[:4],
            (today + 1) * (context.means(weather.wind_factor) - 1),
            context.means(cooling),
        ]
    kinds = _day_kinds(calendar)
    return np.vstack([*rows, kinds, kinds * winter, _around_holidays(calendar)])


def _day_kinds(calendar: Calendar) -> Floats:
    holiday, year_end = calendar.holiday, calendar.year_end
    weekdays = (calendar.weekday == np.arange(7)[:, None]) & ~holiday & calendar.single
    return np.vstack([weekdays, holiday, calendar.bridge, year_end, year_end & ~calendar.day_off])


def _around_holidays(calendar: Calendar) -> Floats:
    """A holiday also slows the days beside it, and a long weekend more than a day in midweek."""
    holiday, weekend, working = calendar.holiday, calendar.weekend, ~calendar.day_off
    after, before = shifted(holiday, 1), shifted(holiday, -1)
    return np.array(
        [
            after & working,
            before & working,
            after & weekend,
            before & weekend,
            shifted(holiday, -2) & weekend,
            calendar.listed & weekend,
            holiday & (calendar.weekday == MONDAY),
            holiday & (calendar.weekday == FRIDAY),
        ],
        float,
    )
