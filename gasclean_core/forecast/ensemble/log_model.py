"""The log-linear model, for long daily series that never fall to nothing, such as an area's.

It regresses the logarithm of use on weather and calendar. What that leaves, the residual, is
forecast from its last value and its recent course.
"""

from dataclasses import dataclass

import numpy as np

from gasclean_core.domain.arrays import Flags, Floats, Ints
from gasclean_core.domain.degree_days import WEEK
from gasclean_core.forecast import intervals
from gasclean_core.forecast.context import Context
from gasclean_core.forecast.day_types import Calendar
from gasclean_core.forecast.ensemble.log_terms import log_terms
from gasclean_core.forecast.history import History
from gasclean_core.forecast.leads import Hindcast, at_leads
from gasclean_core.forecast.ridge import combined, fit_by_lead, fit_robustly, stacked

# Use under this share of the usual is a stop or a fault, and has no useful logarithm.
STOPPED = 0.03
# Most of a day's residual is still there the next day, so the fit is nearly one of daily changes.
PERSISTENCE = 0.92
HALF_LIFE_DAYS = 2000  # of a day's weight: holidays are rare, so old years are worth keeping
# How large a term's effect on log use is likely to be. The ridge is the noise's variance over the
# square of this, so a series that jumps about gets a plainer model.
LIKELY_EFFECT = 0.2
LEAST_NOISE = 0.01
FIRMNESS = 150.0  # draws the corrections toward none, which leaves the last residual as it is
MEAN_WINDOWS = (7, 28, 182)  # the residual goes part of the way back to its mean over each
# A week's mean that is further from a longer one than this many times the usual has found a new
# level, and is drawn back less the further it has gone.
REACH = 3.0
WEEKS = 8  # that show how each weekday has lately departed from the regression


@dataclass(frozen=True)
class LogFit:
    coefficients: Floats  # of `log_terms`
    weights: Floats  # of the corrections, a row for each lead
    reach: float  # `REACH`, in logarithms


@dataclass(frozen=True)
class LogModel:
    fit: LogFit
    fitted: Floats  # the regression's logarithm of use for each period, past and future

    def forecasts(self, rate: Floats, origins: Ints, leads: Ints) -> Floats:
        """Use per day by lead and origin. NaN from an origin with a stop in its last week."""
        anchor, corrections = _parts(self.fitted, self.fit.reach, rate, origins, leads)
        return np.exp(anchor + combined(self.fit.weights[leads - 1], corrections))


def fit_log_model(
    history: History, context: Context, calendar: Calendar, past: Hindcast, noise: float
) -> tuple[LogModel, Floats]:
    """The model, with what its `forecasts` gives for `past`. `noise` is the relative error."""
    terms, size = log_terms(context, calendar), len(history)
    least = STOPPED * np.nanmean(history.rate)
    running = (history.rate > least) & calendar.single[:size]
    rows = np.vstack([terms[:, :size], np.log(np.where(running, history.rate, 1))])
    weight = np.exp2(np.arange(1 - size, 0) / HALF_LIFE_DAYS)
    weight *= running[1:] & running[:-1] & history.real[1:]
    ridge = (max(noise, LEAST_NOISE) / LIKELY_EFFECT) ** 2
    coefficients = fit_robustly(rows[:, 1:] - PERSISTENCE * rows[:, :-1], weight, ridge)
    fitted = coefficients @ terms

    residual = residuals(history.rate, fitted)[0]
    strays = trailing_mean(residual, WEEK) - trailing_mean(residual, MEAN_WINDOWS[-1])
    reach = max(REACH * float(np.median(np.abs(strays))), LEAST_NOISE)
    anchor, corrections = _parts(fitted, reach, history.rate, past.origins, past.leads)
    counted = past.real & (past.actual > least) & np.isfinite(anchor)
    missed = np.where(counted, np.log(np.maximum(past.actual, least)) - anchor, 0)
    precision = intervals.precision(intervals.Errors(np.abs(missed), counted), np.ones_like(missed))
    learnt = fit_by_lead(corrections, missed, precision, np.zeros(corrections.shape[:2]), FIRMNESS)
    weights = at_leads(learnt, past.leads, np.arange(1, past.leads[-1] + 1))
    model = LogModel(LogFit(coefficients, weights, reach), fitted)
    return model, np.exp(anchor + combined(learnt, corrections))


def residuals(rate: Floats, fitted: Floats) -> tuple[Floats, Flags]:
    """Log use less `fitted`, carried on through gaps and stops; and which periods are stops."""
    share = rate / np.exp(fitted[: len(rate)])
    running = share > STOPPED
    latest = np.maximum.accumulate(running * np.arange(len(rate)))
    return np.log(np.where(running, share, 1))[latest], share <= STOPPED


def trailing_mean(values: Floats, window: int) -> Floats:
    """Of each value and those before it, up to `window` in all."""
    sums = np.cumsum(values)
    sums[window:] -= sums[:-window].copy()
    return sums / np.minimum(np.arange(1, len(values) + 1), window)


def _parts(
    fitted: Floats, reach: float, rate: Floats, origins: Ints, leads: Ints
) -> tuple[Floats, Floats]:
    """The regression moved by the last residual, and the corrections to that."""
    residual, stopped = residuals(rate, fitted)
    last = np.maximum(origins - 1, 0)
    targets = last + leads[:, None]
    same_weekday = targets - WEEK * -(-leads[:, None] // WEEK)
    means = [trailing_mean(residual, window) for window in MEAN_WINDOWS]
    departure = residual - means[0]
    habit = departure.copy()
    for back in range(WEEK, WEEK * WEEKS, WEEK):
        habit[back:] += departure[:-back]

    def toward(mean: Floats) -> Floats:
        week, way = means[0][last], (mean - means[0])[last]
        return week + way / np.maximum(np.abs(way) / reach, 1) ** 2

    def at(values: Floats, periods: Ints) -> Floats:
        return values.take(periods, mode="clip")

    latest, ahead = residual[last], at(fitted, targets)
    kinds = [
        at(residual, last - 1) - latest,
        at(residual, last - 2) - latest,
        *(toward(mean) - latest for mean in means),
        (at(habit, same_weekday) - at(habit, last - WEEK)) / WEEKS,
        at(residual, same_weekday) - at(residual, same_weekday - leads[:, None]),
        ahead - fitted[last],
    ]
    has_stopped = trailing_mean(stopped.astype(float), WEEK)[last] > 0
    return ahead + np.where(has_stopped, np.nan, latest), stacked(kinds, len(leads))
