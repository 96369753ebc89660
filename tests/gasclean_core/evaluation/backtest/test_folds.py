from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from gasclean_core.analyse import with_context
from gasclean_core.domain.records import Profile
from gasclean_core.evaluation.backtest.folds import backtest
from gasclean_core.settings import Settings
from gasclean_core.wrangle.weather.stations import Station
from tests.made_up import days_of, heated, with_values

SETTINGS = Settings(detectors={"use": ("rules", "regression")})


def arms(account, days=365):
    rows = pd.DataFrame(backtest(account, SETTINGS, days))
    return [
        rows.loc[rows["trained_on"] == arm, ["forecast", "lower", "upper"]].to_numpy()
        for arm in ("observed", "cleaned")
    ]


def times(account, periods, factor):
    return with_values(account, {at: account.series.observed[at] * factor for at in periods})


def miss(arm, truth):
    return np.abs(arm[:, 0] / truth - 1)


def test_both_arms_forecast_each_period_of_the_last_year():
    account, fit = heated(40, billed=True)
    rows = backtest(account, SETTINGS, 365)
    assert list(rows["period_start"]) == list(account.series.start[-12:]) * 2
    assert list(rows["trained_on"]) == ["observed"] * 12 + ["cleaned"] * 12
    assert rows["forecast"] == pytest.approx(np.tile(fit.expected[-12:], 2), rel=0.1)


def test_an_earlier_fold_is_the_backtest_of_a_shorter_history():
    account, _ = heated(40, billed=True)
    rows = pd.DataFrame(backtest(account, SETTINGS, 365, folds=9)).query("trained_on == 'cleaned'")
    assert rows["fold"].tolist() == [2] * 12 + [1] * 12  # too little is left for a third
    np.testing.assert_array_equal(rows["period_start"], account.series.start[-24:])
    changed = pd.DataFrame(backtest(times(account, range(28, 40), 3.0), SETTINGS, 365, folds=2))
    assert changed.query("trained_on == 'cleaned'")[:12].equals(rows[:12])


@pytest.mark.parametrize(("periods", "billed", "back"), [(460, False, 1), (40, True, 12)])
def test_the_naive_forecast_is_the_day_before_or_the_bill_a_year_before(periods, billed, back):
    account, _ = heated(periods, billed)
    series, naive = account.series, backtest(account, SETTINGS, 365 if billed else 12)["naive"]
    earlier = (series.observed / series.days)[-12 - back : -back]
    assert naive[:12] == pytest.approx(earlier * series.days[-12:])


@pytest.mark.parametrize("change", [35.0, 0.0, 1.3])
@pytest.mark.parametrize(
    ("periods", "billed", "held_out", "step"),
    [(460, False, 60, 0), (460, False, 60, 21), (40, True, 12, 0), (40, True, 12, 5)],
)
def test_changing_the_future_changes_no_forecast(periods, billed, held_out, step, change):
    """Readings change from a period on, and weather from the day after it.

    The station has holes across that day and across the first held-out one, which a run would
    fill from later days, and the history has faults that the future could help to judge.
    """
    base, _ = heated(periods, billed)
    first = periods - held_out
    base = times(with_values(base, {first - 1: 0.0}), [first - 2, first - 20], 3.0)
    series, rng = base.series, np.random.default_rng(0)
    day = np.arange(series.start[0], series.end[-1])
    temperature = base.weather.temperature_f[base.weather.index(day)]
    wind = rng.uniform(0, 20, len(day))
    until = series.end[first + step]
    holes = [until - 1, until, series.start[first] - 1, *day[100:130]]
    reported = ~np.isin(day, holes)
    wind[np.isin(day, [until - 2, until + 1])] = np.nan

    def run(account, shift):
        later = shift * (day >= until)
        station = Station(day[reported], (temperature - later)[reported], (wind + later)[reported])
        account, _ = with_context(account.series, Profile("a"), station, SETTINGS)
        return arms(account, 365 if billed else held_out)

    changed = times(base, range(first + step, periods), change)
    for before, after in zip(run(base, 0), run(changed, 25), strict=True):
        assert len(before) == held_out
        np.testing.assert_array_equal(before[: step + 1], after[: step + 1])
        assert (before[step + 1] != after[step + 1]).any()


def test_a_day_estimated_from_a_later_read_is_no_lag():
    account, _ = heated(460)
    account = replace(account, series=replace(account.series, estimated=np.arange(460) == 430))
    for before, after in zip(arms(account, 60), arms(times(account, [430], 1.2), 60), strict=True):
        np.testing.assert_array_equal(before, after)


def test_cleaning_the_history_lowers_the_error():
    account, fit = heated(60, billed=True)
    observed, cleaned = arms(times(account, [30, 44], 10.0))
    assert miss(cleaned, fit.expected[-12:]).mean() < 0.03
    assert miss(observed, fit.expected[-12:]).mean() > 0.2


@pytest.mark.parametrize("fault", [10.0, 0.0, -1.0])
def test_a_held_out_fault_misleads_only_the_observed_arm(fault):
    account, fit = heated(760)
    observed, cleaned = arms(times(account, [740], fault), 30)
    after = slice(11, 18)
    assert miss(cleaned, fit.expected[-30:])[after].max() < 0.05
    assert miss(observed, fit.expected[-30:])[after].max() > 0.08


@pytest.mark.parametrize("factor", [1 / 20, 0.3, 3.0, 20.0])
def test_both_arms_follow_a_daily_meter_to_a_new_scale(factor):
    account, fit = heated(830)
    for arm in arms(times(account, range(750, 830), factor), 100):
        assert miss(arm[-50:], fit.expected[-50:] * factor).mean() < 0.05


@pytest.mark.parametrize("factor", [1 / 20, 0.5, 2.0, 20.0])
def test_both_arms_follow_a_billed_meter_to_a_new_scale(factor):
    account, fit = heated(48, billed=True)
    for arm in arms(times(account, range(40, 48), factor)):
        assert miss(arm[-6:], fit.expected[-6:] * factor).mean() < 0.1


@pytest.mark.parametrize("factor", [1 / 35.31, 100.0])
def test_a_wrong_unit_is_followed_by_the_observed_arm_and_undone_by_the_cleaned(factor):
    account, fit = heated(830)
    observed, cleaned = arms(times(account, range(740, 800), factor), 100)
    assert miss(observed[40:70], fit.expected[770:800] * factor).mean() < 0.05
    assert miss(observed[-15:], fit.expected[-15:]).mean() < 0.05
    assert miss(cleaned, fit.expected[-100:]).max() < 0.05


def test_the_end_of_a_long_fault_is_not_taken_for_a_new_one():
    account, fit = heated(830)
    _, cleaned = arms(times(account, range(740, 790), 20.0), 100)
    assert miss(cleaned[-30:], fit.expected[-30:]).max() < 0.1


def test_days_of_stuck_or_low_readings_do_not_mislead_the_cleaned_arm():
    account, fit = heated(800)
    stuck = dict.fromkeys(range(745, 755), account.series.observed[744])
    _, cleaned = arms(with_values(times(account, range(770, 780), 0.6), stuck), 60)
    assert miss(cleaned, fit.expected[-60:]).max() < 0.05


def test_a_gap_across_the_start_of_the_holdout_is_forecast_through():
    account, fit = heated(800)
    for arm in arms(with_values(account, dict.fromkeys(range(690, 780), np.nan)), 60):
        assert len(arm) == 60
        assert miss(arm, fit.expected[-60:]).mean() < 0.05


def test_only_the_present_grain_is_held_out():
    account, _ = heated(40, billed=True)
    series = replace(account.series, billed=np.arange(40) >= 33)
    rows = backtest(replace(account, series=series), SETTINGS, 365)
    assert rows["period_start"].min() == series.start[34]


@pytest.mark.parametrize("size", [0, 1, 365, 420])
def test_an_account_with_too_little_history_is_not_tested(size):
    assert backtest(days_of([5.0] * size), SETTINGS, 365) is None


@pytest.mark.filterwarnings("error")
def test_an_account_that_uses_nothing_is_forecast_nothing():
    assert not np.any(arms(days_of([0.0] * 200), 30))


@pytest.mark.parametrize("earlier_days", [340, 366])
def test_a_new_unit_that_began_in_training_is_believed_after_a_year_in_all(earlier_days):
    account, fit = heated(1300)
    _, cleaned = arms(times(account, range(1240 - earlier_days, 1300), 1 / 35.31), days=60)
    assert np.median(miss(cleaned, fit.expected[-60:] / 35.31)[-30:]) < 0.1
