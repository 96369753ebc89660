"""Each day's quiet level and busy level, in which waste shows."""

from dataclasses import dataclass, replace

import numpy as np

from gasclean_core.domain.arrays import TINY, Flags, Floats, Ints
from gasclean_core.domain.robust import running_median
from gasclean_core.hours.hourly import SATURDAY, Hourly
from gasclean_core.response import DegreeDays, degree_days_of, exposure_of, fit_robustly

QUIET, BUSY = 0.15, 0.75  # the quantiles of a day's hours
# A time of day is quiet if it lies in this lowest share of the range from quietest to busy, or
# among this share of the clock.
QUIET_RANGE, LEAST_QUIET_TIMES = 0.3, 0.25
LEAST_KNOWN = 0.9  # the share of its hours that a day needs to have levels
# A rise in the quiet hours under this share of the account's mean use is not worth a visit.
LEAST_RISE = 0.12
# Under two winters, the weather's effect is learnt without the half year after an onset. That
# needs so many other days that were within these degrees of as cold.
LONG_HISTORY_DAYS, LEFT_OUT_DAYS = 600, 180
LEAST_LIKE_DAYS, LIKE_WEATHER_F = 7, 8.0


@dataclass(frozen=True)
class DayLevels:
    """Use an hour, by calendar day. A level is NaN on a day with too few hours."""

    hourly: Hourly
    rows: Ints  # each day's row in `hourly`
    table: Floats  # by day and time of day
    off: Flags  # weekends and holidays
    quiet: Floats
    busy: Floats
    quiet_due: Floats  # by the day's weather, over the whole history; 0 with no weather
    busy_due: Floats
    least_rise: float
    weather: DegreeDays | None
    fitted: Flags  # the days that the weather's effect is learnt from

    def fitted_to(self, fitted: Flags) -> "DayLevels":
        if self.weather is None or not fitted.any():
            return self
        levels, weight = np.array([self.quiet, self.busy]), np.tile(fitted, (2, 1)).astype(float)
        quiet_due, busy_due = fit_robustly(self.weather, levels, weight).expected
        return replace(self, quiet_due=quiet_due, busy_due=busy_due, fitted=fitted)

    def without_spell_from(self, day: int) -> "DayLevels":
        """In a short history a long spell would be taken for the weather's work, and so vanish."""
        if self.weather is None or self.fitted.sum() > LONG_HISTORY_DAYS:
            return self
        since = self.rows - self.rows[day]
        others = self.fitted & ((since < 0) | (since > LEFT_OUT_DAYS))
        cold = self.weather.heating[-1]  # from the warmest balance point, so it is never clipped
        as_cold = others & (cold > cold[day : day + 7].mean() - LIKE_WEATHER_F)
        return self.fitted_to(others) if as_cold.sum() >= LEAST_LIKE_DAYS else self


def day_levels(hourly: Hourly, rate: Floats, fitted: Flags, cooling: bool) -> DayLevels:
    """The `fitted` days leave out the newest, so that a new spell is no part of the weather's."""
    table, off = hourly.table(rate), hourly.kind >= SATURDAY
    rows, count = np.arange(len(table)), np.isfinite(table).sum(axis=1)
    whole = count >= LEAST_KNOWN * hourly.columns
    places = np.rint(np.outer([QUIET, BUSY], count - 1)).astype(np.int64)
    quiet, busy = np.where(whole, np.sort(table, axis=1)[rows, places], np.nan)
    weather = None
    if hourly.temperature_f is not None:
        felt = exposure_of(hourly.temperature_f)
        weather = degree_days_of(felt, rows, rows + 1, cooling=cooling, day_off=off)
    mean = np.abs(np.nan_to_num(table[fitted])).sum() / max(count[fitted].sum(), 1)
    none, least_rise = np.zeros(len(rows)), LEAST_RISE * mean + TINY
    levels = DayLevels(
        hourly, rows, table, off, quiet, busy, none, none, least_rise, weather, whole
    )
    return levels.fitted_to(whole & fitted)


def quiet_limit(profiles: Floats) -> Floats:
    """The most that a quiet time uses, for each profile by time of day along the last axis."""
    places = np.rint(np.array([0, LEAST_QUIET_TIMES, BUSY]) * (profiles.shape[-1] - 1))
    least, low, busy = np.sort(profiles)[..., places.astype(np.int64)].T
    return np.asarray(np.maximum(least + QUIET_RANGE * (busy - least), low))


def of_days_off(levels: DayLevels, left_out: Flags) -> DayLevels | None:
    """The days off alone, as the quiet hours of the week. The working days are its busy ones."""
    off = np.flatnonzero(levels.off)
    working = np.flatnonzero(~levels.off & np.isfinite(levels.busy))
    if not (len(off) and len(working)):
        return None
    busy, busy_due = (
        np.interp(off, working, running_median(each[working], 2))
        for each in (levels.busy, levels.busy_due)
    )
    return replace(
        levels,
        rows=off,
        table=levels.table[off],
        off=levels.off[off],
        quiet=np.where(left_out, np.nan, levels.busy)[off],
        busy=busy,
        quiet_due=levels.busy_due[off],
        busy_due=busy_due,
        least_rise=levels.least_rise * 7 / 2,  # the same gas in a week
        weather=None,
        fitted=levels.fitted[off],
    )
