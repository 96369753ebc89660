"""Bills whose price is out of line with the meter's tariff.

A new contract moves the rate and it stays. A wrong price moves it for a bill or two, and it comes
back.
"""

from typing import NamedTuple

import numpy as np

from gasclean_core.domain.arrays import Ints
from gasclean_core.domain.degree_days import YEAR
from gasclean_core.domain.robust import median
from gasclean_core.wrangle.issue_log import IssueLog
from gasclean_core.wrangle.spans import DAY_S, Spans
from gasclean_core.wrangle.tariff import ROUNDING, STANDING_DOUBT, Charges

LEAST_BILLS = 5  # to tell a standing charge, a rate and a wrong bill apart
TIMES_USUAL_CHANGE = 6  # a tariff that follows the market earns wider limits
LONGEST_WRONG_RUN = 2  # more bills at one rate may be a winter tariff, or a short contract
FIXED_PRICE_CHANGES = 0.25  # where more bills than this share change the rate, so may any two
LIKE_SIZE = 0.5  # two bills are of like size if their daily gas differs by at most this share
LEAST_PRECEDENTS = 2  # one other bill like it may be the same mistake again
ANNIVERSARY_SLACK_DAYS = 14  # of a bill's dates, from one year to the next


class WrongPrice(NamedTuple):
    bill: int
    fair_cost: float
    fair_rate: float
    one_sided: bool  # it is the first or the newest bill, so it may begin or end a contract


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


def wrong_prices(charges: Charges, tolerance: float, gross_ratio: float) -> list[WrongPrice]:
    """The bills whose rate is out of line, by more than the share `tolerance`, with both sides.

    The first and the newest have only one side, so they must be out by `gross_ratio` times, which
    is more than a new contract usually brings. So must a bill that is too cheap: that is more
    often a discount than an error.
    """
    if len(charges.gas) < LEAST_BILLS or (charges.cost > 0).mean() <= 0.5:
        return []
    shown = np.log(charges.rates[~np.isnan(charges.rates)])
    changes = np.sort(abs(np.diff(shown)))
    if len(changes) < 2:
        return []
    usual_change = changes[(len(changes) - 1) // 2]
    limit = max(np.log1p(tolerance), TIMES_USUAL_CHANGE * usual_change)
    is_fixed = (changes > limit / 2).mean() <= FIXED_PRICE_CHANGES
    audit = _Audit(
        charges, limit, max(limit, np.log(gross_ratio)), LONGEST_WRONG_RUN if is_fixed else 1
    )
    found: list[WrongPrice] = []
    for bill in audit.suspects():
        found += audit.judge(bill)
    return sorted(found)


class _Audit:
    """Judges one bill at a time. A bill found wrong is no longer evidence about its neighbours."""

    def __init__(self, charges: Charges, limit: float, gross_limit: float, longest: int) -> None:
        self.charges, self.limit, self.gross_limit = charges, limit, gross_limit
        self.longest = longest  # run of wrong bills
        self.sound = list(range(len(charges.gas)))

    def suspects(self) -> list[int]:
        """The bills that may be wrong, the oddest first. This only saves judging the others."""
        bills = self.charges
        rate, odd = bills.nearest_rates[0], abs(bills.departures)
        # A bill beside a renewal may be the median of those around it, and still be wrong.
        steps = abs(np.diff(rate)) > self.limit / 2 * rate[1:]
        between = np.concatenate([[False], steps[1:] & steps[:-1], [False]])
        at = np.flatnonzero((odd > min(self.limit, 1) / 3) | between)
        return at[np.argsort(-odd[at], kind="stable")].tolist()

    def judge(self, bill: int) -> list[WrongPrice]:
        """The bill if it is wrong, with the next or the last if they are wrong together."""
        if bill not in self.sound:
            return []
        at = self.sound.index(bill)
        for length in range(1, self.longest + 1):
            for first in range(max(at - length + 1, 0), min(at, len(self.sound) - length) + 1):
                if found := self._judge_run(first, first + length):
                    del self.sound[first : first + length]
                    return found
        return []

    def _judge_run(self, first: int, stop: int) -> list[WrongPrice]:
        run = self.sound[first:stop]
        sides = [side for side in (self.sound[:first][::-1], self.sound[stop:]) if side]
        if not sides:
            return []
        rates = [self._rate(side) for side in sides]
        steady = len(sides) == 2 and abs(np.log(rates[0] / rates[1])) < self.limit / 2
        if len(run) > 1 and not steady:
            return []
        limit = self.limit if len(sides) == 2 else self.gross_limit
        found = []
        for bill in run:
            fair = [self._cost_by(bill, s[0], rate) for s, rate in zip(sides, rates, strict=True)]
            signs = {self._departs(bill, *each, limit) for each in zip(fair, rates, strict=True)}
            if 0 in signs or self._is_habit(bill, run):
                return []
            if steady:
                found.append(WrongPrice(bill, sum(fair) / 2, sum(rates) / 2, False))
                continue
            side = self._contract_side(bill) if len(sides) == 2 else 0
            if side is None:
                if len(signs) > 1:  # between the two contracts, as a bill that spans both is
                    return []
                side = int(np.argmin(abs(np.array(fair) - self.charges.cost[bill])))
            found.append(WrongPrice(bill, fair[side], rates[side], len(sides) == 1))
        return found if all(map(self._is_worth_asking, found)) else []

    def _is_worth_asking(self, wrong: WrongPrice) -> bool:
        is_dear = self.charges.cost[wrong.bill] > wrong.fair_cost
        return is_dear or bool(self._departs(*wrong[:3], self.gross_limit))

    def _is_habit(self, bill: int, run: list[int]) -> bool:
        """Whether other bills depart from the usual tariff in the same way.

        Price tiers and minimum charges do so on bills of like size, and seasonal rates each year.
        """
        bills = self.charges
        departure, daily = bills.departures, bills.gas / bills.days
        alike = np.sign(departure[bill]) * departure > abs(departure[bill]) / 2
        alike[run] = False
        like_size = abs(daily - daily[bill]) <= LIKE_SIZE * np.maximum(daily, daily[bill])
        like_size |= bills.cost == bills.cost[bill]
        return bool(
            (alike & like_size).sum() >= LEAST_PRECEDENTS or alike[self._anniversaries(bill)].any()
        )

    def _anniversaries(self, bill: int) -> Ints:
        """The bills for the same days of other years."""
        years = (self.charges.start - self.charges.start[bill]) / YEAR
        near = abs(years - years.round()) * YEAR < ANNIVERSARY_SLACK_DAYS
        return np.flatnonzero(near & (years.round() != 0))

    def _rate(self, side: list[int]) -> float:
        """The rate of the nearest of these bills that shows one."""
        rates = self.charges.rates
        shown = next((rates[bill] for bill in side if rates[bill] > 0), None)
        return float(median(rates[rates > 0]) if shown is None else shown)

    def _cost_by(self, bill: int, neighbour: int, rate: float) -> float:
        """What the bill would cost on its neighbour's terms."""
        bills = self.charges
        more_gas, more_days = (each[bill] - each[neighbour] for each in (bills.gas, bills.days))
        if bills.gas[neighbour] > 2 * bills.gas[bill]:  # the neighbour's own rounding would tell
            return float(rate * bills.gas[bill] + bills.standing * bills.days[bill])
        return float(bills.cost[neighbour] + rate * more_gas + bills.standing * more_days)

    def _departs(self, bill: int, fair: float, rate: float, limit: float) -> int:
        """1 if the bill costs clearly more than `fair`, -1 if clearly less, and otherwise 0."""
        bills = self.charges
        off, for_gas = bills.cost[bill] - fair, rate * bills.gas[bill]
        by_rate = for_gas * abs(np.expm1(limit if off > 0 else -limit))
        doubt = STANDING_DOUBT * bills.standing * bills.days[bill] + 2 * ROUNDING * rate
        return int(np.sign(off)) if abs(off) > np.hypot(by_rate, doubt) else 0

    def _contract_side(self, bill: int) -> int | None:
        """Beside a change of rate: 0 if the bill is on the old contract, 1 if on the new.

        Contracts run for whole years, so other years show on which side of it the change falls.
        """
        bills = self.charges
        before, after = bills.nearest_rates
        votes = set()
        for twin in self._anniversaries(bill).tolist():
            if not 0 < twin < len(before) - 1:
                continue
            into, out_of = abs(np.diff(np.log([before[twin - 1], before[twin], after[twin + 1]])))
            if bills.rates[twin] > 0 and max(into, out_of) > self.limit / 2:
                is_clean = min(into, out_of) < max(into, out_of) / 4
                votes.add(int(into > out_of) if is_clean else None)
        return votes.pop() if len(votes) == 1 else None
