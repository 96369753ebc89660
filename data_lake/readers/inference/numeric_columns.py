"""What a column of numbers is by its values: a row number, an id, a day count, weather or gas."""

import re
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from data_lake.readers.gas.registers import (
    STEPS_TO_JUDGE,
    climbs_unlike_use,
    only_climbs,
    resets_regularly,
)
from data_lake.readers.inference.sample import Column
from data_lake.readers.tables.total_rows import is_sum
from gasclean_core.domain.arrays import DAY, Flags, Floats, Times

_MOST = 0.9
_ROWS_TO_CORRELATE = 8
ROWS_FOR_A_RATIO = 3  # in fewer, any two columns seem to keep one
_TEMPERATURES = (-45, 115)  # in Celsius or Fahrenheit
_FOLLOWS_COLD = -0.7  # correlation with temperature: heating gas is beyond it, other weather not
_SEASONAL_SPREAD = 0.25  # of the mean: humidity and air pressure vary less, heating gas more
_SAME_THING = 0.95  # correlation of two columns that measure one flow of gas
_DEGREE_DAYS = 0.995  # correlation with degree days, which only degree days reach
_STEADY_RATIO = 0.03
# The ratios of one gas in two units: corrected to raw, kWh to m3, kWh to therms, MJ or ft3 to m3.
_UNIT_RATIOS = ((1.0, 1.12), (2.6, 2.9), (9.0, 12.0), (28.0, 42.0))
_COLUMNS_TO_PAIR = 6  # more are a portfolio, in which some two are bound to look alike
_UNEVEN = 1.3  # the upper quartile of a meter's pace, over the lower


@dataclass(frozen=True)
class Rows:
    """The sample's rows in time, against which its columns are judged."""

    times: Times
    is_timed: bool = False  # a further column has their clock times

    @cached_property
    def dated(self) -> Flags:
        return ~np.isnat(self.times)

    @cached_property
    def codes(self) -> np.ndarray:
        return np.unique(self.times[self.dated], return_inverse=True)[1]

    @property
    def repeat(self) -> bool:
        """Whether many rows share their dates, as in a table with a row for each account."""
        return not self.is_timed and self.codes.max() + 1 < _MOST * len(self.codes)

    def of(self, column: Column) -> Floats:
        return column.values[self.dated]

    def in_order(self, column: Column) -> tuple[Times, Floats]:
        known = np.flatnonzero(self.dated & ~np.isnan(column.values))
        known = known[np.argsort(self.times[known], kind="stable")]
        return self.times[known], column.values[known]

    def is_register(self, column: Column) -> bool:
        times, values = self.in_order(column)
        in_file = self.of(column)[~np.isnan(self.of(column))]  # each meter's rows may be together
        return (
            resets_regularly(times, values)
            or climbs_unlike_use(np.diff(values), np.diff(times) / DAY)
            or any(only_climbs(each, np.diff(each), 3) for each in (values, in_file))
        )

    def counts_unevenly(self, column: Column) -> bool:
        """A register that runs fast and slow, unlike a record number or a count of days."""
        times, values = self.in_order(column)
        gaps, steps = np.diff(times) / DAY, np.diff(values)
        if not only_climbs(values, steps, STEPS_TO_JUDGE) or not gaps.any():
            return False
        low, high = np.quantile(steps[gaps > 0] / gaps[gaps > 0], [0.25, 0.75])
        return bool(high > _UNEVEN * low)

    def is_bookkeeping(self, column: Column) -> bool:
        """A row number, the date again, or a part of it."""
        values = self.of(column)
        if not column.is_whole or not column.varies or len(values) < 3:
            return False
        if values[0] in (0, 1) and (np.diff(values) == 1).mean() >= _MOST:
            return True
        when = pd.DatetimeIndex(self.times[self.dated])
        weekday = when.day_of_week
        parts: list[ArrayLike] = [when.year, when.month, when.day, when.hour, when.quarter]
        parts += [when.day_of_year, weekday, weekday + 1, weekday > 4, when.isocalendar().week]
        again = np.abs(column.times - self.times)[self.dated] <= DAY
        shares = [np.mean(values == np.asarray(part, float)) for part in parts]
        return bool(max(again.mean(), *shares) >= _MOST)

    def is_day_count(self, column: Column) -> bool:
        """The days since the row before, or until the next."""
        gaps, values = np.abs(np.diff(self.times[self.dated])) / DAY, self.of(column)
        if not column.is_whole or len(gaps) < 2 or np.median(gaps) < 7:
            return False
        return any(np.mean(np.abs(side - gaps) <= 1) > 0.5 for side in (values[1:], values[:-1]))

    def is_id(self, column: Column) -> bool:
        """Whole numbers that come in blocks, or are about as many as the rows of one date."""
        values = self.of(column)
        count = len(np.unique(values))
        if not column.is_whole or count * 3 > len(values):
            return False
        in_blocks = np.count_nonzero(np.diff(values)) + 1 == count
        return bool(in_blocks or (self.repeat and count <= 1.5 * np.bincount(self.codes).max()))

    def is_shared(self, column: Column) -> bool:
        """The same for every row of a date, as the weather is for every account."""
        spread = pd.Series(self.of(column)).groupby(self.codes).nunique()
        return self.repeat and bool((spread <= 1).mean() >= _MOST)

    def correlation(self, first: Floats, second: Floats) -> float:
        both = ~(np.isnan(first) | np.isnan(second)) & self.dated
        if both.sum() < _ROWS_TO_CORRELATE or not (np.ptp(first[both]) and np.ptp(second[both])):
            return 0.0
        return float(np.corrcoef(first[both], second[both])[0, 1])

    def follows_cold(self, column: Column, temperature: Column) -> bool:
        """Whether it rises as the temperature falls, and is not simply degree days."""
        known, air = column.known, temperature.values
        if known.min() < 0 or known.std() < _SEASONAL_SPREAD * known.mean():
            return False
        heated = np.where(column.values > 0, column.values, np.nan)
        is_derived = (
            self.correlation(heated, air) < -_DEGREE_DAYS and known.max() < _TEMPERATURES[1]
        )
        return self.correlation(column.values, air) < _FOLLOWS_COLD and not is_derived

    def is_temperature(self, column: Column, others: list[Column]) -> bool:
        """Beside a column that follows it, and that could not be the temperature itself."""
        return could_be_temperature(column) and any(
            self.follows_cold(other, column)
            for other in others
            if other is not column and (column.known.min() < 0 or not could_be_temperature(other))
        )

    def summer_to_winter(self, column: Column) -> float:
        """The mean of June to August over that of December to February; 1 if either is absent."""
        times, values = self.in_order(column)
        month = times.astype("datetime64[M]").astype(np.int64) % 12 + 1
        summer, winter = values[np.isin(month, (6, 7, 8))], values[np.isin(month, (12, 1, 2))]
        if not (len(summer) and len(winter)) or not values.any():
            return 1.0
        return float(summer.mean() / max(winter.mean(), 1e-9))

    def sums_up(self, total: Column, parts: list[Column]) -> bool:
        added = np.nansum([self.of(part) for part in parts], axis=0)
        return is_sum(self.of(total), added, len(parts))

    def is_advance(self, use: Column, register: Column) -> bool:
        """Whether `use` is what the register counted since the row before, or until the next."""
        order = np.argsort(self.times[self.dated], kind="stable")
        steps, values = np.diff(self.of(register)[order]), self.of(use)[order]
        return len(steps) > 1 and any(
            np.isclose(side, steps, rtol=0.01)[steps > 0].sum() >= _MOST * max((steps > 0).sum(), 1)
            for side in (values[1:], values[:-1])
        )

    def same_gas_twice(self, columns: list[Column]) -> tuple[Column, Column] | None:
        """Two columns that are one gas in two units, or the gas and its cost."""
        is_telling = len(columns) == 2 or len(self.codes) >= ROWS_FOR_A_RATIO
        pairs = combinations(columns, 2) if is_telling and len(columns) <= _COLUMNS_TO_PAIR else ()
        return next((pair for pair in pairs if self.are_same_gas(*pair)), None)

    def are_same_gas(self, first: Column, second: Column) -> bool:
        one, other = first.values, second.values
        if are_registers := self.is_register(first) and self.is_register(second):
            one, other = (np.abs(np.diff(each, prepend=np.nan)) for each in (one, other))
        both = (one > 0) & (other > 0) & self.dated
        if not both.any():
            return False
        ratios = one[both] / other[both]
        usual = np.median(ratios)
        if np.mean(np.abs(ratios / usual - 1) <= _STEADY_RATIO) > 0.5:
            size = max(usual, 1 / usual)
            if are_registers or any(low <= size <= high for low, high in _UNIT_RATIOS):
                return True
        return (
            _has_cents(first) != _has_cents(second) and self.correlation(one, other) > _SAME_THING
        )


def could_be_temperature(column: Column) -> bool:
    return bool(_TEMPERATURES[0] <= column.known.min() and column.known.max() <= _TEMPERATURES[1])


def _has_cents(column: Column) -> bool:
    return column.mostly(lambda text: re.search(r"\d[.,]\d\d$", text), 0.6)
