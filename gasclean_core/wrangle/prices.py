"""Bills whose price for a unit of gas is out of line."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from gasclean_core.domain.arrays import Floats
from gasclean_core.wrangle.issue_log import IssueLog
from gasclean_core.wrangle.spans import Spans, middle

LEAST_BILLS = 6
NEIGHBOURS = 3  # on each side: their median survives one wrong bill
# Standing charges to try, each as the gas that it would buy, in shares of mean use.
STANDING_CHARGES = np.array([0, 0.02, 0.05, 0.1, 0.2, 0.35, 0.6, 1, 2, 5])
TIMES_USUAL_CHANGE = 6  # a volatile tariff earns wider limits


def note_unusual_prices(periods: Spans, ratio: float, log: IssueLog) -> None:
    """Report each bill priced `ratio` times above or below the bills on both sides of it.

    A standing charge makes every small summer bill dear by the unit, so it is allowed for. A
    change of tariff is in line with one side.
    """
    priced = periods.billed & (periods.value > 0) & ~np.isnan(periods.cost)
    if priced.sum() < LEAST_BILLS:
        return
    # A broker charges for the gas alone and a utility for its delivery: their prices differ.
    brokered = log.records.supplier[periods.source] == "broker"
    bills = periods[priced & (brokered == (brokered[priced].mean() > 0.5))]
    charged = bills.cost > 0
    if charged.sum() < max(LEAST_BILLS, len(bills) / 2):
        return
    paid = bills[charged]
    allowance = np.outer(STANDING_CHARGES, paid.days) * paid.value.sum() / paid.days.sum()
    prices = np.log(paid.cost / (paid.value + allowance))
    changes = np.sort(abs(np.diff(prices)))
    best = int(changes[:, : max(len(paid) * 4 // 5, 1)].sum(axis=1).argmin())
    limit = max(np.log(ratio), TIMES_USUAL_CHANGE * middle(changes[best]))
    excess = _beyond_both_sides(prices[best])
    for row in np.flatnonzero(abs(excess) > limit).tolist():
        cost, use = paid.cost[row], paid.value[row]
        detail = (
            f"{cost:,.2f} for {log.amount(use)} is {cost / use:,.3g} a unit; at the prices of "
            f"the bills around it the cost would be about {cost / np.exp(excess[row]):,.2f}"
        )
        log.note_row("unusual_price", detail, paid, row)
    for row in np.flatnonzero(~charged).tolist():
        detail = f"{log.amount(bills.value[row])} at a cost of {bills.cost[row]:,.2f}"
        log.note_row("unusual_price", detail, bills, row)


def _beyond_both_sides(values: Floats) -> Floats:
    """How far each value is outside the range from the median before it to the median after."""
    padded = np.concatenate([values[NEIGHBOURS:0:-1], values, values[-2 : -NEIGHBOURS - 2 : -1]])
    medians = np.sort(sliding_window_view(padded, NEIGHBOURS))[:, NEIGHBOURS // 2]
    before, after = medians[: len(values)], medians[NEIGHBOURS + 1 :]
    return values - values.clip(np.minimum(before, after), np.maximum(before, after))
