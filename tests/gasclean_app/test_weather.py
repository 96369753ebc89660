import sys
from datetime import UTC, datetime

import pandas as pd
import pytest

from gasclean_app import cli
from tests.lakes import run_lake, save
from tests.weather_server import refusal, serving

ACCOUNTS = "account,latitude,longitude,station\nA,52.21,0.12,\nB,41.3,-72.9,\nC,,,\nD,10,10,own\n"


@pytest.fixture
def service():
    with serving(datetime.now(UTC).date()) as service:
        yield service


@pytest.fixture
def weather(service, tmp_path, monkeypatch, capsys):
    def call(*arguments):
        monkeypatch.setattr(sys, "argv", ["gasclean", "weather", *arguments, "--config", "s.toml"])
        with pytest.raises(SystemExit) as stop:
            cli.main()
        return stop.value.code, *capsys.readouterr()

    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("GASCLEAN_LAKE", raising=False)
    save(f'[weather]\nurl = "{service.url}"\nhistory_years = 1\n', tmp_path / "s.toml")
    return call


def inbox(folder, first):
    gas = pd.DataFrame({"account": "A", "date": pd.date_range(first, periods=3), "therms": 5})
    save(gas, folder / "gas.csv")
    save("station,date,temperature_c\nown,2020-01-01,3\n", folder / "own.csv")
    save(ACCOUNTS, folder / "accounts.csv")
    return folder


@pytest.mark.parametrize("in_lake", [False, True])
def test_accounts_are_found_in_the_folder_or_the_lake(weather, service, tmp_path, in_lake):
    year = service.today.year
    folder = inbox(tmp_path / "inbox", f"{year - 2}-12-31")
    if in_lake:
        run_lake([folder], tmp_path / "lake")
    status, out, err = weather("elsewhere" if in_lake else "inbox")
    assert (status, err) == (0, "No latitude and longitude for C.\n")
    assert "2 accounts at 2 locations" in out
    assert "Open-Meteo.com" in out
    assert {query["latitude"]: query["start_date"] for query in service.asked("archive")} == {
        "52.2": f"{year - 2}-09-22",
        "41.3": f"{year - 1}-01-01",
    }


def test_nothing_is_sent_without_a_location(weather, service):
    status, _, err = weather("empty")
    assert (status, service.requests) == (2, [])
    assert "`latitude` and `longitude`" in err


@pytest.mark.parametrize(("answered", "status"), [(0, 2), (1, 1)])
def test_the_status_tells_a_failure_from_a_partial_one(
    weather, service, tmp_path, answered, status
):
    save(ACCOUNTS, tmp_path / "sites.csv")
    service.fail_with(*[None] * answered, *[refusal(429, "Daily API request limit exceeded.")] * 2)
    code, _, err = weather("new", "--accounts", "sites.csv")
    assert code == status
    assert "Daily API request limit exceeded (HTTP 429)" in err
