"""90% intervals, from the forecaster's own past errors at each lead."""

from dataclasses import dataclass

import numpy as np

from gasclean_core.domain.arrays import DAY, Days, Flags, Floats
from gasclean_core.domain.degree_days import YEAR
from gasclean_core.forecast.leads import Hindcast, at_leads
from gasclean_core.forecast.ridge import HUBER_LIMIT

COVERAGE = 0.9
NORMAL_QUANTILE = 1.645  # standard deviations that hold that share of a normal distribution
# Errors grow with use, as its power of 3/4, and a day of no use still has some.
QUIET_SHARE = 0.3
# Past errors are those of periods that the model was fitted to. New ones are larger: always a
# little, more where few periods were fitted, and more the further the account has drifted.
NEW_OVER_FITTED = 1.06
FITTED_TERMS = 8
DRIFT_A_YEAR = 0.35
# Until a few errors have been seen, a forecast may be off by most of itself.
FIRST_HALF_WIDTH = 0.8
FEW_ERRORS = 3
RECENT_SHARE = 0.6  # how far the width follows the latest errors, against the usual ones
SEASON_DAYS = 91
LARGEST_ERROR = 3.0  # the month in which an empty building came into use must not set the width
LEAST_ERROR = 1e-4  # keeps the weights finite on a series without noise


@dataclass(frozen=True)
class Errors:
    """Absolute errors over their scale: a row for each lead, a column for each origin."""

    size: Floats  # 0 where not counted
    counted: Flags

    @property
    def means(self) -> Floats:
        return self.size.sum(axis=1) / np.maximum(self.counted.sum(axis=1), 1)


@dataclass(frozen=True)
class Spread:
    """What forecasting an account's own history says of its errors."""

    half_widths: Floats  # in error scales, for each lead
    usual_error: float  # in error scales, one step ahead
    worst_error: float  # in half-widths, one step ahead


def spread_of(
    forecasts: Floats, usual: Floats, past: Hindcast, lead_days: Floats, window: int
) -> Spread:
    """From the `forecasts` of `past`. `lead_days` says how far ahead each lead ends."""
    errors = errors_of(past.actual, forecasts, error_scale(forecasts, usual), past.real)
    usual_error = float(errors.means[0])
    calmed = Errors(errors.size / unrest(errors, usual_error, window)[:-1], errors.counted)
    widths = at_leads(_half_widths(calmed), past.leads, np.arange(1, len(lead_days) + 1))
    widths *= 1 + DRIFT_A_YEAR * lead_days / YEAR
    return Spread(widths, usual_error, calmed.size[0].max() / widths[0])


def error_scale(forecast: Floats, usual: Floats) -> Floats:
    """What an error is measured against, where the account's mean use is `usual`."""
    use = forecast + QUIET_SHARE * usual
    return np.sqrt(use * np.sqrt(use * usual))


def errors_of(actual: Floats, forecast: Floats, scale: Floats, real: Flags) -> Errors:
    counted = real & (scale > 0)
    size = np.divide(np.abs(actual - forecast), scale, np.zeros_like(scale), where=counted)
    return Errors(np.minimum(size, LARGEST_ERROR), counted)


def precision(errors: Errors, scale: Floats) -> Floats:
    """The weight of each past period in a fit: one over its squared usual error, as Huber's."""
    usual = np.maximum(errors.means, LEAST_ERROR)[:, None]
    trust = HUBER_LIMIT / np.maximum(errors.size / usual, HUBER_LIMIT)
    return np.divide(trust, (usual * scale) ** 2, np.zeros_like(scale), where=errors.counted)


def unrest(errors: Errors, usual: float, window: int) -> Floats:
    """How the last one-step errors compare with `usual`: before each origin, and after the last."""
    excess = errors.size[0] / usual - 1 if usual > 0 else errors.size[0] * 0
    sums = np.append(0, np.cumsum(excess * errors.counted[0]))
    lately = (sums - sums[np.maximum(np.arange(len(sums)) - window, 0)]) / window
    return 1 + RECENT_SHARE * lately


def _half_widths(errors: Errors) -> Floats:
    """For each lead, the scaled error that 90% of new ones should stay within.

    Each lead has its own mean error. The tail is pooled, as one lead of a billed account has too
    few errors to show it. No lead is narrower than a shorter one.
    """
    counts = errors.counted.sum(axis=1)
    seen = np.zeros(len(counts))
    if errors.size.any():
        pooled = errors.size.sum() / counts.sum()
        means = (errors.size.sum(axis=1) + pooled) / (counts + 1)
        shapes = (errors.size / means[:, None])[errors.counted]
        rank = int(COVERAGE * len(shapes))
        seen = means * np.partition(shapes, rank)[rank]
    seen *= NEW_OVER_FITTED * (1 + FITTED_TERMS / (counts[0] + 1))
    trust = counts[0] ** 2 / (counts[0] ** 2 + FEW_ERRORS**2)
    widths = trust * seen + (1 - trust) * FIRST_HALF_WIDTH
    return np.maximum.accumulate(widths)


def unseen_season(first: np.datetime64, end: np.datetime64, days: Days) -> Floats:
    """How far each of `days` is from the times of year in a history: 0 among them, 1 a season off.

    Use in a season never seen may differ from the forecast by as much as the account's mean.
    """
    away = np.minimum((days - end) / DAY, YEAR - (days - first) / DAY)
    return np.clip(away / SEASON_DAYS, 0, 1)
