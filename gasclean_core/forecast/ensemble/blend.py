"""The ensemble's forecast: a mean of the degree-day and log-linear models, corrected by trees."""

from dataclasses import dataclass

import numpy as np

from gasclean_core.domain.arrays import Flags, Floats, Ints
from gasclean_core.forecast.context import Context
from gasclean_core.forecast.day_types import Calendar
from gasclean_core.forecast.degree_day.degree_day_model import DegreeDayModel
from gasclean_core.forecast.ensemble.log_model import STOPPED, LogModel, fit_log_model
from gasclean_core.forecast.ensemble.trees import Trees, fit_trees
from gasclean_core.forecast.history import History
from gasclean_core.forecast.leads import Hindcast

# The shares that the log-linear model may get. It has more terms, so its errors on the history
# flatter it, and it never gets all.
SHARES = np.array([0.0, 0.25, 0.5, 0.625, 0.75])


@dataclass(frozen=True)
class Ensemble:
    log_model: LogModel
    share: float  # of the log-linear model in the mean
    trees: Trees

    def forecasts(self, rate: Floats, origins: Ints, leads: Ints, plain: Floats) -> Floats:
        """From `plain`, the degree-day model's forecasts. Trees correct only the last origin's."""
        logs = self.log_model.forecasts(rate, origins, leads)
        mean = _mean(plain, logs, self.share)
        if np.isfinite(logs[0, -1]):
            apart = _disagreement(plain[:, -1], logs[:, -1])
            mean[:, -1] *= self.trees.factors(rate[: origins[-1]], mean[:, -1], apart)
        return mean


def fit_ensemble(
    history: History,
    context: Context,
    calendar: Calendar,
    model: DegreeDayModel,
    past: Hindcast,
    plain: Floats,
) -> tuple[Ensemble, Floats] | None:
    """The ensemble and its forecasts of `past`, or None if it does no better than `plain` there.

    Those forecasts are without the trees, which know the days that they were fitted to by heart.
    """
    log_model, logs = fit_log_model(history, context, calendar, past)
    share = _best_share(plain[0], logs[0], past.actual[0], past.real[0])
    if not share:
        return None
    rate, origins, day_ahead = history.rate, np.arange(len(history)), np.array([1])
    first = model.forecasts(rate, origins, day_ahead)[0][0]
    second = log_model.forecasts(rate, origins, day_ahead)[0]
    counted = history.real & (rate > STOPPED * second) & (origins > 0)
    mean, apart = _mean(first, second, share), _disagreement(first, second)
    trees = fit_trees(context, calendar, log_model, rate, counted, mean, apart)
    return Ensemble(log_model, share, trees), _mean(plain, logs, share)


def _best_share(plain: Floats, logs: Floats, actual: Floats, real: Flags) -> float:
    counted = real & np.isfinite(logs)
    missed, apart = (actual - plain)[counted], (logs - plain)[counted]
    # Between errors in gas, where winter alone would decide, and errors in percent.
    errors = np.abs(missed - SHARES[:, None] * apart) @ (1 / np.sqrt(logs[counted]))
    return float(SHARES[errors.argmin()])


def _mean(plain: Floats, logs: Floats, share: float) -> Floats:
    """Just after a stop the log-linear model has no forecast, and the other stands alone."""
    return np.where(np.isnan(logs), plain, plain + share * (logs - plain))


def _disagreement(plain: Floats, logs: Floats) -> Floats:
    return (plain - logs) / (plain + logs)
