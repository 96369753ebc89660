"""Expected use: what an account should have used, and how sure that is.

There are two fits. The baseline knows only the weather and the calendar, so it cannot absorb a
long episode. The full model also follows slow drift and each period's neighbours, so it gives the
better estimate of a few periods.
"""

from dataclasses import dataclass, replace

import numpy as np

from gasclean_core.domain.arrays import Flags, Floats
from gasclean_core.domain.commodities import GAS, Commodity
from gasclean_core.domain.findings import Fit
from gasclean_core.domain.robust import quantile
from gasclean_core.domain.series import Account
from gasclean_core.model.bill_model import bill_baseline, expect_bills
from gasclean_core.model.daily_model import daily_baseline, expect_days
from gasclean_core.model.drivers import Drivers, drivers_of, part_of
from gasclean_core.model.resolution import resolution
from gasclean_core.model.shape import Shape, fit_shape

# Rounding a read at each end of a period has a spread of 0.41 steps; a little more is allowed.
ROUNDING_NOISE = 0.5
# A site that exports is modelled from this quantile of its net use, less as much again.
EXPORT_QUANTILE = 0.05


@dataclass(frozen=True)
class Readings:
    """An account of one grain, as the model sees it."""

    drivers: Drivers
    values: Floats  # period totals; NaN where there is nothing to judge
    resolution: Floats
    estimated: Flags
    new_meter: Flags
    # Lasting changes: each period's use a day is `base + level * rate`.
    level: Floats
    base: Floats
    unit: str
    commodity: Commodity
    export: float  # added to the use of every day, so that a site that exports is above zero

    @property
    def rate(self) -> Floats:
        """Use a day, as it would have been with no lasting change."""
        return (self.values / self.drivers.days - self.base) / self.level

    def part(self, span: slice) -> "Readings":
        return replace(part_of(self, span), drivers=part_of(self.drivers, span))

    def rescaled(self, scale: Floats) -> "Readings":
        return replace(self, values=self.values / scale, resolution=self.resolution / scale)

    def shape(self, valid: Flags) -> Shape:
        return fit_shape(self.drivers, self.rate, valid)

    def baseline(self, shape: Shape, valid: Flags) -> Fit:
        """What weather and calendar alone explain, learnt from the `valid` periods."""
        model = daily_baseline if self.drivers.daily else bill_baseline
        return self._in_totals(model(self.drivers, shape, self._use(shape), valid), shape)

    def expect(self, shape: Shape, valid: Flags) -> Fit:
        """The full model. No period's own reading has a say in what is expected of it."""
        model = expect_days if self.drivers.daily else expect_bills
        return self._in_totals(model(self.drivers, shape, self._use(shape), valid), shape)

    def _use(self, shape: Shape) -> Floats:
        return np.where(np.isnan(self.values), 0, self.rate / shape.typical)

    def _in_totals(self, fit: Fit, shape: Shape) -> Fit:
        days = self.drivers.days
        scale = shape.typical * days * self.level
        expected = np.maximum(np.maximum(fit.expected, 0) * scale + self.base * days, 0)
        return Fit(expected, np.hypot(fit.sigma * scale, ROUNDING_NOISE * self.resolution))


def readings_of(account: Account, commodity: Commodity = GAS) -> Readings:
    series, size = account.series, len(account.series)
    values = np.where(series.coverage >= 1, series.observed, np.nan)
    drivers, export = drivers_of(account, commodity), 0.0
    if commodity.may_be_negative:
        rate = (values / series.days)[drivers.training & np.isfinite(values)]
        export = max(-2 * quantile(rate, EXPORT_QUANTILE), 0.0)
    return Readings(
        drivers=drivers,
        values=values + export * series.days,
        resolution=resolution(values),
        estimated=series.estimated,
        new_meter=np.zeros(size, bool) if series.new_meter is None else series.new_meter,
        level=np.ones(size),
        base=np.zeros(size),
        unit=series.unit,
        commodity=commodity,
        export=export,
    )
