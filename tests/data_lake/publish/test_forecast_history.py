"""`forecast_history` over several nights of one lake."""

from datetime import date

import pandas as pd
import pytest

from tests.lakes import daily, one, rows, run_lake, save, weather

DAYS = daily("home", days=124)
BILLS = pd.DataFrame(
    {
        "account": "shop",
        "start": ["2022-01-01", "2022-02-01", "2022-03-01", "2022-03-21"],
        "end": ["2022-02-01", "2022-03-01", "2022-03-21", "2022-04-20"],
        "consumption": [310, 280, 200, 330],
        "unit": "therms",
    }
)
AS_MADE = "SELECT * EXCLUDE (actual, sound) FROM forecast_history ORDER BY ALL"
FORECASTS = "SELECT period_start, forecast, lower, upper FROM {} AND account = 'home' ORDER BY ALL"


@pytest.fixture(scope="module")
def nights(tmp_path_factory):
    """The lake after three nights, and the first night's forecasts."""
    folder = tmp_path_factory.mktemp("history")
    inbox, lake = folder / "in", folder / "lake"
    save(weather(121), inbox / "weather.csv")
    save(DAYS[:120], inbox / "0.csv")
    save(BILLS[:2], inbox / "bills-0.csv")
    run_lake([inbox], lake)
    first = rows(lake, FORECASTS.format("forecasts WHERE true"))
    save(DAYS[120:121], inbox / "1.csv")
    run_lake([inbox], lake)
    save(DAYS[122:124].assign(consumption=[-5, DAYS.consumption[123]]), inbox / "2.csv")
    save(BILLS[2:], inbox / "bills-1.csv")
    run_lake([inbox], lake)
    return inbox, lake, first


def test_each_nights_forecast_is_kept_as_it_was_made(nights):
    _, lake, first = nights
    made = "SELECT made_on, count(*), max(days_ahead) FROM forecast_history WHERE account = 'home'"
    assert rows(lake, f"{made} GROUP BY ALL ORDER BY ALL") == [
        (date(2022, 5, day), 14, 14) for day in (1, 2, 5)
    ]
    assert rows(lake, FORECASTS.format("forecast_history WHERE made_on = '2022-05-01'")) == first


def test_actual_comes_with_the_reading_and_only_sound_ones_are_scored(nights):
    _, lake, first = nights
    found = "SELECT actual, sound FROM forecast_history WHERE made_on = '2022-05-01'"
    read, missing, negative, last, future = rows(lake, f"{found} ORDER BY period_start LIMIT 5")
    assert (read, last) == ((DAYS.consumption[120], True), (DAYS.consumption[123], True))
    assert missing == future == (None, None)
    assert negative[0] > 0 and negative[1] is False
    scores = "SELECT periods, bias_pct FROM forecast_accuracy WHERE account = 'home'"
    bias = 100 * (first[0][1] / DAYS.consumption[120] - 1)
    assert rows(lake, f"{scores} AND days_ahead = 1") == [(1, pytest.approx(bias))]


def test_a_months_actual_is_its_share_of_the_bills_that_cover_it(nights):
    found = "SELECT days_ahead, actual FROM forecast_history WHERE made_on = '2022-03-01'"
    assert rows(nights[1], f"{found} ORDER BY 1 LIMIT 2") == [(30, 200 + 11 * 11), (60, None)]


def test_the_temperatures_behind_past_and_future_are_published(nights):
    _, lake, _ = nights
    sources = "SELECT source, future, count(*) FROM temperatures GROUP BY ALL ORDER BY ALL"
    assert rows(lake, sources) == [
        ("given", False, 121),
        ("normal", False, 3),
        ("normal", True, 350),
    ]
    assert one(lake, "SELECT temperature_c FROM temperatures WHERE day = '2022-02-01'") == (
        pytest.approx(weather().temperature_c[31])
    )
    apart = """
        SELECT max(abs(f.temperature_f - t.temperature_f)), count(*)
        FROM forecasts f JOIN temperatures t ON day = period_start WHERE account = 'home'
    """
    assert rows(lake, apart) == [(0, 14)]


def test_a_backfill_changes_only_actual_and_old_forecasts_go_with_a_new_one(nights):
    inbox, lake, _ = nights
    before = rows(lake, AS_MADE)
    save(DAYS[100:122].assign(consumption=DAYS.consumption + 1), inbox / "3.csv", day=2)
    run_lake([inbox], lake, forecast={"days": 7})
    assert rows(lake, AS_MADE) == before
    actual = "SELECT DISTINCT actual FROM forecast_history WHERE period_end = '2022-05-03'"
    assert one(lake, actual) == DAYS.consumption[121] + 1

    save(daily("home", days=125)[124:], inbox / "4.csv")
    run_lake([inbox], lake, forecast={"history_days": 2})
    oldest = "SELECT account, min(period_start) FROM forecast_history GROUP BY ALL ORDER BY ALL"
    assert rows(lake, oldest) == [("home", date(2022, 5, 4)), ("shop", date(2022, 3, 1))]
