"""A meter's tariff as its bills show it: a standing charge a day, and a rate for each unit."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gasclean_core.domain.arrays import TINY, Floats, Ints
from gasclean_core.domain.robust import median, running_median, weighted_median

NEIGHBOURS = 3  # on each side; their median shows which of two unlike bills is the odd one
# Standing charges change too, and block tariffs mimic them, so the estimate is this uncertain.
STANDING_DOUBT = 0.4
ROUNDING = 0.5  # units of gas
SHOWS_RATE = 0.25  # a bill shows the rate if those two doubts are under this share of its gas cost


@dataclass(frozen=True)
class Charges:
    """One meter's bills from one supplier, in order. All have costs."""

    start: Ints  # days from 1970
    days: Floats
    gas: Floats
    cost: Floats

    def __getitem__(self, bills: Ints | slice) -> "Charges":
        return Charges(self.start[bills], self.days[bills], self.gas[bills], self.cost[bills])

    @cached_property
    def standing(self) -> float:
        """The charge a day that makes the rates of successive bills most alike.

        Two bills at one rate give it exactly. Pairs that differ more in their gas give it more
        surely, and a weighted median passes over the pairs that a change of rate falls between.
        """
        days, gas, cost = self.days, self.gas, self.cost
        lever = days[1:] * gas[:-1] - days[:-1] * gas[1:]
        one, other = cost[1:] * gas[:-1], cost[:-1] * gas[1:]
        telling = (lever != 0) & (cost[1:] > 0) & (cost[:-1] > 0)
        if not telling.any():
            return 0.0 if gas.any() else max(median(cost / days), 0)
        solved = (one - other)[telling] / lever[telling]
        weight = abs(lever[telling]) / (one + other)[telling]
        return float(np.clip(weighted_median(solved, weight), 0, median(cost / days)))

    @cached_property
    def rates(self) -> Floats:
        """Each bill's price for a unit; NaN where it has too little gas to show one."""
        fixed = self.standing * self.days
        shows = (self.gas > ROUNDING / SHOWS_RATE) & (
            STANDING_DOUBT * fixed < SHOWS_RATE * (self.cost - fixed)
        )
        if not shows.any():  # a small account, whose rate can only be known roughly
            shows = (self.gas > 0) & (self.gas >= median(self.gas)) & (self.cost > fixed)
        return np.where(shows, self.cost - fixed, np.nan) / np.where(shows, self.gas, 1)

    @cached_property
    def nearest_rates(self) -> tuple[Floats, Floats]:
        """For each bill, the last rate shown up to it and the first from it on."""
        shown = np.flatnonzero(~np.isnan(self.rates))
        if not len(shown):
            return np.zeros(len(self.gas)), np.zeros(len(self.gas))
        bills = np.arange(len(self.gas))
        before = (np.searchsorted(shown, bills, "right") - 1).clip(0)
        after = np.searchsorted(shown, bills).clip(max=len(shown) - 1)
        return self.rates[shown[before]], self.rates[shown[after]]

    @cached_property
    def departures(self) -> Floats:
        """How far each cost is from that at the median rate around it, as a share of the larger."""
        shown = np.flatnonzero(~np.isnan(self.rates))
        rate = running_median(self.rates[shown], NEIGHBOURS)
        usual = np.interp(np.arange(len(self.gas)), shown, rate) * self.gas
        usual += self.standing * self.days
        return (self.cost - usual) / np.maximum(abs(self.cost), usual).clip(TINY)
