"""What one meter's relatives saw during an episode of its own."""

from dataclasses import dataclass
from functools import cached_property
from math import hypot, log

import numpy as np

from gasclean_core.domain.arrays import Floats
from gasclean_core.domain.robust import student_density
from gasclean_core.families.departures import SIDE_DAYS, Departure, Window, departure, most_precise
from gasclean_core.families.panel import Panel, coarser

# Where one meter's loss is another's gain, the two amounts still differ by about this share.
MISMATCH = 0.1
OWN_EPISODE = 0.03  # the chance that a sibling has an episode of its own in any one period
SIBLINGS_TRIED = 3  # those that moved furthest the other way
# Siblings give the estimate where they cut its error to this share of the weather's alone.
BETTER = 0.8
CARRIED_ON = 0.4  # other loads carried on if they stayed within this share of their usual use
SOLE_CAUSE = 0.5  # where no other part looks wrong, one may have used this much more than usual
LEAST_TRUST = 0.4  # a main meter that would get less weight than this in an estimate is not used
PLAUSIBLE_SIGMAS = 3.0


@dataclass(frozen=True)
class Move:
    """The best case that the gas went through another meter, or came from one."""

    sibling: str | None  # None if it was shared among them all
    log_odds: float  # against their having seen nothing, allowing for the choice among them


@dataclass(frozen=True)
class Evidence:
    """Quantities are in the panel's unit."""

    panel: Panel
    row: int
    window: Window

    @cached_property
    def own(self) -> Departure | None:
        return most_precise(self._by_weather, self._by_siblings)

    @cached_property
    def gap(self) -> Departure | None:
        """The departure of the gas that the main meter sees and the parts do not."""
        panel = self.panel
        if not panel.has_main:
            return None
        edges = coarser(panel.balance_edges, panel.edges[self.row])
        return departure(panel.use[-1] - panel.total, panel.usual[-1], edges, self.window)

    @cached_property
    def unseen(self) -> float:
        """The log odds that the other side of the balance did not see the departure."""
        if not self.own or not self.gap:
            return 0.0
        own, gap = self.own, self.gap
        odds = _log_odds(self._sign * gap.excess, gap.sigma, own.excess, own.sigma)
        return odds if self.rest_carried_on else max(odds, 0.0)

    @cached_property
    def rest_carried_on(self) -> bool:
        """Whether the main meter's other gas was about as usual.

        If it was not, the two may agree only because they share a fault, such as a radio outage.
        """
        panel, row = self.panel, self.row
        if not panel.has_main or row == panel.parts:
            return False
        usual = panel.usual[-1] - panel.usual[row]
        rest = departure(panel.use[-1] - panel.use[row], usual, panel.edges[-1], self.window)
        return bool(rest and abs(rest.excess) < CARRIED_ON * rest.expected.sum())

    @property
    def score(self) -> float:
        """Its departure in standard deviations, whichever one sibling is taken to be at fault."""
        panel, row, own = self.panel, self.row, self.own
        if not own:
            return 0.0
        scores = [abs(own.excess) / own.sigma]
        for other in self._likeliest_siblings(own.excess):
            basis = panel.usual[row] * panel.shared_factor(row, other)
            if without := self._against(basis):
                scores.append(np.sign(own.excess) * without.excess / without.sigma)
        return float(min(scores))

    @cached_property
    def move(self) -> Move | None:
        panel, row = self.panel, self.row
        if row == panel.parts or panel.parts < 2 or not self.own:
            return None
        moves = []
        for other in self._likeliest_siblings(self.own.excess):
            shared, edges = panel.shared_factor(row, other), coarser(*panel.edges[[other, row]])
            mine, theirs = (
                most_precise(
                    departure(panel.use[one], panel.usual[one], edges, self.window),
                    departure(panel.use[one], panel.usual[one] * shared, edges, self.window),
                )
                for one in (row, other)
            )
            if mine and theirs and _cancel(mine, theirs):
                chance = OWN_EPISODE / len(theirs.by_period) ** 0.5
                odds = _log_odds(theirs.excess, theirs.sigma, -mine.excess, mine.sigma, chance)
                moves.append(Move(panel.names[other], odds - log(panel.parts - 1)))
        # Gas that is shared out, or taken over by a new meter, leaves the total as it was.
        usual = panel.usual_total(self.window.low - SIDE_DAYS, self.window.high)
        mine, total = self._by_weather, departure(panel.total, usual, panel.edges[row], self.window)
        best = max(moves, key=lambda move: move.log_odds, default=None)
        if mine and total:
            odds = _log_odds(total.excess - mine.excess, total.sigma, -mine.excess, 0)
            if best is None or odds > best.log_odds:
                alone = panel.names[1 - row] if panel.parts == 2 else None
                return Move(best.sibling if best and best.log_odds > 0 else alone, odds)
        return best

    def estimate(self) -> Floats | None:
        """The gas that flowed on each day of the window, if relatives improve on the weather."""
        alone, shared = self._by_weather, self._by_siblings
        if not alone:
            return None
        own = shared if shared and shared.sigma < BETTER * alone.sigma else alone
        implied = self._from_balance(own.expected, own)
        return implied if implied is not None else None if own is alone else own.expected

    def _from_balance(self, expected: Floats, own: Departure) -> Floats | None:
        """Scales `expected` towards what would restore the usual balance in each period."""
        gap, days = self.gap, self.window.days
        if not gap or not (self.rest_carried_on or self.unseen > 0):
            return None
        trust = max(_weight(gap.sigma, own.sigma), _weight(gap.scatter, own.scatter))
        if trust < LEAST_TRUST:
            return None
        # A balance that has moved further than this meter has another cause as well.
        slack = PLAUSIBLE_SIGMAS * hypot(gap.sigma, own.sigma)
        if self.panel.astray(slice(*gap.edges[[0, -1]]), self.row) < MISMATCH * abs(own.excess):
            slack += SOLE_CAUSE * abs(own.excess)
        if abs(self._sign * gap.excess - own.excess / 2) > abs(own.excess) / 2 + slack:
            return None
        period = np.searchsorted(gap.edges, np.arange(days.start, days.stop), "right") - 1
        read, due = (np.bincount(period, v) for v in (self.panel.use[self.row, days], expected))
        implied = np.maximum(read - self._sign * gap.by_period, 0)
        ratio = np.divide(implied, due, np.ones(len(due)), where=np.isfinite(implied) & (due > 0))
        return expected * (1 + trust * (ratio - 1))[period]

    @property
    def _sign(self) -> int:
        """How the balance moves when this meter alone reads more."""
        return 1 if self.row == self.panel.parts else -1

    @cached_property
    def _by_weather(self) -> Departure | None:
        return self._against(self.panel.usual[self.row])

    @cached_property
    def _by_siblings(self) -> Departure | None:
        """From its own usual use, or from a plain share of theirs, on the kind of day they had.

        The share is the better guide where a long fault has bent its usual use.
        """
        panel, row, window = self.panel, self.row, self.window
        if row == panel.parts or panel.parts < 2:
            return None
        own, shared = panel.usual[row], panel.shared_factor(row)
        theirs = panel.usual_total(window.low - SIDE_DAYS, window.high + SIDE_DAYS, row)
        bases = [own, theirs] if theirs[window.days].all() else [own]
        return most_precise(*(self._against(basis * shared) for basis in bases))

    def _against(self, basis: Floats) -> Departure | None:
        return departure(self.panel.use[self.row], basis, self.panel.edges[self.row], self.window)

    def _likeliest_siblings(self, excess: float) -> list[int]:
        panel, window = self.panel, self.window
        wide = slice(max(window.low - SIDE_DAYS, 0), window.high + SIDE_DAYS * (not window.lasting))

        def totals(days: slice) -> Floats:
            use = panel.use[: panel.parts, days]
            known = np.isfinite(use)
            return np.array(
                [v.sum(1, where=known) for v in (use, panel.usual[: panel.parts, days])]
            )

        inside = totals(window.days)
        around = totals(wide) - inside
        level = np.divide(around[0], around[1], np.ones(panel.parts), where=around[1] > 0)
        mismatch = abs(inside[0] - level * inside[1] + excess)
        mismatch[self.row] = np.inf
        return np.argsort(mismatch)[: min(SIBLINGS_TRIED, panel.parts - 1)].tolist()


def _cancel(one: Departure, other: Departure) -> bool:
    """Whether both are beyond doubt, and the one is as large as the other."""
    if min(abs(each.excess) / each.sigma for each in (one, other)) < PLAUSIBLE_SIGMAS:
        return False
    spread = hypot(one.sigma, other.sigma, MISMATCH * one.excess)
    return abs(one.excess + other.excess) <= PLAUSIBLE_SIGMAS * spread


def _weight(sigma: float, other: float) -> float:
    """The weight of one estimate beside another, by their inverse variances."""
    return other**2 / (sigma**2 + other**2)


def _log_odds(seen: float, sigma: float, due: float, due_sigma: float, chance: float = 0) -> float:
    """That what was seen is the amount due, and not noise or, by `chance`, some other episode."""
    spread = hypot(sigma, due_sigma, MISMATCH * due)
    otherwise = student_density(seen, sigma) + chance * student_density(seen, hypot(seen, sigma))
    return log(student_density(seen - due, spread) / otherwise)
