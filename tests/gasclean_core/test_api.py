import pandas as pd
import pytest

from gasclean_core import Settings, clean
from tests import estates
from tests.lakes import QUICK, daily, rows, run_lake, save, weather


def test_many_accounts_get_what_a_run_gives_them(tmp_path):
    celsius = estates.air(420)
    therms = estates.use(celsius, accounts=9)
    therms[:7, estates.days_of("2021-07-20", 3)] = 0  # an outage, seen across the accounts
    therms[7:, 30] *= 1.5
    lone = estates.readings(estates.use(celsius, accounts=1), "nowhere")
    readings = pd.concat([estates.readings(therms), lone])
    air = pd.concat([estates.weather(celsius), estates.weather(celsius + 5, "south")])
    chosen = {"detectors": QUICK, "accounts": [{"match": "*-08", "strictness": 9}]}
    run_lake(
        [save(readings, tmp_path / "g.csv"), save(air, tmp_path / "w.csv")],
        tmp_path / "lake",
        **chosen,
    )

    result = clean(readings, air, Settings(**chosen))
    for frame, table, columns in [
        (result.series, "clean_series", ["account", "cleaned", "corrected", "status"]),
        (result.anomalies, "anomalies", ["account", "event_id", "cause", "explanation"]),
    ]:
        query = f"SELECT {', '.join(columns)} FROM {table} ORDER BY account, period_start"
        assert list(frame[columns].itertuples(False, None)) == rows(tmp_path / "lake", query)
    assert rows(tmp_path / "lake", "SELECT kind FROM incidents") == [("outage",)]
    assert list(result.anomalies.account[result.anomalies.period_start == "2021-01-31"]) == [
        "north-07"
    ]
    assert list(result.issues[["account", "issue"]].itertuples(False, None)) == [
        ("nowhere-00", "unknown_station")
    ]


def test_a_short_account_and_a_row_with_no_account_cost_only_themselves():
    readings = pd.concat([daily("A"), daily("B", days=3)], ignore_index=True)
    readings.loc[5, "account"] = None
    result = clean(readings, weather(), Settings(detectors=QUICK))
    assert result.accounts.set_index("account").status.to_dict() == {"A": "ok", "B": "too_short"}
    assert result.status == "too_short"
    [rejected] = result.issues[result.issues.issue == "rejected_row"].itertuples()
    assert (rejected.source_row, rejected.detail) == (6, "account is blank")
    assert result.intervals.empty


def test_one_account_must_name_its_station():
    air = pd.concat([weather(), weather(station="south")])
    with pytest.raises(ValueError, match="has the stations north, south"):
        clean(daily("A"), air)
