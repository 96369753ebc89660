"""A small accuracy check on made-up accounts. Each floor is a little under today's figure."""

from dataclasses import replace

import numpy as np
import pytest

from gasclean_core.domain.arrays import covered, runs
from gasclean_core.synthetic.buildings import KINDS
from gasclean_core.synthetic.planting import draw_faults, plant, usual_pattern
from tests.gasclean_core.episodes import SHAPES, analysed, building, share_seen, with_episode


@pytest.mark.parametrize(("bills", "copies", "floor"), [(0, 2, 0.85), (60, 5, 0.83)])
def test_f1_on_planted_faults(bills, copies, floor):
    rng, caught, missed, false = np.random.default_rng(1), 0, 0, 0
    for kind, seed in ((kind, seed) for kind in KINDS for seed in range(copies)):
        valid, sigma = building(kind, bills, seed)
        planted = draw_faults(valid.series.observed, sigma, usual_pattern(valid.series.grain), rng)
        flagged = analysed(replace(valid, series=plant(valid.series, sigma, planted))).owner >= 0
        found = [flagged[fault.span].mean() >= 1 / 2 for fault in planted]
        faulty = covered((fault.span for fault in planted), len(flagged))
        caught, missed = caught + sum(found), missed + found.count(False)
        false += sum(faulty[first:stop].mean() < 1 / 3 for first, stop in runs(flagged))
    assert caught > 60
    assert 2 * caught / (2 * caught + missed + false) >= floor


def test_share_of_episodes_seen():
    rng, seen = np.random.default_rng(1), []
    for kind in list(KINDS) * 4:
        valid, _ = building(kind)
        length = int(np.exp(rng.uniform(np.log(4), np.log(110))))
        size = rng.choice([rng.uniform(1.3, 2), rng.uniform(0.4, 0.7)])
        first, shape = int(rng.integers(490, 650 - length)), rng.choice(SHAPES)
        seen.append(share_seen(analysed(with_episode(valid, first, length, size, shape)), valid))
    assert np.mean(np.array(seen) >= 0.8) >= 0.8
