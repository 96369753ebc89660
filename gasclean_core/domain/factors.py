"""The factors by which a reading goes wrong when its unit is mistaken, and what each one means."""

from math import isclose

import numpy as np

DECIMAL_SLIPS = (10.0, 100.0, 1000.0)
CUBIC_FEET_PER_M3 = 35.3147
M3_PER_CCF = 100 / CUBIC_FEET_PER_M3
# A cubic metre holds about this many kWh, give or take this share from one network to another.
KWH_PER_M3, HEAT_SPREAD = 10.9, 0.05
# Where gas is sold in these units, meters count cubic feet.
IMPERIAL_UNITS = frozenset({"therms", "Dth", "MMBtu", "kBtu", "CCF", "MCF"})
_TOO_LARGE = np.array([*DECIMAL_SLIPS, CUBIC_FEET_PER_M3])
FACTORS = np.concatenate([_TOO_LARGE, 1 / _TOO_LARGE])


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
