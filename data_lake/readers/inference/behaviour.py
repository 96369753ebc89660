"""What a column of numbers is by how it behaves: a row number, an id, weather or a register."""

import re
from functools import cache, cached_property

import numpy as np
import pandas as pd

from data_lake.readers.tables.column import Column
from data_lake.readers.use import counters
from data_lake.readers.use.arithmetic import steady_ratio
from gasclean_core.domain.arrays import DAY, Floats, Times

_MOST = 0.9
_ROWS_TO_CORRELATE = 8
_TEMPERATURES = (-45, 115)  # in Celsius or Fahrenheit
_FOLLOWS_COLD = -0.7  # correlation with temperature: heating is beyond it, other weather not
_SEASONAL_SPREAD = 0.25  # of the mean: humidity and air pressure vary less, heating more
_SAME_THING = 0.95  # correlation of use with its cost
_DEGREE_DAYS = -0.995  # correlation with temperature that only degree days reach
# The ratios of one gas in two units: corrected to raw, kWh to m3, kWh to therms, MJ or ft3 to m3.
_UNIT_RATIOS = ((1.0, 1.12), (2.6, 2.9), (9.0, 12.0), (28.0, 42.0))
_UNEVEN = 1.3  # the upper quartile of a meter's pace, over the lower


class Timeline:
    """The dated rows of a sample, against which its columns are judged."""

    def __init__(self, times: Times) -> None:
        self.dated = ~np.isnat(times)
        self.times = times[self.dated]
        self.order = np.argsort(self.times, kind="stable")
        self.periods = np.unique(self.times, return_inverse=True)[1]
        # Many rows share their dates, as in a table with a row for each account.
        self.repeats = self.periods.max(initial=0) + 1 < _MOST * len(self.periods)
        self.is_register = cache(self._is_register)

    def of(self, column: Column) -> Floats:
        return column.values[self.dated]

    def in_order(self, column: Column) -> tuple[Times, Floats]:
        known = self.order[~np.isnan(self.of(column)[self.order])]
        return self.times[known], self.of(column)[known]

    def _is_register(self, column: Column) -> bool:
        times, values = self.in_order(column)
        in_file = self.of(column)[~np.isnan(self.of(column))]  # each meter's rows may be together
        if min((np.diff(each) < 0).sum() for each in (values, in_file)) > len(values) / 3:
            return False  # most columns need no closer look
        return (
            counters.resets_regularly(times, values)
            or counters.climbs_unlike_use(np.diff(values), np.diff(times) / DAY)
            or any(counters.only_climbs(each, np.diff(each), 3) for each in (values, in_file))
        )

    def counts_unevenly(self, column: Column) -> bool:
        """A register that runs fast and slow, unlike a record number or a count of days."""
        times, values = self.in_order(column)
        gaps, steps = np.diff(times) / DAY, np.diff(values)
        if not counters.only_climbs(values, steps, counters.STEPS_TO_JUDGE) or not gaps.any():
            return False
        low, high = np.quantile(steps[gaps > 0] / gaps[gaps > 0], [0.25, 0.75])
        return bool(high > _UNEVEN * low)

    @cached_property
    def _calendar(self) -> Floats:
        when = pd.DatetimeIndex(self.times)
        parts = [when.year, when.month, when.day, when.hour, when.quarter, when.day_of_year]
        weeks = [day := when.day_of_week, day + 1, day > 4, when.isocalendar().week]
        return np.array([*parts, *weeks], float)

    def is_bookkeeping(self, column: Column) -> bool:
        """A row number, a day count, the date again, or a part of it."""
        values = self.of(column)
        if not column.is_whole or not column.varies or len(values) < 3:
            return False
        is_count = values[0] in (0, 1) and (np.diff(values) == 1).mean() >= _MOST
        may_be_date = column.known.min() > 1e4 and np.ptp(column.known) < column.known.min()
        is_date = (
            may_be_date and np.mean(abs(column.times[self.dated] - self.times) <= DAY) >= _MOST
        )
        is_part = (self._calendar == values).mean(axis=1).max() >= _MOST
        return bool(is_count or is_date or is_part or self.is_day_count(column))

    def is_day_count(self, column: Column) -> bool:
        """The days since the row before, or until the next."""
        gaps, values = np.abs(np.diff(self.times)) / DAY, self.of(column)
        if not column.is_whole or len(gaps) < 2 or (gaps >= 7).mean() < 0.5:
            return False
        return any(np.mean(np.abs(side - gaps) <= 1) > 0.5 for side in (values[1:], values[:-1]))

    def is_id(self, column: Column) -> bool:
        """Whole numbers that come in blocks, or are about as many as the rows of one date."""
        values = self.of(column)
        count = len(np.unique(values))
        in_blocks = np.count_nonzero(np.diff(values)) + 1 == count
        is_a_set = self.repeats and count <= 1.5 * np.bincount(self.periods).max()
        return column.is_whole and count * 3 <= len(values) and bool(in_blocks or is_a_set)

    def is_shared(self, column: Column) -> bool:
        """The same for every row of a date, as the weather is for every account."""
        spread = pd.Series(self.of(column)).groupby(self.periods).nunique()
        return bool((spread <= 1).mean() >= _MOST)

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
        is_derived = could_be_temperature(column) and self.correlation(heated, air) < _DEGREE_DAYS
        return self.correlation(column.values, air) < _FOLLOWS_COLD and not is_derived

    def is_temperature(self, column: Column, others: list[Column]) -> bool:
        """Beside a column that follows it, and that could not be the temperature itself."""
        others = [e for e in others if column.known.min() < 0 or not could_be_temperature(e)]
        return could_be_temperature(column) and any(self.follows_cold(e, column) for e in others)

    def summer_to_winter(self, column: Column) -> float:
        """The mean of June to August over that of December to February; 1 if either is absent."""
        times, values = self.in_order(column)
        season = (times.astype("datetime64[M]").astype(np.int64) + 1) % 12 // 3
        summer, winter = values[season == 2], values[season == 0]
        is_known = len(summer) and len(winter) and values.any()
        return float(summer.mean() / max(winter.mean(), 1e-9)) if is_known else 1.0

    def is_advance(self, use: Column, register: Column) -> bool:
        """Whether `use` is what the register counted since the row before, or until the next."""
        steps, values = np.diff(self.of(register)[self.order]), self.of(use)[self.order]
        return any(
            (known := (steps > 0) & ~np.isnan(side)).sum() > 1
            and np.isclose(side, steps, rtol=0.01)[known].mean() >= _MOST
            for side in (values[1:], values[:-1])
        )

    def move_as_one(self, first: Column, second: Column) -> bool:
        """Whether two columns are one flow in two units, or use and its cost."""
        one, other = first.values, second.values
        if are_registers := self.is_register(first) and self.is_register(second):
            one, other = (np.abs(np.diff(each, prepend=np.nan)) for each in (one, other))
        ratio = steady_ratio(one[self.dated], other[self.dated])
        if any(low <= max(ratio, 1 / ratio) <= high for low, high in _UNIT_RATIOS):
            return True
        cents = [each.mostly(re.compile(r"\d[.,]\d\d$").search, 0.6) for each in (first, second)]
        is_cost = cents[0] != cents[1] and self.correlation(one, other) > _SAME_THING
        return is_cost or (are_registers and ratio > 0)


def could_be_temperature(column: Column) -> bool:
    return bool(_TEMPERATURES[0] <= column.known.min() and column.known.max() <= _TEMPERATURES[1])
