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
SIBLINGS_TRIED = 3  # those that moved furthest the other way
# Siblings give the estimate where they cut its error to this share of the weather's alone.
BETTER = 0.8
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
        return most_precise(*self._own.values())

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
        return _log_odds(
            self._sign * self.gap.excess, self.gap.sigma, self.own.excess, self.own.sigma
        )

    @property
    def explains_gap(self) -> float:
        """The log odds that this part, of all the parts, is why the balance moved."""
        if not self.own or not self.gap:
            return -np.inf
        odds = _log_odds(self.own.excess, self.own.sigma, -self.gap.excess, self.gap.sigma)
        return odds - log(self.panel.parts)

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
            if mine and theirs:
                odds = _log_odds(theirs.excess, theirs.sigma, -mine.excess, mine.sigma)
                moves.append(Move(panel.names[other], odds - log(panel.parts - 1)))
        # Gas that is shared out, or taken over by a new meter, leaves the total as it was.
        usual = panel.usual_total(self.window.low - SIDE_DAYS, self.window.high)
        mine, total = self._own[False], departure(panel.total, usual, panel.edges[row], self.window)
        if mine and total:
            odds = _log_odds(total.excess - mine.excess, total.sigma, -mine.excess, 0)
            moves.append(Move(panel.names[1 - row] if panel.parts == 2 else None, odds))
        return max(moves, key=lambda move: move.log_odds, default=None)

    def estimate(self) -> Floats | None:
        """The gas that flowed on each day of the window, if relatives improve on the weather."""
        alone, shared = self._own[False], self._own[True]
        if not alone or not shared:
            return None
        helped = shared.sigma < BETTER * alone.sigma
        own = shared if helped else alone
        expected = own.level * self._basis(helped)[self.window.days]
        implied = self._from_balance(expected, own)
        return implied if implied is not None else expected if helped else None

    def _from_balance(self, expected: Floats, own: Departure) -> Floats | None:
        """Scales `expected` towards what would restore the usual balance in each period."""
        gap, days = self.gap, self.window.days
        if not gap or gap.sigma * BETTER > own.sigma:
            return None
        # A balance that has moved further than this meter has another cause as well.
        slack = PLAUSIBLE_SIGMAS * hypot(gap.sigma, own.sigma)
        if abs(self._sign * gap.excess - own.excess / 2) > abs(own.excess) / 2 + slack:
            return None
        period = np.searchsorted(gap.edges, np.arange(days.start, days.stop), "right") - 1
        read, due = (np.bincount(period, v) for v in (self.panel.use[self.row, days], expected))
        implied = np.maximum(read - self._sign * gap.by_period, 0)
        ratio = np.divide(implied, due, np.ones(len(due)), where=np.isfinite(implied) & (due > 0))
        trust = own.sigma**2 / (own.sigma**2 + gap.sigma**2)
        return expected * (1 + trust * (ratio - 1))[period]

    @property
    def _sign(self) -> int:
        """How the balance moves when this meter alone reads more."""
        return 1 if self.row == self.panel.parts else -1

    @cached_property
    def _own(self) -> dict[bool, Departure | None]:
        """Its departure from usual use, by whether that allows for what its siblings did."""
        use, edges = self.panel.use[self.row], self.panel.edges[self.row]
        return {
            shared: departure(use, self._basis(shared), edges, self.window)
            for shared in (False, True)
        }

    def _basis(self, shared: bool) -> Floats:
        usual = self.panel.usual[self.row]
        is_part = self.row < self.panel.parts
        return usual * self.panel.shared_factor(self.row) if shared and is_part else usual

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


def _log_odds(seen: float, sigma: float, due: float, due_sigma: float) -> float:
    """That what was seen is the amount due, and not noise about zero."""
    spread = hypot(sigma, due_sigma, MISMATCH * due)
    return log(student_density(seen - due, spread) / student_density(seen, sigma))
