"""What a forecaster may learn from: an account's periods as use per day."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gasclean_core.domain.arrays import DAY, Days, Flags, Floats, Texts
from gasclean_core.domain.findings import Fault
from gasclean_core.domain.series import Series

DAYS_PER_BILL = 30
RECENT_SHIFT = 365 * DAY
PROOF_DAYS = 120  # a shift is believed in full once it has held for so many days' worth of gas
LARGEST_SHIFT = (
    20.0  # beyond it the building was or is empty, and one level says little of the other
)


@dataclass(frozen=True)
class History:
    edges: Days  # where each period starts, and then where the last one ends
    rate: Floats  # use per day; NaN where unknown
    real: Flags  # a reading of the present grain: an estimate would flatter the errors
    billed: bool

    def __len__(self) -> int:
        return len(self.rate)


def history_of(series: Series, totals: Floats, real: Flags) -> History:
    """`totals` as a history. An account that is billed now has its old days summed into bills."""
    edges = np.append(series.start, series.end[-1])
    real = real & np.isfinite(totals)
    billed = series.grain == "bill"
    if billed and not series.billed.all():
        firsts = np.flatnonzero(_starts_a_bill(series.billed))
        totals, real = np.add.reduceat(totals, firsts), np.logical_and.reduceat(real, firsts)
        edges = np.append(edges[firsts], edges[-1])
    elif not billed:
        real = real & ~series.billed
    return History(edges, totals / (np.diff(edges) / DAY), real, billed)


def cleaned_history(
    series: Series, cleaned: Floats, status: Texts, faults: Sequence[Fault]
) -> History:
    """The cleaned series, with what came before a recent level shift brought to the new level.

    The forecaster finds an older level by itself, but would take a year of bills to.
    """
    totals = cleaned.copy()
    for fault in faults:
        factor = fault.factor or 0.0
        if (
            fault.cause == "level_shift"
            and fault.verdict != "dismissed"
            and 1 / LARGEST_SHIFT <= factor <= LARGEST_SHIFT
            and series.end[-1] - series.start[fault.first] < RECENT_SHIFT
        ):
            totals[: fault.first] *= factor ** _proof(series, totals, fault.first, factor)
    return history_of(series, totals, (status == "ok") | (status == "kept"))


def _proof(series: Series, totals: Floats, first: int, factor: float) -> float:
    """How far to believe a shift, from 0 to 1. A summer's bills say little about next winter."""
    days_before = series.days[:first][np.isfinite(totals[:first])].sum()
    before, since = np.nansum(totals[:first]), np.nansum(totals[first:]) / factor
    return min(1.0, since / before * days_before / PROOF_DAYS) if before > 0 else 0.0


def _starts_a_bill(billed: Flags) -> Flags:
    index = np.arange(len(billed))
    days_since_bill = index - np.maximum.accumulate(np.where(billed, index, -1)) - 1
    return billed | (days_since_bill % DAYS_PER_BILL == 0)
