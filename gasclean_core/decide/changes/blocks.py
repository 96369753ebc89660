"""An account as one figure for each bill or each four weeks: enough to see a lasting change."""

from dataclasses import dataclass

import numpy as np

from gasclean_core.domain.arrays import Flags, Floats, Ints
from gasclean_core.domain.robust import median
from gasclean_core.model import Readings
from gasclean_core.model.refits import REFIT_DAYS
from gasclean_core.model.shape import terms_of

# Whole weeks, so that weekends cancel. They end on the days of the refits, so a new day moves none.
BLOCK_DAYS = REFIT_DAYS
# A block of days counts once this share of them is usable.
LEAST_USABLE = 0.75
# Of `Drivers.heating`, the degree days from 58 F, where most heating starts.
USUAL_BALANCE = 1


@dataclass(frozen=True)
class Blocks:
    first: Ints  # each block's first period
    stop: Ints
    time: Floats  # its middle, in days since 1970
    days: Floats
    use: Floats  # a day, as a multiple of `typical`
    typical: float
    step: float  # the meter's step, as use a day in the same multiples
    terms: Floats  # weather and season, a column each
    prior: Floats  # the size that each term's coefficient may have
    cold: Floats | None  # heating degree days, with a mean of 1; None without weather

    def __len__(self) -> int:
        return len(self.use)


def blocks_of(readings: Readings, values: Floats, usable: Flags) -> Blocks:
    """`values` are the period totals to use, in place of the readings' own."""
    drivers, period = readings.drivers, np.flatnonzero(usable)
    number = (period - drivers.training.sum()) // BLOCK_DAYS if drivers.daily else period
    _, starts, counts = np.unique(number, return_index=True, return_counts=True)
    whole = counts >= (LEAST_USABLE * BLOCK_DAYS if drivers.daily else 1)

    def mean(by_period: Floats) -> Floats:
        return (np.add.reduceat(by_period[period], starts).T / counts).T[whole]

    terms, prior = terms_of(drivers)
    rate = mean(values / drivers.days)
    typical, cold = float(rate.mean()) if rate.any() else 1.0, None
    if drivers.has_weather and (degree_days := mean(drivers.heating[:, USUAL_BALANCE])).any():
        cold = degree_days / degree_days.mean()
    return Blocks(
        first=period[starts][whole],
        stop=period[starts + counts - 1][whole] + 1,
        time=mean(drivers.time),
        days=mean(drivers.days) * counts[whole],
        use=rate / typical,
        typical=typical,
        step=median(readings.resolution[period] / drivers.days[period]) / typical,
        terms=mean(terms),
        prior=prior,
        cold=cold,
    )
