"""How far each account in a panel lies from its usual use, with and without the weather.

This is a rough model, for a head count. It looks only a few weeks ahead of each day, so that a
new reading does not move old marks. Departures are logarithms: 0.69 is twice, and -0.69 is half.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gasclean_core.domain.arrays import Flags, Floats
from gasclean_core.domain.robust import MAD_TO_SD
from gasclean_core.portfolio.panel import Panel
from gasclean_core.portfolio.windows import (
    YEAR_DAYS,
    moving_quantile,
    moving_sum,
    quantile_along,
    shifted,
)

# A day is compared with this many on each side, so a spell of up to ten days stands out.
NEAR_DAYS = 14
LEAST_NEAR_DAYS = 10
WEEKS_BACK = 8  # from which a weekday's habit is learnt
# A month is compared with the same month of other years, at the level of the months around it.
OTHER_YEARS = (1, 2, 3)
NEAR_MONTHS = (10, 1)  # before and after
LEAST_NEAR_MONTHS = 4
# Use is taken as proportional to base load plus degree days. These are the base loads tried, in
# degree days: from a building that only heats to one that ignores the weather.
BASE_LOADS = np.array([1.0, 3.0, 7.0, 15.0, 40.0, 1e4], np.float32)
# Beyond this a departure counts no more against a base load: it is a fault, or a closure.
WORST_MISS = 0.5
# The columns before and after each one that choose its base load, and that give its spread.
LEARNT_FROM = {"day": (YEAR_DAYS, NEAR_DAYS), "bill": (36, 1)}
SPREAD_FROM = {"day": (28, 7), "bill": (24, 1)}
LEAST_SPREAD = 0.03
# An account that often misses by more than this cannot tell a doubled day from an ordinary one.
MOST_SPREAD = 0.35
# Readings for the newest columns are still arriving. They are judged but not learnt from, so that
# one late reading moves no earlier mark, which would have the whole station computed again.
ARRIVING = {"day": 2, "bill": 3}


@dataclass(frozen=True)
class Departures:
    """Each is a matrix like the panel's, and NaN where it cannot be told."""

    panel: Panel
    usual: Floats  # a day's use, by the account's own readings around that time
    weather: Floats  # how far the thermometer says that use should depart from usual; else 0
    base_load: Floats  # in degree days
    residual: Floats  # the departure that the thermometer leaves unexplained; NaN at no use
    spread: Floats  # of the residuals around that time

    @cached_property
    def expected(self) -> Floats:
        return self.usual * np.exp(self.weather)

    @cached_property
    def votes(self) -> Flags:
        """Whether the account is counted: in use, regular, not stuck, and no copy of another."""
        use = self.panel.use
        stuck = (use == shifted(use, 1)) & (use == shifted(use, 2)) & (self.panel.grain == "day")
        return (
            self.panel.distinct & ~stuck & np.isfinite(self.residual) & (self.spread <= MOST_SPREAD)
        )


def departures_of(panel: Panel) -> Departures:
    logs = np.log(np.where(panel.use > 0, panel.use, np.nan))
    settled = _settled(logs, panel)
    usual = _usual_day(settled) if panel.grain == "day" else _usual_month(settled)
    weather, base_load = _weather_effect(panel, settled, usual)
    residual = logs - usual - weather
    spread = MAD_TO_SD * moving_quantile(
        np.abs(_settled(residual, panel)), *SPREAD_FROM[panel.grain], least=LEAST_NEAR_MONTHS
    )
    spread = np.maximum(spread, LEAST_SPREAD)
    return Departures(panel, np.exp(usual), weather, base_load, residual, spread)


def _settled(values: Floats, panel: Panel) -> Floats:
    settled = values.copy()
    settled[:, -ARRIVING[panel.grain] :] = np.nan
    return settled


def _usual_day(logs: Floats) -> Floats:
    off_week = logs - moving_quantile(logs, 3, 3)
    weekday = np.nan_to_num(moving_quantile(off_week, WEEKS_BACK, 1, least=3, step=7))
    return weekday + _near_days(logs - weekday)


def _near_days(values: Floats) -> Floats:
    return moving_quantile(values, NEAR_DAYS, NEAR_DAYS, least=LEAST_NEAR_DAYS)


def _usual_month(logs: Floats) -> Floats:
    """Later years are used only for a month that has no earlier one."""
    before, after = (
        quantile_along(np.stack([shifted(logs, 12 * side * year) for year in OTHER_YEARS]), 0)
        for side in (1, -1)
    )
    return _at_level(logs, before, _at_level(logs, after, np.nan))


def _at_level(logs: Floats, season: Floats, otherwise: Floats | float) -> Floats:
    usual = season + moving_quantile(logs - season, *NEAR_MONTHS, least=LEAST_NEAR_MONTHS)
    return np.where(np.isnan(usual), otherwise, usual)


def _weather_effect(panel: Panel, logs: Floats, usual: Floats) -> tuple[Floats, Floats]:
    """By the base load that has best explained the account's use lately."""
    departure = logs - usual
    effect, best = np.zeros_like(departure), np.full(departure.shape, np.inf)
    base_load = np.full_like(departure, BASE_LOADS[-1])
    if np.isnan(panel.degree_days).all():
        return effect, base_load
    near = _near_days(_settled(panel.degree_days, panel)) if panel.grain == "day" else None
    for base in BASE_LOADS[::-1]:
        load = np.log(base + panel.degree_days)
        if near is None:  # months differ little from year to year, so the seasons must tell
            tried = np.nan_to_num(load - _usual_month(_settled(load, panel)))
            miss = logs - load - moving_quantile(logs - load, *NEAR_MONTHS)
        else:
            tried = np.nan_to_num(load - np.log(base + near))
            miss = departure - tried
        miss = np.nan_to_num(np.minimum(np.abs(miss), WORST_MISS))
        loss = moving_sum(miss, *LEARNT_FROM[panel.grain])
        better = loss < best - 1e-6
        effect[better], base_load[better], best[better] = tried[better], base, loss[better]
    return effect, base_load
