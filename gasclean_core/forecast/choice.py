"""Choosing an account's model from its own history, and saying why."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from gasclean_core.domain import units
from gasclean_core.domain.arrays import Floats
from gasclean_core.forecast.context import Context
from gasclean_core.forecast.degree_day.degree_day_model import DegreeDayModel
from gasclean_core.forecast.ensemble.blend import EnsembleFit, fit_ensemble
from gasclean_core.forecast.history import History
from gasclean_core.forecast.leads import LEARNING_PERIODS, Hindcast
from gasclean_core.settings import Settings

Size = Literal["small", "medium", "large"]

LEAST_DAYS = 365  # of readings: the ensemble has terms for every season and holiday
# Use under this share of the mean is next to nothing. More days of it than this rule out logs.
NEXT_TO_NOTHING = 0.05
MOST_IDLE_DAYS = 0.05
# The ensemble takes longer than all the rest of an account's run. That pays where a percent of
# error is much gas: from this many therms a day, which is a town or a large plant.
LARGE_THERMS = 10_000.0
# Under this many the account is one building, on which it gains nothing even if use is smooth.
SMALL_THERMS = 1_000.0
# In between it pays on a smooth series, which is a sum of many meters or behaves like one. Its
# day-ahead error is under this percentage...
SMOOTH_PCT = 6.0
# ...and its residual moves under this share as far in a day as in four weeks. Pure noise about
# the degree days, from which there is nothing more to learn, would move just as far.
SMOOTH_STEP = 0.6
FOUR_WEEKS = 28


@dataclass(frozen=True)
class Choice:
    """A row of `forecast_models`."""

    model: Literal["degree_days", "ensemble"]
    reason: str
    # The errors of forecasting the history one period ahead, in percent of its use.
    error_pct: float
    degree_day_error_pct: float


def size_of(history: History, unit: str, settings: Settings) -> Size:
    known = history.rate[np.isfinite(history.rate)]
    if unit not in units.NAMES or not len(known):
        return "medium"  # or unknown: only the series' smoothness can then tell
    therms = known.mean() * units.factor(unit, "therms", settings.wrangle)
    return "small" if therms < SMALL_THERMS else "medium" if therms < LARGE_THERMS else "large"


def choose(
    history: History,
    context: Context,
    model: DegreeDayModel,
    past: Hindcast,
    plain: Floats,
    size: Size,
) -> tuple[Choice, EnsembleFit | None, Floats]:
    """The choice, any ensemble, and the chosen forecasts of `past`. `plain` are from `model`."""
    error = 100 * past.error(plain)

    def degree_days(reason: str) -> tuple[Choice, None, Floats]:
        return Choice("degree_days", reason, error, error), None, plain

    if context.calendar is None:
        return degree_days("Bills are too few for the ensemble.")
    if size == "small":
        return degree_days("The account is too small for the ensemble to be worth its time.")
    if obstacle := _obstacle(history):
        return degree_days(obstacle)
    if size == "large":
        worth = "The account uses as much gas as a town or a large plant"
    elif error < SMOOTH_PCT and _moves_slowly(history.rate - model.baseline.rate[: len(history)]):
        worth = "The series is long and smooth"
    else:
        return degree_days("The account is neither large nor smooth enough for the ensemble.")
    if (fitted := fit_ensemble(history, context, context.calendar, model, past, plain)) is None:
        return degree_days(f"{worth}, but the ensemble forecasts its history no better.")
    ensemble, forecasts = fitted
    reason = f"{worth}, and the ensemble forecasts its history better."
    return Choice("ensemble", reason, 100 * past.error(forecasts), error), ensemble, forecasts


def _obstacle(history: History) -> str | None:
    use = history.rate[-LEARNING_PERIODS:][history.real[-LEARNING_PERIODS:]]
    if len(use) < LEAST_DAYS:
        return f"The ensemble needs {LEAST_DAYS} daily readings from the last three years."
    if np.mean(use <= NEXT_TO_NOTHING * max(use.mean(), np.nanmean(history.rate))) > MOST_IDLE_DAYS:
        return "Use often falls to next to nothing, which the ensemble cannot follow."
    return None


def _moves_slowly(residual: Floats) -> bool:
    residual = residual[np.isfinite(residual)][-LEARNING_PERIODS:]
    # Medians, as one step in pure noise would raise the second mean.
    in_a_day, in_weeks = (np.median(np.abs(residual[n:] - residual[:-n])) for n in (1, FOUR_WEEKS))
    return bool(in_a_day < SMOOTH_STEP * in_weeks)
