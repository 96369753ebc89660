"""A new day does not change what was said about old ones."""

import numpy as np

from gasclean_core.model.refits import REFIT_DAYS, training_periods
from tests.gasclean_core.buildings import changed, cleaned, days, weather
from tests.made_up import heated

OUTSIDE = weather()


def test_old_expected_use_moves_only_when_the_account_is_refitted():
    readings = changed(days(OUTSIDE, noise=0.15), slice(200, 207), 0)
    past = [
        cleaned(readings[:size], OUTSIDE).series["expected"].to_numpy()[:700]
        for size in range(800, 800 + REFIT_DAYS + 1, 4)
    ]
    moves = np.abs(np.diff(past, axis=0)).max(axis=1)
    assert np.count_nonzero(moves > 0.01) == 1


def test_accounts_are_refitted_in_turn_and_a_young_one_nightly():
    waiting = {int((~training_periods(heated(400, seed=n)[0].series)).sum()) for n in range(20)}
    assert len(waiting) > 8
    assert max(waiting) < REFIT_DAYS
    assert training_periods(heated(100)[0].series).all()
