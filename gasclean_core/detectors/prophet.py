"""Prophet's interval, as Wang, Ding and Moogimane (2019) used it."""

import logging
from functools import cache
from statistics import NormalDist

import numpy as np
import pandas as pd
from prophet import Prophet

from gasclean_core.detectors.detector_input import DetectorInput
from gasclean_core.domain.arrays import Days, Floats
from gasclean_core.domain.degree_days import YEAR
from gasclean_core.domain.findings import Trace
from gasclean_core.domain.holiday_calendar import calendar_kept
from gasclean_core.domain.stored_fits import MOST_LATER_DAYS, stored

# Gas use follows the year smoothly, so a few terms fit it; more would fit the faults.
MONTHLY_YEARLY_ORDER, DAILY_YEARLY_ORDER, WEEKLY_ORDER = 3, 4, 3
CHANGEPOINTS = 5
# Until the seasons have begun to repeat, the fit cannot tell them from the trend, and strays
# beyond its last day. So a younger account is fitted to all its days, every night. Even an older
# one's interval is of the fit and not of a forecast: on 56 Cambridge buildings it left out 12% of
# the later days, and 4% of the same days once they were fitted.
LEAST_DAYS_TO_PREDICT = 450


def detect(data: DetectorInput) -> Trace:
    """Flag what lies outside the interval. In sample that is the fit plus or minus z sigma_obs."""
    grid, timeout = data.regular(), data.settings.prophet_timeout_seconds
    past = data.past if data.past.series.days.sum() >= LEAST_DAYS_TO_PREDICT else data
    days, use, holidays = past.grid.start, past.grid.use, data.account.holidays
    if not grid.monthly:  # the fit runs on over all the days that can come before the next one
        days = days[0] + np.arange(len(days) + MOST_LATER_DAYS)
        use = np.pad(use, (0, MOST_LATER_DAYS), constant_values=np.nan)
        holidays = holidays[holidays <= days[-1]]
    fitted, noise = _seasonal_fit(days, use, None if grid.monthly else holidays, timeout)
    fitted, sigma = fitted[: len(grid.use)], max(noise, past.floor)
    z = NormalDist().inv_cdf((1 + data.settings.prophet_interval) / 2)
    score = np.abs(grid.use - fitted) / sigma
    trace = Trace(fitted, fitted - z * sigma, fitted + z * sigma, score, score > z)
    return data.totals(grid.to_periods(trace))


@stored
def _seasonal_fit(
    days: Days, use: Floats, holidays: Days | None, timeout: float
) -> tuple[Floats, float]:
    """`holidays` is None for months. If it is empty, the use is searched for a calendar."""
    if holidays is None:
        return _fit(days, use, fourier(days, YEAR, MONTHLY_YEARLY_ORDER), timeout)
    holiday = np.isin(days, holidays if len(holidays) else calendar_kept(days, use))
    terms = [fourier(days, YEAR, DAILY_YEARLY_ORDER), fourier(days, 7, WEEKLY_ORDER), holiday]
    return _fit(days, use, np.column_stack(terms), timeout)


def _fit(days: Days, use: Floats, terms: Floats, timeout: float) -> tuple[Floats, float]:
    """The fit on every day, gaps included, and the standard deviation about it."""
    try:
        # Even its import relies on the library's internals, which a new version may move.
        from gasclean_core.detectors.lean_prophet import LeanProphet

        return LeanProphet(CHANGEPOINTS, timeout).fit_in_sample(days, use, terms)
    except TimeoutError:
        raise
    except Exception as error:
        _warn_once(type(error).__name__)
        return _stock_fit(days, use, terms, timeout)


def _stock_fit(days: Days, use: Floats, terms: Floats, timeout: float) -> tuple[Floats, float]:
    """The same model through the library's public interface alone."""
    model = Prophet(
        n_changepoints=CHANGEPOINTS,
        yearly_seasonality=False,
        weekly_seasonality=False,
        daily_seasonality=False,
        uncertainty_samples=0,
    )
    frame = pd.DataFrame(terms).add_prefix("term")
    for name in frame.columns:
        model.add_regressor(name, prior_scale=model.seasonality_prior_scale, standardize=False)
    frame = frame.assign(ds=days, y=use)
    progress = logging.getLogger("cmdstanpy")  # which prints two lines a fit
    was_disabled, progress.disabled = progress.disabled, True
    try:
        model.fit(frame, seed=1, timeout=timeout)
    finally:
        progress.disabled = was_disabled
    return model.predict(frame)["yhat"].to_numpy(), model.params["sigma_obs"].item() * model.y_scale


@cache
def _warn_once(error: str) -> None:
    message = "The fast Prophet fit failed (%s), so the library's slower one is used in its place."
    logging.getLogger(__name__).warning(message, error)


def fourier(days: Days, period: float, order: int) -> Floats:
    """Prophet's seasonal features, in its order: the sine and cosine of each harmonic."""
    angles = 2 * np.pi / period * days.astype(float)[:, None] * np.arange(1, order + 1)
    return np.stack([np.sin(angles), np.cos(angles)], axis=2).reshape(len(days), -1)
