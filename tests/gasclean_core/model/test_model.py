import numpy as np
import pytest

from gasclean_core.model.neighbours import from_neighbours
from gasclean_core.model.resolution import resolution
from tests.gasclean_core.buildings import bills, cleaned, days, weather

OUTSIDE = weather(5)


@pytest.mark.parametrize("billed", [False, True])
def test_expected_use_is_near_the_truth_and_the_band_holds_valid_readings(billed):
    noisy, true = days(OUTSIDE), days(OUTSIDE, noise=0)
    if billed:
        noisy, true = bills(true), bills(true, noise=0)
    series = cleaned(noisy, OUTSIDE).series
    assert np.abs(series["expected"] / true["consumption"] - 1).mean() < 0.025
    assert series["observed"].between(series["lower"], series["upper"]).mean() > 0.98
    assert ((series["upper"] - series["lower"]) / series["expected"]).median() < 0.5


def test_neighbours_bridge_a_gap_in_a_persistent_residual():
    rng = np.random.default_rng(1)
    residual = np.zeros(2000)
    for day in range(1, 2000):
        residual[day] = 0.9 * residual[day - 1] + rng.normal(0, 0.19**0.5)
    valid = np.arange(2000) % 20 >= 3
    predicted, left = from_neighbours(residual, valid, valid)
    miss = (residual - predicted) / left
    assert np.std((residual - predicted)[~valid]) < 0.5
    assert np.std(miss[valid]) == pytest.approx(1, abs=0.15)
    assert np.std(miss[~valid]) == pytest.approx(1, abs=0.15)


def test_resolution_follows_a_change_of_dial():
    rng = np.random.default_rng(2)
    values = np.concatenate([rng.uniform(1, 30, 30).round(1), rng.integers(1, 30, 30)])
    assert resolution(values)[[0, -1]].tolist() == [0.1, 1]


def test_whole_units_times_a_varying_heat_factor_are_still_coarse():
    rng = np.random.default_rng(3)
    values = (rng.poisson(1.5, 700) * np.repeat(rng.uniform(1.01, 1.06, 20), 35)).round(2)
    assert resolution(values)[0] == pytest.approx(1.03, abs=0.03)
