"""The limits on how much may be repaired without certainty."""

import numpy as np

from gasclean_core.domain.arrays import Flags, Floats
from gasclean_core.domain.degree_days import YEAR
from gasclean_core.domain.series import Series

# A fault that moves under this share of a year's gas is repaired even in a year that is over
# budget, unless such faults exceed the budget by themselves.
TRIFLING = 0.01


def over_budget(series: Series, cleaned: Floats, moved: list[Floats], share: float) -> list[bool]:
    """Which repairs fall in a 12 months in which they move over `share` of the gas together.

    `moved` has one array for each repair that is not certain: the gas it moves in each period.
    """
    year_first = np.searchsorted(series.start, series.end - np.timedelta64(int(YEAR) + 1, "D"))
    year_first = np.minimum(year_first, np.arange(len(series)))
    # The first months have no 12 months behind them, so they count towards the first whole year.
    whole = min(np.searchsorted(np.cumsum(series.days), int(YEAR)), len(series) - 1)

    def yearly(values: Floats) -> Floats:
        running = np.append(0, np.cumsum(np.nan_to_num(values)))
        totals = running[1:] - running[year_first]
        totals[:whole] = totals[whole]
        return totals

    gas = yearly(cleaned) * YEAR / np.maximum(yearly(series.days * np.isfinite(cleaned)), 1)

    def excessive(chosen: list[Floats]) -> Flags:
        """The periods in any such 12 months."""
        flags = np.zeros(len(series), bool)
        for last in np.flatnonzero(yearly(sum(chosen, np.zeros(len(series)))) > share * gas):
            flags[year_first[last] : last + 1] = True
        return flags

    if not (over := excessive(moved)).any():
        return [False] * len(moved)
    small = [bool(one.sum() < TRIFLING * gas[np.argmax(one)]) for one in moved]
    still_over = excessive([one for one, is_small in zip(moved, small, strict=True) if is_small])
    return [
        bool(one[still_over if is_small else over].any())
        for one, is_small in zip(moved, small, strict=True)
    ]
