from datetime import date

import pandas as pd
import pytest

from tests.lakes import one, rows, run_lake, save, weather

BILLS = """account,start,end,consumption,unit
shop,2022-01-15,2022-02-14,3,Dth
shop,2022-02-14,2022-03-16,6,Dth
shop,2022-03-16,2022-04-15,4.5,Dth
mixed,2022-01-01,2022-02-01,31,
"""


@pytest.fixture(scope="module")
def lake(tmp_path_factory):
    folder = tmp_path_factory.mktemp("views")
    days = pd.DataFrame({"date": pd.date_range("2022-02-01", periods=3), "consumption": [5, 7, 6]})
    save(days.assign(account="home", unit="therms"), folder / "in/home.csv")
    save(days.assign(account="mixed"), folder / "in/mixed.csv")
    save(BILLS, folder / "in/bills.csv")
    save(weather(), folder / "in/weather.csv")
    run_lake([folder / "in"], folder / "lake")
    return folder / "lake"


def test_portfolio_totals_add_days_and_bills_in_therms_and_leave_out_unknown_units(lake):
    query = "SELECT total, forecast, lower, accounts FROM portfolio_totals WHERE day = '2022-02-02'"
    assert rows(lake, query) == [pytest.approx((7 + 30 / 30, 0, 8, 2))]
    assert one(lake, "SELECT sum(cleaned) FROM portfolio_totals") == pytest.approx(18 + 135)


def test_portfolio_totals_go_on_with_forecasts_where_readings_end(lake):
    query = "SELECT cleaned, accounts, accounts_forecast FROM portfolio_totals WHERE day = "
    assert rows(lake, query + "'2022-02-05'") == [pytest.approx((1, 2, 1))]
    each = "SELECT sum(forecast * if(unit = 'Dth', 10, 1)) FROM forecasts WHERE account <> 'mixed'"
    assert one(lake, "SELECT sum(forecast) FROM portfolio_totals") == pytest.approx(one(lake, each))


def test_training_data_is_regular_days_or_whole_months(lake):
    found = rows(lake, "SELECT unique_id, ds, round(y, 6), freq FROM training_data")
    days = [(date(2022, 2, day), y, "D") for day, y in ((1, 5), (2, 7), (3, 6))]
    assert found == [
        *(("home", *day) for day in days),
        *(("mixed", *day) for day in days),
        ("shop", date(2022, 2, 1), 4.3, "MS"),
        ("shop", date(2022, 3, 1), 5.4, "MS"),
    ]


def test_training_data_carries_the_weather(lake):
    query = "SELECT temperature_f FROM training_data WHERE unique_id = 'home' AND ds = '2022-02-01'"
    assert one(lake, query) == pytest.approx(weather().temperature_c[31] * 1.8 + 32)
