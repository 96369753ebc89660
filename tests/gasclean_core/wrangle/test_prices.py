import numpy as np
import pytest

from tests.gasclean_core.wrangle.rows import (
    months,
    wrangle,
)

USE = np.tile([200, 180, 130, 70, 30, 8, 3, 4, 15, 60, 120, 190.0], 3)
COST = 25 + 1.2 * USE


def flagged(cost, use=USE):
    result = wrangle(months(use, cost=cost))
    return [issue.source_row - 2 for issue in result.issues if issue.issue == "unusual_price"]


def test_a_standing_charge_on_small_bills_is_not_unusual():
    assert flagged(COST) == []


def test_a_new_tariff_is_not_unusual():
    assert flagged(25 + USE * np.where(np.arange(36) < 14, 1.2, 3)) == []


def test_level_payments_are_not_unusual():
    assert flagged(np.full(36, 130)) == []


@pytest.mark.parametrize("row", [0, 13, 18, 35])
@pytest.mark.parametrize("times", [0, 0.1, 2, 10])
def test_a_wrong_cost_is_found_alone(row, times):
    assert flagged(COST * np.where(np.arange(36) == row, times, 1)) == [row]


def test_a_wrong_use_at_the_right_cost_is_found():
    assert flagged(COST, USE * np.where(np.arange(36) == 11, 10, 1)) == [11]


def test_a_brokers_bill_is_not_priced_against_the_utilitys():
    supplier = ["broker" if month == 5 else "" for month in range(12)]
    cost = [40 if month == 5 else 100 for month in range(12)]
    assert wrangle(months([100] * 12, cost=cost, supplier=supplier)).issues == []
