"""How often periods like a given one are zero."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from gasclean_core.domain.arrays import Flags, Floats, Ints
from gasclean_core.domain.degree_days import SATURDAY, SUNDAY, YEAR
from gasclean_core.model.drivers import Drivers, apart_in_season

# Four weeks each way hold eight of each weekday, and a timetable seldom changes within them.
NEARBY_DAYS = 28
# Seasons and holidays come up to three weeks earlier or later from one year to the next.
SEASON_DAYS = 21
# Every period asked about is compared with every other, so memory is kept down by asking in blocks.
BLOCK = 256
# Half a peer with gas is assumed, so that one zero alone does not make a share of 1.
PRIOR_PEERS = 0.5


@dataclass(frozen=True)
class Peers:
    """A period is never the peer of one in its own run of zeros. With no peers a share is NaN."""

    drivers: Drivers
    eligible: Flags
    run: Ints

    def season_share(self, asked: Ints, zero: Flags) -> Floats:
        """Among periods at the same time of any year."""
        return self._largest_share(asked, zero, lambda _, apart: [_in_season(apart)])

    def habit_share(self, asked: Ints, zero: Flags) -> Floats:
        """The largest share among the several ways in which periods can be alike."""
        return self._largest_share(asked, zero, self._alike)

    def _alike(self, asked: Ints, apart: Floats) -> list[Flags]:
        in_season, drivers = _in_season(apart), self.drivers
        if not drivers.daily:
            return [apart <= YEAR / 2, in_season]
        weekday = np.where(drivers.day_off, SUNDAY, drivers.weekday)  # a holiday is like a Sunday
        same_day, nearby = weekday == weekday[asked, None], apart <= NEARBY_DAYS
        return [
            nearby & same_day,
            nearby & ((weekday >= SATURDAY) == (weekday[asked, None] >= SATURDAY)),
            in_season & same_day,
            in_season & drivers.day_off & drivers.day_off[asked, None],
        ]

    def _largest_share(
        self, asked: Ints, zero: Flags, alike: Callable[[Ints, Floats], list[Flags]]
    ) -> Floats:
        shares = np.full(len(asked), np.nan)
        for first in range(0, len(asked), BLOCK):
            block, found = asked[first : first + BLOCK], shares[first : first + BLOCK]
            peers = self.eligible & (self.run != self.run[block, None])
            # A new day is no peer of an old one, so that it cannot change what was said of it.
            peers &= self.drivers.training | ~self.drivers.training[block, None]
            for group in alike(block, np.abs(self.drivers.time[block, None] - self.drivers.time)):
                count = (group & peers).sum(axis=1)
                share = (group & peers & zero).sum(axis=1) / (count + PRIOR_PEERS)
                np.fmax(found, np.where(count > 0, share, np.nan), out=found)
        return shares


def _in_season(apart: Floats) -> Flags:
    return apart_in_season(apart) <= SEASON_DAYS
