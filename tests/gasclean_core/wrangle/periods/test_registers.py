import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.gasclean_core.wrangle.rows import (
    HOUR,
    codes,
    every,
    observed,
    reads,
    rows,
    starts,
    without,
    wrangle,
)


def test_daily_reads_become_exact_days():
    result = wrangle(reads([11052.7, 11053.3, 11053.9, 11053.9]))
    assert result.series.observed.tolist() == [0.6, 0.6, 0]
    assert (starts(result)[0], result.series.grain, result.issues) == ("2024-01-01", "day", [])


def test_a_lone_read_gives_an_empty_series_and_says_why():
    result = wrangle(reads([5]))
    assert (len(result.series), codes(result)) == (0, ["gap"])


def test_a_multiplier_stated_once_holds():
    assert observed(wrangle(reads([1, 2, 4], multiplier=[10, np.nan, np.nan]))) == [10, 20]


@pytest.mark.parametrize(
    ("dial", "use"),
    [
        ([9970, 9980, 9990, 5, 15], [10, 10, 15, 10]),
        ([9970, 9980, 9990, 0, 10], [10, 10, 10, 10]),
        ([99995, 3], [8]),
        ([1000, 4000, 7000, 9500, 2500, 6000, 9800], [3000, 3000, 2500, 3000, 3500, 3800]),
    ],
)
def test_rollover(dial, use):
    result = wrangle(reads(dial))
    assert (observed(result), codes(result)) == (use, ["rollover"])


@pytest.mark.parametrize("bad", [0, 9000, 9915, 99999, 9990, 16777.215])
def test_one_bad_read_is_bridged(bad):
    result = wrangle(reads([9900, 9910, 9920, 9930, bad, 9950, 9960, 9970]))
    assert (observed(result), codes(result)) == ([10] * 7, ["bad_read", "estimated"])


def test_a_long_run_of_zero_reads_is_bridged():
    assert observed(wrangle(reads([500, 510, 520, *[0] * 9, 620, 630]))) == [10] * 13


@pytest.mark.parametrize("dial", [[0, 5000, 5010, 5020, 5030], [5000, 5010, 5020, 5030, 0]])
def test_a_zero_at_either_end_is_a_bad_read(dial):
    result = wrangle(reads(dial))
    assert (observed(result), codes(result)) == ([10] * 3, ["bad_read"])


def test_a_new_meter_may_start_from_zero():
    assert observed(wrangle(reads([0, 10, 20, 30]))) == [10] * 3


@pytest.mark.parametrize(("old", "new"), [(5000, 3), (91000, 3), (5000, 2000), (5000, 80000)])
def test_a_swap_leaves_one_period_unknown(old, new):
    result = wrangle(reads([*(old + 10 * np.arange(6)), *(new + 10 * np.arange(6))]))
    assert observed(result) == [10] * 5 + [None] + [10] * 5
    assert codes(result) == ["gap", "meter_swap"]


@pytest.mark.parametrize("meters", [("", ""), ("old", "new")])
def test_a_swap_with_both_reads_on_its_day_loses_nothing(meters):
    old, new = (
        reads([500, 510, 520], meter=meters[0]),
        reads([0, 10, 20], "2024-01-03", meter=meters[1]),
    )
    result = wrangle(old, new)
    assert (observed(result), codes(result)) == ([10] * 4, ["meter_swap"])


def test_a_stuck_register_that_catches_up_is_left_for_the_detectors():
    result = wrangle(reads([90, 100, 110, *[120] * 80, 920, 930, 940]))
    assert (observed(result)[-3], result.issues) == (800, [])


@pytest.mark.parametrize("step", [24 * HOUR, 720 * HOUR])
@pytest.mark.parametrize(
    ("dial", "use"),
    [
        ([1000, 1100, 1110, 1120, 1500, 1600], [100, 10, 10, 380, 100]),
        ([1000, 1100, 1300, 1500, 1250, 1300], [100, 200, 200, -250, 50]),
        ([1000, 1100, 1300, 1500, 1100], [100, 200, 200, -400]),
        ([1000, 1100, 1500, 1300, 1250, 1300], [100, 400, -200, -50, 50]),
        ([10, 200, 550, 900, 220, 230], [190, 350, 350, -680, 10]),
        ([9700, 9800, 9950, 100, 9900, 9950], [100, 150, 150, -200, 50]),
        ([9700, 9800, 50, 200, 100, 150], [100, 250, 150, -100, 50]),
        ([9700, 9800, 9900, 9990, 100, 200], [100, 100, 90, 110, 100]),
        ([100, 2000, 5500, 9000, 2500, 6000], [1900, 3500, 3500, 3500, 3500]),
        ([1000, 1001, 1002, 1003, 1100, 1101], [1, 1, 1, 97, 1]),
    ],
)
def test_estimated_reads_and_the_next_actual_one_keep_their_sum(dial, use, step):
    estimated = [False, False, True, True, False, False][: len(dial)]
    result = wrangle(reads(dial, step=step, estimated=estimated))
    assert observed(result) == use
    assert result.series.estimated.tolist() == estimated[1:]


def test_a_fall_below_the_last_actual_read_is_no_correction():
    dial = reads([5000, 5100, 5200, 30, 130], step=720 * HOUR, estimated=[0, 0, 1, 0, 0])
    assert observed(wrangle(dial)) == [100, 100, None, 100]


def test_irregular_monthly_reads_become_bills():
    dates = ["2024-01-05", "2024-02-03", "2024-04-11", "2024-05-06"]
    result = wrangle(rows("register", dates, [100, 190, 350, 380]))
    assert (starts(result), observed(result)) == (dates[:3], [90, 160, 30])
    assert result.series.billed.all()


def test_monthly_reads_before_daily_ones_stay_bills():
    result = wrangle(reads([100, 400], "2023-11-02", step=720 * HOUR), reads(700 + np.arange(9)))
    assert observed(result) == [300, 300] + [1] * 8


@pytest.mark.parametrize("hour", [0, 7, 11])
def test_daily_reads_at_a_varying_hour_stay_whole_days(hour):
    offset = np.array([0, 70, -50, 20, 90]).astype("timedelta64[m]")
    times = every(24 * HOUR, "2024-01-01", 5) + hour * HOUR + offset
    result = wrangle(rows("register", times, [10, 15, 15, 22, 23]))
    assert (starts(result)[0], observed(result)) == ("2024-01-01", [5, 0, 7, 1])


def test_reads_every_few_minutes_run_through_the_repeated_hour():
    times = pd.date_range("2024-10-26", "2024-10-29", freq="15min", tz="Europe/Amsterdam")
    result = wrangle(rows("register", times.tz_localize(None), 100 + np.arange(len(times)) / 4))
    assert (observed(result), result.issues) == ([24, 25, 24], [])


@given(seed=st.integers(0, 10**6), step=st.sampled_from([1, 5, 24, 168, 730]))
def test_totals_survive_rollover_and_missed_and_zero_reads(seed, step):
    random = np.random.default_rng(seed)
    true = 99_000 + np.cumsum(random.uniform(5, 20, 150)).round(2)
    dial = true % 100_000
    dial[random.choice(np.arange(5, 145, 10), 3)] = 0
    result = wrangle(without(reads(dial, step=step * HOUR), random.integers(1, 149, 10)))
    assert np.nansum(result.series.observed) == pytest.approx(true[-1] - true[0])
    assert result.series.observed.min() >= 0


@pytest.mark.parametrize("logged", [10, 200])
def test_a_logger_fitted_in_the_afternoon_keeps_the_total(logged):
    by_hand = reads(100 * np.arange(1, 21), "2022-05-11T15", step=720 * HOUR)
    result = wrangle(by_hand, reads(2100 + np.arange(logged), "2024-01-01T15", step=HOUR))
    assert result.series.observed[result.series.billed].tolist() == [100] * 20
    assert result.series.observed[~result.series.billed].sum() == logged - 1


def test_a_summer_swap_is_not_a_rollover_at_winters_rate():
    dial = [3000, 4500, 6000, 7200, 7900, 8000, 8050, 40, 130, 400]
    assert codes(wrangle(reads(dial, step=720 * HOUR))) == ["gap", "meter_swap"]


def test_a_new_multiplier_applies_to_the_period_that_it_closes():
    assert observed(wrangle(reads([1, 2, 4], multiplier=[10, 10, 100]))) == [10, 200]


def test_gas_spread_over_missed_reads_is_estimated():
    series = wrangle(without(reads(100 + 10 * np.arange(6)), 3)).series
    assert series.estimated.tolist() == [False, False, True, True, False]


def test_dials_roll_over_in_their_own_unit():
    result = wrangle(reads([9970, 9980, 9990, 5, 1.5], unit=["CCF"] * 4 + ["MCF"]))
    assert observed(result) == [1, 1, 1.5, 1]


def test_a_meter_that_is_only_renumbered_loses_no_period():
    assert observed(wrangle(reads([500, 510, 520, 530, 540], meter=list("AAABB")))) == [10] * 4
