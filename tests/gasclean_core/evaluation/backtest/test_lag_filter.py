import numpy as np
import pytest

from gasclean_core.evaluation.backtest.lag_filter import LagFilter
from gasclean_core.forecast.degree_day.recent import Baseline
from gasclean_core.forecast.forecaster import Prediction

BASELINE = Baseline(np.full(200, 100.0), np.ones(200), 100.0, np.zeros(200, bool))
PREDICTION = Prediction(np.array([100.0]), np.array([10.0]), 100.0)
VARIED = 100 + np.sin(np.arange(100))


def lags(readings, history=VARIED, worst_error=2.0):
    lag_filter = LagFilter.after(history, BASELINE, worst_error)
    return [lag_filter.lag(100 + at, reading, PREDICTION) for at, reading in enumerate(readings)]


def test_zeros_are_dropouts_for_a_week_unless_the_building_often_closes():
    assert lags([0.0] * 9, worst_error=20) == [100] * 7 + [None] * 2
    closing = np.where(np.arange(100) % 7 == 6, 0, VARIED)
    assert lags([0.0] * 2, closing, worst_error=20) == [None, None]


def test_a_repeat_is_stuck_unless_the_meter_counts_whole_units():
    assert lags([103.0, 103.0]) == [None, 100]
    assert lags([103.0, 103.0], VARIED.round()) == [None, None]


@pytest.mark.parametrize(
    ("level", "worst_error", "doubted"), [(250, 2.0, 14), (250, 6.0, 0), (500, 6.0, 14)]
)
def test_a_rise_is_doubted_unless_the_account_steps_and_could_burn_it(level, worst_error, doubted):
    found = lags(level + np.arange(20.0), worst_error=worst_error)
    assert found == [100] * doubted + [None] * (20 - doubted)
