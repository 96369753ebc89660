"""What a forecast goes by besides readings: the calendar, and the given or likeliest weather."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gasclean_core.domain.arrays import DAY, Days, Flags, Floats, Ints, Texts
from gasclean_core.domain.degree_days import YEAR, wind_factor
from gasclean_core.domain.series import Account, Weather
from gasclean_core.forecast.day_types import Calendar, calendar_of
from gasclean_core.wrangle.weather.normals import LONGEST_UNSEEN_DAYS

# The share of a departure from normal temperature that is still there a day later.
PERSISTENCE = 0.75
# Days this far apart have nearly independent weather and nearly the same normal, so half the
# mean square of their difference is the variance about that normal.
APART_DAYS = 10
# A station's variance is measured in each sixth of the year, as winters vary more than summers.
SEASONS = 6
# Each season starts from this standard deviation, which counts as much as this many days.
USUAL_DEPARTURE_F = 8.0
USUAL_DEPARTURE_DAYS = 10


@dataclass(frozen=True)
class Outlook:
    """A value for each day, past and future."""

    temperature: Floats  # the likeliest, in Fahrenheit
    doubt: Floats  # its standard deviation: 0 where it is given, and throughout the history
    wind_factor: Floats
    given: Flags


@dataclass(frozen=True)
class Context:
    """All that is known of an account's periods, past and future, but for their readings."""

    edges: Days
    trained: int  # how many of the periods are history
    weather: Outlook | None
    calendar: Calendar | None  # None for a billed account
    sees_all_seasons: bool
    cooling: bool  # whether use may rise in hot weather

    def head(self, periods: int) -> "Context":
        """The first periods alone, all of them history."""
        weather, calendar = self.weather, self.calendar
        if weather:
            weather = Outlook(*(each[: self.slots[periods]] for each in vars(weather).values()))
        if calendar:
            calendar = Calendar(*(each[:periods] for each in vars(calendar).values()))
        edges = self.edges[: periods + 1]
        return replace(self, edges=edges, trained=periods, weather=weather, calendar=calendar)

    @cached_property
    def slots(self) -> Ints:
        """The edges, as places among the days of `weather`."""
        return (self.edges - self.edges[0]).astype(np.int64)

    @cached_property
    def days(self) -> Floats:
        return np.diff(self.slots).astype(float)

    @cached_property
    def unknown_days(self) -> Floats:
        """How many of each period's days have no given weather."""
        return self.days * (1 - self.means(self.weather.given)) if self.weather else self.days

    @property
    def weather_source(self) -> Texts:
        if self.weather is None:
            return np.full(len(self.days), "none", object)
        return np.array(["given", "normal"], object)[(self.unknown_days > 0).astype(int)]

    def means(self, daily: Floats | Flags, first: int = 0) -> Floats:
        """Means over the periods from `first` on, of values (or rows of them) for their days."""
        days = self.days[first:]
        if daily.shape[-1] == len(days):
            return daily.astype(float, copy=False)
        starts = self.slots[first:-1] - self.slots[first]
        return np.add.reduceat(daily, starts, axis=-1, dtype=float) / days


def context_of(
    account: Account, edges: Days, trained: int, fitted: int, *, billed: bool, cooling: bool
) -> Context:
    """`trained` of the periods are history, and the models are fitted to `fitted` of those."""
    weather = None
    if account.weather:
        weather = outlook_of(
            account.weather, edges[0], edges[-1], (edges[trained] - edges[0]) // DAY
        )
    calendar = None if billed else calendar_of(edges, account.holidays)
    all_seasons = bool((edges[fitted] - edges[0]) / DAY >= YEAR - LONGEST_UNSEEN_DAYS)
    return Context(edges, trained, weather, calendar, all_seasons, cooling)


def outlook_of(weather: Weather, first: np.datetime64, end: np.datetime64, trained: int) -> Outlook:
    """The days from `first` up to `end`. The climate is learnt from the first `trained` of them.

    A day that is not given holds the station's normal. The last given day's departure from that
    normal fades over the days that follow. No day depends on a later day's weather.
    """
    span = slice(*weather.index(np.array([first, end])))
    temperature, given = weather.temperature_f[span].copy(), weather.given[span]
    doubt = np.zeros(len(given))
    unknown = trained + np.flatnonzero(~given[trained:])
    if len(unknown):
        last = np.maximum.accumulate(np.where(given, np.arange(len(given)), -1))[unknown]
        kept = np.where(last < 0, 0, PERSISTENCE ** (unknown - last))
        season = ((np.arange(len(given)) + first.astype(int)) * (SEASONS / YEAR)).astype(int)
        season %= SEASONS
        variance = _variance(temperature[:trained], given[:trained], season[:trained])
        doubt[unknown] = np.sqrt(variance[season[unknown]] * (1 - kept**2))
        temperature[unknown] += kept * (temperature[last] - temperature[last + 1])
    return Outlook(temperature, doubt, wind_factor(weather.wind_mph[span]), given)


def _variance(temperature: Floats, given: Flags, season: Ints) -> Floats:
    both = given[APART_DAYS:] & given[:-APART_DAYS]
    squares = both * (temperature[APART_DAYS:] - temperature[:-APART_DAYS]) ** 2 / 2
    total, count = (np.bincount(season[APART_DAYS:], each, SEASONS) for each in (squares, both))
    return (total + USUAL_DEPARTURE_DAYS * USUAL_DEPARTURE_F**2) / (count + USUAL_DEPARTURE_DAYS)
