"""The degree days of an account's periods, in the way that its own readings show it feels them."""

from dataclasses import dataclass

import numpy as np

from gasclean_core.domain.arrays import Floats
from gasclean_core.domain.series import Weather
from gasclean_core.domain.stored_fits import stored
from gasclean_core.response import (
    DegreeDays,
    Response,
    Usual,
    best_response,
    degree_days_of,
    exposure_of,
)
from gasclean_core.years.normal_weather import usual_weather
from gasclean_core.years.periods import Periods

YEAR_DAYS = 365
RESPONSE_YEARS = 3  # more would cost time, and seldom change the choice
LEAST_RESPONSE_DAYS = 180  # bills, or fewer days than this, get the plain response


@dataclass(frozen=True)
class FeltWeather:
    """An account's daily weather, and what its heating follows."""

    weather: Weather
    usual: Usual
    cooling: bool

    def over(self, periods: Periods, response: Response) -> DegreeDays:
        weather = self.weather
        exposure = exposure_of(weather.temperature_f, weather.wind_mph, self.usual)
        weekend = None
        if (periods.end - periods.start == 1).any():
            weekend = ~np.is_busday(weather.first + np.arange(len(weather.given)))
        return degree_days_of(
            exposure, periods.start, periods.end, response, cooling=self.cooling, day_off=weekend
        )

    def response(self, periods: Periods, first: int, stop: int) -> Response:
        """From the daily readings between two days.

        Only whole years from the first of them count, so the choice is made once a year.
        """
        daily = periods.evidence & (periods.end - periods.start == 1) & (periods.real_weather > 0)
        daily &= (periods.start >= first) & (periods.end <= stop)
        if daily.sum() < LEAST_RESPONSE_DAYS:
            return Response()
        use = np.full(stop, np.nan)
        use[periods.start[daily]] = periods.corrected[daily]
        first = max(first, int(periods.start[periods.end - periods.start == 1][0]))
        if years := (stop - first) // YEAR_DAYS:
            stop = first + years * YEAR_DAYS
            first = stop - min(years, RESPONSE_YEARS) * YEAR_DAYS
        days, weather = slice(first, stop), self.weather
        return _response(
            weather.first + first,
            weather.temperature_f[days],
            weather.wind_mph[days],
            use[days].reshape(min(max(years, 1), RESPONSE_YEARS), -1),
            self.cooling,
        )


@stored
def _response(
    first: np.datetime64, temperature_f: Floats, wind_mph: Floats, use: Floats, cooling: bool
) -> Response:
    day = first + np.arange(use.size)
    exposure = exposure_of(temperature_f, wind_mph, usual_weather(day, temperature_f, wind_mph))
    return best_response(exposure, use, ~np.is_busday(day), cooling=cooling)
