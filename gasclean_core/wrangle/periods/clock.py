"""An account's local clock: which instant a written time is, and which gas day holds it."""

from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache
from itertools import pairwise
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np

from gasclean_core.domain.arrays import Flags, Floats, Ints
from gasclean_core.domain.errors import GascleanError
from gasclean_core.wrangle.spans import DAY_S, HOUR_S, begins, distinct, middle

# With no zone given, a lost or repeated hour is a clock change only where one of these has it.
COMMON_ZONES = (
    "America/New_York",
    "Europe/London",
    "Europe/Paris",
    "Europe/Helsinki",
    "Australia/Sydney",
    "Pacific/Auckland",
)


@dataclass(frozen=True)
class Clock:
    changes: Ints  # the instants at which the offset changes
    offsets: Ints  # seconds ahead of UTC: before the first change, then after each
    day_start: int  # seconds after midnight
    in_utc: bool = True  # False if no row stated an offset: its instants then only measure time

    def local(self, instants: Ints) -> Ints:
        return instants + self.offsets[np.searchsorted(self.changes, instants, "right")]

    def instant(self, local: Ints, *, second_pass: bool = False) -> Ints:
        """A time in the repeated hour is taken at its first pass unless told otherwise."""
        pick = np.minimum if second_pass else np.maximum
        turns = np.maximum.accumulate(self.changes + pick(self.offsets[:-1], self.offsets[1:]))
        return local - self.offsets[np.searchsorted(turns, local, "right")]

    def gas_day(self, instants: Ints) -> Ints:
        return (self.local(instants) - self.day_start) // DAY_S

    def day_begins(self, days: Ints) -> Ints:
        return self.instant(days * DAY_S + self.day_start)


def read_clock(
    written: Ints, utc_offset: Floats, value: Floats, file: Ints, zone: str, day_start_hour: int
) -> tuple[Clock, Ints]:
    """The clock of one meter's rows, and the instant of each.

    It is the zone's if rows state offsets to convert from, or else the rows' own offsets. Times
    with no offset may be on standard time all year, so only the changes that they show count.
    """
    stated = ~np.isnan(utc_offset)
    offset = (np.nan_to_num(utc_offset) * 60).astype(np.int64)
    instants = written - offset
    if not stated.any():
        changes, offsets = _shown_changes(written, file, (zone,) if zone else COMMON_ZONES)
    elif zone:
        changes, offsets = _zone_changes(zone, instants)
    else:
        # An export in UTC says nothing of local time, if another export does.
        local = stated & np.isin(file, file[offset != 0]) if offset.any() else stated
        changes, offsets = _stated_changes(instants[local], offset[local])
    clock = Clock(changes, offsets, day_start_hour * HOUR_S, bool(stated.any()))

    first, second = clock.instant(written), clock.instant(written, second_pass=True)
    twice = np.flatnonzero(~stated & (second > first))
    again = np.zeros(len(written), bool)
    again[twice] = _second_passes(written[twice], value[twice], file[twice])
    return clock, np.where(stated, instants, np.where(again, second, first))


def true_instants(clock: Clock, instants: Ints, zone: str) -> Ints:
    """The clock's instants, which are in order, in UTC.

    Times written with no offset are the zone's. If they pass a clock change and show none, they
    are its standard time. With no zone either, the first of them is taken as UTC.
    """
    if clock.in_utc or not zone:
        return instants
    local = clock.local(instants)
    real = Clock(*_zone_changes(zone, local), clock.day_start)
    first, second = real.instant(local), real.instant(local, second_pass=True)
    if len(clock.changes):
        repeated = np.append(False, local[1:] <= np.maximum.accumulate(local)[:-1])
        true = np.where(repeated, second, first)
        if (np.diff(true) > 0).all():
            return true
    return instants - (instants - first).min()


def _second_passes(written: Ints, value: Floats, file: Ints) -> Flags:
    """The larger half of a file's rows for each time: a register only rises, and a sum is a sum."""
    order = np.lexsort((value, written, file))
    new = begins(written[order], file[order])
    group = np.cumsum(new) - 1
    place = np.arange(len(order)) - np.flatnonzero(new)[group]
    second = np.zeros(len(order), bool)
    second[order] = 2 * place >= np.bincount(group)[group]
    return second


def _stated_changes(instants: Ints, offset: Ints) -> tuple[Ints, Ints]:
    order = np.lexsort((offset, instants))
    order = order[begins(instants[order])]
    order = order[begins(offset[order])]
    return instants[order[1:]], offset[order]


def _shown_changes(written: Ints, file: Ints, zones: tuple[str, ...]) -> tuple[Ints, Ints]:
    """The zones' changes that the times bear out, on a clock that starts at no offset."""
    order = np.lexsort((file, written))
    written, file = written[order], file[order]
    times = distinct(written)
    if len(times) < 2 or middle(np.diff(times)) > HOUR_S:
        return np.zeros(0, np.int64), np.zeros(1, np.int64)
    shown: dict[int, tuple[int, int]] = {}  # by day: the time on the old clock, and the jump
    for zone in zones:
        changes, offsets = _zone_changes(zone, times)
        for at, jump in zip(changes + offsets[:-1], np.diff(offsets), strict=True):
            if _skips(times, at, jump) if jump > 0 else _repeats(written, file, at, -jump):
                shown.setdefault(at // DAY_S, (at, jump))
    local, jumps = np.array(sorted(shown.values()), np.int64).reshape(-1, 2).T
    offsets = np.concatenate([[0], np.cumsum(jumps)])
    return local - offsets[:-1], offsets


def _skips(times: Ints, at: int, length: int) -> bool:
    before, inside, after = np.diff(np.searchsorted(times, at + length * np.arange(-1, 3)))
    return bool(before and after and not inside)


def _repeats(written: Ints, file: Ints, at: int, length: int) -> bool:
    """Whether a file has more copies of the hour before `at` than of the hours around it."""
    bounds = np.searchsorted(written, at + length * np.arange(-2, 2))
    copies = []
    for low, high in pairwise(bounds):
        firsts = np.flatnonzero(begins(written[low:high], file[low:high]))
        copies.append(np.diff(firsts, append=high - low).max(initial=0))
    return bool(copies[1] > max(copies[0], copies[2], 1))


def _zone_changes(zone: str, times: Ints) -> tuple[Ints, Ints]:
    ends = np.array([times.min() - DAY_S, times.max() + DAY_S], "datetime64[s]")
    first, last = ends.astype("datetime64[Y]").astype(int).tolist()
    rows = np.concatenate([_year_of_offsets(zone, year) for year in range(first, last + 1)])
    rows = rows[begins(rows[:, 1])]
    return rows[1:, 0], rows[:, 1]


@lru_cache(maxsize=1024)
def _year_of_offsets(name: str, years_from_1970: int) -> Ints:
    """Rows of instant and offset: the year's start, then each change."""
    try:
        zone = ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise GascleanError(f"unknown time zone {name!r}; use a name like Europe/London") from None

    def offset(instant: int) -> int:
        ahead = datetime.fromtimestamp(instant, zone).utcoffset()
        return int(ahead.total_seconds()) if ahead else 0

    year = np.array([years_from_1970, years_from_1970 + 1], "datetime64[Y]")
    start, end = year.astype("datetime64[s]").astype(int).tolist()
    rows = [(start, offset(start))]
    for day in range(start, end, DAY_S):
        if offset(day + DAY_S) != rows[-1][1]:
            quarters = range(day, day + DAY_S + 1, HOUR_S // 4)
            rows.append(next((at, offset(at)) for at in quarters if offset(at) != rows[-1][1]))
    return np.array(rows, np.int64)
