"""The reconstructed phase space: each period's (use, temperature) beside the pair before it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gasclean_core.domain.arrays import Floats, Ints
from gasclean_core.domain.findings import Fit
from gasclean_core.domain.series import Account, sum_over

# Distances beyond this many sigmas count logarithmically, so one vast spike cannot bend a class.
LINEAR_SIGMAS = 10.0


@dataclass(frozen=True)
class PhaseSpace:
    """Use is measured from the expected use, in sigmas.

    Raw use has weekends, seasons and a bend where the heating starts, which two Gaussians
    cannot follow.
    """

    account: Account
    fit: Fit

    @cached_property
    def sigmas(self) -> Floats:
        """NaN in a gap and on a partial day."""
        series = self.account.series
        sigma = np.where((series.coverage >= 1) & (self.fit.sigma > 0), self.fit.sigma, np.nan)
        return (series.observed - self.fit.expected) / sigma

    @cached_property
    def temperature_f(self) -> Floats | None:
        series, weather = self.account.series, self.account.weather
        if weather is None:
            return None
        totals = sum_over(weather.temperature_f, weather.first, series.start, series.end)
        return totals / series.days

    @cached_property
    def warmth(self) -> Floats:
        """Standardised temperature. Without weather, low expected use stands for warmth."""
        warmth = self.temperature_f
        if warmth is None:
            warmth = -np.nan_to_num(self.fit.expected) / self.account.series.days
        return (warmth - warmth.mean()) / (warmth.std() or 1.0)

    def points(self, periods: Ints, now: Floats, before: Floats) -> Floats:
        """A row for each period, given its use and that of the period before, in sigmas."""
        use = np.array([now, np.where(np.isfinite(before), before, 0)])
        use = LINEAR_SIGMAS * np.arcsinh(use / LINEAR_SIGMAS)
        earlier = np.maximum(periods - 1, 0)
        return np.column_stack([use[0], self.warmth[periods], use[1], self.warmth[earlier]])

    def observed(self, span: slice) -> Floats:
        """The points of a run of periods. It is judged alone: the one before counts as valid."""
        now = self.sigmas[span]
        if not len(now):
            return np.zeros((0, 4))
        periods = span.start + np.arange(len(now))
        return self.points(periods, now, np.append(0, now[:-1]))[np.isfinite(now)]
