from dataclasses import replace

import numpy as np
import pytest
from sklearn.mixture import GaussianMixture

from gasclean_core.decide.classifier import classify
from gasclean_core.decide.classifier.mixture import fit_mixtures
from gasclean_core.decide.classifier.phase_space import PhaseSpace
from gasclean_core.decide.classifier.training import train
from gasclean_core.domain.findings import Fault
from tests.made_up import heated, moved, with_values

WINTER, SUMMER = 380, 560


def classes(account, fit, faults, labels=()):
    return classify(account, fit, faults, list(labels))


def one(period, cause="high", verdict=None):
    return Fault(period, period + 1, cause, 5, verdict=verdict)


def test_the_mixtures_are_those_of_scikit_learn():
    rng = np.random.default_rng(0)
    points = np.concatenate([rng.normal(0, 1, (140, 4)), rng.normal(2, 2, (60, 4))])
    ours = fit_mixtures(points[None], points[None, :, 0] > 1, floor=0.1, passes=200)
    theirs = GaussianMixture(2, reg_covar=0.1, tol=1e-12, max_iter=500, random_state=0).fit(points)
    np.testing.assert_allclose(ours.log_density(points)[0], theirs.score_samples(points), atol=1e-3)


@pytest.mark.parametrize("weather", [True, False])
@pytest.mark.parametrize("billed", [True, False])
def test_highs_lows_and_valid_points_are_told_apart(billed, weather):
    account, fit = heated(70 if billed else 700, billed)
    account = moved(account, fit, {10: 6, 24: -6, 30: 1, 40: 3000})
    account = account if weather else replace(account, weather=None)
    faults = [one(10), one(24, "low"), one(30), one(40), one(50, "stuck")]
    assert classes(account, fit, faults) == ["high", "low", "normal", "high", None]


def test_a_month_takes_the_class_of_its_few_faulty_days():
    account, fit = heated(700)
    space = PhaseSpace(moved(account, fit, {100: 8, 130: -8, 131: -8}), fit)
    classifier = train(space, [Fault(90, 180, "high", 0)])
    months = [classifier.of_month(space.observed(slice(at, at + 30))) for at in (90, 120, 150)]
    assert months == ["high", "low", "normal"]


@pytest.mark.parametrize("day", [WINTER, SUMMER])
@pytest.mark.parametrize(("length", "sigmas"), [(1, 8), (1, 60), (10, 8)])
def test_a_plain_spike_stays_high(day, length, sigmas):
    account, fit = heated(700)
    account = moved(account, fit, dict.fromkeys(range(day, day + length), sigmas))
    assert classes(account, fit, [Fault(day, day + length, "high", 8)]) == ["high"]


def test_load_that_rises_with_summer_heat_is_power_generation():
    account, fit = heated(700)
    days = range(SUMMER, SUMMER + 20)
    account = moved(account, fit, {day: account.weather.temperature_f[day] - 55 for day in days})
    assert classes(account, fit, [Fault(days.start, days.stop, "high", 9)]) == ["power_generation"]


@pytest.mark.parametrize(("after", "expected"), [(-8, "main_break"), (-20, "high")])
def test_a_burst_and_a_shut_off_is_a_main_break_unless_they_cancel(after, expected):
    account, fit = heated(700)
    account = moved(account, fit, {WINTER: 40, WINTER + 1: after, WINTER + 2: after})
    faults = [one(WINTER), Fault(WINTER + 1, WINTER + 3, "low", 8)]
    assert classes(account, fit, faults) == [expected, "low"]


def test_a_burst_and_then_weeks_of_nothing_is_no_main_break():
    account, fit = heated(700)
    dead = range(WINTER + 1, WINTER + 30)
    account = with_values(moved(account, fit, {WINTER: 200}), dict.fromkeys(dead, 0))
    faults = [one(WINTER), Fault(dead.start, dead.stop, "dropout", 8)]
    assert classes(account, fit, faults)[0] == "high"


def test_a_steady_share_gone_for_weeks_is_a_missing_component():
    account, fit = heated(700)
    days = range(WINTER, WINTER + 40)
    account = with_values(account, {day: 0.5 * account.series.observed[day] for day in days})
    assert classes(account, fit, [Fault(days.start, days.stop, "low", 9)]) == ["missing_component"]


def test_a_confirmed_cause_is_given_to_lookalikes_only():
    account, fit = heated(1095)
    account.weather.temperature_f[[195, 196, SUMMER - 1, SUMMER]] = 80
    account = moved(account, fit, {196: 12, SUMMER: 13, WINTER: 12})
    faults, label = [one(SUMMER), one(WINTER)], one(196, "power_generation", "confirmed")
    assert classes(account, fit, faults) == ["high", "high"]
    assert classes(account, fit, faults, [label]) == ["power_generation", "high"]


def test_a_dismissed_fault_makes_its_lookalikes_normal():
    account, fit = heated(1095)
    account.weather.temperature_f[[195, 196, SUMMER - 1, SUMMER]] = 80
    account = moved(account, fit, {196: 6, SUMMER: 6, WINTER: 15})
    label = one(196, verdict="dismissed")
    assert classes(account, fit, [one(SUMMER), one(WINTER)], [label]) == ["normal", "high"]


def test_too_little_history_gives_no_class():
    assert classes(*heated(10, billed=True), [one(4)]) == [None]
