"""The forecaster: a degree-day model, moved to the account's present level and recent use."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gasclean_core.domain.arrays import DAY, Days, Flags, Floats, Texts
from gasclean_core.domain.findings import Fault, Forecast
from gasclean_core.domain.series import Account
from gasclean_core.forecast import intervals
from gasclean_core.forecast.baseline import fit_baseline
from gasclean_core.forecast.history import History, cleaned_history
from gasclean_core.forecast.horizon import future_edges
from gasclean_core.forecast.recent import Baseline, first_weights, fit_weights, recent_use
from gasclean_core.forecast.terms import terms_for
from gasclean_core.forecast.tuning import BILLED, DAILY, Tuning
from gasclean_core.settings import Settings

# Corrections and intervals are learnt from this many of the latest periods: three years of days.
LEARNING_PERIODS = 1095
# No forecast is more than this many times the highest use on file, however cold it gets.
MOST_OVER_PEAK = 3.0


@dataclass(frozen=True)
class Prediction:
    """Use per day, for each lead."""

    centre: Floats
    half_width: Floats
    usual: float  # the account's mean, at its usual level


@dataclass(frozen=True)
class Lessons:
    """What forecasting an account's own history taught."""

    weights: Floats  # of the corrections, a row for each lead
    half_widths: Floats  # in error scales, for each lead
    usual_error: float  # in error scales, one step ahead
    worst_error: float  # in half-widths, one step ahead


@dataclass(frozen=True)
class Forecaster:
    """Trained once. It can then forecast from the end of its history or from any later period."""

    tuning: Tuning
    edges: Days  # of the periods past and future, which the next three follow
    baseline: Baseline
    weather_doubt: Floats  # the standard deviation that unknown weather gives the baseline
    weather: Texts
    lessons: Lessons

    def predict(self, rate: Floats, real: Flags) -> Prediction:
        """The periods that follow those in `rate`."""
        now, window, lessons = len(rate), self.tuning.error_window, self.lessons
        origins = np.arange(max(now - window, 0), now + 1)
        leads = np.arange(1, len(lessons.weights) + 1)
        recent = recent_use(rate, self.baseline, origins, leads, self.tuning)
        ceiling = MOST_OVER_PEAK * np.fmax.reduce(rate, initial=0)
        forecasts = np.minimum(recent.corrected(lessons.weights), ceiling)
        usual = recent.usual_level * self.baseline.mean
        scale = intervals.error_scale(forecasts, usual)

        past = origins[:-1]
        errors = intervals.errors_of(rate[past], forecasts[:1, :-1], scale[:1, :-1], real[past])
        unrest = intervals.unrest(errors, lessons.usual_error, window)[-1]
        ahead = slice(now, now + len(leads))
        doubts = [
            lessons.half_widths * unrest * scale[:, -1],
            intervals.NORMAL_QUANTILE * recent.level[-1] * self.weather_doubt[ahead],
            usual[-1] * intervals.unseen_season(self.edges[0], self.edges[now], self.edges[ahead]),
        ]
        return Prediction(forecasts[:, -1], np.hypot.reduce(doubts), usual[-1])


def forecast(
    account: Account,
    cleaned: Floats,
    status: Texts,
    settings: Settings,
    faults: Sequence[Fault] = (),
) -> Forecast:
    """The account's next days or months, as period totals with 90% intervals.

    There are none for an account without one cleaned value. Of `faults`, level shifts are used.
    """
    series = account.series
    edges = future_edges(series, settings) if np.isfinite(cleaned).any() else series.end[:0]
    if len(edges) < 2:
        none = np.empty(0)
        return Forecast(edges[:0], edges[:0], none, none, none, np.empty(0, object))
    history = cleaned_history(series, cleaned, status, faults)
    forecaster = train(account, history, edges, len(edges) - 1)
    prediction = forecaster.predict(history.rate, history.real)
    days = np.diff(edges) / DAY
    centre, half = prediction.centre * days, prediction.half_width * days
    weather = forecaster.weather[len(history) :]
    return Forecast(
        edges[:-1], edges[1:], centre, np.maximum(centre - half, 0), centre + half, weather
    )


def train(account: Account, history: History, future: Days, leads: int) -> Forecaster:
    """A forecaster of up to `leads` steps, for the periods between the edges `future`."""
    tuning = BILLED if history.billed else DAILY
    edges = np.append(history.edges, future[1:])
    terms = terms_for(account, edges, history.edges[-1], history.billed)
    coefficients = fit_baseline(history, terms.values, tuning)
    rate, days = np.maximum(terms.values @ coefficients, 0), np.diff(edges) / DAY
    past = slice(len(history))
    baseline = Baseline(rate, days, float(rate[past] @ days[past] / days[past].sum()))
    lessons = _learn(history, baseline, (future[1 : leads + 1] - future[0]) / DAY, tuning)
    doubt = np.abs(terms.swing @ coefficients)
    return Forecaster(tuning, edges, baseline, doubt, terms.weather, lessons)


def _learn(history: History, baseline: Baseline, lead_days: Floats, tuning: Tuning) -> Lessons:
    """Forecast the history from each of its own periods, and learn from how that went."""
    size = len(history)
    leads = np.arange(1, len(lead_days) + 1)
    origins = np.arange(max(size - LEARNING_PERIODS, 0), size)
    targets = np.minimum(origins + leads[:, None] - 1, size)
    real = np.append(history.real, False)[targets] & (origins > 0)
    actual = np.where(real, np.append(history.rate, 0)[targets], 0)
    recent = recent_use(history.rate, baseline, origins, leads, tuning)

    def attempt(weights: Floats) -> tuple[intervals.Errors, Floats]:
        forecasts = recent.corrected(weights)
        scale = intervals.error_scale(forecasts, recent.usual_level * baseline.mean)
        return intervals.errors_of(actual, forecasts, scale, real), scale

    first = first_weights(leads, tuning)
    weights = fit_weights(recent, actual, intervals.precision(*attempt(first)), first)
    errors = attempt(weights)[0]
    usual_error = float(errors.means[0])
    unrest = intervals.unrest(errors, usual_error, tuning.error_window)[:-1]
    calmed = intervals.Errors(errors.size / unrest, errors.counted)
    half_widths = intervals.half_widths(calmed, lead_days)
    return Lessons(weights, half_widths, usual_error, calmed.size[0].max() / half_widths[0])
