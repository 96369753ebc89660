"""Plant that burns gas only in hard cold, such as the furnace that backs up a heat pump.

Degree days cannot describe it: its use jumps from nothing to a full day's heating at one
temperature. Where such a switch fits the account far better, it takes their place.
"""

from dataclasses import replace

import numpy as np

from gasclean_core.domain.arrays import Flags, Floats
from gasclean_core.domain.degree_days import YEAR, heating_degree_days
from gasclean_core.domain.robust import median, quantile
from gasclean_core.domain.series import Account, Series, Weather, sum_over
from gasclean_core.model.drivers import Drivers
from gasclean_core.response.terms import HEATING_BASES_F

# It is tried only where the busiest twentieth of the periods use this many times the median.
PEAK_SHARE, PEAKED = 0.05, 3.0
# The switch is sought among the temperatures of this share of the days, the coldest.
COLD_SHARE, MOST_THRESHOLDS = 0.3, 120
# It must leave under this share of what degree days leave unexplained, and of all the variance.
BETTER, UNEXPLAINED = 0.5, 0.25
# It must have run in this many periods, and in two winters.
LEAST_RUNS = 4
# A day this near the threshold (F) may have fallen on either side of it at the building.
NEAR = 1.0
# A column with a smaller sum of squares than this is constant, and explains nothing.
LEAST_SQUARES = 1e-12


def with_cold_start(account: Account, drivers: Drivers, rate: Floats, valid: Flags) -> Drivers:
    """`drivers`, with the switch in place of degree days if that is how the account behaves."""
    valid = drivers.to_learn_from(valid)
    weather, series, use = account.weather, account.series, rate[valid]
    if weather is None or quantile(use, 1 - PEAK_SHARE) <= PEAKED * median(use):
        return drivers
    air = weather.temperature_f
    load = heating_degree_days(air, HEATING_BASES_F[-1])

    # `np.quantile`'s answer, at a tenth of its cost.
    seen = np.sort(air[: int(weather.index(series.end[valid][-1]))])
    places = np.linspace(0, COLD_SHARE, MOST_THRESHOLDS) * (len(seen) - 1)
    thresholds = np.unique(np.interp(places, np.arange(len(seen)), seen))
    switched = _load_by_threshold(series, weather, load, thresholds)
    best = _best_switch(switched[valid], use, drivers.heating[valid], drivers.time[valid])
    if best is None:
        return drivers
    size = switched[valid, best].mean()
    near = load * (np.abs(air - thresholds[best]) <= NEAR)
    unsure = sum_over(near, weather.first, series.start, series.end) / series.days / size
    return replace(
        drivers,
        heating=np.tile(switched[:, [best]] / size, len(HEATING_BASES_F)),
        lesser=drivers.lesser[:, :0],
        doubt=drivers.doubt + unsure,
    )


def _load_by_threshold(series: Series, weather: Weather, load: Floats, below: Floats) -> Floats:
    """Each period's mean load, counting only the days at or under each threshold (a column)."""
    days = slice(*weather.index(np.array([series.start[0], series.end[-1]])))
    period = np.repeat(np.arange(len(series)), series.days.astype(int))
    cell = period * (len(below) + 1) + np.searchsorted(below, weather.temperature_f[days])
    totals = np.bincount(cell, load[days], len(series) * (len(below) + 1))
    return totals.reshape(len(series), -1)[:, :-1].cumsum(axis=1) / series.days[:, None]


def _best_switch(switched: Floats, use: Floats, degree_days: Floats, time: Floats) -> int | None:
    # Clipped, so that one slipped reading cannot choose a threshold that singles it out.
    use = np.minimum(use, 2 * np.sort(use)[-LEAST_RUNS // 2])
    use = use - use.mean()
    explained = _explained(switched, use)
    best = int(np.argmax(explained))
    ran = time[switched[:, best] > 0]
    if len(ran) < LEAST_RUNS or np.ptp(ran) < YEAR / 2:
        return None
    by_line = use @ use - _explained(degree_days[:, :-1], use).max()
    left = use @ use - explained[best]
    return best if left < min(BETTER * by_line, UNEXPLAINED * (use @ use)) else None


def _explained(columns: Floats, use: Floats) -> Floats:
    """The sum of squares that a rising line in each column explains. `use` has a mean of 0."""
    columns = columns - columns.mean(axis=0)
    return np.maximum(use @ columns, 0) ** 2 / np.maximum((columns**2).sum(axis=0), LEAST_SQUARES)
