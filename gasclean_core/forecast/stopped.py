"""An account that has read zero for months is forecast to use nothing.

It may be closed, or its meter may be dead. Either way its readings are likelier to stay at zero
than to go back to the old use. A building that is heated only in winter has not stopped.
"""

from collections.abc import Sequence

import numpy as np

from gasclean_core.domain.arrays import DAY, Floats
from gasclean_core.domain.findings import Fault
from gasclean_core.domain.series import Series

LEAST_DAYS = 85  # three monthly bills
# The same days of the year before must have held this share of that year's gas.
LEAST_SHARE = 0.1
# With no year before to go by, the zeros must outlast any summer.
LONGEST_SUMMER_DAYS = 240
YEAR_DAYS = 365


def stopped_since(series: Series, cleaned: Floats, faults: Sequence[Fault]) -> np.datetime64 | None:
    """The first day of the zeros, if the account has stopped.

    It has not if an analyst has confirmed that its meter is dead.
    """
    used = np.flatnonzero(np.nan_to_num(series.observed) != 0)
    first = int(used[-1]) + 1 if len(used) else len(series)
    if series.days[first:] @ series.coverage[first:] < LEAST_DAYS:
        return None
    if any(f.verdict == "confirmed" and f.cause == "dropout" and f.stop > first for f in faults):
        return None
    since = series.start[first]
    days = (series.end[-1] - since) / DAY
    if (since - series.start[0]) / DAY < YEAR_DAYS:
        return since if days > LONGEST_SUMMER_DAYS else None
    edges = (series.end[:first] - since) / DAY
    gas = np.interp([-YEAR_DAYS, days - YEAR_DAYS, 0], edges, np.nancumsum(cleaned[:first]))
    return since if gas[1] - gas[0] >= LEAST_SHARE * (gas[2] - gas[0]) else None
