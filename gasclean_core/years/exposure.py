"""The weather of a run of days, in each of the ways that a building may feel it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gasclean_core.domain.arrays import Days, Flags, Floats, Ints
from gasclean_core.domain.degree_days import wind_factor
from gasclean_core.wrangle.weather.normals import normals_on

# The gas trade's effective temperature is half today's and half yesterday's effective one: heavy
# walls take days to cool. What is left after eight days is under 1%.
_MEMORY = 0.5 ** np.arange(8) / (0.5 ** np.arange(8)).sum()
# Sunshine, the ground, mains water and the habit of turning heating on follow the season more than
# the day. So this share of what a building feels may be the normal temperature for the date. It is
# taken some days ahead, since sunshine leads the air by a month and the others do not.
SEASON_SHARE, SEASON_LEAD_DAYS = 0.25, 15
# What a building's heating may follow besides the day's own temperature. A response is a flag for
# each, in this order.
LAGGED, WINDY, SEASONAL = TERMS = range(3)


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

    def __getitem__(self, days: Ints) -> "Exposure":
        wind = None if self.wind is None else self.wind[days]
        return Exposure(
            self.temperature_f[days], self.effective_f[days], self.seasonal_f[days], wind
        )

    def degree_days(self, response: Flags, balance_f: Floats) -> Floats:
        """By trial, year and day, given a response by year and balance points by trial and year."""
        felt = self.temperature_f
        if response.any():
            felt = np.where(response[:, [LAGGED]], self.effective_f, felt)
            felt = felt + SEASON_SHARE * response[:, [SEASONAL]] * (self.seasonal_f - felt)
        degrees = balance_f[:, :, None] - felt
        np.maximum(degrees, 0, out=degrees)  # in place, so that it stays in the processor's cache
        if self.wind is not None and response[:, WINDY].any():
            degrees *= np.where(response[:, [WINDY]], self.wind, 1)
        return degrees


def exposure_of(day: Days, temperature_f: Floats, wind_mph: Floats, usual: Usual) -> Exposure:
    """A day without wind data is given the usual wind."""
    padded = np.concatenate([np.full(len(_MEMORY) - 1, temperature_f[0]), temperature_f])
    wind = None
    if usual.wind is not None:
        wind = np.where(np.isnan(wind_mph), 1.0, wind_factor(wind_mph) / usual.wind)
    seasonal = normals_on(usual.temperatures_f, day + SEASON_LEAD_DAYS)
    return Exposure(temperature_f, np.convolve(padded, _MEMORY, "valid"), seasonal, wind)
