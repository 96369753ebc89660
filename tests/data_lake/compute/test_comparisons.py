"""Incidents in a lake: what is published, and what a night recomputes."""

import shutil
from datetime import date

import pandas as pd
import pytest

from data_lake.compute import comparisons
from data_lake.publish.refresh import refresh_accounts
from data_lake.store.lake import Lake
from gasclean_core.portfolio import comparison
from tests import estates
from tests.lakes import contents, one, rows, run_lake, save

DAYS = 120
OUTAGE, FROZEN, WRONG = (
    estates.days_of(first, days)
    for first, days in (("2021-04-26", 3), ("2021-03-01", 8), ("2021-02-08", 5))
)
INCIDENTS = "SELECT * EXCLUDE (first_seen_run) FROM incidents ORDER BY ALL"


@pytest.fixture(scope="module")
def gas():
    therms = estates.use(estates.air(DAYS), accounts=9)
    therms[:5, OUTAGE] = 0
    therms[4:, FROZEN] = therms[4:, FROZEN.start, None]
    return estates.readings(therms)


@pytest.fixture(scope="module")
def weather():
    celsius = estates.air(DAYS + 30)
    celsius[WRONG] += 16
    return estates.weather(celsius)


@pytest.fixture(scope="module")
def whole(gas, weather, tmp_path_factory):
    folder = tmp_path_factory.mktemp("estate")
    save(gas, folder / "in/gas.csv")
    save(weather, folder / "in/weather.csv")
    run_lake([folder / "in"], folder / "lake")
    return folder / "lake"


@pytest.fixture
def lake(whole, tmp_path):
    return shutil.copytree(whole, tmp_path / "lake")


def next_reading(gas, folder):
    return save(gas.tail(1).assign(date=pd.Timestamp("2021-05-01")), folder / "one.csv", day=2)


def test_each_trouble_is_one_incident_that_holds_its_events(whole):
    found = "SELECT station, kind, period_start, period_end, accounts, events FROM incidents"
    assert rows(whole, found) == [
        ("north", "bad_weather", date(2021, 2, 8), date(2021, 2, 13), 9, 0),
        ("north", "shared_fault", date(2021, 3, 2), date(2021, 3, 9), 5, 5),
        ("north", "outage", date(2021, 4, 26), date(2021, 4, 29), 5, 5),
    ]
    [(cause, own, total)] = rows(
        whole,
        """SELECT cause, sum(e.excess_therms), i.excess_therms
        FROM events e JOIN incidents i USING (incident_id) WHERE kind = 'outage' GROUP BY ALL""",
    )
    assert (cause, total) == ("dropout", pytest.approx(own)) and total < 0
    assert one(whole, "SELECT count(*) FROM data_issues WHERE issue = 'bad_weather'") == 9


def test_night_by_night_equals_one_run(gas, weather, whole, tmp_path):
    save(weather, tmp_path / "in/weather.csv")
    ids = []
    for night, last in enumerate(("2021-04-26", "2021-04-30"), 1):
        save(gas[gas.date <= last], tmp_path / "in/gas.csv", day=night)
        run_lake([tmp_path / "in"], tmp_path / "lake")
        outage = "SELECT incident_id, ongoing FROM incidents WHERE kind = 'outage'"
        ids += rows(tmp_path / "lake", outage)
    assert ids == [(ids[0][0], True), (ids[0][0], False)]
    assert rows(tmp_path / "lake", INCIDENTS) == rows(whole, INCIDENTS)
    for table in ("clean_series", "events"):
        assert contents(tmp_path / "lake")[table] == contents(whole)[table]


def test_an_ordinary_reading_recomputes_one_account(gas, lake, tmp_path):
    assert run_lake([next_reading(gas, tmp_path)], lake).tally.computed == 1


def test_an_account_recomputed_between_runs_keeps_its_marks(lake, whole, monkeypatch):
    refresh_accounts(Lake(lake), ["north-00"])
    assert contents(lake) == contents(whole)
    monkeypatch.setattr(comparisons, "read_chunk", None)  # a quiet night compares nothing
    assert run_lake([], lake).tally.computed == 0


def test_a_failed_comparison_keeps_the_last_marks_and_says_so(gas, lake, tmp_path, monkeypatch):
    monkeypatch.setattr(comparison, "compare", lambda _: 1 / 0)
    summary = run_lake([next_reading(gas, tmp_path)], lake)
    assert any("north could not be compared (ZeroDivision" in line for line in summary.totals)
    assert (summary.tally.computed, one(lake, "SELECT count(*) FROM incidents")) == (1, 3)


def test_another_station_learns_nothing_though_it_shares_the_weather_file(gas, lake, tmp_path):
    other = gas[gas.account == "north-00"].assign(account="south-00", station="south")
    summary = run_lake([save(other, tmp_path / "south.csv")], lake)
    assert summary.tally.computed == 1
    assert one(lake, "SELECT count(incident_id) FROM events WHERE account = 'south-00'") == 0
    assert any("1 of 10 accounts" in line and "too few" in line for line in summary.totals)


def test_a_sample_marks_the_days_of_all_accounts_unless_turned_off(tmp_path, monkeypatch):
    monkeypatch.setattr("gasclean_core.domain.marks.SAMPLE", 8)
    therms = estates.use(estates.air(60), accounts=10)
    therms[:, 45] = 0
    run_lake(
        [save(estates.readings(therms).drop(columns="station"), tmp_path / "a.csv")],
        tmp_path / "lake",
    )
    assert rows(tmp_path / "lake", "SELECT station, accounts FROM incidents") == [(None, 10)]
    run_lake([], tmp_path / "lake", portfolio={"compare": False})
    assert rows(tmp_path / "lake", "FROM incidents") == []


def test_a_part_load_on_one_day_is_one_incident_of_lows(tmp_path):
    air = estates.air(90)
    therms = estates.use(air, accounts=12)
    therms[:4, 50] *= 0.3
    files = {"gas": estates.readings(therms), "weather": estates.weather(air)}
    run_lake(
        [save(frame, tmp_path / f"{name}.csv") for name, frame in files.items()], tmp_path / "l"
    )
    found = (
        "SELECT kind, cause, count(*) FROM incidents JOIN events USING (incident_id) GROUP BY ALL"
    )
    assert rows(tmp_path / "l", found) == [("shared_fault", "low", 4)]
