import numpy as np

from tests.made_up import days_of, heated, with_values


def test_negatives_repeats_and_zero_runs(flagged):
    account, _ = heated(400)
    stuck = dict.fromkeys(range(101, 106), account.series.observed[100])
    account = with_values(account, {20: -150, **stuck, 200: 0, 201: 0, 399: 0})
    assert flagged("rules", account) == [20, 101, 102, 103, 104, 105, 200, 201, 399]


def test_one_tie_is_chance(flagged):
    account, _ = heated(400)
    assert flagged("rules", with_values(account, {51: account.series.observed[50]})) == []


def test_whole_units_repeat_and_stop_without_fault(flagged):
    counts = np.diff(np.floor(np.cumsum(np.tile([0.97] * 100 + [0.4] * 50 + [3.02] * 100, 3))))
    heat_factor = 1.03 + 0.01 * (np.arange(len(counts)) // 30 % 3)
    assert flagged("rules", days_of(counts * heat_factor)) == []


def test_closed_weekends_are_a_habit_but_a_dead_wednesday_is_not(flagged):
    use = heated(280)[0].series.observed * np.tile([1, 1, 1, 1, 1, 0, 0], 40)
    use[142] = 0
    assert flagged("rules", days_of(use)) == [142]


def test_bills_that_taper_to_zero_are_no_fault_but_a_winter_zero_is(flagged):
    account, _ = heated(36, billed=True)
    year = [250, 230, 170, 90, 14, 2, 2, 3, 12, 70, 120, 200]
    account = with_values(account, dict(enumerate(year * 3)) | {5: 0, 6: 0, 7: 0, 13: 0})
    assert flagged("rules", account) == [13]


def test_heating_that_is_off_every_summer_is_a_habit(flagged):
    use = heated(1095)[0].series.observed
    use[np.isin(np.arange(1095) % 365, np.arange(150, 260))] = 0
    assert flagged("rules", days_of(use)) == []
