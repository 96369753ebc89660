"""What drives gas use: weather and calendar, averaged over each period's own days."""

from dataclasses import dataclass, fields, replace
from typing import Any, TypeVar
from zlib import crc32

import numpy as np

from gasclean_core.domain.arrays import DAY, Flags, Floats, Ints
from gasclean_core.domain.commodities import Commodity
from gasclean_core.domain.degree_days import (
    MONTHS,
    SATURDAY,
    THURSDAY,
    WEEK,
    YEAR,
    heating_degree_days,
)
from gasclean_core.domain.robust import quantile
from gasclean_core.domain.series import Account, Series, sum_over
from gasclean_core.domain.stored_fits import SETTLING, fitted_periods
from gasclean_core.response import USUAL_BALANCE_F, regression_terms_over
from gasclean_core.response.terms import COOLING_BASE_F, DEGREES_PER_UNIT, HEATING_BASES_F

T = TypeVar("T", bound=Any)

# Four harmonics of the year can follow a change that takes about six weeks.
HARMONICS = 4
# How far a day's temperature (F) typically lies from its normal.
NORMALS_ERROR = 7.0
# Over a long period those errors partly cancel: by this power of its days, as weather persists.
CANCELLING_POWER = 0.25
# How far the temperature at a building (F) is from its station's on a given day, at the least.
STATION_ERROR = 0.7
# Many buildings close from before Christmas until after New Year, whatever the public holidays.
YEAR_END = (356, 2)
LEAST_TRAINING = 56  # days: eight of each weekday
# An account with two years of bills, or a year of days, is refitted once in this many of them.
REFIT_BILLS, REFIT_DAYS = 4, 28
# The fit is unsure on the coldest days, this share of all, by half of how far they lie beyond.
RECORD_SHARE = 0.02


@dataclass(frozen=True)
class Drivers:
    days: Floats  # the length of each period
    time: Floats  # its middle, in days since 1970
    season: Floats  # sine and cosine of the year, then of each higher harmonic
    heating: Floats  # degree days from each balance point, warmest first; none without weather
    lesser: Floats  # lag and cooling terms
    doubt: Floats  # degree days that the model cannot vouch for, such as a record's
    temperature: Floats | None
    weekday: Ints  # of the first day, Monday 0
    day_of_month: Ints
    holiday: Flags
    year_end: Flags
    training: Flags  # the periods that the fits may learn from
    daily: bool

    def to_learn_from(self, valid: Flags) -> Flags:
        """The valid training periods, or all valid ones where those would be too few."""
        chosen = valid & self.training
        return chosen if chosen.sum() >= (LEAST_TRAINING if self.daily else MONTHS) else valid

    @property
    def weekend(self) -> Flags:
        return self.weekday >= SATURDAY

    @property
    def day_off(self) -> Flags:
        return self.holiday | self.year_end

    @property
    def has_weather(self) -> bool:
        return self.temperature is not None


def part_of(whole: T, span: slice) -> T:
    """A dataclass with each of its arrays cut to `span`."""
    values = {item.name: getattr(whole, item.name) for item in fields(whole)}
    return replace(whole, **{k: v[span] for k, v in values.items() if isinstance(v, np.ndarray)})


def apart_in_season(apart: Floats) -> Floats:
    """How far two times of year are from each other, given the days between the dates."""
    return np.abs((apart + YEAR / 2) % YEAR - YEAR / 2)


def drivers_of(account: Account, commodity: Commodity) -> Drivers:
    series = account.series
    first = series.start.astype(np.int64)
    time = first + series.days / 2
    day_of_year = (series.start - series.start.astype("datetime64[Y]")).astype(np.int64)
    daily, training = not series.billed.any(), training_periods(series)

    terms = np.zeros((len(series), 0))
    doubt, temperature = np.zeros(len(series)), None
    if (weather := account.weather) is not None:
        periods = (weather, series.start, series.end)
        terms = regression_terms_over(*periods, lags=daily, cooling=commodity.rises_in_heat).T
        usual = heating_degree_days(weather.temperature_f, USUAL_BALANCE_F) / DEGREES_PER_UNIT
        by_day = np.array([weather.temperature_f, ~weather.given, usual]).T
        temperature, made_up, usual = sum_over(by_day, weather.first, *periods[1:]).T / series.days
        terms = np.column_stack([terms, usual])  # most heating starts between the other bases
        made_up = made_up * NORMALS_ERROR / series.days**CANCELLING_POWER
        record = np.maximum(quantile(temperature[training], RECORD_SHARE) - temperature, 0) / 2
        local = STATION_ERROR * (temperature < COOLING_BASE_F) * daily
        doubt = (made_up + record + local) / DEGREES_PER_UNIT
    return Drivers(
        days=series.days,
        time=time,
        season=_season(time, series.days),
        heating=terms[:, : len(HEATING_BASES_F)][:, ::-1],
        lesser=terms[:, len(HEATING_BASES_F) :],
        doubt=doubt,
        temperature=temperature,
        weekday=(first + THURSDAY) % WEEK,  # 1970 began on a Thursday
        day_of_month=(series.start - series.start.astype("datetime64[M]")).astype(np.int64),
        holiday=np.isin(series.start, account.holidays) if daily else np.zeros(len(series), bool),
        year_end=daily & ((day_of_year >= YEAR_END[0]) | (day_of_year <= YEAR_END[1])),
        training=training,
        daily=daily,
    )


def training_periods(series: Series) -> Flags:
    """The periods that are fitted. Later ones are judged against that fit, so the past is steady.

    Accounts take turns to be refitted, or one morning would bring every revision. The turn comes
    from the order of the first readings, which no new reading, name or unit changes.
    """
    size, billed = len(series), bool(series.billed.any())
    if size < (2 * MONTHS if billed else YEAR):
        return np.arange(size) < fitted_periods(series)
    every, settled = (REFIT_BILLS, size) if billed else (REFIT_DAYS, size - int(SETTLING / DAY))
    first = series.observed[series.observed > 0][:MONTHS]
    turn = crc32(np.argsort(first, kind="stable").astype(np.uint8).tobytes())
    return np.arange(size) < settled - (settled - turn) % every


def _season(time: Floats, days: Floats) -> Floats:
    """Each harmonic's mean over the period: a yearly reading has no season at all."""
    cycles = np.arange(1, HARMONICS + 1) / YEAR
    angle, mean = 2 * np.pi * np.outer(time, cycles), np.sinc(np.outer(days, cycles))
    return np.stack([mean * np.sin(angle), mean * np.cos(angle)], axis=2).reshape(len(time), -1)
