"""A lake of format 1 must open in every later release.

`format_1_lake` is the least that a backup holds, made from made-up readings. Never write it
again: if this fails, the code must learn to read it.
"""

import shutil
from datetime import date
from pathlib import Path

import pytest

from data_lake.store.published import last_settings
from tests.lakes import one, rows, run_lake, save


def test_a_lake_of_format_1_keeps_its_readings_history_and_verdicts(lake, tmp_path):
    shutil.copytree(Path(__file__).with_name("format_1_lake"), lake.path)
    assert set(last_settings(lake).detectors.use) == {"rules", "regression"}
    run_lake([], lake)
    assert rows(lake, "SELECT account, name, station, unit, periods FROM accounts") == [
        ("007", "Town hall", "north", "therms", 90)
    ]
    assert one(lake, "SELECT sum(consumption) FROM readings") == pytest.approx(10849.2)
    assert rows(lake, "SELECT issue, source_row FROM data_issues") == [("rejected_row", 32)]
    assert one(lake, "SELECT count(*) FROM files WHERE status = 'loaded'") == 4
    assert rows(lake, "SELECT run_id FROM runs ORDER BY 1") == [(1,), (2,), (3,)]
    assert rows(lake, "SELECT undone, outdated, note FROM verdicts ORDER BY given_at") == [
        (True, False, None),
        (False, False, "Read again on site"),
    ]
    judged = """
        SELECT period_start, event_id, first_seen_run, cleaned
        FROM anomalies JOIN clean_series USING (account, period_start) WHERE verdict = 'confirmed'
    """
    assert rows(lake, judged) == [(date(2022, 3, 2), "de45a28082d45036", 1, 123)]
    for later in ("account_years", "forecast_models", "freshness"):
        assert one(lake, f"SELECT count(*) FROM {later}"), later

    # The next export takes the unit that was given with the first.
    export = save("account,date,consumption\n007,2022-04-01,80\n", tmp_path / "inbox" / "gas.csv")
    run_lake([export], lake)
    assert rows(lake, "SELECT unit, periods FROM accounts") == [("therms", 91)]
