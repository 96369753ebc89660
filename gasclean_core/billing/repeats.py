"""Gas and days that were billed twice."""

import math
from collections.abc import Iterator

import numpy as np

from gasclean_core.billing.findings import Finding, Words, dates, money, named, please_credit
from gasclean_core.billing.streams import Bill, Stream
from gasclean_core.billing.usage import Usage

SLIPPED_DAYS = 1  # bills often share the day of a read
SAME_GAS = 0.02  # two bills of the same days and this nearly the same gas are for the same gas
SAME_DAYS = 0.8  # of the longer bill


def billed_twice(stream: Stream, usage: Usage, words: Words) -> Iterator[Finding]:
    for bill, original in stream.repeats:
        if bill.total > 0 or (bill.gas > 0 and math.isnan(bill.total) and bill.line.number):
            yield _duplicate(bill, original, words)
    bills = stream.with_gas
    for place in range(1, len(bills)):
        bill = bills[place]
        if bills[place - 1].end - bill.start <= SLIPPED_DAYS:
            continue
        earlier = [
            other
            for other in bills[:place]
            if _shared(bill, other) > SLIPPED_DAYS and other.gas > 0 and bill.gas > 0
        ]
        if twin := next((other for other in earlier if _is_same_gas(bill, other)), None):
            yield _duplicate(bill, twin, words)
        elif earlier:
            yield _overlap(bill, earlier, stream, usage, words)


def _shared(one: Bill, other: Bill) -> int:
    return min(one.end, other.end) - max(one.start, other.start)


def _is_same_gas(bill: Bill, other: Bill) -> bool:
    same_days = _shared(bill, other) >= SAME_DAYS * max(bill.days, other.days)
    return same_days and math.isclose(bill.gas, other.gas, rel_tol=SAME_GAS)


def _duplicate(bill: Bill, original: Bill, words: Words) -> Finding:
    what = f"the same {words.gas(bill.gas)}" if bill.gas > 0 else "the same charges"
    # A rebill is the one that stands, so it is the original that should be credited.
    amount = original.total if bill.line.rebill else bill.total
    if bill.line.number == original.line.number:
        paid = "it" if math.isnan(amount) else money(amount, bill)
        text = (
            f"{named(bill, True)} is listed twice, with {what}. "
            f"Please confirm that {paid} was charged only once."
        )
    else:
        text = (
            f"{named(bill, True)} bills {what} as {named(original)}, and neither has been "
            f"cancelled. {please_credit(amount, bill, about=False)}"
        )
    return Finding(bill, "duplicate", amount, text, bill.gas)


def _overlap(
    bill: Bill, earlier: list[Bill], stream: Stream, usage: Usage, words: Words
) -> Finding:
    start = max(bill.start, min(other.start for other in earlier))
    end = max(other.end for other in earlier)
    others = named(earlier[0]) + (f" and {len(earlier) - 1} more" if len(earlier) > 1 else "")
    text = (
        f"{named(bill, True)} covers {end - start} days ({dates(start, end)}) that were already "
        f"on {others}"
    )
    if all(other.start >= bill.start - SLIPPED_DAYS for other in earlier):  # it replaces them
        gas, amount = sum(other.gas for other in earlier), sum(other.total for other in earlier)
        text += f", and no cancellation is on file. {please_credit(amount, bill, about=False)}"
        return Finding(bill, "overlap", amount, text, gas)
    gas, basis = _gas_in(bill, earlier, start, end, usage)
    amount = stream.rate_on((bill.start + bill.end) / 2) * gas
    amount += stream.charges.standing * (end - start)
    text += f". {basis}, that is {words.gas(gas)}. {please_credit(amount, bill)}"
    return Finding(bill, "overlap", amount, text, gas)


def _gas_in(
    bill: Bill, earlier: list[Bill], start: int, end: int, usage: Usage
) -> tuple[float, str]:
    """The gas that `bill` charges for the days from `start` to `end`, and how that is known."""
    if usage.own is not None and start == bill.start and end < bill.end:
        # What the meter shows for the bill's other days is owed, and the rest of it is not.
        shown = usage.metered(np.array([end, start]), np.array([bill.end, end]))
        extra = bill.gas - shown.gas[0]
        is_sound = (shown.covered == 1).all() and not shown.repaired.any()
        if is_sound and -shown.gas[1] < extra < 2 * shown.gas[1]:
            return float(np.clip(extra, 0, shown.gas[1])), "By our own readings"
    sharing = [bill, *(other for other in earlier if other.start <= start and other.end >= end)]
    weights = [usage.weight(each.start, each.end) for each in sharing]
    if all(weight > 0 for weight in weights):
        shares, basis = usage.weight(start, end) / np.array(weights), "By the weather of those days"
    else:
        shares, basis = (end - start) / np.array([each.days for each in sharing]), "Shared by day"
    # Each bill gives an estimate, and the one with more of its gas in those days is the surer.
    gas = np.average(shares * [each.gas for each in sharing], weights=shares + 1e-9)
    return float(min(gas, *(each.gas for each in sharing))), basis
