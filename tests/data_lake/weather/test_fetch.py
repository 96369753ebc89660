import logging
from datetime import date, timedelta
from types import SimpleNamespace

import pytest

from data_lake.readers import read_file
from data_lake.weather import open_meteo
from data_lake.weather.fetch import fetch_weather, group_sites
from data_lake.weather.open_meteo import address
from data_lake.weather.sites import Site
from data_lake.weather.weather_files import WeatherFiles, own_files
from gasclean_core.domain.errors import GascleanError
from gasclean_core.settings import Settings, parse_settings
from tests.weather_server import DRIP, DROP, FORECAST_ERROR, HANG, celsius, refusal, serving

TODAY = date(2024, 3, 20)
TOWN, SUBURB, SOUTH = (Site(at, None) for at in [(52.204, 0.119), (52.26, 0.16), (-33.87, -70.6)])
TOWN_STATION = "Open-Meteo 52.2N 0.1E"
KEY = "s3cret key/1"


@pytest.fixture
def service(monkeypatch):
    with serving(TODAY) as service:
        service.waits, service.said = [], []
        monkeypatch.setattr(open_meteo, "time", SimpleNamespace(sleep=service.waits.append))
        yield service


@pytest.fixture
def fetch(service, tmp_path):
    def fetch(*sites, **chosen):
        settings = Settings(weather={"url": service.url, "history_years": 1} | chosen).weather
        return fetch_weather(
            tmp_path, sites or [TOWN], settings, service.said.append, service.today
        )

    return fetch


def spans(service):
    return [(query["start_date"], query["end_date"]) for query in service.asked("archive")]


def test_history_and_forecast_become_plain_weather_files(fetch, service, tmp_path):
    fetched = fetch(TOWN, SUBURB, SOUTH)
    assert (fetched.stations, fetched.failures) == (2, {})
    places = {(query["latitude"], query["longitude"]) for _, query in service.requests}
    assert places == {("52.2", "0.1"), ("-33.9", "-70.6")}
    parts = [part for path in own_files(tmp_path) for part in read_file(path, Settings())]
    assert {part.kind for part in parts} == {"weather"}
    rows = [row for part in parts for row in part.rows.to_pylist()]
    town = {row["day"]: row for row in rows if row["station"] == TOWN_STATION}
    assert 2 * len(town) == len(rows) == fetched.observed_days + fetched.forecast_days
    assert sorted(town) == [date(2023, 1, 1) + timedelta(n) for n in range(365 + 80 + 14)]
    for day, row in town.items():
        error = FORECAST_ERROR * (day >= TODAY - timedelta(5))
        assert row["temperature_c"] == pytest.approx(celsius(52.2, day) + error)
        assert row["wind_mph"] == 10
    assert sorted(tmp_path.iterdir()) == own_files(tmp_path)


def test_only_missing_days_are_fetched_and_they_replace_forecasts(fetch, service, tmp_path):
    fetch()
    last_year = (tmp_path / "open-meteo-observed-2023.csv").stat()
    service.today += timedelta(10)
    assert fetch().observed_days == 10
    assert spans(service) == [("2023-01-01", "2024-03-18"), ("2024-03-15", "2024-03-28")]
    files = WeatherFiles.read(tmp_path)
    assert files.observed[TOWN_STATION][TODAY].temperature_c == celsius(52.2, TODAY)
    assert min(files.forecast[TOWN_STATION]) == date(2024, 3, 25)
    assert (tmp_path / "open-meteo-observed-2023.csv").stat().st_ino == last_year.st_ino


def test_history_reaches_back_to_the_oldest_reading(fetch, service):
    service.null_days = 0
    fetch()
    fetch(TOWN, Site(SUBURB.location, date(2022, 6, 1)))
    assert spans(service)[1:] == [("2022-02-21", "2022-12-31")]


def test_a_new_account_uses_a_station_nearby_and_moves_none():
    first = date(2020, 1, 1)
    assert list(group_sites([SUBURB], [], first)) == ["Open-Meteo 52.3N 0.2E"]
    assert list(group_sites([TOWN, SUBURB], ["Open-Meteo 52.3N 0.2E"], first)) == [
        "Open-Meteo 52.3N 0.2E"
    ]
    across_the_date_line = [Site((-16.8, 179.97), None), Site((-16.8, -179.97), None)]
    assert len(group_sites(across_the_date_line, [], first)) == 1
    assert len(group_sites([TOWN, Site((52.4, 0.1), None)], [], first)) == 2


def test_an_archive_that_is_behind_gives_what_it_has(fetch, service, tmp_path):
    service.refused_days = 8
    assert not fetch().failures
    assert not fetch().failures
    files = WeatherFiles.read(tmp_path)
    assert max(files.observed[TOWN_STATION]) == date(2024, 3, 12)
    assert min(files.forecast[TOWN_STATION]) == date(2024, 3, 13)


MINUTELY = refusal(429, "Minutely API request limit exceeded. Please try again in one minute.")
DAILY = refusal(429, "Daily API request limit exceeded. Please try again tomorrow.")


@pytest.mark.parametrize(
    ("replies", "waits"),
    [
        ([MINUTELY, MINUTELY], [60, 60]),
        ([refusal(429, "Too many concurrent requests", Retry_After=3)], [3]),
        ([(200, '{"hourly": {"time": ["2024-', {})], [1]),
        ([(502, "<html>Bad gateway</html>", {}), DROP], [1, 5]),
    ],
)
def test_passing_trouble_is_waited_out(fetch, service, replies, waits):
    service.fail_with(*replies)
    fetched = fetch()
    assert (fetched.failures, fetched.observed_days, service.waits) == ({}, 439, waits)
    assert len(service.said) == len(waits)


@pytest.mark.parametrize(
    ("reply", "requests", "words"),
    [
        (DAILY, 1, "Daily API request limit exceeded"),
        (MINUTELY, 3, "HTTP 429"),
        (refusal(500, "Oops"), 3, "Oops (HTTP 500)"),
        (refusal(403, "No"), 1, "HTTP 403"),
        (refusal(400, "The supplied API key is invalid."), 3, "API key is invalid"),
        ((302, "", {"Location": "/elsewhere"}), 1, "HTTP 302"),
        ((200, "<html>Sign in</html>", {}), 9, "not a JSON object"),
        ((200, {"daily": {"time": ["2024-01-01"], "temperature_2m_mean": []}}, {}), 3, "not hold"),
        ((200, {}, {}), 3, "does not hold"),
        (DROP, 3, "cannot reach"),
    ],
)
def test_lasting_trouble_ends_the_fetch_with_a_reason(
    fetch, service, tmp_path, reply, requests, words
):
    service.trouble = lambda path, _: path == "/v1/archive" and reply
    [problem] = fetch(*(Site((north, 0), None) for north in range(5)), wait_minutes=2).problems()
    assert words in problem
    assert "for 5 locations" in problem
    assert len(spans(service)) == requests
    assert len(WeatherFiles.read(tmp_path).forecast) == 5


@pytest.mark.parametrize("reply", [HANG, DRIP])
def test_a_server_that_never_finishes_its_answer_is_given_up_on(fetch, service, reply):
    service.trouble = lambda *_: reply
    problems = fetch(timeout_seconds=0.1).problems()
    assert ["no answer from" in problem for problem in problems] == [True, True]


def test_every_station_has_a_forecast_though_history_uses_up_the_hour(fetch, service, tmp_path):
    hourly = refusal(429, "Hourly API request limit exceeded. Please try again in the next hour.")
    service.trouble = lambda *_: len(spans(service)) > 1 and hourly
    [problem] = fetch(*(Site((north, 0), None) for north in range(3))).problems()
    assert "history was not fetched for 2 locations" in problem
    forecasts = WeatherFiles.read(tmp_path).forecast.values()
    assert [max(days) for days in forecasts] == [TODAY + timedelta(14)] * 3


def test_a_key_without_the_archive_gets_recent_weather_and_the_plans_name(fetch, service):
    plan = refusal(403, "This API endpoint requires the API Professional or Enterprise plan")
    service.trouble = lambda path, _: path == "/v1/archive" and plan
    fetched = fetch(api_key=KEY)
    assert "Standard plan has forecasts but no history" in fetched.problems()[0]
    assert fetched.forecast_days == 92 + 15


def test_history_comes_from_one_source(fetch, service):
    fetch()
    assert [query["models"] for query in service.asked("archive")] == ["era5"]


def test_what_arrived_before_a_failure_is_kept_and_the_rest_follows(fetch, service):
    service.fail_with(None, None, None, DAILY)
    assert fetch(TOWN, SOUTH).observed_days == 439
    again = fetch(TOWN, SOUTH)
    assert (again.observed_days, again.failures) == (439, {})


def test_a_failed_forecast_leaves_the_last_one(fetch, service, tmp_path):
    fetch()
    service.today += timedelta(1)
    service.trouble = lambda path, _: path == "/v1/forecast" and refusal(503, "Down")
    assert fetch().observed_days == 1
    assert len(WeatherFiles.read(tmp_path).forecast[TOWN_STATION]) == 19


@pytest.mark.parametrize("in_environment", [False, True])
def test_the_key_is_sent_and_never_shown(fetch, service, caplog, monkeypatch, in_environment):
    caplog.set_level(logging.DEBUG)
    service.fail_with(refusal(500, f"Bad {KEY}"), refusal(400, f"Bad {KEY}"))
    monkeypatch.setenv("GASCLEAN_WEATHER_API_KEY", KEY if in_environment else "another")
    fetched = fetch(api_key=None if in_environment else KEY)
    assert {query["apikey"] for _, query in service.requests} == {KEY}
    assert "Bad ***" in fetched.problems()[0]
    assert "s3cret" not in f"{caplog.text}{service.said}{fetched.problems()}"


def test_the_addresses_are_those_of_the_openapi_files():
    assert address("archive", None, False) == "https://archive-api.open-meteo.com/v1/archive"
    assert address("forecast", None, True) == "https://customer-api.open-meteo.com/v1/forecast"


@pytest.mark.parametrize("url", ["host", "file:///tmp", "http://me:pw@host", "http://h/?apikey=1"])
def test_an_address_that_is_not_plain_is_refused(url):
    with pytest.raises(GascleanError, match=r"weather\.url"):
        parse_settings({"weather": {"url": url}}, "settings")


def test_an_edited_file_is_named_and_not_overwritten(fetch, tmp_path):
    path = tmp_path / "open-meteo-observed-2023.csv"
    path.write_text(text := f"station,date,temperature_c,wind_mph\n{TOWN_STATION},1/2/2023,3,\n")
    with pytest.raises(GascleanError, match=r"2023\.csv line 2"):
        fetch()
    assert path.read_text() == text
