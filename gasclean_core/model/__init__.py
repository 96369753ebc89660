"""The expected-use model: what an account should have used, and how sure that is."""

from dataclasses import dataclass, replace

import numpy as np

from gasclean_core.domain.arrays import Flags, Floats
from gasclean_core.domain.series import Account
from gasclean_core.model.baseline_sigma import baseline_sigma_of
from gasclean_core.model.bill_model import expect_bills
from gasclean_core.model.daily_model import expect_days
from gasclean_core.model.drivers import Drivers, drivers_of
from gasclean_core.model.expectation import ROUNDING_NOISE, Expectation
from gasclean_core.model.resolution import resolution
from gasclean_core.model.shape import Shape, fit_shape


@dataclass(frozen=True)
class Readings:
    """An account of one grain, as the model sees it."""

    drivers: Drivers
    values: Floats  # period totals; NaN where there is nothing to judge
    resolution: Floats
    estimated: Flags
    new_meter: Flags
    level: Floats  # each period's level as a multiple of the first one's, given the level shifts
    unit: str

    @property
    def rate(self) -> Floats:
        """Use a day, at the first level."""
        return self.values / self.drivers.days / self.level

    def part(self, span: slice) -> "Readings":
        return replace(
            self,
            drivers=self.drivers.part(span),
            values=self.values[span],
            resolution=self.resolution[span],
            estimated=self.estimated[span],
            new_meter=self.new_meter[span],
            level=self.level[span],
        )

    def rescaled(self, scale: Floats) -> "Readings":
        return replace(self, values=self.values / scale, resolution=self.resolution / scale)

    def shape(self, valid: Flags) -> Shape:
        return fit_shape(self.drivers, self.rate, valid)

    def expect(self, shape: Shape, valid: Flags) -> Expectation:
        """What each period should hold, learnt from the `valid` ones."""
        model = expect_days if self.drivers.daily else expect_bills
        found = model(self.drivers, shape, self._use(shape), valid)
        return found.in_totals(shape.typical * self.drivers.days * self.level, self.resolution)

    def baseline_sigma(self, shape: Shape, valid: Flags) -> Floats:
        """The spread, in period totals, of the account's ordinary changes of habit."""
        spread = baseline_sigma_of(self.drivers, shape, self._use(shape), valid)
        totals = spread * shape.typical * self.drivers.days * self.level
        return np.hypot(totals, ROUNDING_NOISE * self.resolution)

    def _use(self, shape: Shape) -> Floats:
        return np.where(np.isnan(self.values), 0, self.rate / shape.typical)


def readings_of(account: Account) -> Readings:
    series, size = account.series, len(account.series)
    values = np.where(series.coverage >= 1, series.observed, np.nan)
    return Readings(
        drivers=drivers_of(account),
        values=values,
        resolution=resolution(values),
        estimated=series.estimated,
        new_meter=np.zeros(size, bool) if series.new_meter is None else series.new_meter,
        level=np.ones(size),
        unit=series.unit,
    )
