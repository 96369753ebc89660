"""The forecaster: an account's chosen model, with intervals from that model's own past errors."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gasclean_core.domain.arrays import Columns, Days, Flags, Floats, Texts, from_rows
from gasclean_core.domain.findings import Analysis, Fault, Forecast
from gasclean_core.domain.series import Account
from gasclean_core.forecast import intervals
from gasclean_core.forecast.choice import Choice, choose, size_of
from gasclean_core.forecast.context import Context, context_of
from gasclean_core.forecast.degree_day.degree_day_model import DegreeDayModel, fit_degree_day_model
from gasclean_core.forecast.degree_day.restating import in_present_state
from gasclean_core.forecast.degree_day.terms import terms_for
from gasclean_core.forecast.degree_day.tuning import BILLED, DAILY
from gasclean_core.forecast.ensemble.blend import Ensemble
from gasclean_core.forecast.history import History, cleaned_history
from gasclean_core.forecast.horizon import future_edges
from gasclean_core.forecast.leads import hindcast
from gasclean_core.settings import Settings

# No forecast is more than this many times the highest use on file, however cold it gets.
MOST_OVER_PEAK = 3.0


@dataclass(frozen=True)
class Prediction:
    """Use per day, for each lead."""

    centre: Floats
    half_width: Floats
    usual: float  # the account's mean, at its usual level


@dataclass(frozen=True)
class Forecaster:
    """Trained once. It can then forecast from the end of its history or from any later period."""

    history: History  # brought to the account's present state
    context: Context
    model: DegreeDayModel
    ensemble: Ensemble | None
    choice: Choice
    spread: intervals.Spread

    def predict(self, rate: Floats, real: Flags) -> Prediction:
        """The periods that follow those in `rate`."""
        now, window, spread = len(rate), self.model.tuning.error_window, self.spread
        origins = np.arange(max(now - window, 0), now + 1)
        leads = np.arange(1, len(spread.half_widths) + 1)
        forecasts, recent = self.model.forecasts(rate, origins, leads)
        if self.ensemble:
            forecasts = self.ensemble.forecasts(rate, real, origins, leads, forecasts)
        forecasts = np.minimum(forecasts, MOST_OVER_PEAK * np.fmax.reduce(rate, initial=0))

        past, ahead, edges = origins[:-1], slice(now, now + len(leads)), self.context.edges
        scale = intervals.error_scale(forecasts, recent.usual)
        errors = intervals.errors_of(rate[past], forecasts[:1, :-1], scale[:1, :-1], real[past])
        unrest = intervals.unrest(errors, spread.usual_error, window)[-1]
        doubts = [
            spread.half_widths * unrest * scale[:, -1],
            intervals.NORMAL_QUANTILE * recent.level[-1] * self.model.weather_doubt[ahead],
            recent.usual[-1] * intervals.unseen_season(edges[0], edges[now], edges[ahead]),
        ]
        return Prediction(forecasts[:, -1], np.hypot.reduce(doubts), recent.usual[-1])


@dataclass(frozen=True)
class ChosenForecast(Forecast):
    choice: Choice | None = None  # None where there is nothing to forecast


def forecast(
    account: Account,
    cleaned: Floats,
    status: Texts,
    settings: Settings,
    faults: Sequence[Fault] = (),
) -> ChosenForecast:
    """The account's next days or months, as period totals with 90% intervals.

    There are none for an account without one cleaned value.
    """
    series = account.series
    edges = future_edges(series, settings) if np.isfinite(cleaned).any() else series.end[:0]
    if len(edges) < 2:
        none = np.empty(0)
        return ChosenForecast(edges[:0], edges[:0], none, none, none, np.empty(0, object))
    history = cleaned_history(series, cleaned, status, faults)
    forecaster = train(account, history, edges, len(edges) - 1, settings)
    prediction = forecaster.predict(forecaster.history.rate, history.real)
    days = forecaster.context.days[len(history) :]
    centre, half = prediction.centre * days, prediction.half_width * days
    weather = forecaster.context.weather_source[len(history) :]
    lower, upper = np.maximum(centre - half, 0), centre + half
    return ChosenForecast(edges[:-1], edges[1:], centre, lower, upper, weather, forecaster.choice)


def forecast_tables(analysis: Analysis, settings: Settings) -> dict[str, Columns]:
    """The account's rows of `forecasts` and `forecast_models`."""
    account = analysis.account
    ahead = forecast(account, analysis.cleaned, analysis.status, settings, analysis.faults)
    if ahead.choice is None:
        return {}
    return {
        "forecasts": {
            "period_start": ahead.start,
            "period_end": ahead.end,
            "forecast": ahead.forecast,
            "lower": ahead.lower,
            "upper": ahead.upper,
            "unit": np.full(len(ahead.start), account.series.unit, object),
            "weather": ahead.weather,
        },
        "forecast_models": from_rows([vars(ahead.choice)]),
    }


def train(
    account: Account, history: History, future: Days, leads: int, settings: Settings
) -> Forecaster:
    """A forecaster of up to `leads` steps, for the periods between the edges `future`."""
    tuning, now = BILLED if history.billed else DAILY, len(history)
    context = context_of(account, np.append(history.edges, future[1:]), now, history.billed)
    terms = terms_for(context)
    size = size_of(history, account.series.unit, settings)
    history = in_present_state(history, context, terms, tuning, large=size == "large")
    past = hindcast(history, leads)
    model, plain, recent = fit_degree_day_model(history, context, terms, past, tuning)
    choice, ensemble, forecasts = choose(history, context, model, past, plain, size)
    lead_days = context.days[now : now + leads].cumsum()
    spread = intervals.spread_of(forecasts, recent.usual, past, lead_days, tuning.error_window)
    return Forecaster(history, context, model, ensemble, choice, spread)
