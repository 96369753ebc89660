"""The use to expect in each hour: that of the same hour on like days nearby.

A day is more alike the nearer it is in date, in temperature and in its kind. No day is part of its
own expected use, so a fault cannot explain itself.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from gasclean_core.domain.arrays import TINY, Flags, Floats
from gasclean_core.hours.hourly import HOLIDAY, SUNDAY, Hourly

# Schedules and set points change within weeks. A day's weight halves about every five days.
REACH_DAYS, FADING_DAYS = 28, 7.0
# A day this much warmer or colder has half the weight.
LIKE_TEMPERATURE_F = 5.0
# The slope of use on temperature is shrunk as if the days' temperatures varied by this much more.
SLOPE_SHRINKAGE_F = 2.0
# Two kinds of day have half the weight if they differ by this share of the day-to-day variance.
LIKE_KIND = 0.15
# No hour is steadier than this share of its use.
LEAST_NOISE = 0.01
ABSOLUTE_TO_SD = 1.25


@dataclass(frozen=True)
class LikeDays:
    """For each day, the weights of the days within `REACH_DAYS` of it."""

    hourly: Hourly
    weights: Floats

    def sums(self, table: Floats, weights: Floats | None = None) -> Floats:
        around = _around(table)  # by day, time of day and neighbour
        return np.matvec(around, self.weights if weights is None else weights)

    def mean(self, values: Floats | Flags, use: Flags, prior: float, count: float) -> Floats:
        """For each hour, the mean on like days, as if `count` more of them had shown `prior`."""
        table = self.hourly.table(np.where(use, values, 0), lacking=0)
        weight = self.sums(self.hourly.table(use, lacking=0))
        return self.hourly.listed((self.sums(table) + count * prior) / (weight + count))


def like_days(hourly: Hourly, sound: Flags) -> LikeDays:
    distance = np.abs(np.arange(-REACH_DAYS, REACH_DAYS + 1))
    weights = np.where(distance > 0, np.exp(-distance / FADING_DAYS), 0)
    likeness = _likeness_of_kinds(hourly, sound)
    weights = weights * likeness[hourly.kind[:, None], _around(hourly.kind)]
    if hourly.temperature_f is not None:
        weights /= 1 + (_warmer_by(hourly.temperature_f) / LIKE_TEMPERATURE_F) ** 2
    return LikeDays(hourly, weights)


def expected_rate(like: LikeDays, sound: Flags) -> Floats:
    """A weighted line of use on temperature through the like days, read off at the day's own."""
    hourly = like.hourly
    known, use = (hourly.table(np.where(sound, each, 0), lacking=0) for each in (1, hourly.rate))
    weight = like.sums(known)
    mean = like.sums(use) / np.maximum(weight, TINY)
    if hourly.temperature_f is not None:
        warmer = _warmer_by(hourly.temperature_f)
        x, xx, xy = (
            like.sums(values, like.weights * warmer**power) / np.maximum(weight, TINY)
            for values, power in ((known, 1), (known, 2), (use, 1))
        )
        slope = (xy - x * mean) / (xx - x**2 + SLOPE_SHRINKAGE_F**2)
        # The line is not trusted to halve or double what the like days used.
        mean += np.clip(-slope * x, -np.abs(mean) / 2, np.abs(mean))
    return hourly.listed(
        _bridged(np.where(weight > 0, mean, np.nan), use.sum() / max(known.sum(), 1))
    )


def sigma_of(like: LikeDays, sound: Flags, expected: Floats) -> Floats:
    """The standard deviation of an hour about its expected use, from the misses on like days."""
    hourly = like.hourly
    miss = np.abs(np.where(sound, hourly.rate - expected, 0))
    usual = like.mean(miss, sound, miss.sum() / max(sound.sum(), 1), count=0.1)
    least = np.maximum(LEAST_NOISE * np.abs(expected), max(hourly.tick / 2, TINY))
    return np.hypot(ABSOLUTE_TO_SD * usual, least)


def _likeness_of_kinds(hourly: Hourly, sound: Flags) -> Floats:
    """By pair of kinds, from 0 to 1. An office's Sunday is unlike its Monday; a ward's is not."""
    table = _bridged(hourly.table(np.where(sound, hourly.rate, np.nan)), 0)
    week = _around(table, 3, "edge").mean(axis=-1)
    size = np.abs(week).mean(axis=1, keepdims=True)
    share = np.clip((table - week) / (size + size.mean() / 2 + TINY), -3, 3)
    is_kind = hourly.kind == np.arange(HOLIDAY + 1)[:, None]
    counts = is_kind.sum(axis=1, keepdims=True)
    profiles = is_kind @ share / np.maximum(counts, 1)
    # Holidays are few, so they are taken to be like Sundays until they show otherwise.
    profiles[HOLIDAY] += (profiles[SUNDAY] - profiles[HOLIDAY]) * 3 / (counts[HOLIDAY] + 3)
    variance = ((share - profiles[hourly.kind]) ** 2).mean()
    apart = ((profiles[:, None] - profiles) ** 2).mean(axis=-1)
    return np.asarray(1 / (1 + (apart / (LIKE_KIND * variance + TINY)) ** 2).clip(max=1e6))


def _around(daily: np.ndarray, reach: int = REACH_DAYS, mode: str = "constant") -> np.ndarray:
    """A view with one more axis, for the days on each side."""
    widths = [(reach, reach)] + [(0, 0)] * (daily.ndim - 1)
    return sliding_window_view(np.pad(daily, widths, mode), 2 * reach + 1, axis=0)  # type: ignore[call-overload]


def _warmer_by(temperature_f: Floats) -> Floats:
    return np.asarray(_around(temperature_f, mode="edge") - temperature_f[:, None])


def _bridged(table: Floats, otherwise: float) -> Floats:
    """NaN filled along each column, or with `otherwise` in a column that has nothing."""
    known = np.isfinite(table)
    for column in np.flatnonzero(~known.all(axis=0)).tolist():
        rows = np.flatnonzero(known[:, column])
        every = np.arange(len(table))
        table[:, column] = np.interp(every, rows, table[rows, column]) if len(rows) else otherwise
    return table
