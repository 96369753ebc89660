"""A day on which waste may have begun, set against the month before it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gasclean_core.decide.segment import best_span
from gasclean_core.domain.arrays import TINY, Flags, Floats, Ints
from gasclean_core.domain.degree_days import YEAR
from gasclean_core.domain.robust import median, quantile, student_density
from gasclean_core.hours.day_levels import DayLevels, quiet_limit

# A spell is judged on its first days, so that the judgement stands however long it goes on. One
# or two nights may be an event in the building.
LEAST_DAYS, FIRST_DAYS = 3, 7
# It has ended after this many ordinary days more than wasteful ones, or after a year.
ENDING_DAYS, LONGEST_DAYS = 4, 365
# This share of what colder weather is expected to add may be wrong.
WEATHER_ERROR = 0.5
# Plant that is left on adds to quiet hours only if those were under this share of the busy ones.
QUIET_SHARE = 0.7
CLOSED_SHARE = 0.5  # and it usually closes at least this share of the range between them
SEASON_DAYS = 28  # other years are compared over this many days on each side of the date


@dataclass(frozen=True)
class Onset:
    """Arrays have a value for every day of the account."""

    levels: DayLevels
    day: int
    before: Ints  # the days that it is compared with
    earlier: Ints  # the two months before those
    # A time clock's quiet hours are the same every night. A boiler that cycles has its own.
    by_clock: bool
    strictness: float

    def usual(self, values: Floats) -> Floats:
        """For each day, the median of the days before that are of its kind: working or off."""
        off, seen = self.levels.off, values[self.before]
        kinds = [seen[off[self.before] == kind] for kind in (True, False)]
        return np.where(off, *(median(kind if len(kind) >= 3 else seen) for kind in kinds))

    def spread(self, misses: Floats) -> float:
        """A standard deviation, from the high side: a few cold nights before do widen it."""
        return max(quantile(misses[self.before], 0.9), 0) / 1.28  # as for a normal distribution

    def profile(self, off: bool) -> Floats:
        """The usual day of that kind, by time of day."""
        alike = self.before[self.levels.off[self.before] == off]
        table = np.sort(self.levels.table[alike if len(alike) >= 3 else self.before], axis=0)
        middle = (np.isfinite(table).sum(axis=0) - 1).clip(0) // 2
        return np.nan_to_num(table[middle, np.arange(table.shape[1])])

    @cached_property
    def quiet_limit(self) -> float:
        return float(quiet_limit(self.profile(off=False)))

    @cached_property
    def quiet_hours(self) -> Flags:
        return self.profile(off=False) <= self.quiet_limit

    @cached_property
    def quiet(self) -> Floats:
        levels = self.levels
        if not self.by_clock:
            return levels.quiet
        hours = np.sort(levels.table[:, self.quiet_hours], axis=1)
        return np.where(np.isnan(levels.quiet), np.nan, hours[:, (hours.shape[1] - 1) // 2])

    @cached_property
    def for_weather(self) -> Floats:
        """What weather colder than that of the month before should add to the quiet level."""
        due = self.levels.quiet_due
        return np.maximum(due + self.usual(self.quiet - due) - self.usual(self.quiet), 0)

    @cached_property
    def quiet_due(self) -> Floats:
        return self.usual(self.quiet) + self.for_weather

    @cached_property
    def rise(self) -> Floats:
        return self.quiet - self.quiet_due

    @cached_property
    def noise(self) -> float:
        levels, beyond_weather = self.levels, self.quiet - self.levels.quiet_due
        spread = min(self.spread(each - self.usual(each)) for each in (self.quiet, beyond_weather))
        if self.by_clock:  # the median of a boiler that cycles may sit still for weeks, then leap
            hours = levels.table[self.before][:, self.quiet_hours]
            ragged = np.nanmean(np.abs(hours - self.quiet[self.before, None]))
            spread = max(spread, float(ragged))
        return float(np.linalg.norm([spread, levels.hourly.tick / 3, levels.least_rise / 10]))

    @cached_property
    def first_rise(self) -> float:
        """That of the first week, less any weekend or mild nights that show little."""
        return quantile(np.nan_to_num(self.rise[self.day : self.day + FIRST_DAYS]), 0.7)

    @cached_property
    def span(self) -> tuple[int, int]:
        """The days that have nearer the rise of the first ones than none."""
        height = self.first_rise
        # A day with little use in any hour cannot show that the plant is left on.
        half = np.clip(self.levels.busy - self.quiet_due, height / 4, height) / 2
        # Weeks on, the month before says little of the heating, and the account's norm takes over.
        due, later = self.levels.quiet_due, np.arange(len(half)) > self.day + 2 * FIRST_DAYS
        by_norm = later & (due - due.min() > height / 2)
        rise = np.where(by_norm, np.minimum(self.rise, self.quiet - due), self.rise)
        gain = np.nan_to_num(np.clip(rise - half, -half, half)) / (height / 2)
        earliest = int(self.before[-1]) + 1
        running = np.cumsum(gain[self.day : self.day + LONGEST_DAYS])
        ended = np.append(np.maximum.accumulate(running) - running >= ENDING_DAYS, True)
        reach = gain[earliest : self.day + int(np.argmax(ended))]
        # It goes on through one ordinary newest day, which may only be a mild one.
        going = earliest + len(reach) == len(gain)
        first, stop = best_span(reach, self.day - earliest, 1.01 * going)
        return earliest + first + int(np.argmax(reach[first:] > 0)), earliest + stop

    @cached_property
    def opening(self) -> Ints:
        """The days that it is judged on: the first, and working days if there are enough."""
        first, stop = self.span
        days = np.arange(first, min(stop, first + FIRST_DAYS))
        days = days[np.isfinite(self.rise[days])]
        if (self.rise[days] > 0).sum() < LEAST_DAYS:
            return days[:0]
        working = days[~self.levels.off[days]]
        return working if len(working) >= 2 else days

    @cached_property
    def height(self) -> float:
        return median(self.rise[self.opening])

    @cached_property
    def is_in_season(self) -> bool:
        """Heating that comes on for the winter lifts every hour too, but to its usual level."""
        due, days = self.levels.quiet_due, self.opening
        return median((self.quiet - due)[days]) < self.height / 2 < median(due[days]) - due.min()

    @cached_property
    def rose_in_other_years(self) -> bool:
        """Heating may also be switched on by the calendar, in whatever weather."""
        since = self.levels.rows - self.levels.rows[self.opening[0]]
        other_years = (np.abs(since) > YEAR / 2) & np.isfinite(self.quiet)
        offset = (since + YEAR / 2) % YEAR - YEAR / 2
        after, before = (
            self.quiet[other_years & (offset >= first) & (offset < first + SEASON_DAYS)]
            for first in (0, -SEASON_DAYS)
        )
        known = min(len(after), len(before)) >= FIRST_DAYS
        return known and median(after) - median(before) > self.height / 2

    @cached_property
    def is_return(self) -> bool:
        """Whether it is the month before that was odd, and the account is only back to normal."""
        beyond = self.quiet - self.levels.quiet_due
        if len(self.earlier) < FIRST_DAYS:  # a new account's normal is that of its later history
            return (
                bool(self.levels.quiet_due.any()) and median(beyond[self.opening]) < self.height / 2
            )
        rises = (median(x[self.opening]) - median(x[self.earlier]) for x in (self.quiet, beyond))
        return max(map(abs, rises)) < self.height / 2

    @cached_property
    def is_rescheduled(self) -> bool:
        """Whether the day's total has hardly risen: the gas has only moved to other hours."""
        mean = np.nan_to_num(self.levels.table).mean(axis=1)
        added = self.height * self.quiet_hours.mean()
        return median((mean - self.usual(mean))[self.opening]) < added / 3

    @cached_property
    def rise_sigmas(self) -> float:
        sigma = np.hypot(self.noise, WEATHER_ERROR * self.for_weather)
        return median((self.rise / sigma)[self.opening])

    @cached_property
    def flatter_sigmas(self) -> float:
        """The same for the quiet level's share of the busy one, which the weather moves less."""
        busy = self.levels.busy.clip(0) + self.levels.least_rise + self.levels.hourly.tick
        share = self.quiet / busy
        rise = share - self.usual(share)
        sigma = np.hypot(max(self.spread(rise), 0.03), WEATHER_ERROR * self.for_weather / busy)
        return median((rise / sigma)[self.opening])

    @cached_property
    def extent(self) -> Floats:
        """The range of each day, from quiet to busy."""
        return self.levels.busy - self.quiet

    @cached_property
    def extent_due(self) -> Floats:
        """Midway between that of the month before and what the weather would make of it."""
        by_weather = self.levels.busy_due - self.levels.quiet_due
        adjusted = (by_weather + self.usual(self.extent - by_weather)).clip(0)
        return (self.usual(self.extent) + adjusted) / 2

    @cached_property
    def shares(self) -> Floats:
        """How likely each of three patterns is, from what became of the day's range.

        If only the quiet hours rose, the range shrank by the rise. If all hours rose alike, it
        stayed. If there is simply more heating, it grew.
        """
        extent, due = self.extent, self.extent_due
        change = median((extent - due)[self.opening]) / self.height
        error = np.hypot(0.2, self.spread(np.abs(extent - due)) * 0.75 / self.height / 2)
        density = student_density(change - np.array([-1, 0, 1]), float(error))
        usual_share = median((self.quiet_due / (self.quiet_due + due + TINY))[self.opening])
        closed = self.height / (median(due[self.opening]) + TINY)
        density[0] *= (usual_share < QUIET_SHARE) * min(closed / CLOSED_SHARE, 1) ** 2
        return np.asarray(density / density.max())
