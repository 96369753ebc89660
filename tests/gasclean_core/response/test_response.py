import numpy as np
import pytest

from gasclean_core.domain.series import Weather
from gasclean_core.response import (
    BALANCE_POINTS_F,
    USUAL_BALANCE_F,
    degree_days_over,
    fit_change_point,
    fit_robustly,
    regression_terms_over,
)

FIRST = np.datetime64("2020-01-01")
DAY = FIRST + np.arange(730)
RANDOM = np.random.default_rng(1)
TEMPERATURE = 55 - 22 * np.cos(np.arange(730) * 2 * np.pi / 365) + RANDOM.normal(0, 6, 730)
WEATHER = Weather(FIRST, TEMPERATURE, np.full(730, np.nan), np.ones(730, bool))
WEEKEND = ~np.is_busday(DAY)
NOISE = 1 + RANDOM.normal(0, 0.03, 730)
EDGES = np.arange(0, 721, 30)


def use_of(balance=58.7, base=20.0, slope=3.0):
    return (base + slope * np.maximum(balance - TEMPERATURE, 0)) * NOISE


def days(**options):
    return degree_days_over(WEATHER, DAY, DAY + 1, **options)


def bills(edges=EDGES, **options):
    return degree_days_over(WEATHER, FIRST + edges[:-1], FIRST + edges[1:], **options)


def billed(use, edges=EDGES):
    return np.add.reduceat(use[: edges[-1]], edges[:-1]) / np.diff(edges)


def test_a_bill_gets_the_mean_degree_days_of_its_own_dates():
    start, end = FIRST + np.array([3, 40]), FIRST + np.array([31, 75])
    found = degree_days_over(WEATHER, start, end, cooling=True)
    at = list(BALANCE_POINTS_F).index(40)
    assert found.heating[at, 1] == pytest.approx(np.maximum(40 - TEMPERATURE[40:75], 0).mean())
    assert found.cooling[at, 0] == pytest.approx(np.maximum(TEMPERATURE[3:31] - 40, 0).mean())
    terms = regression_terms_over(WEATHER, start, end, lags=False)
    assert 10 * terms[0] == pytest.approx(found.heating[at])


@pytest.mark.parametrize("balance", [47.3, 58.7, 66.0])
def test_days_and_bills_give_back_the_building(balance):
    use = use_of(balance)
    for weather, rate in ((days(), use), (bills(), billed(use))):
        model = fit_change_point(weather, rate, np.ones(len(rate)))
        assert model.heating_f == pytest.approx(balance, abs=0.5)
        assert model.base_load == pytest.approx(20, rel=0.03)
        assert model.heating_slope == pytest.approx(3, rel=0.03)
        assert model.error == pytest.approx(((rate - model.predict(weather)) ** 2).sum())


def test_days_off_get_a_line_of_their_own():
    use = np.where(WEEKEND, use_of(base=5, slope=1), use_of())
    model = fit_change_point(days(day_off=WEEKEND), use, np.ones(730))
    assert model.base_load == pytest.approx([20, 5], rel=0.05)
    assert model.heating_slope == pytest.approx([3, 1], rel=0.03)


@pytest.mark.parametrize(("heating", "cooling"), [(3, 5), (0, 5), (3, 0)])
def test_cooling_is_found_only_where_there_is_some(heating, cooling):
    use = use_of(50, slope=heating) + cooling * np.maximum(TEMPERATURE - 67.5, 0)
    weather = days(cooling=True, day_off=WEEKEND)
    model = fit_robustly(weather, use, np.ones(730)).model
    assert model.heating_slope == pytest.approx(heating, abs=0.15)
    assert model.cooling_slope == pytest.approx(cooling, rel=0.03)
    assert model.predict(weather) == pytest.approx(use, rel=0.13)


def test_wild_readings_do_not_move_the_robust_fit():
    use = use_of()
    use[20:80], use[400:430], use[500] = 0, 1000 * use[400:430], np.nan
    fit = fit_robustly(days(), use, np.ones(730))
    # Between two balance points the bend is rounded off, by up to 0.6 F times the slope.
    assert fit.expected == pytest.approx(use_of() / NOISE, abs=2)
    assert fit.weight[400:430].max() < 0.001
    assert 0.03 < np.median(fit.sigma / fit.expected) < 0.04  # outliers raise a median a little


@pytest.mark.parametrize("cooling", [False, True])
def test_a_batch_gives_what_each_fit_gives_alone(cooling):
    weather, use = days(cooling=cooling, day_off=WEEKEND), use_of()
    use[365:] += 2 * np.maximum(TEMPERATURE[365:] - 70, 0) + 10
    weights = np.array([np.arange(730) < 365, np.arange(730) >= 365, np.zeros(730)], float)
    together = fit_robustly(weather, use, weights)
    for at, weight in enumerate(weights):
        assert together.expected[at] == pytest.approx(fit_robustly(weather, use, weight).expected)
    assert not together.expected[2].any()


def test_quarterly_bills_take_the_usual_balance_point():
    edges = np.arange(0, 366, 91)
    model = fit_change_point(bills(edges), billed(use_of(), edges), np.ones(4))
    assert (model.heating_f, model.balance_fitted) == (USUAL_BALANCE_F, False)
