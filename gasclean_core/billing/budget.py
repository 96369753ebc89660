"""The year's budget of use and cost, with a range for the year as a whole."""

from typing import Any

import numpy as np

from gasclean_core.billing.costs import Tariff, cost_range
from gasclean_core.billing.kinds import Z_90
from gasclean_core.billing.outlook import Outlook
from gasclean_core.billing.usage import by_day


def year_of_use(
    outlook: Outlook, first: int, stop: int, daily: np.ndarray
) -> tuple[float, float, float]:
    total = by_day(outlook.start, outlook.end, outlook.forecast, first, stop).sum()
    return total, 0.7 * total, 1.3 * total


def budget_row(use: tuple[float, float, float], days: int, tariff: Tariff | None) -> dict[str, Any]:
    row = dict(zip(("consumption", "consumption_lower", "consumption_upper"), use, strict=True))
    tariff = tariff or Tariff(np.nan, np.nan, np.nan)
    gas, low, high = np.array(use)
    ends = cost_range(gas, low, high, np.array(Z_90 * tariff.risk))
    for name, each in zip(("cost", "cost_lower", "cost_upper"), (gas, *ends), strict=True):
        row[name] = float(each * tariff.rate + tariff.standing * days)
    return row | {
        "rate": tariff.rate,
        "standing_charge": tariff.standing,
        "price_risk": tariff.risk,
    }
