"""One account's backtest: the same forecaster, trained on observed and on cleaned history."""

import numpy as np

from gasclean_core.analyse import analyse
from gasclean_core.domain.arrays import Columns, Floats
from gasclean_core.domain.series import Account
from gasclean_core.evaluation.backtest.holdout import Holdout, hold_out
from gasclean_core.evaluation.backtest.walk import walk
from gasclean_core.forecast.forecaster import train
from gasclean_core.forecast.history import History, cleaned_history, history_of
from gasclean_core.settings import Settings


def backtest(account: Account, settings: Settings, holdout_days: int) -> Columns | None:
    """One-step forecasts of the held-out periods: a row for each period and training set.

    Nothing from a period or after it reaches its forecast. None for an account too short to test.
    """
    holdout = hold_out(account, holdout_days, settings)
    if holdout is None:
        return None
    training, series = holdout.training.series, account.series
    analysis = analyse(holdout.training, settings)
    # An estimated day is a share of a later register read.
    readings = np.where(series.estimated & ~series.billed, np.nan, series.observed)
    arms = [
        _arm(
            "observed",
            holdout,
            history_of(training, training.observed, np.isfinite(training.observed)),
            readings,
            settings,
        ),
        _arm(
            "cleaned",
            holdout,
            cleaned_history(training, analysis.cleaned, analysis.status, analysis.faults),
            np.where(series.coverage < 1, np.nan, readings),
            settings,
        ),
    ]
    return {name: np.concatenate([arm[name] for arm in arms]) for name in arms[0]}


def _arm(
    trained_on: str, holdout: Holdout, history: History, readings: Floats, settings: Settings
) -> Columns:
    series, trained = holdout.whole.series, len(holdout.training.series)
    edges = np.append(series.start[trained:], series.end[-1])
    forecaster = train(holdout.whole, history, edges, 1, settings)
    rates = (readings / series.days)[trained:]
    steps = walk(forecaster, forecaster.history, rates, screen=trained_on == "cleaned")
    centre, half = (np.array(steps) * series.days[trained:])[:, holdout.first - trained :]
    return {
        "account": np.full(len(centre), series.account, object),
        "period_start": series.start[holdout.first :],
        "trained_on": np.full(len(centre), trained_on, object),
        "forecast": centre,
        "lower": np.maximum(centre - half, 0),
        "upper": centre + half,
    }
