"""Prophet's interval, as Wang, Ding and Moogimane (2019) used it."""

from statistics import NormalDist

import numpy as np

from gasclean_core.detectors.detector_input import DetectorInput
from gasclean_core.detectors.lean_prophet import LeanProphet
from gasclean_core.domain.arrays import Days, Floats
from gasclean_core.domain.degree_days import YEAR
from gasclean_core.domain.findings import Trace

# Gas use follows the year smoothly, so a few terms fit it; more would fit the faults.
MONTHLY_YEARLY_ORDER, DAILY_YEARLY_ORDER, WEEKLY_ORDER = 3, 4, 3
CHANGEPOINTS = 5


def detect(data: DetectorInput) -> Trace:
    """Flag what lies outside the interval. In sample that is the fit plus or minus z sigma_obs."""
    grid = data.regular()
    terms = fourier(grid.start, YEAR, MONTHLY_YEARLY_ORDER if grid.monthly else DAILY_YEARLY_ORDER)
    if not grid.monthly:
        holiday = np.isin(grid.start, data.account.holidays)
        terms = np.column_stack([terms, fourier(grid.start, 7, WEEKLY_ORDER), holiday])

    model = LeanProphet(CHANGEPOINTS, data.settings.prophet_timeout_seconds)
    fitted, sigma = model.fit_in_sample(grid.start, grid.use, terms, data.floor)
    z = NormalDist().inv_cdf((1 + data.settings.prophet_interval) / 2)
    score = np.abs(grid.use - fitted) / sigma
    trace = Trace(fitted, fitted - z * sigma, fitted + z * sigma, score, score > z)
    return data.totals(grid.to_periods(trace))


def fourier(days: Days, period: float, order: int) -> Floats:
    """Prophet's seasonal features, in its order: the sine and cosine of each harmonic."""
    angles = 2 * np.pi / period * days.astype(float)[:, None] * np.arange(1, order + 1)
    return np.stack([np.sin(angles), np.cos(angles)], axis=2).reshape(len(days), -1)
