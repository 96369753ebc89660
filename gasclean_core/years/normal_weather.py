"""What a station's record says of its normal weather, and of its coldest day in 20 years."""

from dataclasses import dataclass

import numpy as np

from gasclean_core.domain.arrays import Days, Flags, Floats, Ints
from gasclean_core.domain.degree_days import YEAR, wind_factor
from gasclean_core.domain.series import Weather
from gasclean_core.wrangle.weather.memo import memoised
from gasclean_core.wrangle.weather.normals import fit_normals
from gasclean_core.wrangle.weather.stations import Station
from gasclean_core.years.exposure import Exposure, Usual, exposure_of

# Climate normals span 30 years. Older weather is colder than today's.
LONGEST_RECORD_YEARS = 30
# A record this long is cut to whole years, so that past results move once a year and not nightly.
# A shorter one needs every day that it has.
WHOLE_YEARS_FROM = 5
# A year's degree days vary by about 8%, so the mean of ten is within 3% of the true normal.
NORMAL_YEARS = 10
RETURN_YEARS = 20  # the design day is exceeded in one winter of this many
# The year is divided into this many seasons, and each must have been seen for so many days.
SEASONS, LEAST_SEASON_DAYS = 12, 10
# The year's coldest day falls in its three coldest months. It is known if this much of them is.
WINTER_SEASONS, LEAST_WINTER_SHARE = 3, 0.8
# The Gumbel scale of the yearly minimum is about this share of the standard deviation of winter
# days, as it is for the least of some twenty independent normal spells. That guess counts for as
# many years as this beside the minima that were seen, of which a short record has too few.
SCALE_PER_WINTER_SD, GUESS_YEARS = 0.45, 5


@dataclass(frozen=True)
class Climate:
    record: Exposure
    weight: Floats  # each day's part in the mean, such that every season counts alike
    usual: Usual
    design_f: float  # NaN if no winter is whole
    winters: int

    @property
    def years(self) -> float:
        return len(self.weight) / YEAR

    def normal_degree_days(self, response: Flags, balance_f: Floats) -> Floats:
        """The degree days of a mean day, for each trial and year of `balance_f`."""
        return self.record.degree_days(response, balance_f) @ self.weight


def climate_of(station: Station | None, weather: Weather, end: np.datetime64) -> Climate | None:
    """From the weather before `end`, so that later weather never changes a closed account.

    None if part of the year has never been seen.
    """
    day, temperature, wind = _record(station, weather, end)
    if not len(day):
        return None
    whole = int((day[-1] - day[0] + 2).astype(np.int64) // YEAR)
    # The record's years are counted from its first day, even if that is too old to be kept.
    year = np.floor((day.view(np.int64) - day[0].astype(np.int64)) / YEAR)
    kept = slice(None)
    if whole >= WHOLE_YEARS_FROM:
        kept = slice(*np.searchsorted(year, [whole - LONGEST_RECORD_YEARS, whole]))
    return _climate(day[kept], temperature[kept], wind[kept], year[kept])


@memoised
def _climate(day: Days, temperature: Floats, wind: Floats, year: Floats) -> Climate | None:
    season = (day.astype(np.int64) * (SEASONS / YEAR)).astype(np.int64) % SEASONS
    seen = np.bincount(season, minlength=SEASONS)
    if seen.min() < LEAST_SEASON_DAYS:
        return None
    winds = wind[~np.isnan(wind)]
    usual_wind = float(wind_factor(winds).mean()) if len(winds) else None
    usual = Usual(fit_normals(day, temperature), usual_wind)
    return Climate(
        exposure_of(day, temperature, wind, usual),
        1 / (SEASONS * seen[season]),
        usual,
        *_design_temperature(temperature, year, season),
    )


def _record(
    station: Station | None, weather: Weather, end: np.datetime64
) -> tuple[Days, Floats, Floats]:
    """The real days: the station's before the account began, and then the account's own."""
    own = np.flatnonzero(weather.given[: (end - weather.first).astype(np.int64)])
    day, temperature, wind = weather.first + own, weather.temperature_f[own], weather.wind_mph[own]
    if station is None:
        return day, temperature, wind
    earlier = slice(np.searchsorted(station.day, weather.first))
    return (
        np.concatenate([station.day[earlier], day]),
        np.concatenate([station.temperature_f[earlier], temperature]),
        np.concatenate([station.wind_mph[earlier], wind]),
    )


def _design_temperature(temperature: Floats, year: Floats, season: Ints) -> tuple[float, int]:
    """A Gumbel distribution fitted to each year's coldest day, and the number of those."""
    means = np.bincount(season, temperature) / np.bincount(season)
    in_winter = (means <= np.sort(means)[WINTER_SEASONS - 1])[season]
    firsts = np.flatnonzero(np.diff(year, prepend=-1))
    enough = LEAST_WINTER_SHARE * YEAR * WINTER_SEASONS / SEASONS
    whole = np.add.reduceat(in_winter.astype(np.int64), firsts) >= enough
    minima = np.minimum.reduceat(temperature, firsts)[whole]
    if not len(minima):
        return np.nan, 0
    guess = SCALE_PER_WINTER_SD * temperature[in_winter].std()
    squares = ((minima - minima.mean()) ** 2).sum() * 6 / np.pi**2
    scale = np.sqrt((GUESS_YEARS * guess**2 + squares) / (GUESS_YEARS + len(minima) - 1))
    beyond_mean = -np.log(-np.log(1 - 1 / RETURN_YEARS)) - np.euler_gamma
    return float(minima.mean() - scale * beyond_mean), len(minima)
