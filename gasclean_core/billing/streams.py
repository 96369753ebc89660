"""Lines gathered into bills, and bills into streams: one meter's bills from one supplier.

A utility and a broker bill the same gas in two streams. Bills are only compared within a stream.
"""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import TypeVar

import numpy as np

from gasclean_core.billing.lines import NO_SUPPLY, Line, same_cost, same_gas
from gasclean_core.domain.robust import median
from gasclean_core.wrangle.meters.succession import normalise
from gasclean_core.wrangle.periods.bill_lines import gas_of_invoices
from gasclean_core.wrangle.tariff import Charges

Item = TypeVar("Item")

HANDOVER_DAYS = 45  # an old and a new supplier may both bill the month of a switch, and no more
LEAST_HABIT = 2  # periods with several invoices, before that can be the way an account is billed


@dataclass(slots=True, eq=False)
class Bill:
    """What one invoice charges for one meter and period."""

    line: Line  # its first
    gas: float  # NaN if it is money alone
    cost: float  # of the gas and the usual charges beside it
    total: float  # with any one-off charges too

    @property
    def start(self) -> int:
        return self.line.start

    @property
    def end(self) -> int:
        return self.line.end

    @property
    def days(self) -> int:
        return self.line.end - self.line.start


@dataclass(eq=False)
class Stream:
    bills: list[Bill]  # in order of their last day
    repeats: list[tuple[Bill, Bill]] = field(default_factory=list)  # each with its original

    @cached_property
    def with_gas(self) -> list[Bill]:
        """The bills that state their gas, even if it is none, and that cover a day or more."""
        return [bill for bill in self.bills if bill.gas >= 0 and bill.days > 0]

    @cached_property
    def priced(self) -> list[Bill]:
        """Those with a cost. A bill of no gas and no money is a placeholder, and has no price."""
        return [bill for bill in self.with_gas if bill.cost > 0 or (bill.cost == 0 and bill.gas)]

    @cached_property
    def charges(self) -> Charges:
        figures = [(bill.start, bill.days, bill.gas, bill.cost) for bill in self.priced]
        start, days, gas, cost = np.array(figures, float).reshape(-1, 4).T
        return Charges(start.astype(np.int64), days, gas, cost)

    @cached_property
    def billed_until(self) -> int:
        """The first day whose gas is on no bill yet."""
        return max(bill.end for bill in self.bills if not math.isnan(bill.gas))

    @cached_property
    def usual_days(self) -> float:
        return median(np.array([bill.days for bill in self.with_gas]))

    @cached_property
    def _middles(self) -> list[float]:
        return [(bill.start + bill.end) / 2 for bill in self.priced]

    def rate_on(self, day: float) -> float:
        """The rate of the bill nearest to a day; NaN if no bill has a cost."""
        if not self.priced:
            return math.nan
        return float(self.charges.nearest_rates[0][abs(np.subtract(self._middles, day)).argmin()])


def streams_of(lines: list[Line]) -> list[Stream]:
    """Cancelled lines are in none. Nor are credits and adjustments to the days of other bills."""
    standing = [
        line for line in lines if line.kind in ("bill", "charge") or _stands_alone(line, lines)
    ]
    illegible = {meter for meter in {line.meter for line in standing} if _is_illegible(meter)}

    def meter_of(line: Line) -> Hashable:
        return line.brokered, line.currency, NO_SUPPLY if line.meter in illegible else line.supply

    return [
        _stream(_bills(own), several_meters=own[0].meter in illegible)
        for meter in _grouped(standing, meter_of)
        for own in _by_supplier(meter)
    ]


def in_order_of_issue(bills: list[Bill]) -> list[Bill]:
    """By invoice number where the numbers are of one pattern, and otherwise as the files go."""
    one_pattern = len({re.sub(r"\d+", "0", bill.line.number) for bill in bills}) == 1

    def place(bill: Bill) -> tuple:
        line = bill.line
        serial = [int(digits) for digits in re.findall(r"\d+", line.number) if one_pattern]
        return line.rebill, serial, line.file, line.row

    return sorted(bills, key=place)


def _stands_alone(line: Line, lines: list[Line]) -> bool:
    """Whether it is the only bill for its days, as is the negative one after a high estimate."""
    if line.kind not in ("credit", "adjustment") or not abs(line.gas) > 0:
        return False
    return not any(
        min(line.end, other.end) - max(line.start, other.start) > 1
        and (other.kind, other.supply, other.brokered) == ("bill", line.supply, line.brokered)
        for other in lines
    )


def _is_illegible(meter: str) -> bool:
    """A number such as 3.95E+14, which a spreadsheet has rounded, may stand for several meters."""
    return any(map(str.isdigit, meter)) and not normalise(meter)


def _grouped(items: Iterable[Item], key: Callable[[Item], Hashable]) -> list[list[Item]]:
    found = defaultdict(list)
    for item in items:
        found[key(item)].append(item)
    return list(found.values())


def _by_supplier(lines: list[Line]) -> list[list[Line]]:
    """A supplier that takes over from another continues its stream. One beside it has its own."""
    streams: list[list[Line]] = []
    for own in _grouped(lines, lambda line: line.vendor.casefold()):
        for stream in streams:
            shared = min(stream[-1].end, own[-1].end) - own[0].start
            if shared <= HANDOVER_DAYS or not (own[0].vendor and stream[-1].vendor):
                stream += own
                stream.sort(key=lambda line: line.start)
                break
        else:
            streams.append(own)
    return streams


def _bills(lines: list[Line]) -> list[Bill]:
    """One bill for each invoice and period, and another each time its lines are listed again."""
    if all(line.kind == "bill" for line in lines) and _all_differ(lines):
        return [Bill(line, line.gas, line.cost, line.cost) for line in lines]
    with_gas = {line.number: line for line in lines if line.kind == "bill"}

    def invoice_of(line: Line) -> Hashable:
        if not line.number:
            return line
        if line.kind == "charge":  # a fee may have dates of its own
            line = with_gas.get(line.number, line)
        return line.number, line.start, line.end, line.estimated, line.rebill

    invoices = [copy for own in _grouped(lines, invoice_of) for copy in _copies(own)]
    return _add_up(
        [[Bill(line, line.gas, line.cost, line.cost) for line in own] for own in invoices]
    )


def _all_differ(lines: list[Line]) -> bool:
    numbers = [line.number for line in lines if line.number]
    return len(set(numbers)) == len(numbers)


def _copies(lines: list[Line]) -> list[list[Line]]:
    """An invoice's lines, dealt out so that none is beside an equal one."""
    copies: list[list[Line]] = []
    for line in lines:
        for copy in copies:
            if not any(_same_figures(line, other) for other in copy):
                copy.append(line)
                break
        else:
            copies.append([line])
    if any(line.kind == "bill" for line in lines):  # two equal fees alone are no second invoice
        copies[0] += [line for c in copies[1:] if all(x.kind == "charge" for x in c) for line in c]
        copies[1:] = [copy for copy in copies[1:] if any(line.kind == "bill" for line in copy)]
    return copies


def _same_figures(one: Line | Bill, other: Line | Bill) -> bool:
    return same_gas(one.gas, other.gas) and same_cost(one.cost, other.cost)


def _add_up(groups: list[list[Bill]]) -> list[Bill]:
    """One bill for each group. Money-only parts count toward the tariff if most bills have them."""
    gassy = [[part for part in parts if not math.isnan(part.gas)] for parts in groups]
    several = [np.array([part.gas for part in parts]) for parts in gassy if len(parts) > 1]
    totals = iter(gas_of_invoices(several, sum(len(parts) == 1 for parts in gassy)))
    with_charges = sum(
        0 < len(some) < len(parts) for some, parts in zip(gassy, groups, strict=True)
    )
    usual = 2 * with_charges > sum(map(bool, gassy))
    bills = []
    for some, parts in zip(gassy, groups, strict=True):
        first = (some or parts)[0]
        gas = next(totals) if len(some) > 1 else first.gas
        cost = _sum(part.cost for part in (parts if usual else some or parts))
        bills.append(Bill(first.line, gas, cost, _sum(part.total for part in parts)))
    return bills


def _sum(costs: Iterable[float]) -> float:
    known = [cost for cost in costs if not math.isnan(cost)]
    return sum(known) if known else math.nan


def _stream(bills: list[Bill], several_meters: bool) -> Stream:
    """Sets repeated bills apart, and joins supply and delivery where each period has both."""
    periods = _grouped(bills, lambda bill: (bill.start, bill.end))
    repeats = []
    for place, own in enumerate(periods):
        if len(own) == 1:
            continue
        distinct: list[Bill] = []
        periods[place] = distinct
        for bill in in_order_of_issue(own):
            original = next((other for other in distinct if _same_figures(bill, other)), None)
            # Two idle meters pay the same standing charge, and two fees may be equal.
            may_be_alike = not bill.gas > 0 and (several_meters or not bill.line.number)
            if original and not may_be_alike:
                repeats.append((bill, original))
            else:
                distinct.append(bill)
    shared = sum(len(own) > 1 for own in periods)
    if several_meters or (shared >= LEAST_HABIT and 2 * shared >= len(periods)):
        periods = [[bill] for bill in _add_up(periods)]
    kept = [bill for own in periods for bill in own]
    return Stream(sorted(kept, key=lambda bill: (bill.end, bill.days)), repeats)
