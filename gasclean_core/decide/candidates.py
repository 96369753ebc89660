"""The suspects in a stretch of an account over which its plant stays the same."""

from dataclasses import dataclass

import numpy as np

from gasclean_core.decide.suspects.doubling import doubled_days
from gasclean_core.decide.suspects.scan import Suspect, catch_ups, odd_bills, odd_days
from gasclean_core.decide.suspects.zeros import odd_zeros, switched_off
from gasclean_core.domain.arrays import EPSILON, Flags, Floats, covered, runs
from gasclean_core.domain.degree_days import YEAR
from gasclean_core.domain.findings import Fit
from gasclean_core.domain.imputers import linear
from gasclean_core.model import Readings
from gasclean_core.model.expectation import Expectation
from gasclean_core.model.shape import Shape

# No reading can be called odd with under four weeks of days, or under a year of monthly bills.
LEAST_DAYS, LEAST_BILLS = 28, 12
# Fewer bills will do if they show each season twice, as quarterly and yearly ones soon do.
LEAST_LONG_BILLS, LONG_BILLS_DAYS = 6, 2 * YEAR - 5
# A residual this many times the stiff fit's noise is kept out of the first flexible fit.
WILD = 2.5
# Only residuals beyond this many spreads are left out of the baseline sigma.
GROSS = 6.0
# Without a model, the spread is taken as this share of a period's and of the mean use.
ROUGH_NOISE = 0.15
# The model is fitted again without the suspects this many times.
ROUNDS = 2


@dataclass(frozen=True)
class Candidates:
    readings: Readings  # on the meter's present scale
    eligible: Flags  # periods that the model may learn from, unless they are found faulty
    idle: Flags  # periods with the plant off: for weeks, in hard cold, or outside the supply
    suspects: list[Suspect]
    shape: Shape | None = None  # None where there is too little to model
    model: Expectation | None = None  # fitted without the suspects
    baseline_sigma: Floats | None = None
    fitted_to: Flags | None = None  # the periods that `model` learnt from

    @property
    def fit(self) -> Fit:
        return self._as_fit(self.model, self.eligible)

    def refit(self, valid: Flags) -> Fit:
        if self.shape is None:
            return self._as_fit(None, valid)
        valid = valid if valid.sum() >= LEAST_LONG_BILLS / 2 else self.eligible
        if self.fitted_to is not None and (valid == self.fitted_to).all():
            return self.fit
        return self._as_fit(self.readings.expect(self.shape, valid), valid)

    def _as_fit(self, model: Expectation | None, valid: Flags) -> Fit:
        if model is None or self.baseline_sigma is None:
            # All that can be said is that a period is roughly like its neighbours.
            values = np.where(self.idle, 0, np.where(valid, self.readings.values, np.nan))
            expected = linear(values, values, self.readings.drivers.days)
            return Fit(expected, np.maximum(ROUGH_NOISE * (expected + expected.mean()), EPSILON))
        return Fit(np.where(self.idle, 0, model.expected), model.blended(self.baseline_sigma))


def can_be_modelled(readings: Readings, eligible: Flags) -> bool:
    drivers = readings.drivers
    least = LEAST_DAYS if drivers.daily else LEAST_BILLS
    if not drivers.daily and drivers.days[eligible].sum() >= LONG_BILLS_DAYS:
        least = LEAST_LONG_BILLS
    return bool(eligible.sum() >= least and (readings.values[eligible] > 0).sum() >= least / 2)


def candidates_in(readings: Readings, eligible: Flags, idle: Flags) -> Candidates:
    if not can_be_modelled(readings, eligible):
        return Candidates(readings, eligible, idle, [])
    used, odd = eligible & (readings.values > 0), eligible & (readings.values == 0)
    if odd.any():
        odd = odd_zeros(readings, readings.shape(used), eligible)
        off = switched_off(readings, odd)
        if can_be_modelled(readings, eligible & ~odd & ~off):
            idle, eligible = idle | off, eligible & ~off
    shape, model, suspects, valid = _search(readings, eligible, odd)
    gross = np.abs(readings.values - model.expected) > GROSS * model.spread
    sigma = readings.baseline_sigma(shape, used & ~gross)  # idle days would make it seem steadier
    return Candidates(readings, eligible, idle, suspects, shape, model, sigma, valid)


def _search(
    readings: Readings, eligible: Flags, odd: Flags
) -> tuple[Shape, Expectation, list[Suspect], Flags]:
    """Fits without the suspects and looks again, as a fault hides those near it."""
    fair = eligible & ~odd
    shape = readings.shape(fair)
    valid = fair if readings.drivers.daily else fair & ~shape.is_wild(readings.rate, WILD)
    model = readings.expect(shape, valid)
    for _ in range(ROUNDS):
        suspects = _suspects(readings, model, eligible, odd)
        cleared = fair & ~covered((suspect.span for suspect in suspects), len(fair))
        if (cleared == valid).all() or cleared.sum() < fair.sum() / 2:
            break
        valid = cleared
        shape = readings.shape(valid)
        model = readings.expect(shape, valid)
    return shape, model, suspects, valid


def _suspects(readings: Readings, model: Expectation, eligible: Flags, odd: Flags) -> list[Suspect]:
    made_good = catch_ups(readings, model, eligible, odd)
    left = eligible & ~covered((suspect.span for suspect in made_good), len(eligible))
    dropouts = [Suspect(*run, "dropout") for run in runs(odd & left)]
    left &= readings.values > 0
    if not readings.drivers.daily:
        return made_good + dropouts + odd_bills(readings, model, left)
    doubled = doubled_days(readings.values, model.baseline, left)
    left &= ~covered((suspect.span for suspect in doubled), len(left))
    return made_good + dropouts + doubled + odd_days(readings, model, left)
