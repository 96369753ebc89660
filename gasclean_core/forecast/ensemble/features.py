"""What is known of a day on the day before, for the steps that correct the linear models."""

from typing import NamedTuple

import numpy as np

from gasclean_core.domain.arrays import Floats, Ints
from gasclean_core.domain.degree_days import SATURDAY
from gasclean_core.forecast.context import Context
from gasclean_core.forecast.day_types import Calendar, season_angle, shifted
from gasclean_core.forecast.ensemble.log_model import trailing_mean
from gasclean_core.forecast.ensemble.log_terms import MEMORY_DAYS
from gasclean_core.response import smoothed

MEMORIES = (0.7, 0.85)  # of the temperature that was felt in the last few days
# How much of a day off a Saturday, a bridge day and a working day at the year's end are.
PARTLY_OFF = (0.8, 0.4, 0.5)


class FromUse(NamedTuple):
    """A value for each day, from the use before it. None depends on the account's size."""

    step: Floats  # the forecast's change from the day before
    disagreement: Floats  # between the two linear models
    # How far the last residual, and then the last log use, were from their earlier values.
    residual_day: Floats
    residual_week: Floats
    residual_year: Floats
    use_day: Floats
    use_week: Floats
    use_year: Floats


def known_ahead(context: Context, calendar: Calendar) -> Floats:
    """What weather and calendar give: a row for each feature and a column for each day."""
    angle = season_angle(context.edges)
    partly = np.array([calendar.weekday == SATURDAY, calendar.bridge, calendar.year_end])
    fully = calendar.listed | (calendar.weekday > SATURDAY)
    off = np.maximum(fully, (partly.T * PARTLY_OFF).max(axis=1))
    rows = [np.cos(angle), np.sin(angle), calendar.from_new_year, calendar.weekday]
    rows += [off, shifted(off, 1), shifted(off, -1)]
    if context.weather:
        daily = context.weather.temperature
        today = context.means(daily)
        felt, slow = (context.means(smoothed(daily, each, MEMORY_DAYS)) for each in MEMORIES)
        rows += [today, felt, today - shifted(today, 1), today - slow]
        rows.append(shifted(today, 1) - shifted(felt, 2))
    return np.array(rows, float)


def from_use(use: Floats, residual: Floats, days: Ints, mean: Floats, apart: Floats) -> FromUse:
    """For `days`, whose day-ahead forecasts are `mean`. `use` and `residual` are logarithms."""
    last = days - 1
    moves = [
        (values - earlier)[last]
        for values in (residual, use)
        for earlier in (shifted(values, 1), trailing_mean(values, 7), trailing_mean(values, 365))
    ]
    return FromUse(np.log(mean) - use[last], apart, *moves)
