"""Outages: many meters that were in use fall to nothing together."""

from collections.abc import Iterator

import numpy as np

from gasclean_core.domain.arrays import Flags, Floats
from gasclean_core.domain.marks import LEAST_METERS, Mark
from gasclean_core.domain.robust import median
from gasclean_core.portfolio.chance import is_many
from gasclean_core.portfolio.departures import Departures
from gasclean_core.portfolio.windows import YEAR_DAYS, moving_sum, quantile_along, shifted

# Under this share of its expected use a meter reads nothing. A tenfold unit error is above it.
NOTHING = 0.06
# A meter is in use if it read something all through these columns before, but for one.
IN_USE = {"day": 21, "bill": 3}
# Where the other meters read under this share of their usual use, the day was warm or the sites
# were closed, unless most meters fell outright.
OTHERS_LOW = 0.75
MOST = 0.6
# Heating is turned off in one building after another. So where under this share of the meters
# fall (or under most of them, for longer than is brief), only those count that were due this share
# of their use in the year's busy season.
MINORITY = 0.25
BRIEF = {"day": 7, "bill": 1}
BUSY = 0.6
COLUMNS_A_YEAR = {"day": YEAR_DAYS, "bill": 12}
# Or this share of them must stop and start again together.
SQUARE = 0.75
# On a holiday whole estates close, so there it takes nearly every meter.
NEARLY_ALL = 0.9
YEAR_END = (356, 2)  # days of the year: from 23 December to 2 January
# A day beside an outage is part of it if its meters read under this share of expected use.
PART_DAY = 0.75
# Meters that stay at nothing for longer may have been turned off. Each is then judged alone.
LONGEST = {"day": 31, "bill": 3}


def outages(found: Departures) -> Iterator[Mark]:
    """Each outage, and as a shared change each fall to nothing that looks like a closure."""
    panel = found.panel
    level = np.where(np.isnan(found.expected), shifted(found.expected, 1), found.expected)
    off = (panel.use >= 0) & (panel.use <= NOTHING * np.nan_to_num(level))
    fell = off & (shifted(panel.use, 1) > 0) & (level > 0)
    due = panel.distinct & np.isfinite(panel.use) & (level > 0) & ~_off_season(off, found)
    stop = 0
    for first in np.flatnonzero((fell & due).sum(axis=0) >= LEAST_METERS).tolist():
        if first < stop:
            continue
        meters = due[:, first] & _in_use(panel.use, off, first, IN_USE[panel.grain])
        struck = meters & off[:, first]
        if not is_many(struck, meters, fell & due, first, panel.grain):
            continue
        end = _recovery(panel.use[struck], level[struck, first], first)
        if end - first > LONGEST[panel.grain]:
            continue
        if _are_shut(found, first, meters, struck):
            yield panel.mark("shared_change", first, end, NOTHING)
        elif _is_square(found, struck, first, end) or _is_widespread(
            found, slice(first, end), meters, struck, fell & due
        ):
            stop = end
            yield panel.mark("outage", *_with_part_days(found, struck, first, stop), 0.0)
            off[:, first:stop] = fell[:, first:stop] = False  # it is no habit of these meters


def _off_season(off: Flags, found: Departures) -> Flags:
    """Whether the meter read nothing at that time of last year too: heating off, or a vacation."""
    if found.panel.grain == "bill":
        return (moving_sum(off, 12, -12) > 0) | (moving_sum(off, 24, -24) > 0)
    return moving_sum(off, YEAR_DAYS + 7, -YEAR_DAYS + 7) > 7


def _in_use(use: Floats, off: Flags, column: int, reach: int) -> Flags:
    before = slice(max(column - reach, 0), column)
    read = (use[:, before] > 0).sum(axis=1)
    return (off[:, before].sum(axis=1) <= reach // 20) & (2 * read >= reach)


def _are_shut(found: Departures, column: int, meters: Flags, struck: Flags) -> bool:
    """Whether the meters read nothing because their buildings needed nothing."""
    panel, count, among = found.panel, struck.sum(), meters.sum()
    day = panel.edges[column]
    day_of_year = (day - day.astype("datetime64[Y]")).astype(int)
    year_end = panel.grain == "day" and not YEAR_END[1] <= day_of_year < YEAR_END[0]
    if year_end or panel.holiday[struck, column].mean() >= 0.5:
        return bool(count < NEARLY_ALL * among)
    others = (panel.use[:, column] / found.expected[:, column])[meters & ~struck]
    return bool(count < MOST * among) and median(others[np.isfinite(others)]) < OTHERS_LOW


def _is_square(found: Departures, struck: Flags, first: int, stop: int) -> bool:
    """Whether the meters went from full use to nothing, and came back to it, all on one column."""
    if stop == found.usual.shape[1] or (found.panel.grain == "bill" and stop - first > 1):
        return False
    beside = [first - 1, stop]
    full = (found.panel.use[:, beside] >= found.expected[:, beside] / 2).all(axis=1)
    out = (found.panel.use[:, first:stop] == 0).all(axis=1)
    return bool((full & out)[struck].sum() >= max(LEAST_METERS, SQUARE * struck.sum()))


def _is_widespread(
    found: Departures, span: slice, meters: Flags, struck: Flags, fell: Flags
) -> bool:
    panel, column = found.panel, span.start
    brief = span.stop - span.start <= BRIEF[panel.grain]
    if struck.sum() >= (MINORITY if brief else MOST) * meters.sum():
        return True
    year = found.usual[:, max(column - COLUMNS_A_YEAR[panel.grain], 0) : column + 1]
    busy = found.expected[:, column] >= BUSY * quantile_along(year, 1, 0.75)
    return is_many(struck & busy, meters & busy, fell, column, panel.grain)


def _recovery(use: Floats, level: Floats, first: int) -> int:
    """The first column on which most of the struck meters no longer read nothing."""
    still = (use[:, first:] <= NOTHING * level[:, None]).mean(axis=0) >= 0.5
    return first + int(np.argmin(np.append(still, False)))


def _with_part_days(found: Departures, struck: Flags, first: int, stop: int) -> tuple[int, int]:
    def is_part(column: int) -> bool:
        if found.panel.grain == "bill" or not 0 <= column < found.usual.shape[1]:
            return False
        share = found.panel.use[struck, column] / found.expected[struck, column]
        return bool(np.isfinite(share).any()) and median(share[np.isfinite(share)]) < PART_DAY

    return first - is_part(first - 1), stop + is_part(stop)
