"""A new day does not change what was said about old ones."""

import numpy as np

from tests.gasclean_core.buildings import changed, cleaned, days, weather

OUTSIDE = weather()


def test_old_expected_use_moves_only_when_the_account_is_refitted():
    readings = changed(days(OUTSIDE, noise=0.15), slice(200, 207), 0)
    past = [
        cleaned(readings[:size], OUTSIDE).series["expected"].to_numpy()[:700]
        for size in range(800, 829, 4)
    ]
    moves = np.abs(np.diff(past, axis=0)).max(axis=1)
    assert np.count_nonzero(moves > 0.01) == 1
