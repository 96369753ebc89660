"""Each day's quiet level and busy level, in which waste shows."""

from dataclasses import dataclass, replace

import numpy as np

from gasclean_core.domain.arrays import TINY, Flags, Floats, Ints
from gasclean_core.domain.robust import running_median
from gasclean_core.hours.hourly import SATURDAY, Hourly
from gasclean_core.response import degree_days_of, exposure_of, fit_robustly

QUIET, BUSY = 0.15, 0.75  # the quantiles of a day's hours
LEAST_KNOWN = 0.9  # the share of its hours that a day needs to have levels
# A rise in the quiet hours under this share of the account's mean use is not worth a visit.
LEAST_RISE = 0.12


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


def day_levels(hourly: Hourly, rate: Floats, fitted: Flags, cooling: bool) -> DayLevels:
    """The weather's effect is learnt from the `fitted` days, which leave out the newest."""
    table, off = hourly.table(rate), hourly.kind >= SATURDAY
    rows, count = np.arange(len(table)), np.isfinite(table).sum(axis=1)
    whole = count >= LEAST_KNOWN * hourly.columns
    places = np.rint(np.outer([QUIET, BUSY], count - 1)).astype(np.int64)
    levels = np.where(whole, np.sort(table, axis=1)[rows, places], np.nan)
    due = np.zeros_like(levels)
    if hourly.temperature_f is not None and (whole & fitted).any():
        felt = exposure_of(hourly.temperature_f)
        weather = degree_days_of(felt, rows, rows + 1, cooling=cooling, day_off=off)
        due = fit_robustly(weather, levels, np.tile(whole & fitted, (2, 1)).astype(float)).expected
    mean = np.abs(np.nan_to_num(table[fitted])).sum() / max(count[fitted].sum(), 1)
    return DayLevels(hourly, rows, table, off, *levels, *due, least_rise=LEAST_RISE * mean + TINY)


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
    )
