"""A station's rows of `temperatures`: the weather that its accounts' models are given."""

from collections.abc import Sequence

import numpy as np

from gasclean_core.domain.arrays import Columns
from gasclean_core.domain.display import F_PER_C, FREEZING_F
from gasclean_core.domain.marks import Mark
from gasclean_core.forecast.context import outlook_of
from gasclean_core.settings import Settings
from gasclean_core.wrangle.weather.doubts import implausible_spells, without_doubted
from gasclean_core.wrangle.weather.stations import Station, weather_for

SOURCES = np.array(["normal", "interpolated", "given"], object)


def station_temperatures(
    station: Station, marks: Sequence[Mark], days: Sequence[np.datetime64], settings: Settings
) -> Columns:
    """`days` are the first with a reading, the first without one, and the first not forecast."""
    first, end, until = days
    station = without_doubted(station, [*marks, *implausible_spells(station, until)])
    weather, _ = weather_for(station, first, end, until, settings)
    if weather is None or weather.measured is None:
        return {}
    day = np.arange(first, until)
    temperature = outlook_of(weather, first, until, int((day < end).sum())).temperature
    return {
        "day": day,
        "temperature_f": temperature.round(2),
        "temperature_c": ((temperature - FREEZING_F) / F_PER_C).round(2),
        "wind_mph": weather.wind_mph.round(2),
        "source": SOURCES[weather.given.astype(int) + weather.measured],
        "future": day >= end,
    }
