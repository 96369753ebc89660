"""An account as the detectors see it, with what several of them need worked out once."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gasclean_core.detectors.grid import Grid, make_grid
from gasclean_core.detectors.spread import mad_sigma
from gasclean_core.domain.arrays import Flags, Floats
from gasclean_core.domain.findings import Fit, Trace
from gasclean_core.domain.robust import median
from gasclean_core.domain.series import Account, Series
from gasclean_core.domain.stored_fits import before_fit_date
from gasclean_core.model.resolution import resolution
from gasclean_core.settings.detectors import DetectorSettings

# Where STL, Prophet and clustering give way to plain limits (Wang, Ding and Moogimane).
MIN_REGULAR_POINTS = 50
MAX_MISSING = 0.10
# Fewer periods than this say nothing about a spread.
MIN_PERIODS = 8
# Gas meters are good to about 1%, so no spread is taken to be tighter.
METER_ACCURACY = 0.01


class NotApplicable(Exception):
    """Why a detector skips an account."""


@dataclass(frozen=True)
class DetectorInput:
    account: Account
    fit: Fit | None  # the decision's expected use; None for the detectors that come before it
    settings: DetectorSettings

    @property
    def series(self) -> Series:
        return self.account.series

    @property
    def model(self) -> Fit:
        assert self.fit, "this detector tests residuals, so it must not be in FITTING"
        return self.fit

    @property
    def past(self) -> "DetectorInput":
        """What a detector's own model is fitted to: the account before its fit date."""
        return self._before_fit_date or self

    @cached_property
    def _before_fit_date(self) -> "DetectorInput | None":
        """None if no period is later, or if too little is earlier to fit."""
        if self.series.grain == "bill":
            return None
        past = DetectorInput(before_fit_date(self.account), None, self.settings)
        count, varies = past._extent
        return past if varies and count >= MIN_REGULAR_POINTS else None

    @cached_property
    def eligible(self) -> Flags:
        """Whole periods with a reading. A partial day is short of intervals, not of gas."""
        return np.isfinite(self.series.observed) & (self.series.coverage >= 1)

    @cached_property
    def use(self) -> Floats:
        """Use per day, so that uneven bills compare; NaN where not eligible."""
        return np.where(self.eligible, self.series.observed / self.series.days, np.nan)

    @cached_property
    def resolution(self) -> Floats:
        """The least that the meter can show in each period."""
        return resolution(np.where(self.eligible, self.series.observed, np.nan))

    @cached_property
    def step(self) -> Floats:
        """The same, per day."""
        return self.resolution / self.series.days

    @cached_property
    def floor(self) -> float:
        """The least spread of use per day: the meter's accuracy, or half of its step."""
        typical = median(np.abs(self.use[self.eligible & (self.use != 0)]))
        return float(max(METER_ACCURACY * typical, median(self.step) / 2))

    @cached_property
    def residuals(self) -> Floats:
        """Residuals of the expected-use model, in its own sigmas; NaN where not eligible."""
        usable = self.eligible & (self.model.sigma > 0) & np.isfinite(self.model.expected)
        if usable.sum() < MIN_PERIODS:
            raise NotApplicable(f"the model covers {usable.sum()} periods; needs {MIN_PERIODS}")
        sigma = np.where(usable, self.model.sigma, np.nan)
        return (self.series.observed - self.model.expected) / sigma

    @cached_property
    def residual_scale(self) -> tuple[float, float]:
        """The residuals' median and MAD spread, which is never under the model's own noise."""
        known = self.residuals[np.isfinite(self.residuals)]
        return median(known), max(mad_sigma(known), 1.0)

    @cached_property
    def grid(self) -> Grid:
        return make_grid(self.series, self.use)

    @cached_property
    def irregularity(self) -> str | None:
        """Why the methods that need a long regular series cannot run, if they cannot."""
        points = int(self.eligible.sum())
        if points >= MIN_REGULAR_POINTS:  # weekly bills may still make too few months
            points = min(points, int(np.isfinite(self.grid.use).sum()))
        if points < MIN_REGULAR_POINTS:
            return f"{points} points; needs {MIN_REGULAR_POINTS}"
        missing = self.series.days[~self.eligible].sum() / self.series.days.sum()
        if missing >= MAX_MISSING:
            return f"{missing:.0%} of days missing; needs under {MAX_MISSING:.0%}"
        return None

    @cached_property
    def _extent(self) -> tuple[int, bool]:
        """How many readings there are, and whether they vary."""
        known = self.use[self.eligible]
        return len(known), bool((known[1:] != known[:-1]).any())

    def require(self, periods: int = MIN_PERIODS) -> None:
        """Skip the detector unless there are this many readings, and they vary."""
        count, varies = self._extent
        if count < periods:
            raise NotApplicable(f"{count} periods; needs {periods}")
        if not varies:
            raise NotApplicable("use is constant")

    def regular(self) -> Grid:
        """Days or prorated months, or a skip where there are too few of them."""
        if self.irregularity:
            raise NotApplicable(self.irregularity)
        self.require()
        return self.grid

    @cached_property
    def _eligible_days(self) -> Floats:
        return np.where(self.eligible, self.series.days, np.nan)

    def totals(self, daily: Trace) -> Trace:
        """A trace of use per day as period totals, blank wherever a period is not eligible."""
        days = self._eligible_days
        return Trace(
            fitted=daily.fitted * days,
            lower=daily.lower * days,
            upper=daily.upper * days,
            score=np.where(self.eligible, daily.score, np.nan),
            flag=daily.flag & self.eligible,
            trend=None if daily.trend is None else daily.trend * days,
            seasonal=None if daily.seasonal is None else daily.seasonal * days,
        )

    def about_model(self, low: Floats, high: Floats, score: Floats, flag: Flags) -> Trace:
        """A trace of the expected-use model, from limits on its `residuals`."""
        expected = np.where(np.isfinite(self.residuals), self.model.expected, np.nan)
        sigma = self.model.sigma
        return Trace(expected, expected + low * sigma, expected + high * sigma, score, flag)
