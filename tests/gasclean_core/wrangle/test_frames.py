from dataclasses import asdict

import numpy as np
import pandas as pd
import pytest

from data_lake.readers import read_file
from data_lake.readers.records import to_columns
from gasclean_core.domain.errors import GascleanError
from gasclean_core.domain.records import Profile
from gasclean_core.settings import Settings
from gasclean_core.wrangle import wrangle_account
from gasclean_core.wrangle.frames import weather_from_frame
from tests.frames import records_from_frame
from tests.gasclean_core.wrangle.rows import days, observed, starts, wrangle

DATES = ["2024-01-13", "2024-01-14", "2024-01-15"]
AUTUMN = pd.date_range("2024-10-26", periods=73, freq="h", tz="Europe/Paris")
FORMS = {
    "days": {"date": DATES, "consumption": [1.5, -2, 3], "unit": ["ccf", None, "Mcf"]},
    "hours": {"timestamp": [time.isoformat() for time in AUTUMN], "consumption": range(73)},
    "register": {"date": DATES, "reading": [9990, 9996, 3], "multiplier": 10},
    "bills": {
        "start": ["2024-01-05", "2024-02-04", "2024-02-04"],
        "end": ["2024-02-03", "2024-03-05", "2024-03-05"],
        "consumption": [90, 80, 70],
        "cost": [100, 91.5, 80],
        "estimated": ["N", "Y", "N"],
    },
    "bills as people write them": {
        "start": ["5 Jan 2024", "4 Feb 2024", "6 Mar 2024"],
        "end": ["03/02/2024", "05/03/2024", "15/04/2024"],
        "consumption": ["1,200", "980 therms", "(7)"],
        "cost": ["$10", "1,091.50", "tbc"],
        "estimated": ["Actual", "Estimated read", "not estimated"],
    },
    "decimal commas and serial dates": {"date": [45304, 45305], "consumption": ["1.200", "7,5"]},
    "twelve-hour clocks": {
        "timestamp": ["1/13/24 11:00 PM", "1/14/24 12:00 AM", "1/14/24 1:00 AM"],
        "consumption": ["1", "n/a", "3 MJ"],
    },
}


def from_frame(frame, **input_settings):
    settings = Settings(input=input_settings)
    account, records, _ = records_from_frame(frame, settings)
    return wrangle_account(records, Profile(account), settings)


@pytest.mark.parametrize("form", FORMS)
def test_a_frame_gives_what_its_file_gives(form, tmp_path):
    frame = pd.DataFrame({"account": "a", **FORMS[form]})
    frame.to_csv(tmp_path / "gas.csv", index=False)
    (parsed,) = read_file(tmp_path / "gas.csv", Settings())
    from_file = wrangle(days([0] * len(frame)) | to_columns(parsed.rows))
    lines = {"source_file": None, "source_row": None}
    np.testing.assert_equal(
        asdict(from_frame(frame).series) | lines, asdict(from_file.series) | lines
    )


def test_cells_as_people_write_them():
    frame = pd.DataFrame(FORMS["bills as people write them"])
    _, records, issues = records_from_frame(frame, Settings())
    assert (records.value.tolist(), issues) == ([1200, 980, -7], [])
    assert records.estimated.tolist() == [False, True, False]
    np.testing.assert_equal(records.cost, [10, 1091.5, np.nan])


def test_the_unit_setting_may_be_a_multiple():
    series = from_frame(pd.DataFrame({"date": DATES, "consumption": 2}), unit="TJ").series
    assert (series.unit, series.observed.tolist()) == ("GJ", [2000] * 3)


@pytest.mark.parametrize(
    "dates",
    [
        pd.to_datetime(DATES),
        pd.to_datetime(DATES).date,
        pd.to_datetime(DATES).tz_localize("Asia/Tokyo"),
        pd.PeriodIndex(DATES, freq="D"),
        ["13/01/2024", "14/01/2024", "15/01/2024"],
        ["1/13/24", "1/14/24", "1/15/24"],
        [20240113, 20240114, 20240115],
    ],
)
def test_dates_of_any_type(dates):
    assert starts(from_frame(pd.DataFrame({"Date": dates, "Consumption": [1, 2, 3]}))) == DATES


def test_dates_may_be_the_index():
    assert observed(from_frame(pd.DataFrame({"consumption": 1}, index=AUTUMN))) == [24, 25, 24]


def test_an_open_date_order_needs_the_setting():
    frame = pd.DataFrame({"date": ["01/02/2024"], "consumption": [1]})
    assert starts(from_frame(frame, day_first=True)) == ["2024-02-01"]
    with pytest.raises(GascleanError, match="day or the month"):
        from_frame(frame)


def test_rows_that_cannot_be_read_are_set_aside_by_position():
    frame = pd.DataFrame(
        {
            "date": ["2024-01-01", "soon", "2204-01-03", *DATES],
            "consumption": [1, 2, 3, "lots", None, 6],
            "unit": ["therms"] * 5 + ["gallons"],
        }
    )
    _, records, issues = records_from_frame(frame, Settings())
    assert records.value.tolist() == [1]
    assert [(issue.source_row, issue.detail) for issue in issues] == [
        (2, "date 'soon' is not a usable date"),
        (3, "date '2204-01-03' is not a usable date"),
        (4, "consumption 'lots' is not a number"),
        (5, "consumption is blank"),
        (6, "unit 'gallons' is not a known unit"),
    ]


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        ("readings.csv", "expected a pandas DataFrame"),
        (pd.DataFrame({"when": DATES, "gas": 1}), "found when, gas"),
        (pd.DataFrame({"date": [], "consumption": []}), "no row"),
        (pd.DataFrame({"date": DATES, "Date": DATES, "consumption": 1}), "more than one column"),
    ],
)
def test_clear_errors(frame, message):
    with pytest.raises(GascleanError, match=message):
        records_from_frame(frame, Settings())


def test_weather_of_the_named_station_in_common_units():
    frame = pd.DataFrame(
        {"date": DATES[0], "station": ["x", "y"], "temperature_f": [32, 50], "wind_kph": 16.09344}
    )
    found = weather_from_frame(frame, "y")
    assert (*found.temperature_c, *found.wind_mph) == pytest.approx((10, 10))
    with pytest.raises(GascleanError, match="stations x, y"):
        weather_from_frame(frame, "")


def test_hourly_weather_is_averaged():
    frame = pd.DataFrame({"date": AUTUMN[:24], "temperature_c": range(24)})
    assert weather_from_frame(frame, "").temperature_c.tolist() == [11.5]
