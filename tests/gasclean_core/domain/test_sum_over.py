import numpy as np
import pytest

from gasclean_core.domain.series import sum_over

FIRST = np.datetime64("2024-01-01")


@pytest.mark.parametrize(
    ("start", "end", "totals"),
    [
        ([0, 2], [2, 5], [3, 28]),
        ([1, 3], [2, 5], [2, 24]),  # the days before and between the periods are left out
        ([0, 3], [1, 4], [1, 8]),
        ([1], [4], [14]),
        ([], [], []),
    ],
)
def test_each_period_gets_the_total_of_its_own_days(start, end, totals):
    daily = 2.0 ** np.arange(5)
    bounds = FIRST + np.array(start, int), FIRST + np.array(end, int)
    assert sum_over(daily, FIRST, *bounds).tolist() == totals
    assert sum_over(np.c_[daily, -daily], FIRST, *bounds).tolist() == [[t, -t] for t in totals]
