"""How much of a daily account the fits learn from, so that its past stays steady.

A fit that learnt from every new day would move a little each night, and old events near a threshold
would come and go. So the fits take in new days four weeks at a time. The days since are judged like
any others, and are still each other's neighbours.
"""

from zlib import crc32

import numpy as np

from gasclean_core.domain.arrays import Flags
from gasclean_core.domain.series import Series

# Whole weeks, so that each refit adds as many weekends as the last.
REFIT_DAYS = 28
# A younger account cannot spare its newest days.
LEAST_DAYS = 180


def training_periods(series: Series) -> Flags:
    """Every bill, or the days up to the last refit."""
    size = len(series)
    if series.billed.any() or size < LEAST_DAYS:
        return np.ones(size, bool)
    return np.arange(size) < size - (size - _turn(series)) % REFIT_DAYS


def _turn(series: Series) -> int:
    """Accounts take turns, or one morning's summary would hold a whole month's revisions.

    The turn comes from the order of the first readings, which no new day, name or unit changes.
    """
    first = series.observed[series.observed > 0][:REFIT_DAYS]
    return crc32(np.argsort(first, kind="stable").astype(np.uint8).tobytes()) % REFIT_DAYS
