"""The weather of a run of days, in each of the ways that a building may feel it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gasclean_core.domain.arrays import Days, Floats
from gasclean_core.domain.degree_days import heating_degree_days, wind_factor
from gasclean_core.wrangle.weather.normals import normals_on

# The gas trade's effective temperature is half today's and half yesterday's effective one: heavy
# walls take days to cool. What is left after eight days is under 1%.
_MEMORY = 0.5 ** np.arange(8) / (0.5 ** np.arange(8)).sum()
# Sunshine, the ground, mains water and the habit of turning heating on follow the season more than
# the day. So this share of what a building feels may be the normal temperature for the date. It is
# taken some days ahead, since sunshine leads the air by a month and the others do not.
SEASON_SHARE, SEASON_LEAD_DAYS = 0.25, 15


class Response(NamedTuple):
    """What a building's heating follows besides the day's own temperature."""

    lagged: bool = False
    windy: bool = False
    seasonal: bool = False


class Usual(NamedTuple):
    """What a station's weather is as a rule."""

    temperatures_f: Floats  # for each day of the year
    wind: float | None  # the mean wind factor


@dataclass(frozen=True)
class Exposure:
    temperature_f: Floats
    effective_f: Floats
    seasonal_f: Floats
    wind: Floats | None  # the wind factor, scaled to be 1 in the station's usual wind

    def __getitem__(self, days: slice) -> "Exposure":
        wind = None if self.wind is None else self.wind[days]
        return Exposure(
            self.temperature_f[days], self.effective_f[days], self.seasonal_f[days], wind
        )

    def degree_days(self, response: Response, balance_f: Floats) -> Floats:
        """A row for each balance point, and a column for each day."""
        felt = self.effective_f if response.lagged else self.temperature_f
        if response.seasonal:
            felt = felt + SEASON_SHARE * (self.seasonal_f - felt)
        degrees = heating_degree_days(felt, balance_f[:, None])
        return degrees * self.wind if response.windy and self.wind is not None else degrees


def exposure_of(day: Days, temperature_f: Floats, wind_mph: Floats, usual: Usual) -> Exposure:
    """A day without wind data is given the usual wind."""
    padded = np.concatenate([np.full(len(_MEMORY) - 1, temperature_f[0]), temperature_f])
    wind = None
    if usual.wind is not None:
        wind = np.where(np.isnan(wind_mph), 1.0, wind_factor(wind_mph) / usual.wind)
    seasonal = normals_on(usual.temperatures_f, day + SEASON_LEAD_DAYS)
    return Exposure(temperature_f, np.convolve(padded, _MEMORY, "valid"), seasonal, wind)
