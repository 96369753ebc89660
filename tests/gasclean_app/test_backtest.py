import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from data_lake.studies import runner as studies
from gasclean_app.cli import app
from gasclean_core.domain.errors import GascleanError
from tests.lakes import daily, one, rows, run_lake, save, weather

ODD_NAME = "[red]hall[/]"
HELD_OUT = 60


def backtest(lake, days=HELD_OUT // 2, folds=2):
    options = ["--lake", str(lake), "--holdout-days", str(days), "--folds", str(folds)]
    return CliRunner().invoke(app, ["backtest", *options])


@pytest.fixture(scope="module")
def tested(tmp_path_factory):
    """Two accounts in two units and one too short. Each has a fault and a gap when held out."""
    folder = tmp_path_factory.mktemp("backtest")
    readings = daily("mill", ODD_NAME, days=400)
    readings.loc[readings.date == "2023-01-10", "consumption"] *= 10
    readings = readings[readings.date != "2023-01-20"]
    readings.loc[readings.account == "mill", "unit"] = "kWh"
    save(pd.concat([readings, daily("new", days=70)]), folder / "in/readings.csv")
    save(weather(), folder / "in/weather.csv")
    run_lake([folder / "in"], folder / "lake", run={"workers": 1})
    return folder, backtest(folder / "lake")


def test_it_lands_every_held_out_period_and_scores_the_valid_ones(tested):
    folder, result = tested
    assert result.exit_code == 0, result.output
    lake = folder / "lake"
    counts = "SELECT count(*), count(actual) FROM backtest_forecasts GROUP BY account, trained_on"
    assert rows(lake, counts) == [(HELD_OUT, HELD_OUT - 2)] * 4
    recomputed = """
        SELECT sqrt(avg((forecast - actual) ** 2)), 100 * avg(abs(forecast / actual - 1))
        FROM backtest_forecasts GROUP BY account, trained_on ORDER BY account, trained_on"""
    stored = "SELECT rmse, mape FROM backtests WHERE month IS NULL ORDER BY account, trained_on"
    np.testing.assert_allclose(rows(lake, stored), rows(lake, recomputed))
    assert one(lake, "SELECT sum(periods) FROM backtests WHERE month = '2023-01-01'") == 4 * 29


def test_it_marks_the_folds_the_days_after_a_fault_and_the_coldest(tested):
    lake = tested[0] / "lake"
    mill = "FROM backtest_forecasts WHERE account = 'mill' AND trained_on = 'cleaned'"
    span = "min(period_start)::TEXT, max(period_start)::TEXT"
    assert rows(lake, f"SELECT fold, {span} {mill} GROUP BY fold ORDER BY fold") == [
        (1, "2023-01-06", "2023-02-04"),
        (2, "2022-12-07", "2023-01-05"),
    ]
    assert rows(lake, f"SELECT {span} {mill} AND after_fault") == [("2023-01-11", "2023-02-04")]
    air = weather().set_index("date")["temperature_c"]
    coldest = rows(lake, f"SELECT period_start {mill} AND coldest AND fold = 1")
    assert {day for (day,) in coldest} == set(air[-30:].nsmallest(2).index.date)


def test_it_prints_the_counts_the_months_and_the_gain(tested):
    text = tested[1].stdout
    assert "2 tested, 1 too short, 0 failed" in text
    assert "116 scored, 4 left out" in text
    assert "Daily accounts (2), RMSE in therms" in text
    assert [line[:3] for line in text.splitlines() if line.count("%") == 3] == [
        "Jan",
        "Feb",
        "Dec",
        "All",
    ]
    assert "made 2 better and 0 worse" in text
    assert f"large accounts count most. {ODD_NAME} has 100% of the" in text
    parts = [line.split("  ")[0] for line in text.split("MAPE naive")[1].splitlines()[2:7]]
    assert parts == ["All", "30 days after a fault", "Coldest 5%", "Fold 1", "Fold 2"]


def test_the_run_and_the_backtest_record_each_accounts_model(tested):
    lake = tested[0] / "lake"
    assert rows(lake, "SELECT account, model FROM forecast_models ORDER BY ALL") == [
        (name, "degree_days") for name in (ODD_NAME, "mill", "new")
    ]
    assert one(lake, "SELECT DISTINCT model FROM backtest_forecasts") == "degree_days"


def test_its_tables_outlive_a_run(tested):
    folder, _ = tested
    run_lake([folder / "in"], folder / "lake", run={"workers": 1})
    assert one(folder / "lake", "SELECT count(*) FROM backtest_forecasts") == 4 * HELD_OUT


def test_a_holdout_that_leaves_no_history_is_refused_and_changes_nothing(tested):
    lake = tested[0] / "lake"
    result = backtest(lake, 390)
    assert isinstance(result.exception, GascleanError)
    assert "--holdout-days" in str(result.exception)
    assert one(lake, "SELECT count(*) FROM backtest_forecasts") == 4 * HELD_OUT


def test_failed_accounts_and_those_made_worse_are_named_as_plain_text(tested, monkeypatch):
    def each_account(*_):
        yield "mill", studies.Failure("no model")
        yield (
            ODD_NAME,
            {
                "account": np.array([ODD_NAME] * 2, object),
                "period_start": np.array(["2023-02-01"] * 2, "datetime64[D]"),
                "trained_on": np.array(["observed", "cleaned"], object),
                **dict.fromkeys(("forecast", "lower", "upper", "naive"), np.array([80.0, 900.0])),
                "fold": np.ones(2, int),
            },
        )

    monkeypatch.setattr(studies, "each_account", each_account)
    monkeypatch.setattr(studies, "store", lambda *_: None)
    result = backtest(tested[0] / "lake")
    assert result.exit_code == 1
    assert "mill failed: no model" in result.stderr
    assert ODD_NAME in result.stdout.split("Made worse")[1]
