"""An account's departures from its baseline, in the form in which they are segmented."""

from functools import cached_property

import numpy as np

from gasclean_core.decide.segment import Spreads, Window, segment, sharpness_of, window_spreads
from gasclean_core.domain.arrays import EPSILON, TINY, Flags, Floats, Ints, covered
from gasclean_core.domain.degree_days import YEAR
from gasclean_core.domain.findings import IMPOSSIBLE, Fit
from gasclean_core.domain.imputers import linear
from gasclean_core.domain.robust import median, quantile
from gasclean_core.domain.stored_fits import stored
from gasclean_core.model import Readings

# No reading can be called odd with under four weeks of days, or under a year of monthly bills.
# Half as many bills will do if they show each season twice, as quarterly and yearly ones soon do.
LEAST_DAYS, LEAST_BILLS = 28, 12
# Departures are ratios for use above this share of the mean, and differences below it.
LOW_USE = 0.75
# A window is an episode, and is judged, from this score. Most such episodes turn out to be chance.
EPISODE_SCORE = 3.0
# A miss of up to this many sigmas is ordinary.
ORDINARY_SIGMAS = 2.5
# Real use wanders by this share over this many days, however steady it is from day to day. The
# wandering takes weeks to build up, and averages out over seasons, by this power of the time.
WANDER, WANDER_DAYS, WANDER_POWER = 0.11, 45, 0.65
# A reading of fewer steps of the dial than this is mostly rounding.
LEAST_STEPS = 4.0
# A new scale, or no gas at all, is the account's own once it has held through a year of seasons.
SETTLED_DAYS = 360
# However closely its neighbours predict a period, its spread is this share of the baseline's.
LEAST_SPREAD = 0.6
# An account's usual peak is the use a day that this share of its periods stay under.
PEAK_QUANTILE = 0.95
# Real use is ragged, and a recurring fault must not excuse itself. So an episode that scores this
# much is no habit, nor is a clear lone spike this sharp; other square ones count this much less.
GROSS_SCORE, SQUARE = 15, 0.7
# With no model, a period is like its neighbours, give or take this share of its and the mean use.
ROUGH_NOISE = 0.15
# A change by less than this factor cannot be told from a real one by its size alone.
LEAST_FACTOR = 5


class Scan:
    """`usable` periods are read, and neither idle nor plainly faulty. `valid` ones are fitted."""

    def __init__(self, readings: Readings, usable: Flags, valid: Flags, peak: float = 0.0) -> None:
        self.readings, self.usable, self.valid = readings, usable, valid
        self.learnt = learnt = readings.drivers.to_learn_from(valid)
        values, days = readings.values, readings.drivers.days
        self.usual_rates = np.sort((values / days)[learnt])
        # `peak` is that of earlier plant, which may yet be started again.
        self.peak = max(peak, quantile(self.usual_rates, PEAK_QUANTILE))
        self.baseline, mean_use = self._baseline()
        expected, sigma = self.baseline.expected, self.baseline.sigma
        self.low_use = low = LOW_USE * np.maximum(mean_use, sigma)
        self.sigmas_in_log = np.hypot(expected, low) / sigma
        # How far each period would depart, for a given change in the ratio of use.
        self.visible = expected / sigma + EPSILON
        # The departure is in the baseline's sigmas, but logarithmic when large: twice is as far as
        # half. It is NaN at zeros, which `zeros` has judged, unless they are a dial's rounding.
        judged = usable & ((values != 0) | (expected < LEAST_STEPS * readings.resolution))
        logs = np.arcsinh(values / low) - np.arcsinh(expected / low)
        self.departure = np.where(judged, logs * self.sigmas_in_log, np.nan)
        self.own_spreads = own = window_spreads(self.departure[learnt], LEAST_SPREAD)
        # Any account wanders, though its own few seasons may not show it.
        wander = wander_over((own.lengths - 1).astype(float) * median(days)) * median(
            self.sigmas_in_log[learnt]
        )
        self.spreads = Spreads(own.lengths, np.hypot(own.sigmas, wander))

    def _baseline(self) -> tuple[Fit, Floats]:
        """A quiet season is steady only until the heating comes on, so its sigma is raised."""
        readings, days = self.readings, self.readings.drivers.days
        self.shape = readings.shape(self.valid)
        fit, size = readings.baseline(self.shape, self.valid), days * readings.level
        sigma = np.maximum(size * (fit.sigma / size)[self.learnt].mean(), fit.sigma)
        mean_use = self.shape.typical * size + readings.base * days
        return Fit(fit.expected, np.sqrt(fit.sigma * sigma)), mean_use

    @cached_property
    def windows(self) -> list[Window]:
        """The distant past is the same from night to night, so its windows are stored."""
        training, recent = self.readings.drivers.training, self.departure.copy()
        known, old = int(training.sum()) - LEAST_DAYS, []
        if (settled := known - int(YEAR / 4)) > YEAR / 2 and not training.all():
            # Single precision, so that noise in the last bits does not make the past look new.
            departure, visible, sigmas = (
                one.astype(np.float32).astype(float)
                for one in (self.departure[:known], self.visible[:known], self.spreads.sigmas)
            )
            found = _stored_windows(departure, visible, self.spreads.lengths, sigmas)
            old = [one for one in found if one.stop <= settled]
            first = min([settled, *(one.first for one in found if one.stop > settled)])
            recent[covered((one.span for one in old), len(recent))] = np.nan
            recent[: max(2 * first - known, 0)] = np.nan  # what is left has sides to compare with
        new = segment(recent, EPISODE_SCORE, self.spreads, visible=self.visible)
        return old + [one for one in new if not old or one.stop > settled]

    def without_episodes(self, among: Flags) -> Flags:
        rest = among & ~covered((window.span for window in self.windows), len(among))
        return rest if can_be_modelled(self.readings, rest) else self.valid

    @cached_property
    def fit(self) -> Fit:
        """The full model, learnt without any episode."""
        return self.readings.expect(self.shape, self.without_episodes(self.usable))

    @cached_property
    def blended_sigma(self) -> Floats:
        return np.sqrt(self.fit.sigma * np.maximum(self.baseline.sigma, self.fit.sigma))

    @cached_property
    def precedents(self) -> tuple[Floats, Floats]:
        """The score of each episode before the fit date, and how much it counts as a habit."""
        old = [one for one in self.windows if self.readings.drivers.training[one.stop - 1]]
        rows = [(w.score, w.stop - w.first, sharpness_of(self.departure, w)) for w in old]
        scores, lengths, sharpness = np.array(rows).reshape(-1, 3).T
        lone = (lengths == 1) & (sharpness > SQUARE)
        faults = np.abs(scores) > np.where(lone, 2 * ORDINARY_SIGMAS, GROSS_SCORE)
        return scores, np.where(faults, 0, 1 - SQUARE * sharpness**2)


class RoughScan(Scan):
    """For an account with too few readings to model, in which only what is plain can be judged."""

    def _baseline(self) -> tuple[Fit, Floats]:
        """The one episode that it can have is a period that towers over all, between two others."""
        readings, used = self.readings, np.flatnonzero(self.usable & (self.readings.values > 0))
        values, self.windows = np.where(self.usable, readings.values, np.nan), []
        if len(used) >= LEAST_BILLS / 3:
            *_, second, top = used[np.argsort(readings.rate[used])].tolist()
            towers = readings.rate[top] >= LEAST_FACTOR * readings.rate[second]
            if towers and top - 1 in used and top + 1 in used:
                self.windows, values[top] = [Window(top, top + 1, IMPOSSIBLE)], np.nan
                self.peak = readings.rate[second]
        expected = linear(values, values, readings.drivers.days)
        self.fit = Fit(expected, np.maximum(ROUGH_NOISE * (expected + expected.mean()), EPSILON))
        return self.fit, self.fit.sigma


@stored
def _stored_windows(
    departure: Floats, visible: Floats, lengths: Ints, sigmas: Floats
) -> list[Window]:
    return segment(departure, EPISODE_SCORE, Spreads(lengths, sigmas), visible=visible)


def wander_over(days: Floats | float) -> Floats:
    length = np.maximum(np.divide(days, WANDER_DAYS), TINY)
    return WANDER * np.minimum(length, 1 / length) ** WANDER_POWER


def can_be_modelled(readings: Readings, usable: Flags) -> bool:
    drivers = readings.drivers
    least = LEAST_DAYS if drivers.daily else LEAST_BILLS
    if not drivers.daily and drivers.days[usable].sum() >= 2 * (YEAR - 2):
        least //= 2
    return bool(usable.sum() >= least and (readings.values[usable] > 0).sum() >= least / 2)
