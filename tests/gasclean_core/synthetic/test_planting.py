from itertools import pairwise

import numpy as np
import pytest
from scipy.stats import ks_2samp

from gasclean_core.domain.findings import Fault
from gasclean_core.synthetic.planting import (
    GAP,
    MARGIN,
    draw_faults,
    draw_pattern,
    plant,
    usual_pattern,
)
from tests.made_up import days_of

USE = [10, 20, 30, 40, 50]
PLANTED = {
    "negative": (None, [10, -20, -30, 40, 50]),
    "stuck": (None, [10, 10, 10, 40, 50]),
    "dropout": (None, [10, 0, 0, 40, 50]),
    "catch_up": (None, [10, 0, 50, 40, 50]),
    "unit_error": (10, [10, 200, 300, 40, 50]),
    "high": (None, [10, 30, 40, 40, 50]),
    "low": (None, [10, 10, 20, 40, 50]),
    "power_generation": (None, [10, 30, 40, 40, 50]),
    "main_break": (None, [10, 30, 12, 40, 50]),
    "missing_component": (0.5, [10, 10, 15, 40, 50]),
    "level_shift": (2, [10, 40, 60, 80, 100]),
    GAP: (None, [10, np.nan, np.nan, 40, 50]),
}


@pytest.mark.parametrize("cause", PLANTED)
def test_every_cause_can_be_planted(cause):
    factor, expected = PLANTED[cause]
    valid = days_of(USE).series
    series = plant(valid, np.full(5, 2.0), [Fault(1, 3, cause, 5, factor=factor)])
    np.testing.assert_allclose(series.observed, expected)
    assert np.array_equal(series.coverage == 0, np.isnan(expected))
    assert valid.observed.tolist() == USE


def test_draws_follow_the_pattern_and_keep_apart():
    pattern, size = usual_pattern("day"), 40_000
    drawn = draw_pattern(np.full(size, 100.0), np.ones(size), pattern, np.random.default_rng(0))
    faults = drawn.examples
    gaps = np.array([after.first - before.stop for before, after in pairwise(faults)])
    assert gaps.min() >= MARGIN
    assert ks_2samp(gaps, pattern.gaps).pvalue > 0.05
    assert {fault.cause for fault in faults} == {fault.cause for fault in pattern.examples}


def test_nothing_is_planted_in_a_gap_or_where_it_could_not_show():
    use = np.repeat([0.0, np.nan], 5000)
    faults = draw_faults(use, np.ones(10_000), usual_pattern("day"), np.random.default_rng(0))
    assert {fault.cause for fault in faults} == {"high"}
    assert max(fault.stop for fault in faults) <= 5000
