from datetime import UTC, datetime, timedelta

import pandas as pd
import pytest

from data_lake.ingest.intake import Intake
from data_lake.store.lake import Lake
from data_lake.store.runs import open_run
from data_lake.weather.fetch import fetch_weather
from data_lake.weather.nightly import fetch_and_load
from data_lake.weather.sites import Site
from gasclean_core.settings import Settings
from tests.lakes import InProcess, one, rows, run_lake, save
from tests.weather_server import celsius, refusal, serving

PLACES = {"A": (52.21, 0.12), "B": (41.3, -72.9)}
TODAY = datetime.now(UTC).date()


@pytest.fixture
def service():
    with serving(TODAY) as service:
        yield service


@pytest.fixture
def inbox(tmp_path):
    days = [TODAY - timedelta(back) for back in range(70, 10, -1)]
    gas = [
        (account, day, round(10 + 4 * max(25 - celsius(north, day), 0), 1))
        for account, (north, _) in PLACES.items()
        for day in days
    ]
    save(pd.DataFrame(gas, columns=["account", "date", "therms"]), tmp_path / "in/gas.csv")
    places = "".join(f"{name},{north},{east}\n" for name, (north, east) in PLACES.items())
    return save("account,latitude,longitude\n" + places, tmp_path / "in/accounts.csv").parent


def options(service):
    return {"url": service.url, "history_years": 1, "wait_minutes": 0, "api_key": "s3cret"}


def fetch_step(service, lake, folder):
    with open_run(lake, "run", Settings(weather=options(service)), print) as run:
        return " ".join(fetch_and_load(run, folder, Intake(), InProcess(1, run.tmp), print))


def test_a_run_matches_fetched_weather_and_observations_replace_forecasts(service, inbox, tmp_path):
    lake, sites = Lake(tmp_path / "lake"), [Site(place, None) for place in PLACES.values()]
    day = TODAY - timedelta(15)
    temperature = "SELECT temperature_f FROM clean_series WHERE account = 'A'"
    temperature += f" AND period_start = '{day}'"
    for service.null_days, error in ((20, 2), (3, 0)):
        fetch_weather(inbox, sites, Settings(weather=options(service)).weather, print)
        assert run_lake([inbox], lake).status == 0
        assert one(lake, temperature) == pytest.approx((celsius(52.2, day) + error) * 1.8 + 32)
    assert rows(lake, "SELECT station, temperature_sensitive FROM accounts ORDER BY account") == [
        ("Open-Meteo 52.2N 0.1E", True),
        ("Open-Meteo 41.3N 72.9W", True),
    ]
    assert rows(lake, "FROM data_issues") == []


def test_a_run_fetches_for_the_lakes_accounts_and_goes_on_after_a_failure(service, inbox, tmp_path):
    lake, folder = Lake(tmp_path / "lake"), tmp_path / "weather"
    run_lake([inbox], lake)
    assert "2 accounts at 2 locations" in fetch_step(service, lake, folder)
    service.trouble = lambda *_: refusal(503, "Down")
    assert "Down (HTTP 503). The run uses the weather" in fetch_step(service, lake, folder)
    assert "No weather was fetched" in fetch_step(service, lake, inbox / "gas.csv")
    run_lake([], lake, weather=options(service))
    assert one(lake, "SELECT count(*) FROM accounts WHERE station LIKE 'Open-Meteo%'") == 2
    assert not any(b"s3cret" in p.read_bytes() for p in tmp_path.rglob("*") if p.is_file())
    assert "s3cret" not in one(lake, "SELECT string_agg(settings::VARCHAR) FROM runs")
