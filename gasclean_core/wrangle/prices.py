"""Periods whose cost is far out of line with their gas, which may mean that either is misread."""

import numpy as np

from gasclean_core.wrangle.issue_log import IssueLog
from gasclean_core.wrangle.spans import DAY_S, Spans
from gasclean_core.wrangle.tariff import LEAST_BILLS, Charges, wrong_prices


def note_unusual_prices(periods: Spans, ratio: float, log: IssueLog) -> None:
    """Report each bill priced `ratio` times above or below the bills on both sides of it."""
    priced = periods.billed & (periods.value > 0) & ~np.isnan(periods.cost)
    if priced.sum() < LEAST_BILLS:
        return
    # A broker charges for the gas alone and a utility for its delivery: their prices differ.
    brokered = log.records.supplier[periods.source] == "broker"
    bills = periods[priced & (brokered == (brokered[priced].mean() > 0.5))]
    charges = Charges(bills.start // DAY_S, bills.days, bills.value, bills.cost)
    for wrong in wrong_prices(charges, ratio - 1, ratio):
        cost, use = bills.cost[wrong.bill], bills.value[wrong.bill]
        detail = (
            f"{cost:,.2f} for {log.amount(use)} is {cost / use:,.3g} a unit; at the prices of "
            f"the bills around it the cost would be about {wrong.fair_cost:,.2f}"
        )
        log.note_row("unusual_price", detail, bills, wrong.bill)
