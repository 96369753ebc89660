"""Trees on the day-ahead errors of the linear models, for the series that are worth the time.

They learn what no sum of effects can: that a holiday saves more in winter on a Monday, or that
the first cold spell of autumn draws less gas than the same cold in spring.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from gasclean_core.domain.arrays import Flags, Floats, Ints
from gasclean_core.forecast.context import Context, smoothed
from gasclean_core.forecast.day_types import SATURDAY, Calendar, season_angle, shifted
from gasclean_core.forecast.ensemble.log_model import LogModel, residuals, trailing_mean
from gasclean_core.forecast.ensemble.log_terms import MEMORY_DAYS

# Extremely randomised trees (Geurts and others, 2006). More of them gain next to nothing.
FOREST = {"n_estimators": 80, "min_samples_leaf": 5, "max_features": 0.35, "random_state": 0}
LONGEST_HISTORY = 3650  # days; it bounds the time that a fit takes
LARGEST_ERROR = 3.0  # mean errors; a fault that was missed must not be learnt as a habit
MEMORIES = (0.7, 0.85)  # of the temperature that was felt in the last few days
# How much of a day off a Saturday, a bridge day and a working day at the year's end are.
PARTLY_OFF = (0.8, 0.4, 0.5)
# The share of one day's correction that the next day inherits, through its lag.
CARRIED = 0.7


@dataclass(frozen=True)
class Trees:
    forest: Any
    known_ahead: Floats  # the features that weather and calendar give, a column for each day
    log_model: LogModel

    def factors(self, rate: Floats, forecasts: Floats, disagreement: Floats) -> Floats:
        """What to multiply `forecasts` by, which are of the days that follow `rate`.

        Each later day is corrected as a day-ahead forecast, with the forecasts as its lags.
        """
        now, path = len(rate), np.append(rate, forecasts)
        days = np.arange(now, len(path))
        rows = _features(self.known_ahead, self.log_model, path, days, forecasts, disagreement)
        each = self.forest.predict(rows)
        return np.exp(np.convolve(each, CARRIED ** np.arange(len(each)))[: len(each)])


def fit_trees(
    context: Context,
    calendar: Calendar,
    log_model: LogModel,
    rate: Floats,
    counted: Flags,
    forecasts: Floats,
    disagreement: Floats,
) -> Trees:
    """From a day-ahead forecast of each period in `rate`, and how far its two models differ."""
    from sklearn.ensemble import ExtraTreesRegressor  # takes a second to load

    days = np.flatnonzero(counted)[-LONGEST_HISTORY:]
    known_ahead = _known_ahead(context, calendar)
    rows = _features(known_ahead, log_model, rate, days, forecasts[days], disagreement[days])
    errors = np.log(rate[days] / forecasts[days])
    largest = LARGEST_ERROR * np.abs(errors).mean()
    forest = ExtraTreesRegressor(**FOREST).fit(rows, errors.clip(-largest, largest))
    return Trees(forest, known_ahead, log_model)


def _known_ahead(context: Context, calendar: Calendar) -> Floats:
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


def _features(
    known_ahead: Floats,
    log_model: LogModel,
    rate: Floats,
    days: Ints,
    forecasts: Floats,
    disagreement: Floats,
) -> Floats:
    """A row for each of `days`, from the use before it. None depends on the account's size."""
    residual = residuals(rate, log_model.fitted)[0]
    use, last = residual + log_model.fitted[: len(rate)], days - 1
    rows = [np.log(forecasts) - use[last], disagreement]
    for values in (residual, use):
        earlier = (shifted(values, 1), trailing_mean(values, 7), trailing_mean(values, 365))
        rows += [(values - each)[last] for each in earlier]
    return np.vstack([known_ahead[:, days], rows]).T
