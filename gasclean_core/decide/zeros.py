"""Which zeros are the account's own habit, and which are not."""

import numpy as np

from gasclean_core.arrays import Flags, Floats, Ints, runs
from gasclean_core.findings import Fault
from gasclean_core.model import Readings
from gasclean_core.model.drivers import YEAR
from gasclean_core.model.robust import median
from gasclean_core.model.shape import Shape

# A zero is habit where this share of like periods is zero too: those of the same weekday within
# some weeks of it, or at the same time of any year.
HABIT_SHARE = 0.25
NEARBY_DAYS = 28
SEASON_DAYS = 21
# A run this long is a boiler switched off or a meter gone dead, rather than a quiet day.
LONG_DAYS = 21
# Heating is commonly off above this temperature (F), or when use is under this share of its mean.
WARM = 56.0
LOW_SEASON = 0.5
# With fewer steps of the dial expected than this, the meter may just not have ticked.
LEAST_STEPS = 3.0
# No gas for this long, up to the newest reading, is a vacated building rather than a fault.
VACANT_DAYS = 183


def idle_ends(readings: Readings) -> tuple[Flags, list[Fault]]:
    """Zeros before the supply began and after it ended, and the level shift at that end."""
    used = np.flatnonzero(readings.values > 0)
    zero, days = readings.values == 0, readings.drivers.days
    if not len(used):
        return zero, []
    index = np.arange(len(zero))
    head, tail = zero & (index < used[0]), zero & (index > used[-1])
    idle = head & (days[head].sum() >= VACANT_DAYS)
    if days[tail].sum() < VACANT_DAYS:
        return idle, []
    # It is a shift only if gas was used at these times of year before, and used steadily.
    month = (readings.drivers.time % YEAR // (YEAR / 12)).astype(int)
    like = np.isin(month, month[tail]) & (index <= used[-1]) & ~head & ~np.isnan(readings.values)
    if days[like & ~zero].sum() < max(0.6 * days[like].sum(), VACANT_DAYS / 2):
        return idle, []
    first = int(np.argmax(tail))
    return idle | tail, [Fault(first, first + 1, "level_shift", 5.0, factor=0.0)]


def odd_zeros(readings: Readings, shape: Shape, judged: Flags) -> Flags:
    """Zeros that habit does not explain. `shape` is fitted to the periods with gas alone."""
    drivers = readings.drivers
    zero = judged & (readings.values == 0)
    run, long = _zero_runs(zero, judged, drivers.days)
    due = shape.rate * shape.typical * drivers.days * readings.level
    odd = zero & (due > LEAST_STEPS * readings.resolution)
    odd &= ~(long & _heating_off(readings, shape, judged & ~zero))

    asked = np.flatnonzero(odd)[:, None]
    apart = np.abs(drivers.time[asked] - drivers.time)
    peers = judged & (run != run[asked])
    in_season = np.abs((apart + YEAR / 2) % YEAR - YEAR / 2) <= SEASON_DAYS
    if drivers.daily:
        days_off = drivers.day_off
        kind = np.where(days_off, 6, drivers.weekday)  # a holiday is like a Sunday
        alike = peers & (kind == kind[asked])
        shares = [
            _share(zero & ~long, alike & (apart <= NEARBY_DAYS)),
            _share(
                zero & ~long, peers & ((kind > 4) == (kind[asked] > 4)) & (apart <= NEARBY_DAYS)
            ),
            _share(zero, peers & days_off & days_off[asked] & in_season),
            _share(zero & ~odd | zero & ~long, alike & in_season),
        ]
    else:
        nearby = peers & (apart <= YEAR / 2)
        shares = [
            _share(zero & ~long, nearby),
            _share(zero & ~odd | zero & ~long, peers & in_season),
        ]
    # An outage in one other winter is no habit, but idleness in nearly every one is.
    shares.append(_share(zero, peers & in_season) * HABIT_SHARE / 0.6)
    habit = np.zeros(len(zero), bool)
    habit[asked[:, 0]] = np.max(shares, axis=0) >= HABIT_SHARE
    return _in_one_piece(odd & ~habit, run)


def _zero_runs(zero: Flags, judged: Flags, days: Floats) -> tuple[Ints, Flags]:
    """A number for each run of zeros (0 elsewhere), and whether the run is long."""
    run, long = np.zeros(len(zero), np.int64), np.zeros(len(zero), bool)
    kept = np.flatnonzero(judged)
    for number, (first, stop) in enumerate(runs(zero[kept]), start=1):
        members = kept[first:stop]
        run[members] = number
        long[members] = len(members) > 1 and days[members].sum() >= LONG_DAYS
    return run, long


def _heating_off(readings: Readings, shape: Shape, used: Flags) -> Flags:
    """Periods in which this account could do without gas for weeks."""
    off = shape.rate < LOW_SEASON
    if (temperature := readings.drivers.temperature) is not None:
        warm = temperature > WARM
        summer = readings.rate[used & (temperature > WARM + 4)] / shape.typical
        days = readings.drivers.days[used & (temperature > WARM + 4)].sum()
        off |= warm & (days < 2 * LONG_DAYS or median(summer) < LOW_SEASON)
    return off


def _share(counted: Flags, peers: Flags) -> Floats:
    return (peers & counted).sum(axis=1) / (peers.sum(axis=1) + 0.5)


def _in_one_piece(odd: Flags, run: Ints) -> Flags:
    """Neither weekends nor the weather's ups and downs may cut one outage into many."""
    odd = odd.copy()
    for number in np.unique(run[odd]):
        members = np.flatnonzero(run == number)
        if len(members) < LONG_DAYS:
            first, last = members[odd[members]][[0, -1]]
            odd[members] = (members >= first) & (members <= last)
        else:
            window = np.ones(LONG_DAYS)
            share = np.convolve(odd[members], window, "same")
            odd[members] = share / np.convolve(np.ones(len(members)), window, "same") > 0.5
    return odd
