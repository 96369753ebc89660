from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from gasclean_core.domain.findings import Fault
from gasclean_core.evaluation.backtest.walk import walk
from gasclean_core.forecast.ensemble.tracking import track
from gasclean_core.forecast.history import cleaned_history, history_of
from gasclean_core.forecast.horizon import future_edges
from gasclean_core.forecast.training import train
from tests.gasclean_core.forecast.test_forecaster import (
    FIRST,
    SETTINGS,
    ahead_of,
    bills,
    building,
    days,
    error,
    heating,
)

pytestmark = pytest.mark.filterwarnings("error")

SIZE = 1000
HOLIDAYS = FIRST + np.arange(2, 1500, 23)


def town(weather, day):
    """Days off save a share of use, autumn's cold draws less, and the level is a random walk."""
    autumn = np.sin(2 * np.pi * (day - FIRST).astype(int) / 365.25) < 0
    heat = np.maximum(65 - weather.temperature_f, 0) * np.where(autumn, 4, 6)
    level = np.exp(np.random.default_rng(1).normal(0, 0.015, len(day)).cumsum())
    return 100 * (100 + heat) * level * np.where(np.is_busday(day, holidays=HOLIDAYS), 1, 0.7)


@cache
def area():
    account, truth = building(days(SIZE), town, noise=0.005)
    return replace(account, holidays=HOLIDAYS), truth


@cache
def trained():
    """A forecaster of one day at a time, and the readings of the 100 days after its history."""
    account, truth = area()
    edges = account.series.end[-1] + np.arange(101)
    history = history_of(account.series, account.series.observed, np.ones(SIZE, bool))
    later = replace(account.series, start=edges[:-1], end=edges[1:])
    return train(account, history, edges, 1, SETTINGS), truth(later)


def test_the_ensemble_forecasts_new_days_better_than_degree_days():
    forecaster, readings = trained()
    assert forecaster.choice.model == "ensemble"
    assert forecaster.choice.error_pct < forecaster.choice.degree_day_error_pct
    centre, half, _ = walk(forecaster, readings, filtered=False)
    plain = walk(replace(forecaster, ensemble=None), readings, filtered=False)[0]
    assert np.abs(centre - readings).mean() < 0.9 * np.abs(plain - readings).mean()
    assert 0.8 <= np.mean(np.abs(centre - readings) <= half) < 1


def test_no_reading_reaches_its_own_or_an_earlier_forecast():
    forecaster, readings = trained()
    before, after = (
        walk(forecaster, readings[:8] * np.where(np.arange(8) < 5, 1, by), filtered=False)
        for by in (1, 1.2)
    )
    np.testing.assert_array_equal(before[:, :6], after[:, :6])
    assert after[0, 6] > 1.1 * before[0, 6]


@pytest.mark.parametrize("stop", [0.0, -5.0, np.nan])
def test_it_forecasts_through_a_stop_or_a_gap_and_recovers(stop):
    forecaster, readings = trained()
    stopped = np.where((np.arange(30) >= 2) & (np.arange(30) < 6), stop, readings[:30])
    made = walk(forecaster, stopped, filtered=False)
    assert np.isfinite(made).all()
    assert made[0, -10:] == pytest.approx(readings[20:30], rel=0.1)


def test_an_area_follows_a_step_that_has_not_been_reported():
    account, truth = area()
    ahead = ahead_of(account, account.series.observed * np.where(np.arange(SIZE) < 970, 1, 2.5))
    assert ahead.forecaster.choice.model == "ensemble"
    assert error(ahead, 2.5 * truth(ahead)) < 0.1


@pytest.mark.parametrize(("cause", "factor"), [("level_shift", 0.5), ("drift", 1.0)])
def test_an_areas_history_is_restated_only_for_a_step_and_keeps_its_summers(cause, factor):
    account, _ = building(days(SIZE))
    series, status = account.series, np.full(SIZE, "ok", object)
    cleaned = 100 * series.observed * np.where(np.arange(SIZE) < 850, 1, 0.5)
    history = cleaned_history(series, cleaned, status, [Fault(850, 851, cause, 9.0)])
    restated = train(account, history, future_edges(series, SETTINGS), 1, SETTINGS).history.rate
    assert restated[:850] == pytest.approx(factor * cleaned[:850], rel=0.1)


@pytest.mark.parametrize(
    ("lengths", "use", "scale", "reason"),
    [
        (bills(48), town, 1, "Bills are too few"),
        (days(SIZE), town, 0.01, "too small"),
        (days(300), town, 1, "needs 365 daily readings"),
        (days(SIZE), heating, 10, "neither large nor smooth"),
        (days(SIZE), lambda *each: heating(*each) - 100, 100, "next to nothing"),
    ],
)
def test_other_accounts_get_degree_days_and_a_reason(lengths, use, scale, reason):
    account, _ = building(lengths, use)
    choice = ahead_of(account, account.series.observed * scale).forecaster.choice
    assert choice.model == "degree_days"
    assert reason in choice.reason


def test_a_smooth_series_of_no_known_size_gets_the_ensemble():
    account, _ = area()
    unitless = replace(account, series=replace(account.series, unit="unknown"))
    choice = ahead_of(unitless).forecaster.choice
    assert (choice.model, "smooth" in choice.reason) == ("ensemble", True)


def test_tracking_is_a_fading_ridge_regression_on_earlier_days():
    rng = np.random.default_rng(0)
    terms, errors, weekday = rng.normal(size=(50, 2)), rng.normal(size=50), np.arange(50) % 7
    counted = np.arange(50) % 9 > 0
    rows = np.hstack([terms, 1.5 * np.eye(7)[weekday]])
    weighted = rows[:45].T * counted[:45] * 0.985 ** (45 - np.arange(45))
    slopes = np.linalg.solve(weighted @ rows[:45] + 80 * np.eye(9), weighted @ errors[:45])
    assert track(terms, weekday, errors, counted, 40)[5] == pytest.approx(rows[45] @ slopes)
