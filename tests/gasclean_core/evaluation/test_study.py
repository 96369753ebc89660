from dataclasses import replace

import numpy as np
import pytest

from gasclean_core.domain.findings import Fault
from gasclean_core.domain.series import Account, bare_series
from gasclean_core.domain.verdicts import Verdict
from gasclean_core.evaluation import COMBINED, plant_and_score
from gasclean_core.evaluation.study import MIN_KNOWN, KnownFault, evaluate_account, learn_patterns
from gasclean_core.evaluation.totals import evaluation_tables
from gasclean_core.settings import Settings
from gasclean_core.synthetic.planting import Pattern
from tests.made_up import FIRST, days_of, heated, moved

SETTINGS = Settings(detectors={"use": ["rules", "regression"]})
SPIKES = Pattern(np.array([40.0, 60.0]), [Fault(0, 1, "high", 12), Fault(0, 1, "high", 14)])


def outcomes_of(account, verdicts=()):
    given = {"patterns": {"day": SPIKES}, "verdicts": {"account": verdicts}}
    return evaluate_account(account, SETTINGS, **given, seed=0, repeats=2)


def test_plain_spikes_are_found_but_not_by_rules():
    account, fit = heated(700)
    trial = plant_and_score(account, fit.sigma, SETTINGS, np.random.default_rng(0), SPIKES)
    planted = len(trial.drawn.examples)
    assert planted > 10
    assert trial.scores["regression"].tp == planted
    assert trial.scores[COMBINED].f1 > 0.9
    assert trial.scores["rules"].fn == planted
    assert trial.scores[COMBINED].repair_error_pct < trial.scores["none"].repair_error_pct / 5
    assert trial.confusion["point", "high", "high"] == planted
    assert trial.confusion["point", "normal", "normal"] > 0.8 * planted


def test_the_accounts_own_faults_are_cleaned_before_planting():
    account, fit = heated(700)
    for outcome in outcomes_of(moved(account, fit, {100: 40, 300: 40})):
        assert outcome.scores["regression"].fp == 0


def test_a_dismissed_fault_is_left_in_and_not_scored():
    account, fit = heated(700)
    account = moved(account, fit, {100: 40})
    series = account.series
    judged = (series.start[100], series.end[100], "dismissed", (series.observed[100],), series.unit)
    for outcome in outcomes_of(account, [Verdict("id", *judged)]):
        found = outcome.scores["regression"]
        assert (found.fp, found.tp + found.fn + found.tn) == (0, 699)


def test_a_pattern_is_learnt_only_from_enough_faults():
    known = [KnownFault("day", 30 * n, 2, "main_break", 7, None) for n in range(MIN_KNOWN)]
    shift = KnownFault("day", 9000, 1, "level_shift", 7, 2)
    assert learn_patterns([*known[1:], shift]) == {}
    pattern = learn_patterns([*known, shift])["day"]
    assert set(pattern.gaps) == {28}
    assert {(fault.cause, fault.score) for fault in pattern.examples} == {("high", 7)}


@pytest.mark.parametrize(("stretch", "alike"), [(1, True), (3, False)])
def test_the_ks_test_tells_like_draws_from_unlike(stretch, alike):
    known = replace(SPIKES, gaps=stretch * np.tile(SPIKES.gaps, 20))
    draws = evaluation_tables(outcomes_of(heated(700)[0]), {"day": known}, 0)["evaluation_draws"]
    assert (draws.set_index("quantity").ks_p["gap"] > 0.05) == alike


@pytest.mark.parametrize("use", [0, 7])
def test_a_flat_account_without_weather_can_be_tried(use):
    for outcome in outcomes_of(days_of([use] * 200)):
        assert outcome.failures == []
        assert outcome.scores[COMBINED].fp == 0


def test_only_the_present_grain_of_a_mixed_account_is_tried():
    edges = FIRST + np.append(np.arange(0, 600, 30), np.arange(600, 901))
    days = np.diff(edges).astype(float)
    use = days * np.random.default_rng(0).uniform(95, 105, len(days))
    series = replace(bare_series(edges[:-1], edges[1:], use), billed=days > 1)
    for outcome in outcomes_of(Account(series)):
        found = outcome.scores[COMBINED]
        assert found.tp + found.fp + found.fn + found.tn == 300
        assert min(fault.first for fault in outcome.drawn.examples) > 20
