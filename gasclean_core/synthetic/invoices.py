"""Invoice numbers for the demo's bills, and two invoices that are wrong."""

import pandas as pd

BILLED_TWICE, OVERCHARGED = "bus-garage", "west-school"
OVERCHARGE = 1.35  # as when a supplier applies its out-of-contract rate by mistake
FIRST_NUMBER = 50_001


def invoiced(bills: pd.DataFrame) -> pd.DataFrame:
    """One of the bus garage's bills is sent again under a new number. One school bill is dear."""
    bills = bills.reset_index(drop=True)

    def largest_recent(account: str) -> int:
        recent = bills[bills.account == account].iloc[-12:-1]
        return int(recent.index[int(recent.consumption.argmax())])

    dear = largest_recent(OVERCHARGED)
    bills.loc[dear, "cost"] = round(bills.cost[dear] * OVERCHARGE, 2)
    bills = pd.concat([bills, bills.loc[[largest_recent(BILLED_TWICE)]]]).sort_index(kind="stable")
    numbers = FIRST_NUMBER + bills.end.rank(method="first").astype(int) - 1
    return bills.assign(
        invoice=[f"LG-{number}" for number in numbers], vendor="Lakeside Gas", currency="USD"
    ).reset_index(drop=True)
