import numpy as np
import pytest

from gasclean_core.evaluation.backtest.lag_filter import Screen
from gasclean_core.forecast.degree_day.recent import Baseline
from gasclean_core.forecast.forecaster import Prediction

BASELINE = Baseline(np.full(200, 100.0), np.ones(200), 100.0, np.zeros(200, bool))
PREDICTION = Prediction(np.array([100.0]), np.array([10.0]), 100.0)
VARIED = 100 + np.sin(np.arange(100))


def lags(readings, history=VARIED, worst_error=2.0):
    screen = Screen.after(history, BASELINE, worst_error)
    return [screen.lag(100 + at, reading, PREDICTION) for at, reading in enumerate(readings)]


def test_zeros_are_dropouts_for_a_week_unless_the_building_often_closes():
    assert lags([0.0] * 9, worst_error=20) == [100] * 8 + [None]
    closing = np.where(np.arange(100) % 7 == 6, 0, VARIED)
    assert lags([0.0] * 2, closing, worst_error=20) == [100, None]


def test_a_repeat_is_stuck_unless_the_meter_counts_whole_units():
    assert lags([103.0, 103.0]) == [None, 100]
    assert lags([103.0, 103.0], VARIED.round()) == [None, None]


@pytest.mark.parametrize(("worst_error", "doubted"), [(20.0, 1), (2.0, 14)])
def test_a_step_is_doubted_longer_if_the_history_has_none_like_it(worst_error, doubted):
    found = lags(250.0 + np.arange(20), worst_error=worst_error)
    assert found == [100] * doubted + [None] * (20 - doubted)
