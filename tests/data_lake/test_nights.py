"""What an operator sees as one night follows another."""

from datetime import date

import pandas as pd
import pytest

from gasclean_app.review import by_date
from tests.lakes import daily, one, rows, run_lake, save, weather

DIES = 400  # 2023-02-05


@pytest.fixture
def night(tmp_path, lake):
    """Runs a meter that reads 0 from day `DIES`, with so many days of readings."""

    def run(days):
        gas = daily("A", days=days)
        gas.loc[DIES:, "consumption"] = 0
        save(weather(days), tmp_path / "in" / "weather.csv")
        save(gas, tmp_path / "in" / "gas.csv")
        return run_lake([tmp_path / "in"], lake)

    return run


def test_a_meter_dead_for_months_stays_one_dropout_and_no_repair_goes_untold(night, lake):
    seen, repaired = set(), 0
    for days in (DIES + 20, DIES + 170, DIES + 200, DIES + 330):
        summary = night(days)
        seen |= set(
            rows(lake, "SELECT event_id, cause FROM events WHERE period_start >= '2023-02-01'")
        )
        was = repaired
        repaired = one(lake, "SELECT sum(cleaned) FROM clean_series WHERE observed = 0")
        told = "Repairs that have changed" in [listing.title for listing in summary.listings]
        assert told == (repaired < was / 2)
    assert [cause for _, cause in seen] == ["dropout"]
    assert summary.lines[0].endswith("0 new events, 1 still going on, 0 withdrawn.")
    assert one(lake, "SELECT max(forecast) FROM forecasts") == 0  # it may have closed
    by_date.judge(lake, "A", by_date.parse_day("2023-02-06"), "confirmed", note="Dead meter")
    assert one(lake, "SELECT min(forecast) FROM forecasts") > 20


def test_a_dismissed_dropout_stays_dismissed_while_it_goes_on(night, lake):
    night(DIES + 5)
    by_date.judge(lake, "A", by_date.parse_day("2023-02-06"), "dismissed", note="Building closed")
    for days in (DIES + 6, DIES + 40):
        summary = night(days)
        assert summary.lines[0].endswith("0 new events, 0 still going on, 0 withdrawn.")
        assert one(lake, "SELECT sum(cleaned) FROM clean_series WHERE observed = 0") == 0


def test_a_row_dated_months_ahead_leaves_its_account_in_the_totals(inbox, lake):
    run_lake([inbox], lake)
    # DuckDB adds the accounts in no fixed order, which moves a sum's last bits.
    totals = "SELECT day, round(total, 6), accounts FROM portfolio_totals ORDER BY day"
    before = rows(lake, totals)
    typo = {"account": "A", "date": [date(2023, 3, 30)], "consumption": 50, "unit": "therms"}
    run_lake([save(pd.DataFrame(typo), inbox / "tonight.csv", day=2)], lake)
    assert rows(lake, "SELECT account, issue FROM data_issues") == [("A", "rejected_row")]
    assert rows(lake, totals) == before
