import numpy as np
import pandas as pd
import pytest

from gasclean_core.evaluation.backtest import forecast_errors


def errors_of(**accounts):
    """For each account: actual values, then the two arms' forecasts, from 30 January on."""
    frames = [
        pd.DataFrame(
            {
                "account": name,
                "period_start": pd.date_range("2024-01-30", periods=len(actual)),
                "trained_on": arm,
                "forecast": forecast,
                "lower": np.array(forecast) - 1,
                "upper": np.array(forecast) + 1,
                "actual": actual,
                "naive": 15.0,
                "fold": 1,
            }
        )
        for name, (actual, *arms) in accounts.items()
        for arm, forecast in zip(("observed", "cleaned"), arms, strict=True)
    ]
    return forecast_errors.period_errors(pd.concat(frames, ignore_index=True))


def test_scores_by_month_and_overall_leave_out_periods_with_no_actual():
    errors = errors_of(a=([10, 10, np.nan, 20], [13, 6, 999, 20], [10, 10, 999, 22]))
    observed = forecast_errors.account_scores(errors).query("trained_on == 'observed'")
    assert observed["month"].dt.month.fillna(0).tolist() == [1, 2, 0]
    assert observed["periods"].tolist() == [2, 1, 3]
    assert observed["rmse"].tolist() == pytest.approx([(25 / 2) ** 0.5, 0, (25 / 3) ** 0.5])
    assert observed["mape"].tolist() == pytest.approx([35, 0, 70 / 3])
    assert observed["naive_rmse"].tolist() == pytest.approx([5, 5, 5])
    assert observed["naive_mape"].tolist() == pytest.approx([50, 25, 125 / 3])


def test_mape_survives_zero_use():
    errors = errors_of(a=([0.0, 20.0], [0.5, 20], [0, 20]), empty=([0.0], [3], [0]))
    both = forecast_errors.side_by_side(errors, "account")
    assert both.loc["a", ["mape_observed", "mape_cleaned"]].tolist() == [25, 0]
    assert np.isnan(both.at["empty", "mape_observed"])


def test_the_gain_counts_accounts_made_better_and_worse():
    gain = forecast_errors.gain_of(
        errors_of(
            better=([10], [14], [11]),
            worse=([10], [11], [12]),
            same=([10], [10], [10]),
            nearly=([10], [20], [20.05]),
        )
    )
    assert gain.accounts["gain"].to_dict() == pytest.approx(
        {"worse": -100, "nearly": -0.5, "same": 0, "better": 75}
    )
    assert (gain.accounts.index[0], gain.better, gain.worse) == ("worse", 1, 1)
    assert gain.median == pytest.approx(-0.25)


def test_coverage_counts_readings_inside_their_interval():
    both = forecast_errors.side_by_side(errors_of(a=([10, 10], [11, 12], [10, 9])), "account")
    assert both.loc["a", ["coverage_observed", "coverage_cleaned"]].tolist() == [50, 100]
