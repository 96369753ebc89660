from datetime import date

import duckdb
import numpy as np
import pandas as pd
import pytest

from data_lake import schema
from data_lake.publish import database, freshness
from data_lake.publish.changed_settings import settings_warning
from data_lake.publish.today import read_today
from data_lake.store.query import connect
from gasclean_core.output import steps
from gasclean_core.settings import Settings
from tests.lakes import QUICK, contents, daily, one, rows, run_lake, save, weather


def listed(summary):
    return {listing.title: listing.rows for listing in summary.listings}


def with_negatives(gas, **days):
    for account, places in days.items():
        at = gas.index[gas.account == account][places]
        gas.loc[at, "consumption"] = -5.0 - at
    return gas


def test_the_summary_leads_with_what_changed_and_an_old_fault_is_not_news(inbox, lake):
    save(with_negatives(daily("A", "B", "C"), A=[119], C=[20]), inbox / "readings.csv")
    save(daily("D", days=110), inbox / "stopped.csv")
    first = listed(run_lake([inbox], lake))
    assert [row[1:3] for row in first["New"]] == [("A", "2022-04-30")]
    assert "Largest earlier events" in first

    tonight = with_negatives(daily("A", "B", "C", days=121), A=[119, 120], B=[120])
    save(tonight, inbox / "readings.csv", day=2)
    summary = run_lake([inbox], lake, forecast={"days": 3})
    assert summary.lines[0] == (
        "Today, with readings to 2022-05-01: 1 new event, 1 still going on, 1 withdrawn."
    )
    found = listed(summary)
    assert [(title, [row[1] for row in rows]) for title, rows in list(found.items())[:3]] == [
        ("New", ["B"]),
        ("Still going on", ["A"]),
        ("Withdrawn", ["C"]),
    ]
    assert list(found.values())[3:] == [
        [("D", "2022-04-20", "11", "0")],
        [("forecast.days", str(Settings().forecast.days), "3")],
    ]

    again = run_lake([inbox], lake, forecast={"days": 3})
    assert (list(listed(again)), again.news) == (["Still going on", "Late accounts"], False)
    assert "No new file has arrived." in again.lines
    with connect(lake) as db:
        assert [item.account for item in read_today(db).new] == ["B"]


def test_a_forgotten_config_is_named_before_anything_is_recomputed(inbox, lake):
    run_lake([inbox], lake, analysis={"country": "GB"})
    same = Settings(detectors=QUICK, analysis={"country": "GB"}, run={"workers": 3})
    assert settings_warning(lake, same, from_file=True) is None
    warning = settings_warning(lake, Settings(detectors=QUICK), from_file=False)
    assert 'analysis.country was "GB", is unset' in warning
    assert str(lake.path / "gasclean.toml") in warning


def test_an_account_that_fails_keeps_its_last_good_results_marked_stale(inbox, lake, monkeypatch):
    run_lake([inbox], lake)
    before, wrangle = contents(lake), steps.wrangle_account

    def failing(records, profile, settings):
        return 1 / 0 if profile.account in "BD" else wrangle(records, profile, settings)

    save(daily("B", "D", days=121), inbox / "more.csv", day=2)
    with monkeypatch.context() as patch:
        patch.setattr(steps, "wrangle_account", failing)
        run_lake([inbox], lake)
        lake.database.unlink()
        summary = run_lake([inbox], lake)
    cause = "ZeroDivisionError: division by zero"
    assert listed(summary)["Failed accounts, to be tried again next run"] == [
        ("B", "stale, up to 2022-04-30", cause),
        ("D", "none", cause),
    ]
    assert summary.status == 1
    assert contents(lake) | {"accounts": []} == before | {"accounts": []}
    assert one(lake, "SELECT count(*) FROM event_changes WHERE run_id > 1") == 0
    assert run_lake([inbox], lake).tally.computed == 2
    assert rows(lake, "SELECT DISTINCT stale, status FROM accounts") == [(False, "ok")]


@pytest.mark.parametrize(
    "mistyped",
    [
        "account,date,consumption\nnew,2032-05-01,400\n",
        "account,date,consumption\nnew,2022-07-01,400\nnew,2022-07-02,410\n",
        "account,start,end,consumption\nnew,2022-02-01,2022-02-28,90\n"
        "new,2022-03-01,2022-03-31,80\nnew,2022-04-01,2023-04-30,70\n",
    ],
    ids=["year", "month", "end of a bill"],
)
def test_one_mistyped_date_does_not_move_the_portfolios_today(inbox, lake, mistyped):
    run_lake([inbox], lake)
    tonight = daily("A", "B", "C", days=121)
    tonight.loc[120, "consumption"] *= 368
    save(tonight, inbox / "readings.csv", day=2)
    save(mistyped, inbox / "new.csv", day=2)
    summary = run_lake([inbox], lake)
    assert summary.lines[0].startswith("Today, with readings to 2022-05-01: 1 new event")
    assert summary.news
    found = listed(summary)
    assert [row[0] for row in found["Dated far ahead of the other accounts: check the year"]] == [
        "new"
    ]
    assert rows(lake, "FROM stopped_accounts") == rows(lake, "FROM freshness WHERE late") == []


def test_the_one_account_that_goes_on_reporting_sets_the_day(inbox, lake):
    save(daily("A", days=200), inbox / "more.csv", day=2)
    run_lake([inbox], lake)
    assert one(lake, "FROM portfolio_date") == date(2022, 7, 19)


def test_a_row_set_aside_for_its_date_is_in_that_nights_summary_only(inbox, lake):
    run_lake([inbox], lake)
    file = save("account,date,consumption\nA,2032-05-01,400\n", inbox / "night.csv", day=2)
    title = "Rows of the new files that were not used"
    [(account, *place, reason)] = listed(run_lake([inbox], lake))[title]
    assert (account, place, "2032-05-01" in reason) == ("A", [str(file), "2"], True)
    quiet = run_lake([inbox], lake)
    assert title not in listed(quiet)
    first_run = one(lake, "SELECT started::DATE FROM runs WHERE run_id = 1")
    assert f"No run since that of {first_run} has brought a newer reading." in quiet.lines


def test_a_rise_that_has_become_a_level_shift_is_still_going_on(tmp_path, lake):
    gas, day = daily("leak", "saving", days=700), np.tile(np.arange(700), 2)
    gas.loc[day >= 520, "consumption"] *= np.where(gas.account == "leak", 1.6, 0.6)[day >= 520]
    files = [save(gas, tmp_path / "gas.csv"), save(weather(700), tmp_path / "weather.csv")]
    run_lake(files, lake)
    shifts = "SELECT account, still_holds FROM events WHERE cause = 'level_shift' ORDER BY account"
    assert rows(lake, shifts) == [("leak", True), ("saving", True)]
    going_on = listed(run_lake(files, lake))["Still going on"]
    assert [(row[1], row[3]) for row in going_on] == [("leak", "level_shift")]


@pytest.fixture
def db():
    with duckdb.connect() as connection:
        database.create_tables(connection)
        connection.execute("INSERT INTO runs (run_id, started) VALUES (1, '2030-01-01')")
        yield connection


def test_late_is_judged_by_each_feeds_own_rhythm(db, tmp_path):
    """All stop on day 28: a nightly meter, one sent every other day, and weather five days old."""
    start, first_late = pd.Timestamp("2024-01-01"), {}
    for night in [*range(20, 29), 30, 31, 35, 36, 37]:
        even = 2 * (min(night, 28) // 2)
        last = {"alive": night, "nightly": min(night, 28), "alternate": even}
        db.execute("DELETE FROM accounts; DROP TABLE IF EXISTS waits")
        db.execute("DROP TABLE IF EXISTS earlier_waits")
        for name, day in last.items():
            db.execute(
                "INSERT INTO accounts (account, grain, last_day) VALUES (?, 'day', ?)",
                [name, start + pd.Timedelta(days=day)],
            )
        db.execute("""
            DELETE FROM readings;
            UPDATE accounts SET first_day = '2024-01-01';
            INSERT INTO readings (account, period_start, period_end)
            SELECT account, last_day - n::INT, last_day - n::INT + 1 FROM accounts, range(20) t(n)
        """)
        day = start + pd.Timedelta(days=min(night, 28) - 5)
        pd.DataFrame({"station": [""], "day": day, "temperature_c": 1.0}).to_parquet(tmp_path / "w")
        freshness.fill(db, [tmp_path / "w"], tmp_path, tmp_path)
        for name, usual in db.sql("SELECT name, usual_days FROM freshness WHERE late").fetchall():
            if night > 23:
                first_late.setdefault(name, (night, usual))
    assert first_late == {"nightly": (31, 0), "": (31, 5), "alternate": (35, 1)}


def test_an_incident_is_one_line_whether_or_not_it_has_events(db):
    db.execute("""
        INSERT INTO accounts (account, last_day) VALUES ('A', '2024-03-01'), ('B', '2024-03-01');
        INSERT INTO readings (account) VALUES ('A'), ('B');
        INSERT INTO events (event_id, account, period_start, period_end, ongoing, rank, incident_id)
        VALUES ('a', 'A', '2024-02-27', '2024-03-02', true, 1, 'outage'),
            ('b', 'B', '2024-03-01', '2024-03-02', true, 2, 'outage');
        INSERT INTO event_changes (run_id, event_id, change, made_by) VALUES (2, 'b', 'new', 'run');
        INSERT INTO incidents (incident_id, period_end, ongoing, first_seen_run)
        VALUES ('outage', '2024-03-02', true, 1), ('weather', '2024-02-25', false, 2),
            ('old', '2020-01-01', false, 1)
    """)
    today = read_today(db, 2)
    lists = today.new, today.going_on, today.found_late
    assert [[item.incident_id for item in items] for items in lists] == [
        ["weather"],
        ["outage"],
        [],
    ]


def test_a_repair_that_is_dropped_is_told_before_any_change_that_moves_no_gas(db):
    db.execute("""
        INSERT INTO event_changes (run_id, made_by, event_id, change, excess_before, excess_after,
            repaired_before, repaired_after)
        VALUES (2, 'run', 'dropped as it grew', 'extended', -600, -700, 600, 0),
            (2, 'run', 'grown', 'extended', -10, -30, 10, 30),
            (2, 'run', 'begun', 'ended', 50, 50, 0, 50),
            (2, 'run', 'never repaired', 'revised', 900, 100, 0, 0),
            (2, 'run', 'large shift', 'withdrawn', 9000, NULL, 0, 0),
            (2, 'run', 'small repair', 'withdrawn', 5, NULL, 5, 0)
    """)
    today = read_today(db, 2)
    assert [item.event_id for item in today.rewritten] == ["dropped as it grew", "begun"]
    assert [item.event_id for item in today.withdrawn] == ["small repair", "large shift"]


def test_a_database_of_release_1_shows_todays_tables(inbox, lake):
    run_lake([inbox], lake)
    with duckdb.connect(lake.database) as db:
        for name in ("event_changes", "freshness", "incidents"):
            db.execute(f"DROP TABLE {name}")
        db.execute("ALTER TABLE events DROP ongoing; ALTER TABLE events DROP incident_id")
    with connect(lake) as db:
        for table in (*schema.TABLES, *schema.VIEWS):
            assert db.sql(f"FROM {table.name}").columns == [column.name for column in table.columns]
        assert read_today(db).new == []
    spike = "SELECT period_start, ongoing FROM events WHERE account = 'A' ORDER BY rank LIMIT 1"
    assert rows(lake, spike) == [(date(2022, 3, 2), None)]
