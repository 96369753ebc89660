"""Whether so many meters could do the same thing at once by chance."""

from scipy.special import bdtrc

from gasclean_core.domain.arrays import Flags
from gasclean_core.domain.marks import LEAST_METERS
from gasclean_core.domain.series import Grain

# A group's least share of the meters that could have joined it.
LEAST_SHARE = 0.05
# A group must come about less often than this by chance: once in about 300 years of days.
CHANCE = 1e-5
# One meter's chance on one column is taken from so many columns before, and is at least this.
RATE_FROM = {"day": 28, "bill": 12}
LEAST_RATE = {"day": 0.005, "bill": 0.01}


def is_many(group: Flags, among: Flags, happened: Flags, column: int, grain: Grain) -> bool:
    """A binomial test. `happened` tells, for each meter and column, whether the meter did it."""
    count, trials = int(group.sum()), int(among.sum())
    if count < max(LEAST_METERS, LEAST_SHARE * trials):
        return False
    before = happened[among, max(column - RATE_FROM[grain], 0) : column]
    rate = max(before.sum() / max(before.size, 1), LEAST_RATE[grain])
    return bool(bdtrc(count - 1, trials, rate) <= CHANCE)
