"""The expected-use model: what an account should have used, and how sure that is."""

from dataclasses import dataclass

import numpy as np

from gasclean_core.domain.arrays import Flags, Floats
from gasclean_core.model.baseline_sigma import wander_of
from gasclean_core.model.bill_model import expect_bills
from gasclean_core.model.daily_model import expect_days
from gasclean_core.model.drivers import Drivers
from gasclean_core.model.expectation import ROUNDING_NOISE, Expectation
from gasclean_core.model.shape import Shape, fit_shape


@dataclass(frozen=True)
class Readings:
    """An account of one grain, as the model sees it."""

    drivers: Drivers
    values: Floats  # period totals; NaN where there is nothing to judge
    resolution: Floats
    estimated: Flags
    level: Floats  # each period's level as a multiple of the present one, given the level shifts

    @property
    def rate(self) -> Floats:
        """Use a day, at the present level."""
        return self.values / self.drivers.days / self.level

    def shape(self, sound: Flags) -> Shape:
        return fit_shape(self.drivers, self.rate, sound)

    def expect(self, shape: Shape, sound: Flags) -> Expectation:
        """What each period should hold, learnt from the `sound` ones."""
        model = expect_days if self.drivers.daily else expect_bills
        found = model(self.drivers, shape, np.nan_to_num(self.rate) / shape.typical, sound)
        return found.in_totals(shape.typical * self.drivers.days * self.level, self.resolution)

    def wander(self, shape: Shape, sound: Flags) -> Floats:
        """The spread, in period totals, of the account's ordinary changes of habit."""
        spread = wander_of(self.drivers, shape, np.nan_to_num(self.rate) / shape.typical, sound)
        totals = spread * shape.typical * self.drivers.days * self.level
        return np.hypot(totals, ROUNDING_NOISE * self.resolution)
