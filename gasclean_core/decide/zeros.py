"""Which zeros are the account's own habit, and which are not."""

from typing import NamedTuple

import numpy as np

from gasclean_core.decide.scan import LEAST_STEPS, SETTLED_DAYS, can_be_modelled
from gasclean_core.decide.segment import Window
from gasclean_core.domain.arrays import Flags, Floats, Ints, covered, runs
from gasclean_core.domain.degree_days import MONTH, SATURDAY, SUNDAY, WEEK, YEAR
from gasclean_core.domain.findings import IMPOSSIBLE, Fault
from gasclean_core.domain.robust import median, moving_mean
from gasclean_core.model import Readings
from gasclean_core.model.drivers import apart_in_season

# A run this long is a boiler switched off or a meter gone dead, rather than a quiet day. Seasons
# also come this much earlier or later from one year to the next.
LONG_DAYS = 21
# A short run is habit where this share of like periods are zero too. A long one needs twice it.
HABIT_SHARE = 0.25
# Heating is commonly off above this temperature (F), or when use is under half of its mean...
WARM_F = 56.0
# ...but a base load of this share of the mean, on at those dates in every other year, stays on.
STEADY_BASE = 0.3


class Zeros(NamedTuple):
    odd: Flags  # those that habit does not explain
    idle: Flags  # weeks with the plant off, or outside the supply. No gas is expected in them.
    closure: list[Fault]  # the end of the supply

    def nominate(self, readings: Readings) -> list[Window]:
        return [Window(first, stop, 0.0) for first, stop in runs(self.odd)]


def zeros_of(readings: Readings, usable: Flags) -> Zeros:
    idle, closure = _outside_the_supply(readings)
    usable, odd = usable & ~idle, np.zeros(len(usable), bool)
    if readings.values[usable].all() or not can_be_modelled(readings, usable):
        return Zeros(odd, idle, closure)
    odd = _odd_zeros(readings, usable)
    # No smooth model can follow a switch, so weeks of habitual zeros are left out of it.
    read = np.flatnonzero(np.isfinite(readings.values))
    resting = runs((readings.values == 0)[read] & ~odd[read])
    off = covered(
        (slice(read[a], read[b - 1] + 1) for a, b in resting if b - a >= LONG_DAYS), len(odd)
    )
    return Zeros(
        odd, idle | off if can_be_modelled(readings, usable & ~odd & ~off) else idle, closure
    )


def _outside_the_supply(readings: Readings) -> tuple[Flags, list[Fault]]:
    """Half a year of zeros before the first gas, and a year of them after the last."""
    values, days, time = readings.values, readings.drivers.days, readings.drivers.time
    used, zero = values > 0, values == 0
    head = ~np.logical_or.accumulate(used)
    idle = head & (days[head & zero].sum() >= YEAR / 2 or not used.any())
    # One stray bill after half a year without gas does not end a vacancy.
    so_far = np.append(0, np.cumsum(days * used))
    in_use = used & (so_far[1:] - so_far[np.searchsorted(time, time - YEAR / 2)] > MONTH + WEEK)
    tail = ~np.logical_or.accumulate(in_use[::-1])[::-1]
    if not in_use.any() or days[tail & zero].sum() < SETTLED_DAYS:
        return idle, []
    ticked = values[used].mean() >= LEAST_STEPS * readings.resolution[used].mean()
    first = int(np.argmax(tail & zero))
    return idle | tail, [Fault(first, first + 1, "level_shift", IMPOSSIBLE, factor=0.0)] * bool(
        ticked
    )


def _odd_zeros(readings: Readings, usable: Flags) -> Flags:
    drivers, zero = readings.drivers, usable & (readings.values == 0)
    shape, kept = readings.shape(usable & ~zero), np.flatnonzero(usable)
    due, off = shape.rate * shape.typical * drivers.days, shape.rate < 1 / 2
    if drivers.temperature is not None:
        warm = drivers.temperature > WARM_F
        summer = readings.rate[usable & ~zero & warm]
        if (
            drivers.days[usable & ~zero & warm].sum() < 2 * MONTH
            or median(summer) < shape.typical / 2
        ):
            off |= warm
    odd, ordinary = np.zeros(len(zero), bool), zero.copy()
    found = [kept[first:stop] for first, stop in runs(zero[kept])]
    for at in sorted(found, key=len, reverse=True):  # one outage is no excuse for another
        # A dial that may miss a day will not miss a week.
        shown = due[at].sum() / np.sqrt(len(at)) if drivers.daily else due[at]
        if not (own := shown > LEAST_STEPS * readings.resolution[at]).any():
            continue
        # A new day is no peer of an old one, so that it cannot change what was said of it.
        peers = usable & (drivers.training | ~drivers.training[at[0]])
        peers[at] = False
        if len(at) > 1 and drivers.days[at].sum() >= LONG_DAYS:
            share = _season_share(drivers.time[at], drivers.time[peers], zero[peers])
            steady = (share == 0) & (shape.rate[at] > STEADY_BASE)
            # At either end of an idle season, only half of the weeks around are idle too.
            idle = share >= HABIT_SHARE * (1 if np.nan_to_num(share).mean() > 1 / 2 else 2)
            own &= ~idle & (steady | ~off[at])
            # The weather's ups and downs must not cut one outage into many.
            reach = LONG_DAYS // 2 * drivers.daily
            own = moving_mean(own.astype(float), np.ones(len(at)), reach, 0, 0) > 1 / 2
            # A meter that stopped when gas was due, and has not moved since, is dead in summer too.
            own |= at[-1] == kept[-1] and own[: max(2 * reach, 1)].all()
            ordinary[at] = ~own
        else:
            own &= _habit_share(readings, at, peers, ordinary) < HABIT_SHARE
            own = np.logical_or.accumulate(own) & np.logical_or.accumulate(own[::-1])[::-1]
        odd[at] = own
    return odd


def _season_share(asked: Floats, times: Floats, zero: Flags) -> Floats:
    """The share of zeros at each asked time of year; NaN where there is nothing to go by."""
    middles, place = np.unique(asked % YEAR // WEEK * WEEK + WEEK / 2, return_inverse=True)
    like = apart_in_season(times - middles[:, None]) <= LONG_DAYS
    return np.where(
        like.any(axis=1), (like & zero).sum(axis=1) / (like.sum(axis=1) + 1 / 2), np.nan
    )[place]


def _habit_share(readings: Readings, at: Ints, peers: Flags, zero: Flags) -> Floats:
    """The largest share of zeros among like periods, near each one or at its time of year."""
    drivers = readings.drivers
    apart = drivers.time - drivers.time[at].mean()
    nearby = np.abs(apart) <= (MONTH if drivers.daily else YEAR / 2)
    weekday = np.where(drivers.day_off, SUNDAY, drivers.weekday) * drivers.daily
    kinds = (weekday, 1 * (weekday >= SATURDAY), np.where(drivers.day_off, WEEK, weekday))
    shares = [
        (
            np.bincount(kind[like], zero[like], WEEK + 1)
            / (np.bincount(kind[like], None, WEEK + 1) + 1 / 2)
        )[kind[at]]
        for like in (peers & nearby, peers & (apart_in_season(apart) <= LONG_DAYS))
        for kind in kinds
    ]
    return np.max(shares, axis=0)
