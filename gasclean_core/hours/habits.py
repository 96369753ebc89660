"""What an account's hours usually do, against which each stretch of them is judged."""

from dataclasses import dataclass

import numpy as np

from gasclean_core.domain.arrays import TINY, Flags, Floats, Ints
from gasclean_core.domain.degree_days import YEAR
from gasclean_core.domain.robust import quantile, running_median
from gasclean_core.hours.expected import LikeDays, expected_rate, like_days, sigma_of
from gasclean_core.hours.hourly import Hourly

# A longer fault is one of days. The daily decision knows the seasons and the other accounts.
LONGEST_HOURS = 96
# A reading of this many times the most that the plant has been seen to burn was not burnt.
BEYOND_PLANT = 2.0
BEYOND_YOUNG_PLANT = 6.0  # under a year of readings may not have seen the heating run
# Use that lasts longer than this on each side of an hour is no spike, however large.
SPIKE_HOURS = 3
# Departures are shares of expected use plus this share of mean use, since quiet hours are ragged.
QUIET_OFFSET = 0.5
# The account's largest ordinary jump from one hour to the next is this quantile of its jumps.
JUMP_QUANTILE = 0.99
ABRUPT = 1.5  # times the same quantile of the steps in its use
LEAST_JUMP = 0.07  # on the smoothest of loads, a smaller jump is still not worth a repair


@dataclass(frozen=True)
class Habits:
    """Each array has a value for each hour."""

    hourly: Hourly
    like: LikeDays
    ordinary: Flags  # measured, possible, and not part of a long run of one value
    impossible: Flags
    run: Ints  # a number shared by consecutive hours with one value
    expected: Floats
    sigma: Floats
    departure: Floats  # from expected use, as a share; NaN where there is no reading
    usual_jump: float  # in `departure`
    abrupt: Flags  # its use differs from the hour before's by more than the account's ever does
    zero_chance: Floats
    repeat_chance: Floats  # that an hour with some use reads the same as the hour before

    @property
    def rate(self) -> Floats:
        return self.hourly.rate


def habits_of(hourly: Hourly, may_be_negative: bool) -> Habits:
    rate = hourly.rate
    repeats = np.append(False, rate[1:] == rate[:-1])
    run = np.cumsum(~repeats) - 1
    impossible, beyond_plant = _beyond_plant(hourly, may_be_negative)
    possible = np.isfinite(rate) & ~impossible
    ordinary = possible & (np.bincount(run, hourly.length)[run] <= LONGEST_HOURS)
    ordinary &= ~beyond_plant
    like = like_days(hourly, ordinary)
    expected = expected_rate(like, ordinary)
    size = np.abs(expected) + QUIET_OFFSET * np.abs(expected).mean() + hourly.tick + TINY
    departure = (rate - expected) / size
    pairs = ordinary[1:] & ordinary[:-1]
    jumps = np.abs(np.diff(departure))[pairs]
    level = np.nanmax(hourly.table(size), axis=1)[hourly.row]
    steps = np.abs(np.diff(rate)) / level[1:]

    # Long runs count here: an account that was off last week may well be off today.
    zero, used = rate == 0, possible & (rate != 0)
    rare = min((zero & ordinary).sum() + 1, 0.01 * len(rate)) / len(rate)
    return Habits(
        hourly=hourly,
        like=like,
        ordinary=ordinary,
        impossible=impossible,
        run=run,
        expected=expected,
        sigma=sigma_of(like, ordinary, expected),
        departure=departure,
        usual_jump=max(quantile(jumps, JUMP_QUANTILE), LEAST_JUMP),
        abrupt=np.append(False, steps > ABRUPT * quantile(steps[pairs], JUMP_QUANTILE)),
        zero_chance=like.mean(zero, possible, rare, count=1),
        repeat_chance=like.mean(repeats, used, (repeats[used].sum() + 1) / (used.sum() + 2), 1),
    )


def _beyond_plant(hourly: Hourly, may_be_negative: bool) -> tuple[Flags, Flags]:
    """The impossible hours, and all those far above what the plant has been seen to burn.

    Those are impossible if they are brief: else the plant or the unit may have changed. So is use
    below zero, or far beyond any export.
    """
    rate = np.nan_to_num(hourly.rate)
    table = hourly.table(rate, lacking=0)
    peaks, exports = table.max(axis=1), -table.min(axis=1)
    # A meter may spike on many days, but seldom for two hours together.
    sustained = hourly.table(np.minimum(rate, np.roll(rate, 1)), lacking=0).max(axis=1)
    usual_peak = quantile(peaks[peaks > 0], 0.9)
    capacity = max(usual_peak, quantile(sustained[peaks > 0], 0.99))
    around = running_median(rate, max(round(SPIKE_HOURS / hourly.step), 1))
    times = BEYOND_PLANT if len(table) >= YEAR else BEYOND_YOUNG_PLANT
    ceiling = times * np.maximum(capacity, around) + hourly.tick
    floor = -BEYOND_PLANT * max(capacity, quantile(exports, 0.9)) if may_be_negative else 0
    # Days in a wrong unit must not teach the days beside them, however many there are.
    all_day = np.median(table, axis=1) > usual_peak
    off_scale = all_day & (peaks > BEYOND_PLANT * usual_peak)
    beyond = (rate > times * capacity + hourly.tick) | off_scale[hourly.row]
    return (rate > ceiling) | (rate < floor), beyond
