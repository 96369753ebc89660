from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from gasclean_core.detectors import regression
from gasclean_core.detectors.detector_input import DetectorInput
from gasclean_core.domain.series import Weather
from gasclean_core.settings import Settings
from tests.made_up import FIRST, days_of, heated, moved, with_values


@pytest.mark.parametrize("billed", [False, True])
def test_a_vast_fault_does_not_mask_small_ones(flagged, billed):
    account, fit = heated(100 if billed else 700, billed)
    assert flagged("regression", account) == []
    assert flagged("regression", moved(account, fit, {10: 5000, 50: 8, 80: -8})) == [10, 50, 80]


def test_the_loop_goes_on_while_only_one_extreme_is_ordinary(flagged):
    account, fit = heated(700)
    assert flagged("regression", moved(account, fit, {30: 9, 90: 10, 500: 11})) == [30, 90, 500]


def test_the_peak_on_a_record_cold_day_is_explained(flagged):
    account, _ = heated(700)
    account.weather.temperature_f[380] = -25
    assert flagged("regression", with_values(account, {380: 100 + 4 * 90})) == []


def test_without_weather_harmonics_carry_the_year(flagged):
    account, fit = heated(80, billed=True)
    assert flagged("regression", replace(moved(account, fit, {30: 25}), weather=None)) == [30]


def test_degree_days_and_wind_factor():
    weather = Weather(
        FIRST, np.array([45.0, 60, 80]), np.array([0.0, 16, np.nan]), np.ones(3, bool)
    )
    terms = regression.regressors(replace(days_of([1, 2, 3]), weather=weather))
    expected = [[1, 9.5, 19, 0, 0, 0], [1, 0, 5.5, -11.5, 0, 0], [1, 0, 0, -2.75, 15, 5]]
    np.testing.assert_allclose(terms, expected, atol=1e-9)


def test_the_critical_value_is_where_g_equals_alpha():
    p = stats.norm.sf(regression.critical_value(100_000, 7, 0.01))
    assert 1 - (1 - p) ** 100_000 == pytest.approx(0.01, rel=0.01)


def test_the_imputer_is_replaceable():
    account, fit = heated(300)
    data = DetectorInput(moved(account, fit, {30: 900, 90: 12}), fit, Settings().detectors)
    asked = []

    def truth(terms, use, valid):
        asked.append(np.flatnonzero(~valid).tolist())
        return fit.expected

    terms = regression.regressors(data.account)
    model = regression.iterative_test(terms, data.use, True, data.floor, 0.01, truth)
    assert asked == [[30], [30, 90]]
    assert (model.use[[30, 90]] == fit.expected[[30, 90]]).all()
