"""A station's normals: the smooth yearly curve through its days."""

import numpy as np

from gasclean_core.domain.arrays import Days, Floats, Ints
from gasclean_core.domain.degree_days import YEAR
from gasclean_core.wrangle.weather.memo import memoised

COLDEST_DAY = 20  # of the northern year, and the warmest of the southern
# Two harmonics need every season seen: they swing freely across a hole longer than this.
LONGEST_UNSEEN_DAYS = 60
# Pulls a short record's yearly swing toward none, as hard as this many days of data would.
SHRINKAGE_DAYS = 1.0


def sees_all_seasons(days: Days) -> bool:
    seen = np.flatnonzero(np.bincount(_day_of_year(days)))
    return bool(len(seen) and np.diff(seen, append=seen[0] + YEAR).max() <= LONGEST_UNSEEN_DAYS)


@memoised
def fit_normals(days: Days, values: Floats) -> Floats:
    """The normal for each day of the year, to be looked up with `normals_on`.

    A record that misses a season gets one wave with its turning points fixed in January and
    July, the only shape that part of a year can pin down.
    """
    angle = 2 * np.pi * (np.arange(366) - COLDEST_DAY) / YEAR
    waves = [np.ones(366), np.cos(angle)]
    if sees_all_seasons(days):
        waves += [np.sin(angle), np.cos(2 * angle), np.sin(2 * angle)]
    basis = np.array(waves)
    slot = _day_of_year(days)
    penalty = np.diag([0.0] + [SHRINKAGE_DAYS] * (len(waves) - 1))
    gram = (basis * np.bincount(slot, minlength=366)) @ basis.T + penalty
    normals = np.linalg.solve(gram, basis @ np.bincount(slot, values, 366)) @ basis
    normals.flags.writeable = False
    return normals


def normals_on(normals: Floats, days: Days) -> Floats:
    return normals[_day_of_year(days)]


def _day_of_year(days: Days) -> Ints:
    """Days modulo `YEAR`, rounded down. Counted in quarter days, it needs no slow real division."""
    quarters, year = 4 * days.astype(np.int64), round(4 * YEAR)
    return (quarters - quarters // year * year) // 4
