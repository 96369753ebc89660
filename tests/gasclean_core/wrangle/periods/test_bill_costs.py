import numpy as np

from tests.gasclean_core.wrangle.rows import bill, days, months, wrangle

FOUR_DAYS = bill("2024-01-01", "2024-01-05", 100, cost=50)


def test_a_bills_cost_is_shared_among_the_days_read_by_their_gas():
    costs = wrangle(days([10, 20, 30, 40, 25]), FOUR_DAYS).series.cost
    np.testing.assert_allclose(costs, [5, 10, 15, 20, np.nan])


def test_readings_that_state_their_own_costs_keep_them():
    assert wrangle(days([10, 20, 30, 40], cost=7), FOUR_DAYS).series.cost.tolist() == [7] * 4


def test_a_month_costs_what_the_utility_and_the_broker_charge_together():
    broker = months([10, 0, 30], cost=[4, 1, 12], supplier="broker")
    np.testing.assert_allclose(wrangle(months([10, 0], cost=6), broker).series.cost, [10, 7, 12])
