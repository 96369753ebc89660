"""Cutting an account in two, so that nothing in the second part has touched the first."""

from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from gasclean_core.domain.arrays import DAY
from gasclean_core.domain.series import Account, Meter, Series, Weather
from gasclean_core.settings import Settings
from gasclean_core.wrangle.weather.normals import fit_normals, normals_on
from gasclean_core.wrangle.weather.stations import Station, weather_for

# With less than a season, or a handful of bills, there is no model whose training could matter.
LEAST_TRAINING_DAYS = 90
LEAST_TRAINING_READINGS = 6


@dataclass(frozen=True)
class Holdout:
    training: Account  # up to the last reading before the held-out periods
    whole: Account  # up to the last of them; no day's weather is filled from a later day's
    first: int  # the first held-out period


def hold_out(account: Account, days: int, settings: Settings, fold: int = 1) -> Holdout | None:
    """Hold out the periods mostly in a span of `days`: fold 1 is the last span, 2 the one before.

    Only periods of the grain in which that span ends are held out, and all later ones are dropped.
    None if there is no such period, or too little before them.
    """
    series = account.series
    if not len(series):
        return None
    middles = (series.start - series.end[-1]) / DAY + series.days / 2
    series = _head(series, int(np.searchsorted(middles, -days * (fold - 1))))
    if not len(series):
        return None
    other_grain = np.flatnonzero(series.billed != series.billed[-1])
    grain_first = int(other_grain[-1]) + 1 if len(other_grain) else 0
    # The training history must end in the grain that is forecast.
    first = max(int(np.searchsorted(middles, -days * fold)), grain_first + 1)
    read = np.flatnonzero(np.isfinite(series.observed[:first]))
    enough = len(read) >= LEAST_TRAINING_READINGS and series.days[read].sum() >= LEAST_TRAINING_DAYS
    if not enough or first >= len(series):
        return None
    training = _head(series, int(read[-1]) + 1)
    before, throughout = _weather(account.weather, training, settings)
    marks = tuple(mark for mark in account.marks if mark.start < training.end[-1])
    meters = _meters_before(account.meters, training.end[-1])
    return Holdout(
        replace(account, series=training, weather=before, marks=marks, meters=meters),
        replace(account, series=series, weather=throughout, meters=()),
        first,
    )


def _meters_before(meters: tuple[Meter, ...], end: np.datetime64) -> tuple[Meter, ...]:
    return tuple(
        replace(meter, series=_head(meter.series, size))
        for meter in meters
        if (size := int(np.searchsorted(meter.series.end, end, "right")))
    )


def _head(series: Series, size: int) -> Series:
    columns = {field.name: getattr(series, field.name) for field in fields(series)}
    cut: dict[str, Any] = {k: v[:size] for k, v in columns.items() if isinstance(v, np.ndarray)}
    return replace(series, **cut)


def _weather(
    weather: Weather | None, training: Series, settings: Settings
) -> tuple[Weather | None, Weather | None]:
    """Weather for the training days, filled from those alone, and the same carried on.

    A run interpolates across a gap, which looks ahead. Here a later day that the station did not
    report takes the normals of the training days.
    """
    if weather is None:
        return None, None
    measured = weather.given if weather.measured is None else weather.measured
    wind_measured = measured if weather.wind_measured is None else weather.wind_measured
    day = weather.first + np.arange(len(measured)) * DAY
    wind = np.where(wind_measured, weather.wind_mph, np.nan)
    end = training.end[-1]
    seen, later = measured & (day < end), day >= end
    station = Station(day[seen], weather.temperature_f[seen], wind[seen])
    before = weather_for(station, training.start[0], end, end, settings)[0]
    if before is None:
        return None, None
    normals = normals_on(fit_normals(station.day, station.temperature_f), day[later])
    usual_wind = before.wind_mph.mean()
    reported = np.isfinite(wind[later] + usual_wind)
    return before, Weather(
        before.first,
        np.append(
            before.temperature_f, np.where(measured[later], weather.temperature_f[later], normals)
        ),
        np.append(before.wind_mph, np.where(reported, wind[later], usual_wind)),
        np.append(before.given, measured[later]),
    )
