"""What is wrong with a meter's run of bills: gaps, estimates, odd lengths and idle charges."""

import math
from collections.abc import Iterator
from itertools import groupby

import numpy as np

from gasclean_core.billing.findings import Finding, Words, dates, money, named
from gasclean_core.billing.streams import Stream
from gasclean_core.billing.usage import Usage

MISSING_SHARE = 0.5  # of the usual length: a shorter gap is a slipped date
ODD_LENGTH = 1.5  # times longer than usual, or under the usual length by as much again
REGULAR = 0.25  # most bills must be within this share of the usual length for one to be odd
LEAST_BILLS = 5
UNUSED_DAYS = 300  # longer than any summer with the heating off
SHARE_BILLS = 12


def share_of_account(stream: Stream, usage: Usage) -> float:
    """How much of the account's gas the stream has billed lately: 1, unless it has more meters."""
    bills = stream.with_gas[-SHARE_BILLS:]
    start, end, gas = np.array([(bill.start, bill.end, bill.gas) for bill in bills]).T
    used = usage.gas(start.astype(np.int64), end.astype(np.int64))
    if not (used > 0).any():
        return 1.0
    return float(min(gas[used > 0].sum() / used[used > 0].sum(), 1))


def unbilled_spans(stream: Stream) -> Iterator[tuple[int, int]]:
    """The gaps between its bills that are long enough to be a missing one."""
    bills = sorted((bill for bill in stream.bills if bill.days > 0), key=lambda bill: bill.start)
    reached = bills[0].end if bills else 0
    for bill in bills:
        if bill.start - reached >= max(MISSING_SHARE * stream.usual_days, 2):
            yield reached, bill.start
        reached = max(reached, bill.end)


def missing_bills(stream: Stream, usage: Usage, words: Words) -> Iterator[Finding]:
    for start, end in unbilled_spans(stream):
        bill = next(bill for bill in stream.bills if bill.start == end)
        gas = share_of_account(stream, usage) * usage.gas(np.array([start]), np.array([end]))[0]
        cost = gas * stream.rate_on(start) + stream.charges.standing * (end - start)
        text = f"No invoice is on file for {dates(start, end)}, the days before {named(bill)}."
        if np.isnan(usage.daily[max(start - usage.first, 0) : max(end - usage.first, 0)]).any():
            cost = math.nan
        elif cost > 0:
            text += f" We expect about {money(cost, bill)} for {words.gas(gas)}."
        yield Finding(bill, "missing_bill", -cost, f"{text} Please send it.", gas, (start, end))


def estimates(stream: Stream, least: int, words: Words) -> Iterator[Finding]:
    for estimated, members in groupby(stream.with_gas, lambda bill: bill.line.estimated):
        run = list(members)
        if estimated and len(run) >= least:
            gas, cost = sum(bill.gas for bill in run), sum(bill.total for bill in run)
            charged = words.gas(gas) + ("" if math.isnan(cost) else f" and {money(cost, run[0])}")
            ongoing = run[-1] is stream.with_gas[-1]
            request = "read the meter" if ongoing else "confirm that the next read put them right"
            text = (
                f"{len(run)} bills in a row are estimates, from {named(run[0])} on, for {charged} "
                f"in all. Please {request}."
            )
            period = run[0].start, run[-1].end
            yield Finding(run[0], "estimates", math.nan, text, gas * ongoing, period)


def odd_lengths(stream: Stream) -> Iterator[Finding]:
    bills, usual = stream.with_gas, stream.usual_days
    if len(bills) < LEAST_BILLS:
        return
    times = np.array([bill.days for bill in bills]) / usual
    if (abs(times - 1) <= REGULAR).mean() < 1 - REGULAR:
        return
    odd = (times > ODD_LENGTH) | (times < 2 - ODD_LENGTH)
    # An opening or a closing bill is usually short. A change of cycle makes the next bill alike.
    odd[[0, -1]] &= times[[0, -1]] > 1
    for at in np.flatnonzero(odd).tolist():
        bill = bills[at]
        near = [times[other] for other in (at - 1, at + 1) if 0 <= other < len(bills)]
        if all(abs(other / times[at] - 1) > REGULAR for other in near):
            text = (
                f"{named(bill, True)} covers {bill.days} days, where {usual:.0f} is usual. "
                "Please confirm its dates, and that any price tiers were scaled to its length."
            )
            yield Finding(bill, "odd_length", math.nan, text)


def unused(stream: Stream) -> Iterator[Finding]:
    """A supply that is closed or idle, and is still charged for."""
    last_gas = max((bill.end for bill in stream.with_gas), default=math.inf)
    bills = [bill for bill in stream.bills if bill.gas >= 0 or bill.start >= last_gas]
    for idle, members in groupby(bills, lambda bill: not bill.gas > 0):
        run = list(members)
        cost = sum(bill.total for bill in run if bill.total > 0)
        if idle and cost and run[-1].end - run[0].start >= UNUSED_DAYS:
            start, end = run[0].start, run[-1].end
            text = (
                f"No gas was billed from {dates(start, end)}, yet the {len(run)} bills from "
                f"{named(run[0])} on charge {money(cost, run[0])}. Please check that the meter "
                "works, and tell us how to close the supply if it is not needed."
            )
            yield Finding(run[0], "unused", cost, text, period=(start, end))
