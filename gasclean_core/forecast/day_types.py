"""What kind of day each period is, and where it lies in the year."""

from dataclasses import dataclass

import numpy as np

from gasclean_core.domain.arrays import DAY, Days, Flags, Floats, Ints
from gasclean_core.domain.degree_days import FRIDAY, MONDAY, SATURDAY, YEAR
from gasclean_core.wrangle.weather.normals import COLDEST_DAY

# Most workplaces close or slow down from 24 December to 1 January, counted from New Year's Day.
YEAR_END = (-8, 0)


@dataclass(frozen=True)
class Calendar:
    """For the periods of a daily account. Its old bills are no kind of day."""

    single: Flags  # one day long
    weekday: Ints  # Monday is 0
    listed: Flags  # a public holiday, on any day of the week
    from_new_year: Ints  # days since the nearest 1 January; Christmas Day is -7

    @property
    def weekend(self) -> Flags:
        return self.single & (self.weekday >= SATURDAY)

    @property
    def holiday(self) -> Flags:
        return self.listed & (self.weekday < SATURDAY)

    @property
    def day_off(self) -> Flags:
        return self.weekend | self.listed

    @property
    def year_end(self) -> Flags:
        first, last = YEAR_END
        return self.single & (self.from_new_year >= first) & (self.from_new_year <= last)

    @property
    def bridge(self) -> Flags:
        """A lone working day between a holiday and a weekend, which many people take off."""
        before, after = shifted(self.listed, -1), shifted(self.listed, 1)
        lone = (self.weekday == MONDAY) & before | (self.weekday == FRIDAY) & after
        return lone & self.single & ~self.listed


def calendar_of(edges: Days, holidays: Days) -> Calendar:
    day, single = edges[:-1], np.diff(edges) == DAY
    years = np.arange(day[0].astype("datetime64[Y]"), day[-1].astype("datetime64[Y]") + 2)
    new_years, number = years.astype("datetime64[D]").astype(np.int64), day.astype(np.int64)
    nearest = new_years[np.searchsorted(new_years, number - YEAR / 2)]
    listed = np.isin(number, holidays.astype(np.int64)) & single
    return Calendar(single, (number + 3) % 7, listed, number - nearest)


def season_angle(edges: Days) -> Floats:
    """Each period's place in the year, in radians from the northern midwinter."""
    day = edges.astype(np.int64)
    return 2 * np.pi * ((day[:-1] + day[1:]) / 2 - COLDEST_DAY) / YEAR


def shifted(values: np.ndarray, by: int) -> np.ndarray:
    """The value `by` periods earlier, or later if that is negative. The ends are repeated."""
    return values[np.clip(np.arange(len(values)) - by, 0, len(values) - 1)]
