"""One account's backtest: the same forecaster, trained on observed and on cleaned history."""

from dataclasses import replace

import numpy as np

from gasclean_core.analyse import analyse
from gasclean_core.domain.arrays import Columns, Floats
from gasclean_core.domain.causes import Remedy
from gasclean_core.domain.findings import Analysis
from gasclean_core.domain.series import Account
from gasclean_core.evaluation.backtest.holdout import Holdout, hold_out
from gasclean_core.evaluation.backtest.lag_filter import SETTLED_DAYS
from gasclean_core.evaluation.backtest.walk import walk
from gasclean_core.forecast.history import (
    History,
    cleaned_history,
    history_of,
    net_export,
    with_projects,
)
from gasclean_core.forecast.training import train
from gasclean_core.settings import Settings


def backtest(
    account: Account, settings: Settings, holdout_days: int, folds: int = 1
) -> Columns | None:
    """One-step forecasts of the held-out periods: a row for each period and training set.

    Nothing from a period or after it reaches its forecast. None for an account too short to test.
    """
    parts = [
        part | {"fold": np.full(len(part["forecast"]), fold)}
        for fold in range(folds, 0, -1)
        if (holdout := hold_out(account, holdout_days, settings, fold))
        for part in _fold(holdout, settings)
    ]
    if not parts:
        return None
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def _fold(holdout: Holdout, settings: Settings) -> list[Columns]:
    training, series = holdout.training.series, holdout.whole.series
    analysis = analyse(holdout.training, settings)
    observed = history_of(training, training.observed, np.isfinite(training.observed))
    cleaned = cleaned_history(training, analysis.cleaned, analysis.status, analysis.faults)
    cleaned = with_projects(cleaned, holdout.training.projects)
    factor, slipped_days = _unit_error_at_end(analysis)
    if slipped_days >= SETTLED_DAYS:  # a run is about to take the new unit for the meter's own
        cleaned, slipped_days = replace(cleaned, rate=cleaned.rate * factor), 0
    # An estimated day is a share of a later register read.
    readings = np.where(series.estimated & ~series.billed, np.nan, series.observed)
    whole_readings = np.where(series.coverage < 1, np.nan, readings)
    return [
        _forecasts("observed", holdout, observed, readings, settings),
        _forecasts("cleaned", holdout, cleaned, whole_readings, settings, slipped_days),
    ]


def _unit_error_at_end(analysis: Analysis) -> tuple[float, float]:
    """The factor of a unit error that is still going on, and the days that it has lasted."""
    series = analysis.account.series
    for fault in analysis.faults:
        if fault.remedy is Remedy.RESCALE and fault.factor and fault.stop == len(series):
            return fault.factor, float(series.days[fault.span].sum())
    return 1.0, 0.0


def _forecasts(
    trained_on: str,
    holdout: Holdout,
    history: History,
    readings: Floats,
    settings: Settings,
    slipped_days: float = 0,
) -> Columns:
    series, trained = holdout.whole.series, len(holdout.training.series)
    edges = np.append(series.start[trained:], series.end[-1])
    export = net_export(history, settings)
    forecaster = train(
        holdout.whole, replace(history, rate=history.rate + export), edges, 1, settings
    )
    rates = (readings / series.days)[trained:] + export
    centre, half, naive = walk(
        forecaster, rates, filtered=trained_on == "cleaned", slipped_days=slipped_days
    )
    steps = np.array([centre, np.maximum(centre - half, 0), centre + half, naive]) - export
    centre, lower, upper, naive = (steps * series.days[trained:])[:, holdout.first - trained :]
    return {
        "account": np.full(len(centre), series.account, object),
        "period_start": series.start[holdout.first :],
        "trained_on": np.full(len(centre), trained_on, object),
        "forecast": centre,
        "lower": lower,
        "upper": upper,
        "naive": naive,
        "model": np.full(len(centre), forecaster.choice.model, object),
    }
