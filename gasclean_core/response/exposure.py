"""The weather of a run of days, in each of the ways that a building may feel it."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gasclean_core.domain.arrays import Floats
from gasclean_core.domain.degree_days import wind_factor

# The share of yesterday's heat that a building still holds today. The first is for its rooms, and
# gives the gas trade's effective temperature. The second is for its walls and the ground.
THERMAL_LAGS = (0.5, 0.85)
MEMORY_DAYS = 30  # under 1% of the longer lag is left after this many days
# Sunshine, the ground, mains water and the habit of turning heating on follow the season more than
# the day. So this share of what a building feels may be the normal temperature for the date.
SEASON_SHARE = 0.25
# That normal is taken this many days ahead, since sunshine leads the air by about a month.
SEASON_LEAD_DAYS = 15


class Response(NamedTuple):
    """What a building's heating follows besides the day's own temperature."""

    lagged: bool = False  # the days before
    windy: bool = False
    seasonal: bool = False  # the normal temperature for the date


PLAIN = Response()


class Usual(NamedTuple):
    """What a station's weather is as a rule."""

    seasonal_f: Floats | None = None  # for each day, the normal `SEASON_LEAD_DAYS` later
    wind: float = 1.0  # the mean wind factor


@dataclass(frozen=True)
class Exposure:
    """Each array has a value for each day."""

    temperature_f: Floats
    wind_mph: Floats  # NaN where there is no wind data
    usual: Usual

    @cached_property
    def effective_f(self) -> Floats:
        return smoothed(self.temperature_f, THERMAL_LAGS[0])

    @cached_property
    def wind(self) -> Floats:
        """The wind factor, scaled to be 1 in the usual wind and on a day with no wind data."""
        return np.where(np.isnan(self.wind_mph), 1.0, wind_factor(self.wind_mph) / self.usual.wind)

    def felt_f(self, response: Response) -> Floats:
        felt = self.effective_f if response.lagged else self.temperature_f
        if response.seasonal and self.usual.seasonal_f is not None:
            return felt + SEASON_SHARE * (self.usual.seasonal_f - felt)
        return felt


def exposure_of(
    temperature_f: Floats, wind_mph: Floats | None = None, usual: Usual | None = None
) -> Exposure:
    if wind_mph is None:
        wind_mph = np.full(len(temperature_f), np.nan)
    return Exposure(temperature_f, wind_mph, usual or Usual())


def smoothed(values: Floats, memory: float, days: int = MEMORY_DAYS) -> Floats:
    """A mean of the last `days` values, in which each counts `memory` times as much as the next."""
    fading = memory ** np.arange(days)
    padded = np.concatenate([np.full(days - 1, values[0]), values])
    return np.asarray(np.convolve(padded, fading / fading.sum(), "valid"), float)
