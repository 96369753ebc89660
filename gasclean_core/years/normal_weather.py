"""What a station's record says of its normal year, a cold year, and the coldest day in 20 years."""

from dataclasses import dataclass, field

import numpy as np

from gasclean_core.domain.arrays import Days, Floats, Ints
from gasclean_core.domain.degree_days import YEAR, wind_factor
from gasclean_core.domain.series import Account, Weather
from gasclean_core.response import (
    USUAL_BALANCE_F,
    DegreeDays,
    Exposure,
    Response,
    Usual,
    degree_days_of,
    exposure_of,
)
from gasclean_core.response.exposure import SEASON_LEAD_DAYS
from gasclean_core.wrangle.weather.doubts import without_doubted
from gasclean_core.wrangle.weather.memo import memoised
from gasclean_core.wrangle.weather.normals import fit_normals, normals_on
from gasclean_core.wrangle.weather.stations import Station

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
# A cold year is one in ten, which lies this many standard deviations from normal. A warm one too.
ONE_IN_TEN = 1.28
# A heating season's mean temperature varies by about this share of what its days vary by. That
# guess also counts for `GUESS_YEARS`.
YEAR_SD_PER_DAY_SD = 0.22
LEAST_YEAR_SHARE = 0.8  # of its days, for a year's mean to be known
WEEKEND_SHARE = 2 / 7


@dataclass(frozen=True)
class Climate:
    record: Exposure
    weight: Floats  # each day's part in the mean, such that every season counts alike
    normals_f: Floats  # for each day of the year
    cold_year_f: float  # how much colder than normal the heating season of a cold year is
    design_f: float  # NaN if no winter is whole
    winters: int
    _normal_days: dict[tuple[Response, bool], DegreeDays] = field(default_factory=dict)

    @property
    def years(self) -> float:
        return len(self.weight) / YEAR

    def usual_on(self, day: Days) -> Usual:
        return Usual(normals_on(self.normals_f, day + SEASON_LEAD_DAYS), self.record.usual.wind)

    def normal_day(self, response: Response, *, cooling: bool) -> DegreeDays:
        """One period, which is the mean day of a normal year. It is kept for other accounts."""
        if (response, cooling) not in self._normal_days:
            day = np.arange(len(self.weight))
            each = degree_days_of(self.record, day, day + 1, response, cooling=cooling)
            weight = self.weight[:, None]
            self._normal_days[response, cooling] = DegreeDays(
                each.heating @ weight,
                None if each.cooling is None else each.cooling @ weight,
                np.ones(1),
                np.full(1, WEEKEND_SHARE),
            )
        return self._normal_days[response, cooling]


def climate_for(account: Account, station: Station | None) -> Climate | None:
    if account.weather is None:
        return None
    station = station and without_doubted(station, account.marks)
    return climate_of(station, account.weather, account.series.end[-1])


def usual_weather(
    day: Days, temperature_f: Floats, wind_mph: Floats, known: slice = slice(None)
) -> Usual:
    """What is usual on these days, going by the `known` ones alone."""
    normals = normals_on(fit_normals(day[known], temperature_f[known]), day + SEASON_LEAD_DAYS)
    winds = wind_mph[known][~np.isnan(wind_mph[known])]
    return Usual(normals, float(wind_factor(winds).mean()) if len(winds) else 1.0)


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
    normals = fit_normals(day, temperature)
    return Climate(
        exposure_of(temperature, wind, usual_weather(day, temperature, wind)),
        1 / (SEASONS * seen[season]),
        normals,
        _cold_year(temperature, normals_on(normals, day), year),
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


def _cold_year(temperature: Floats, normal: Floats, year: Floats) -> float:
    """From each year's mean departure in the heating season, which is at least half of the year."""
    heating = normal <= max(USUAL_BALANCE_F, np.median(normal))
    departure, number = (temperature - normal)[heating], (year - year[0]).astype(np.int64)[heating]
    days = np.bincount(number)
    whole = days >= LEAST_YEAR_SHARE * YEAR * heating.mean()
    means = np.bincount(number, departure)[whole] / days[whole]
    squares = len(means) * means.var() if len(means) else 0.0
    guess = YEAR_SD_PER_DAY_SD * departure.std()
    variance = (GUESS_YEARS * guess**2 + squares) / (GUESS_YEARS + max(len(means) - 1, 0))
    return ONE_IN_TEN * float(np.sqrt(variance))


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
