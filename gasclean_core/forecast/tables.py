"""An account's forecast, and its rows of `forecasts`, `forecast_models` and `year_ahead`."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from gasclean_core.domain.arrays import DAY, Columns, Floats, Texts, from_rows
from gasclean_core.domain.degree_days import MONTHS
from gasclean_core.domain.findings import Analysis, Fault, Forecast
from gasclean_core.domain.series import Account, sum_over
from gasclean_core.forecast import year_ahead
from gasclean_core.forecast.forecaster import Forecaster
from gasclean_core.forecast.history import cleaned_history, net_export, with_projects
from gasclean_core.forecast.horizon import future_edges
from gasclean_core.forecast.stopped import stopped_since
from gasclean_core.forecast.training import periods_to_fit, train
from gasclean_core.settings import Settings
from gasclean_core.wrangle.weather.stations import Station
from gasclean_core.years.normal_weather import Climate, climate_for
from gasclean_core.years.periods import years_before


@dataclass(frozen=True)
class ChosenForecast(Forecast):
    forecaster: Forecaster | None = None  # None where there is nothing to forecast
    stopped_since: np.datetime64 | None = None  # set if it is forecast to go on reading zero
    export: float = 0.0  # what the forecaster's use a day is too high by; see `net_export`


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
    history = with_projects(cleaned_history(series, cleaned, status, faults), account.projects)
    export = net_export(history, settings)
    history = replace(history, rate=history.rate + export)
    fitted = periods_to_fit(account, history)
    forecaster = train(account, history, edges, len(edges) - 1, settings, fitted)
    prediction = forecaster.predict(forecaster.history.rate, history.real)
    days = forecaster.context.days[len(history) :]
    centre, half = prediction.centre * days, prediction.half_width * days
    weather = forecaster.context.weather_source[len(history) :]
    centre, lower, upper = [centre, np.maximum(centre - half, 0), centre + half] - export * days
    stopped = stopped_since(series, cleaned, faults)
    if stopped is not None:  # `upper` still allows for the old use coming back
        centre, lower, upper = np.zeros(len(days)), np.zeros(len(days)), np.maximum(upper, 0)
    periods = (edges[:-1], edges[1:])
    return ChosenForecast(*periods, centre, lower, upper, weather, forecaster, stopped, export)


def forecast_tables(
    analysis: Analysis, settings: Settings, station: Station | None = None
) -> dict[str, Columns]:
    account = analysis.account
    ahead = forecast(account, analysis.cleaned, analysis.status, settings, analysis.faults)
    if ahead.forecaster is None:
        return {}
    choice = ahead.forecaster.choice
    if ahead.stopped_since is not None:
        reason = f"It has read zero since {ahead.stopped_since}, so it is forecast to use nothing."
        choice = replace(choice, reason=reason)
    temperature, wind = _weather_means(account, ahead.forecaster)
    unit = account.series.unit
    return {
        "forecasts": {
            "period_start": ahead.start,
            "period_end": ahead.end,
            "forecast": ahead.forecast,
            "lower": ahead.lower,
            "upper": ahead.upper,
            "unit": np.full(len(ahead.start), unit, object),
            "weather": ahead.weather,
            "temperature_f": temperature,
            "wind_mph": wind,
        },
        "forecast_models": from_rows([vars(choice)]),
        "year_ahead": _year_ahead(ahead, ahead.forecaster, climate_for(account, station), unit),
    }


def _weather_means(account: Account, forecaster: Forecaster) -> Floats:
    """The temperature and the wind that each future period is forecast from."""
    context, now = forecaster.context, len(forecaster.history)
    if account.weather is None or context.weather is None:
        return np.full((2, len(context.days) - now), np.nan)
    start, end = context.edges[now:-1], context.edges[now + 1 :]
    temperature = sum_over(context.weather.temperature, context.edges[0], start, end)
    wind = sum_over(account.weather.wind_mph, account.weather.first, start, end)
    means: Floats = np.array([temperature, wind]) / context.days[now:]
    return means.round(2)


def _to_forecasts(ahead: ChosenForecast, normal: float) -> float:
    """The factor that makes a normal day agree with 12 monthly forecasts in normal weather."""
    if len(ahead.start) < MONTHS or normal <= 0 or (ahead.weather[1:] == "given").any():
        return 1.0
    days = (ahead.end[MONTHS - 1] - ahead.start[0]) / DAY
    if days == MONTHS:  # they are days, not months
        return 1.0
    return float(ahead.forecast[:MONTHS].sum() / days + ahead.export) / normal


def _year_ahead(
    ahead: ChosenForecast, forecaster: Forecaster, climate: Climate | None, unit: str
) -> Columns:
    if ahead.stopped_since is not None:
        a_day = np.zeros(3)
    elif (modelled := year_ahead.use_a_day(forecaster, climate)) is not None:
        a_day = modelled * _to_forecasts(ahead, modelled[1]) - ahead.export
    else:
        return {}
    start = ahead.start[0]
    end = np.datetime64(years_before(start.item(), -1))
    cold, normal, warm = a_day * ((end - start) / DAY)
    row = {"period_start": start, "period_end": end, "cold": cold, "normal": normal, "warm": warm}
    return from_rows(
        [row | {"colder_by_f": climate.cold_year_f if climate else np.nan, "unit": unit}]
    )
