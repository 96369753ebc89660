"""Which zeros are the account's own habit, and which are not."""

from dataclasses import dataclass

import numpy as np

from gasclean_core.decide.peers import Peers
from gasclean_core.decide.scan import LEAST_STEPS, can_be_modelled
from gasclean_core.decide.segment import Window
from gasclean_core.domain.arrays import Flags, Floats, Ints, covered, runs
from gasclean_core.domain.degree_days import MONTHS, YEAR
from gasclean_core.domain.findings import Fault
from gasclean_core.domain.robust import median
from gasclean_core.model import Readings
from gasclean_core.model.shape import Shape

# A zero is habit where this share of like periods is zero too: those of the same weekday within
# some weeks of it, or at the same time of any year.
HABIT_SHARE = 0.25
# Weeks of zeros are habit only where this share of that time of year is idle, as on a grain dryer.
IDLE_SEASON = 0.6
# A run this long is a boiler switched off or a meter gone dead, rather than a quiet day.
LONG_DAYS = 21
# Heating is commonly off above this temperature (F), or when use is under this share of its mean.
WARM = 56.0
LOW_SEASON = 0.5
# Above this temperature (F) so little heating is left that use shows the base load.
SUMMER = 60.0
# A base load is sizeable above this share of mean use, and steady with fewer zeros than this.
SIZEABLE_BASE = 0.3
RARE_SHARE = 0.05
# No gas for this long before the first gas, or around a stray bill, is an empty building.
VACANT_DAYS = 183
# No gas through every season, up to the newest reading, is the end of the supply. Until then the
# meter may as well be dead, and it is a dropout.
CLOSED_DAYS = 360
# Gas for no longer than one bill, with such a stretch on both sides, does not end a vacancy.
STRAY_DAYS = 35
VACATED_SCORE = 5.0  # plain to see, though its cause is not
# A day inside a long run of zeros goes with the majority of the weeks around it.
MAJORITY = 0.5


@dataclass(frozen=True)
class Zeros:
    odd: Flags  # those that habit does not explain
    idle: Flags  # weeks with the plant off, or outside the supply. No gas is expected in them.
    closure: list[Fault]  # the end of the supply

    def nominate(self, readings: Readings) -> list[Window]:
        return [Window(first, stop, 0.0) for first, stop in runs(self.odd)]


def zeros_of(readings: Readings, usable: Flags) -> Zeros:
    idle, closure = idle_ends(readings)
    usable, odd = usable & ~idle, np.zeros(len(usable), bool)
    if can_be_modelled(readings, usable) and not readings.values[usable].all():
        odd = odd_zeros(readings, readings.shape(usable & (readings.values > 0)), usable)
        off = switched_off(readings, odd)
        if can_be_modelled(readings, usable & ~odd & ~off):
            idle = idle | off
    return Zeros(odd, idle, closure)


def idle_ends(readings: Readings) -> tuple[Flags, list[Fault]]:
    """Periods before the supply began and after it ended, and the level shift at that end."""
    used = np.flatnonzero(readings.values > 0)
    zero, days = readings.values == 0, readings.drivers.days
    if not len(used):
        return np.ones(len(zero), bool), []
    index = np.arange(len(zero))
    head, tail = index < used[0], index > used[-1]
    idle = head & (days[head & zero].sum() >= VACANT_DAYS)
    if days[tail & zero].sum() < VACANT_DAYS:
        return idle, []
    tail = index > _last_in_use(used, days, zero)
    if days[tail & zero].sum() < CLOSED_DAYS:
        return idle, []
    # It is a shift only if gas was used at these times of year before, and used steadily.
    month = (readings.drivers.time % YEAR // (YEAR / MONTHS)).astype(int)
    like = np.isin(month, month[tail]) & ~tail & ~head & ~np.isnan(readings.values)
    if days[like & ~zero].sum() < max(IDLE_SEASON * days[like].sum(), VACANT_DAYS / 2):
        return idle, []
    if readings.values[like].mean() < LEAST_STEPS * readings.resolution[like].mean():
        return idle | tail, []  # it hardly ticked before
    first = int(np.argmax(tail & zero))
    return idle | tail, [Fault(first, first + 1, "level_shift", VACATED_SCORE, factor=0.0)]


def _last_in_use(used: Ints, days: Floats, zero: Flags) -> int:
    """The last period with gas, less strays in the vacancy that follows it."""
    quiet = np.diff(np.cumsum(days * zero)[used]) >= VACANT_DAYS
    spells = np.split(used, np.flatnonzero(quiet) + 1)
    lasting = (spell for spell in reversed(spells) if days[spell].sum() > STRAY_DAYS)
    return int(next(lasting, used)[-1])


def odd_zeros(readings: Readings, shape: Shape, eligible: Flags) -> Flags:
    """Zeros that habit does not explain. `shape` is fitted to the periods with gas alone."""
    days = readings.drivers.days
    zero = eligible & (readings.values == 0)
    run, long = _zero_runs(zero, eligible, days)
    due = shape.rate * shape.typical * days * readings.level
    if readings.drivers.daily:  # a dial that may miss a day will not miss a week
        due = np.bincount(run, due)[run] / np.sqrt(np.bincount(run)[run])
    odd = zero & (due > LEAST_STEPS * readings.resolution)

    asked, peers = np.flatnonzero(odd), Peers(readings.drivers, eligible, run)
    in_season = peers.season_share(asked, zero)
    # A sizeable base load, on at these dates in every other year, does not go off with the heating.
    steady = (in_season < RARE_SHARE) & (shape.rate[asked] > SIZEABLE_BASE)
    resting = (long & _heating_off(readings, shape, eligible & ~zero))[asked] & ~steady
    odd[asked[resting]] = False
    asked, in_season = asked[~resting], np.nan_to_num(in_season[~resting])

    ordinary = zero & ~(odd & long)  # one outage is no excuse for another
    habit = ~long[asked] & (peers.habit_share(asked, ordinary) >= HABIT_SHARE)
    odd[asked] = ~habit & ~_is_idle_season(in_season, run[asked])
    return _still_dead(_in_one_piece(odd, run), run, eligible, days)


def switched_off(readings: Readings, odd: Flags) -> Flags:
    """Weeks of zeros that are habit, with the gaps in them. No smooth model can follow a switch."""
    known = np.flatnonzero(np.isfinite(readings.values))
    resting = runs((readings.values == 0)[known] & ~odd[known])
    spans = (slice(known[a], known[b - 1] + 1) for a, b in resting if b - a >= LONG_DAYS)
    return covered(spans, len(odd))


def _is_idle_season(share: Floats, run: Ints) -> Flags:
    """At either end of an idle season only half of the weeks around are idle too."""
    in_run = np.bincount(run, share)[run] / np.bincount(run)[run]
    return share >= np.where(in_run >= IDLE_SEASON, IDLE_SEASON / 2, IDLE_SEASON)


def _still_dead(odd: Flags, run: Ints, eligible: Flags, days: Floats) -> Flags:
    """A meter that stopped when gas was due, and has not moved since, is dead in summer too."""
    newest = run[eligible][-1]
    members = np.flatnonzero((run == newest) & (run > 0))
    opening = members[np.cumsum(days[members]) - days[members] < LONG_DAYS]
    return odd | (run == newest) if len(opening) and odd[opening].all() else odd


def _zero_runs(zero: Flags, eligible: Flags, days: Floats) -> tuple[Ints, Flags]:
    """A number for each run of zeros (0 elsewhere), and whether the run is long."""
    run, long = np.zeros(len(zero), np.int64), np.zeros(len(zero), bool)
    kept = np.flatnonzero(eligible)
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
        summer = readings.rate[used & (temperature > SUMMER)] / shape.typical
        days = readings.drivers.days[used & (temperature > SUMMER)].sum()
        off |= warm & (days < 2 * LONG_DAYS or median(summer) < LOW_SEASON)
    return off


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
            odd[members] = share / np.convolve(np.ones(len(members)), window, "same") > MAJORITY
    return odd
