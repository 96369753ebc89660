"""What drives gas use: weather and calendar, averaged over each period's own days."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gasclean_core.domain.arrays import Flags, Floats, Ints
from gasclean_core.domain.degree_days import (
    SATURDAY,
    THURSDAY,
    USUAL_WIND,
    WEEK,
    YEAR,
    heating_degree_days,
)
from gasclean_core.domain.robust import quantile
from gasclean_core.domain.series import Account, Weather, sum_over
from gasclean_core.model.refits import training_periods

# Heating starts somewhere in this range of temperatures (F); the fit finds where.
BALANCE_POINTS = (65.0, 58.0, 50.0, 35.0)
COOLING_POINT = 70.0
# Four harmonics of the year can follow a change that takes about six weeks.
HARMONICS = 4
# A building's fabric remembers about two days of weather; the ground and its users, a week or two.
FABRIC_DAYS = 2.0
GROUND_DAYS = 10.0
# After this many such time constants, under 2% of a day's weather is remembered.
MEMORY_SPANS = 4
# The lag terms each have one typical balance point (F), since they only correct the heating terms.
FABRIC_POINT, GROUND_POINT = 62, 58
# A light building answers the day's own temperature, from the usual balance points or between them.
LIGHT_POINTS, BETWEEN_POINTS = BALANCE_POINTS[:3], (60, 55)
# Degree days enter in tens, so that coefficients are near 1 and one prior suits them all.
DEGREES = 10.0
WIND_STEP = 10  # mph; wind enters in tens for the same reason
# How far a day's temperature (F) typically lies from its normal.
NORMALS_ERROR = 7.0
# Over a long period those errors partly cancel: by this power of its days, as weather persists.
CANCELLING_POWER = 0.25
# How far the temperature at a building (F) is from its station's on a given day, at the least.
STATION_ERROR = 0.7
# Many buildings close from before Christmas until after New Year, whatever the public holidays.
YEAR_END = (356, 2)
LEAST_TRAINING = 56  # days: eight of each weekday
# The fit is unsure on the coldest days, this share of all, by half of how far they lie beyond.
RECORD_SHARE = 0.02


@dataclass(frozen=True)
class Drivers:
    days: Floats  # the length of each period
    time: Floats  # its middle, in days since 1970
    season: Floats  # sine and cosine of the year, then of each higher harmonic
    heating: Floats  # degree days from each balance point; no columns without weather
    lesser: Floats  # lag, wind and cooling terms
    doubt: Floats  # degree days that the model cannot vouch for, such as a record's
    temperature: Floats | None
    weekday: Ints  # of the first day, Monday 0
    holiday: Flags
    year_end: Flags
    training: Flags  # the periods that the fits may learn from
    daily: bool

    def part(self, span: slice) -> "Drivers":
        arrays = {name: one for name, one in vars(self).items() if isinstance(one, np.ndarray)}
        parts: dict[str, Any] = {name: array[span] for name, array in arrays.items()}
        return replace(self, **parts)

    def to_learn_from(self, valid: Flags) -> Flags:
        """The valid training periods, or all valid ones where those would be too few."""
        chosen = valid & self.training
        return chosen if chosen.sum() >= LEAST_TRAINING else valid

    @property
    def weekend(self) -> Flags:
        return self.weekday >= SATURDAY

    @property
    def day_off(self) -> Flags:
        return self.holiday | self.year_end

    @property
    def has_weather(self) -> bool:
        return self.temperature is not None


def apart_in_season(apart: Floats) -> Floats:
    """How far two times of year are from each other, given the days between the dates."""
    return np.abs((apart + YEAR / 2) % YEAR - YEAR / 2)


def drivers_of(account: Account) -> Drivers:
    series = account.series
    first = series.start.astype(np.int64)
    time = first + series.days / 2
    day_of_year = (series.start - series.start.astype("datetime64[Y]")).astype(np.int64)
    daily, training = not series.billed.any(), training_periods(series)

    terms = np.zeros((len(series), 0))
    doubt, temperature = np.zeros(len(series)), None
    if (weather := account.weather) is not None:
        means = sum_over(_daily_terms(weather, daily), weather.first, series.start, series.end)
        means /= series.days[:, None]
        terms, temperature = means[:, 2:], means[:, 0]
        made_up = means[:, 1] * NORMALS_ERROR / series.days**CANCELLING_POWER
        record = np.maximum(quantile(temperature[training], RECORD_SHARE) - temperature, 0) / 2
        local = STATION_ERROR * (temperature < COOLING_POINT) * daily
        doubt = (made_up + record + local) / DEGREES
    return Drivers(
        days=series.days,
        time=time,
        season=_season(time, series.days),
        heating=terms[:, : len(BALANCE_POINTS)],
        lesser=terms[:, len(BALANCE_POINTS) :],
        doubt=doubt,
        temperature=temperature,
        weekday=(first + THURSDAY) % WEEK,  # 1970 began on a Thursday
        holiday=np.isin(series.start, account.holidays) if daily else np.zeros(len(series), bool),
        year_end=daily & ((day_of_year >= YEAR_END[0]) | (day_of_year <= YEAR_END[1])),
        training=training,
        daily=daily,
    )


def _season(time: Floats, days: Floats) -> Floats:
    """Each harmonic's mean over the period: a yearly reading has no season at all."""
    cycles = np.arange(1, HARMONICS + 1) / YEAR
    angle, mean = 2 * np.pi * np.outer(time, cycles), np.sinc(np.outer(days, cycles))
    return np.stack([mean * np.sin(angle), mean * np.cos(angle)], axis=2).reshape(len(time), -1)


def _daily_terms(weather: Weather, daily: bool) -> Floats:
    """Columns: temperature, whether it is made up, the heating terms, the lesser terms."""
    today = weather.temperature_f
    fabric, ground = _remembered(today, FABRIC_DAYS), _remembered(today, GROUND_DAYS)
    felt = (today + fabric) / 2
    heating = [_below(point, felt) for point in BALANCE_POINTS]
    wind = np.nan_to_num(weather.wind_mph - USUAL_WIND) / WIND_STEP
    lesser = [
        _below(FABRIC_POINT, today) - _below(FABRIC_POINT, fabric),
        _below(FABRIC_POINT, today) - _below(FABRIC_POINT, np.concatenate([today[:1], today[:-1]])),
        _below(GROUND_POINT, ground) - _below(GROUND_POINT, felt),
        heating[0] * wind,
        _below(today, COOLING_POINT),
    ]
    if daily:
        lesser += [_below(point, today) - _below(point, felt) for point in LIGHT_POINTS]
        lesser += [_below(point, today) for point in BETWEEN_POINTS]
    return np.array([today, ~weather.given, *heating, *lesser]).T


def _below(point: Floats | float, temperature: Floats | float) -> Floats:
    return heating_degree_days(temperature, point) / DEGREES


def _remembered(temperature: Floats, days: float) -> Floats:
    memory = np.exp(-np.arange(MEMORY_SPANS * days) / days)
    recent = np.convolve(temperature - temperature[0], memory / memory.sum())
    return recent[: len(temperature)] + temperature[0]
