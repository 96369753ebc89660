"""The factors by which a reading goes wrong when its unit is mistaken."""

from math import isclose
from typing import NamedTuple

import numpy as np

from gasclean_core.domain.degree_days import MONTH, WEEK

CUBIC_FEET_PER_M3 = 35.3147
M3_PER_CCF = 100 / CUBIC_FEET_PER_M3
FACTORS = np.array([10, CUBIC_FEET_PER_M3, 100, 1000, 0.1, 1 / CUBIC_FEET_PER_M3, 0.01, 0.001])
# Where gas is sold in these units, meters count cubic feet, and are seldom mistaken for metric.
IMPERIAL_UNITS = frozenset({"therms", "Dth", "MMBtu", "kBtu", "CCF", "MCF"})
# A cubic metre holds about this many kWh, give or take this share from one network to another.
KWH_PER_M3, HEAT_SPREAD = 10.9, 0.05
# Without a new meter, a change smaller than this cannot be told from a real one.
LEAST_FACTOR = 5.0
# Before looking at its size: the odds that an episode is out by one given factor.
SLIP_ODDS = 0.12


class Factor(NamedTuple):
    size: float
    odds: float = SLIP_ODDS
    spread: float = 0.0  # as a share of its size


def possible_factors(unit: str, too_large: bool, new_meter: bool, days: float) -> list[Factor]:
    """The slips that an account in this unit could have, over an episode of so many days."""
    factors = [Factor(10.0), Factor(100.0), Factor(1000.0)]
    if (
        unit not in IMPERIAL_UNITS or days > 2 * MONTH
    ):  # one reading is never keyed in another system
        factors.append(Factor(CUBIC_FEET_PER_M3))
    if unit in ("kWh", "m3") and days > WEEK:  # the heat content was left out, or applied twice
        factors.append(Factor(KWH_PER_M3, spread=HEAT_SPREAD))
    if new_meter:  # an imperial meter replaced a metric one, and the billing system was not told
        factors.append(Factor(M3_PER_CCF, 1.0))
    return factors if too_large else [one._replace(size=1 / one.size) for one in factors]


def nearest_factor(log_ratio: float, tolerance: float) -> float | None:
    """The known factor within `tolerance` (a ratio) of the one measured, if there is one."""
    factor = float(FACTORS[np.argmin(np.abs(np.log(FACTORS) - log_ratio))])
    return factor if abs(np.log(factor) - log_ratio) <= np.log(tolerance) else None


def factor_meaning(factor: float) -> str:
    """The mix-up behind a factor that is no slip of the decimal point, for a sentence."""
    times = max(factor, 1 / factor)
    if isclose(times, M3_PER_CCF):
        return " since the meter was changed (hundreds of cubic feet against cubic metres)"
    if isclose(times, CUBIC_FEET_PER_M3):
        return " (cubic feet against cubic metres)"
    near_heat = abs(times / KWH_PER_M3 - 1) < 3 * HEAT_SPREAD and not isclose(times, 10)
    return " (kWh against cubic metres)" if near_heat else ""
