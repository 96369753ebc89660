"""Gathers the evidence on one account, from the plainest faults to the faintest."""

from dataclasses import dataclass, replace

import numpy as np

from gasclean_core.decide.levels import levels_of
from gasclean_core.decide.plain import negatives, spikes
from gasclean_core.decide.scale import scale_errors
from gasclean_core.decide.scan import Suspect, catch_ups, odd_bills, odd_days
from gasclean_core.decide.shifts import level_by_period, level_shifts
from gasclean_core.decide.zeros import idle_ends, odd_zeros, switched_off
from gasclean_core.domain.arrays import Flags, Floats, covered, runs
from gasclean_core.domain.findings import Fault, Fit, scale_of
from gasclean_core.domain.imputers import linear
from gasclean_core.domain.series import Account
from gasclean_core.model import Readings
from gasclean_core.model.drivers import drivers_of
from gasclean_core.model.expectation import Expectation
from gasclean_core.model.repeats import repeats
from gasclean_core.model.resolution import resolution
from gasclean_core.model.shape import Shape

# With fewer sound periods than this, or (for days) under four weeks, no reading can be called odd.
LEAST_BILLS = 12
LEAST_DAYS = 28
# A residual this many times the stiff fit's noise is kept out of the first flexible fit.
WILD = 2.5
# Only residuals beyond this many spreads are left out of the account's ordinary wander.
GROSS = 6.0
# Without a model, the spread is taken as this share of a period's and of the mean use.
ROUGH_NOISE = 0.15


@dataclass(frozen=True)
class Screening:
    readings: Readings  # on the meter's present scale
    settled: list[Fault]  # those that need no weighing
    suspects: list[Suspect]
    judged: Flags  # periods that the model may learn from, unless they are found faulty
    idle: Flags  # periods with the plant off for weeks, or before or after the supply
    shape: Shape | None = None  # None where there is too little to model
    model: Expectation | None = None  # fitted without the suspects
    wander: Floats | None = None

    @property
    def fit(self) -> Fit:
        return self._as_fit(self.model, self.judged)

    def sound_without(self, faults: list[Fault]) -> Flags:
        """The periods to learn from. Those rescaled before the first fit are sound again."""
        rescaled = {(f.first, f.stop) for f in self.settled if f.cause == "unit_error"}
        unsound = [
            f for f in faults if f.cause != "level_shift" and (f.first, f.stop) not in rescaled
        ]
        sound = self.judged & ~_within(unsound, len(self.judged))
        return sound if self.shape is None or sound.sum() >= LEAST_BILLS / 2 else self.judged

    def refit(self, sound: Flags) -> Fit:
        model = None if self.shape is None else self.readings.expect(self.shape, sound)
        return self._as_fit(model, sound)

    def _as_fit(self, model: Expectation | None, sound: Flags) -> Fit:
        if model is None or self.wander is None:
            # All that can be said is that a period is roughly like its neighbours.
            values = np.where(self.idle, 0, np.where(sound, self.readings.values, np.nan))
            expected = linear(values, values, self.readings.drivers.days)
            return Fit(expected, np.maximum(ROUGH_NOISE * (expected + expected.mean()), 1e-9))
        return Fit(np.where(self.idle, 0, model.expected), model.blended(self.wander))


def screen(account: Account) -> Screening:
    series = account.series
    values = np.where(series.coverage >= 1, series.observed, np.nan)
    readings = Readings(
        drivers_of(account), values, resolution(values), series.estimated, np.ones(len(series))
    )
    settled = negatives(series.observed) + repeats(values, series.days, readings.resolution)
    idle, vacated = idle_ends(readings)
    judged = np.isfinite(values) & ~_within(settled, len(series)) & ~idle
    used = judged & (values > 0)
    least = LEAST_DAYS if readings.drivers.daily else LEAST_BILLS
    if judged.sum() < least or used.sum() < least / 2:
        evident = negatives(series.observed) + spikes(readings.rate)
        return Screening(readings, evident, [], judged & ~_within(evident, len(series)), idle)

    readings, lasting = _undo_lasting_changes(readings, used)
    odd = judged & (values == 0)
    if odd.any():
        odd = odd_zeros(readings, readings.shape(used), judged)
        off = switched_off(readings, odd)
        if (judged & ~odd & ~off).sum() >= least:
            idle, judged = idle | off, judged & ~off
    shape, model, suspects = _search(readings, judged, odd)
    gross = np.abs(readings.values - model.expected) > GROSS * model.spread
    wander = readings.wander(shape, used & ~gross)  # idle days would make it seem steadier
    settled = lasting + vacated + settled
    return Screening(readings, settled, suspects, judged, idle, shape, model, wander)


def _within(episodes: list[Fault] | list[Suspect], size: int) -> Flags:
    return covered((episode.span for episode in episodes), size)


def _undo_lasting_changes(readings: Readings, used: Flags) -> tuple[Readings, list[Fault]]:
    """These come first, since either kind would bend every fit that follows."""
    levels = levels_of(readings, used)
    rescaled = scale_errors(readings, used, levels)
    if rescaled:
        scale = scale_of(rescaled, len(used))
        readings = replace(
            readings, values=readings.values / scale, resolution=readings.resolution / scale
        )
        levels = levels_of(readings, used)
    shifts = level_shifts(levels)
    return replace(readings, level=level_by_period(shifts, len(used))), rescaled + shifts


def _search(
    readings: Readings, judged: Flags, odd: Flags
) -> tuple[Shape, Expectation, list[Suspect]]:
    """Fits without the suspects and looks again, as a fault hides those near it."""
    fair = judged & ~odd
    shape = readings.shape(fair)
    sound = fair if readings.drivers.daily else fair & ~shape.is_wild(readings.rate, WILD)
    model = readings.expect(shape, sound)
    for _ in range(2):
        suspects = _suspects(readings, model, judged, odd)
        cleared = fair & ~_within(suspects, len(fair))
        if (cleared == sound).all() or cleared.sum() < fair.sum() / 2:
            break
        sound = cleared
        shape = readings.shape(sound)
        model = readings.expect(shape, sound)
    return shape, model, suspects


def _suspects(readings: Readings, model: Expectation, judged: Flags, odd: Flags) -> list[Suspect]:
    made_good = catch_ups(readings, model, judged, odd)
    left = judged & ~_within(made_good, len(judged))
    dropouts = [Suspect(*run, "dropout") for run in runs(odd & left)]
    search = odd_days if readings.drivers.daily else odd_bills
    return made_good + dropouts + search(readings, model, left & (readings.values > 0))
