"""An account's level through time, in logarithms, where a change of scale is a plain step."""

from dataclasses import dataclass, replace

import numpy as np

from gasclean_core.domain.arrays import Flags, Floats, Ints
from gasclean_core.domain.degree_days import MONDAY, SATURDAY, SUNDAY, WEEK, YEAR
from gasclean_core.domain.robust import (
    ridge,
    spread_by_level,
    tail_weight,
    weighted_median,
)
from gasclean_core.model import Readings
from gasclean_core.model.drivers import Drivers

MOST_STEPS = 6
# Steps smaller than this ratio are left to the model's drift.
LEAST_STEP = 1.2
# Even the steadiest account strays from so simple a model by about this share.
LEAST_LOG_NOISE = 0.04
STEP_PRIOR = 5.0  # in logarithms: a step may be of any size up to thousandfold
# A step must lower chi-squared by this much, about 2.5 standard errors. Later tests are stricter.
LEAST_GAIN = 6
# A level needs four weeks of days or three bills, so that one odd reading is no step.
LEAST_DAYS, LEAST_BILLS = 28, 3
# Until the noise is measured it is taken as about 30%, whose inverse variance this is.
FIRST_WEIGHT = 10
# Summer is noisier than winter in logarithms, so noise is measured in groups of like season.
NOISE_GROUPS, GROUP_PERIODS = 4, 15
# Prior standard deviations of the coefficients. The mean level is left free, and a closed day may
# use a third of an open one's gas.
MEAN_PRIOR, CALENDAR_PRIOR = 10.0, 1.0
# Use is nearly proportional to degree days plus a base load, here worth three of them, so their
# logarithm does most of the work and a linear term corrects it.
BASE_DEGREE_DAYS, LOG_COLD_PRIOR, COLD_PRIOR = 0.3, 0.7, 0.15
# The first two harmonics, by whether there is weather: without it they carry all the heating.
SEASON_PRIORS = {True: (0.25, 0.25, 0.12, 0.12), False: (1.0, 1.0, 0.3, 0.3)}
# The days that differ from midweek. On a Monday, a building that has cooled is warmed up again.
DISTINCT_DAYS = (MONDAY, SATURDAY, SUNDAY)


@dataclass(frozen=True)
class Levels:
    """One entry for each period with gas in it."""

    period: Ints
    days: Floats
    time: Floats
    level: Floats  # the logarithm of use, less what weather and calendar explain
    season: Floats  # that explained part
    noise: Floats
    cold: Floats  # heating degree days; 0 without weather
    steps: list[int]  # entries at which the level may have stepped

    def __len__(self) -> int:
        return len(self.period)

    @property
    def use(self) -> Floats:
        return self.level + self.season

    def middle(self, span: slice | Flags) -> float:
        return weighted_median(self.level[span], self.noise[span] ** -2.0)

    def extent(self, span: slice) -> float:
        """The days from its first entry to its last, idle ones included."""
        return float(np.ptp(self.time[span]) + self.days[span][-1])

    def before(self, entry: int, days: float) -> slice:
        """The entries that make up `days` of readings before `entry`, or as many as there are."""
        count = np.searchsorted(np.cumsum(self.days[:entry][::-1]), days) + 1
        return slice(max(entry - int(count), 0), entry)

    def after(self, entry: int, days: float) -> slice:
        count = np.searchsorted(np.cumsum(self.days[entry:]), days) + 1
        return slice(entry, min(entry + int(count), len(self)))

    def jump(self, entry: int, days: float = YEAR) -> float:
        return self.middle(self.after(entry, days)) - self.middle(self.before(entry, days))

    def locate(self, entry: int) -> int:
        """The entry near `entry` that best parts the level before from the level after."""
        old, new = self.middle(self.before(entry, YEAR)), self.middle(self.after(entry, YEAR))
        near = slice(self.before(entry, YEAR / 2).start, self.after(entry, YEAR / 2).stop)
        as_old = np.abs(self.level[near] - old) - np.abs(self.level[near] - new)
        return near.start + 1 + int(np.argmin(np.cumsum(as_old / self.noise[near])[:-1]))

    def lowered(self, span: slice, log_factor: float) -> "Levels":
        level = self.level.copy()
        level[span] -= log_factor
        return replace(self, level=level)


def levels_of(readings: Readings, usable: Flags, distrusted: Flags | None = None) -> Levels:
    """Fits season and steps together: either alone would be mistaken for the other.

    Entries that are `distrusted` get a level, but have no weight in the fit.
    """
    period = np.flatnonzero(usable)
    drivers = readings.drivers
    target = np.log(readings.rate[period])
    target -= target.mean()
    rounding = readings.resolution[period] / readings.values[period] / 2
    columns, prior = _terms(drivers)
    design, count = columns[period], columns.shape[1]
    trusted = np.ones(len(period), bool) if distrusted is None else ~distrusted
    evidence = trusted / (WEEK if drivers.daily else 1)  # a week of days is worth about one bill
    weight = FIRST_WEIGHT * evidence
    least = LEAST_DAYS if drivers.daily else LEAST_BILLS
    steps: list[int] = []
    while True:
        for _ in range(2):
            coefficients = ridge(design, target, weight, prior)
            residual = target - design @ coefficients
            season = design[:, 1:count] @ coefficients[1:count]
            groups = min(int(trusted.sum()) // GROUP_PERIODS, NOISE_GROUPS)
            noise = np.interp(season, *spread_by_level(season[trusted], residual[trusted], groups))
            noise = np.maximum(np.hypot(noise, rounding), LEAST_LOG_NOISE)
            weight = evidence * tail_weight(residual / noise) / noise**2
        step = _next_step(design, target, weight, prior, least)
        if step is None or len(steps) == MOST_STEPS:
            break
        steps.append(step)
        design = np.column_stack([design, np.arange(len(period)) >= step])
        prior = np.append(prior, STEP_PRIOR)
    days, time = drivers.days[period], drivers.time[period]
    return Levels(period, days, time, target - season, season, noise, _cold(drivers)[period], steps)


def _cold(drivers: Drivers) -> Floats:
    return drivers.heating[:, 0] if drivers.has_weather else np.zeros(len(drivers.days))


def _terms(drivers: Drivers) -> tuple[Floats, Floats]:
    terms: list[tuple[Floats, float]] = [(np.ones(len(drivers.days)), MEAN_PRIOR)]
    cold = _cold(drivers)
    if drivers.has_weather:
        terms += [(np.log(cold + BASE_DEGREE_DAYS), LOG_COLD_PRIOR), (cold, COLD_PRIOR)]
    terms += list(zip(drivers.season.T, SEASON_PRIORS[drivers.has_weather], strict=False))
    if drivers.daily:
        weekdays = [(drivers.weekday == day).astype(float) for day in DISTINCT_DAYS]
        days_off = drivers.day_off.astype(float)
        terms += [
            (column, CALENDAR_PRIOR) for column in (*weekdays, days_off, drivers.weekend * cold)
        ]
    return np.column_stack([column for column, _ in terms]), np.array([size for _, size in terms])


def _next_step(
    design: Floats, target: Floats, weight: Floats, prior: Floats, least: int
) -> int | None:
    """Where one more step would improve the fit most, if it is large and significant."""
    weighted = design * weight[:, None]
    inverse = np.linalg.inv(weighted.T @ design + np.diag(prior**-2.0))
    residual = target - design @ (inverse @ (weighted.T @ target))
    shared = _from_here_on(weighted)
    new = _from_here_on(weight) - ((shared @ inverse) * shared).sum(axis=1)
    pull, new = _from_here_on(weight * residual)[least : 1 - least], new[least : 1 - least]
    if not len(pull):
        return None
    size = pull / (new + STEP_PRIOR**-2)
    gain = np.where(np.abs(size) > np.log(LEAST_STEP), size * pull, 0)
    return least + int(np.argmax(gain)) if gain.max() > LEAST_GAIN else None


def _from_here_on(values: Floats) -> Floats:
    return np.cumsum(values[::-1], axis=0)[::-1]
