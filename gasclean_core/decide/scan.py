"""An account's departures from its baseline, in the form in which they are segmented."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gasclean_core.decide.segment import Spreads, Window, segment, window_spreads
from gasclean_core.domain.arrays import EPSILON, TINY, Flags, Floats, covered
from gasclean_core.domain.degree_days import YEAR
from gasclean_core.domain.findings import IMPOSSIBLE, Fit
from gasclean_core.domain.imputers import linear
from gasclean_core.domain.robust import median, quantile
from gasclean_core.model import Readings
from gasclean_core.model.shape import Shape

# No reading can be called odd with under four weeks of days, or under a year of monthly bills.
# Half as many bills will do if they show each season twice, as quarterly and yearly ones soon do.
LEAST_DAYS, LEAST_BILLS = 28, 12
# Departures are ratios for use above this share of the mean, and differences below it.
LOW_USE = 0.75
# A window is an episode, and is judged, from this score. Most such episodes turn out to be chance.
EPISODE_SCORE = 3.0
# Real use wanders by this share over this many days, however steady it is from day to day. The
# wandering takes weeks to build up, and averages out over seasons, by this power of the time.
WANDER, WANDER_DAYS, WANDER_POWER = 0.11, 45, 0.65
# A reading of fewer steps of the dial than this is mostly rounding.
LEAST_STEPS = 4.0
# However closely its neighbours predict a period, its spread is this share of the baseline's.
LEAST_SPREAD = 0.6
# An account's usual peak is the use a day that this share of its periods stay under.
PEAK_QUANTILE = 0.95
# With no model, a period is like its neighbours, give or take this share of its and the mean use.
# Only one that is this many times all the others can be called odd.
ROUGH_NOISE, TOWERING = 0.15, 5


@dataclass(frozen=True)
class Scan:
    readings: Readings
    usable: Flags  # the periods that are read, and are neither idle nor plainly faulty
    valid: Flags  # those of them that the baseline is fitted to
    earlier_peak: float = 0.0  # under earlier plant, which may yet be started again

    @cached_property
    def learnt(self) -> Flags:
        return self.readings.drivers.to_learn_from(self.valid)

    @cached_property
    def shape(self) -> Shape:
        return self.readings.shape(self.valid)

    @cached_property
    def baseline(self) -> Fit:
        """A quiet season is steady only until the heating comes on, so its sigma is raised."""
        fit = self.readings.baseline(self.shape, self.valid)
        size = self.readings.drivers.days * self.readings.level
        usual = size * np.mean((fit.sigma / size)[self.learnt])
        return Fit(fit.expected, np.sqrt(fit.sigma * np.maximum(usual, fit.sigma)))

    @cached_property
    def fit(self) -> Fit:
        """The full model, learnt without any episode."""
        valid = self.usable & ~self.in_episodes
        return self.readings.expect(
            self.shape, valid if can_be_modelled(self.readings, valid) else self.valid
        )

    @cached_property
    def blended_sigma(self) -> Floats:
        return np.sqrt(self.fit.sigma * np.maximum(self.baseline.sigma, self.fit.sigma))

    @cached_property
    def low_use(self) -> Floats:
        readings = self.readings
        mean = (self.shape.typical * readings.level + readings.base) * readings.drivers.days
        return LOW_USE * np.maximum(mean, self.baseline.sigma)

    @cached_property
    def sigmas_in_log(self) -> Floats:
        """The departure that one unit of the logarithm of use makes."""
        return np.hypot(self.baseline.expected, self.low_use) / self.baseline.sigma

    @cached_property
    def departure(self) -> Floats:
        """In the baseline's sigmas, but logarithmic when large: twice is as far as half.

        It is NaN at zeros, which `zeros` has judged, unless they are only a dial's rounding.
        """
        values, expected = self.readings.values, self.baseline.expected
        logs = np.arcsinh(values / self.low_use) - np.arcsinh(expected / self.low_use)
        judged = self.usable & ((values != 0) | (expected < LEAST_STEPS * self.readings.resolution))
        return np.where(judged, logs * self.sigmas_in_log, np.nan)

    @cached_property
    def visible(self) -> Floats:
        """How far each period would depart, for a given change in the ratio of use."""
        return self.baseline.expected / self.baseline.sigma + EPSILON

    @cached_property
    def own_spreads(self) -> Spreads:
        return window_spreads(np.where(self.learnt, self.departure, np.nan), LEAST_SPREAD)

    @cached_property
    def spreads(self) -> Spreads:
        """With the wandering that any account does, though its own few seasons may not show it."""
        own, days = self.own_spreads, median(self.readings.drivers.days[self.learnt])
        wander = wander_over((own.lengths - 1) * days) * median(self.sigmas_in_log[self.learnt])
        return Spreads(own.lengths, np.hypot(own.sigmas, wander))

    @cached_property
    def windows(self) -> list[Window]:
        return segment(self.departure, EPISODE_SCORE, self.spreads, visible=self.visible)

    @cached_property
    def in_episodes(self) -> Flags:
        return covered((window.span for window in self.windows), len(self.usable))

    @cached_property
    def precedents(self) -> tuple[Floats, Floats]:
        """The score and the sharpness of each episode that ended before the fit date."""
        old = [one for one in self.windows if self.readings.drivers.training[one.stop - 1]]
        return np.array([one.score for one in old]), np.array([self.sharpness(one) for one in old])

    def sharpness(self, window: Window) -> float:
        """The lesser of the steps at a window's ends, as a share of its height: 1 if square."""
        inside = self.departure[window.span]
        if not (inside := inside[np.isfinite(inside)]).sum():
            return 0.0
        before, after = self._padded[window.first], self._padded[window.stop + 1]
        steps = np.array([inside[0] - before, inside[-1] - after]) / inside.mean()
        return min(max(float(steps.min()), 0), 1)

    @cached_property
    def _padded(self) -> Floats:
        return np.nan_to_num(np.concatenate([[0], self.departure, [0]]))

    @cached_property
    def peak(self) -> float:
        return max(self.earlier_peak, self.usual_use(PEAK_QUANTILE))

    def usual_use(self, share: float) -> float:
        """The use a day that this share of the valid periods stay under."""
        return quantile((self.readings.values / self.readings.drivers.days)[self.learnt], share)


class RoughScan(Scan):
    """For an account with too few readings to model, in which only what is plain can be judged."""

    @cached_property
    def windows(self) -> list[Window]:
        """The one period that towers over all the others, if it lies between two with gas."""
        rate = self.readings.rate
        used = np.flatnonzero(self.usable & (rate > 0))
        if len(used) < TOWERING:
            return []
        top = int(used[np.argmax(rate[used])])
        towers = rate[top] >= TOWERING * rate[used[used != top]].max()
        between = top - 1 in used and top + 1 in used
        return [Window(top, top + 1, IMPOSSIBLE)] if towers and between else []

    @cached_property
    def learnt(self) -> Flags:
        return self.usable & ~self.in_episodes

    @cached_property
    def baseline(self) -> Fit:
        values = np.where(self.learnt, self.readings.values, np.nan)
        expected = linear(values, values, self.readings.drivers.days)
        return Fit(expected, np.maximum(ROUGH_NOISE * (expected + expected.mean()), EPSILON))

    @cached_property
    def fit(self) -> Fit:
        return self.baseline

    @cached_property
    def low_use(self) -> Floats:
        return self.baseline.sigma


def wander_over(days: Floats | float) -> Floats:
    length = np.maximum(np.divide(days, WANDER_DAYS), TINY)
    return WANDER * np.minimum(length, 1 / length) ** WANDER_POWER


def can_be_modelled(readings: Readings, usable: Flags) -> bool:
    drivers = readings.drivers
    least = LEAST_DAYS if drivers.daily else LEAST_BILLS
    if not drivers.daily and drivers.days[usable].sum() >= 2 * (YEAR - 2):
        least //= 2
    return bool(usable.sum() >= least and (readings.values[usable] > 0).sum() >= least / 2)
