"""What is known about the real series in ../shared/data."""

import pandas as pd
import pytest

from tests.gasclean_core.buildings import cleaned


def folder(shared, name, readings):
    return (pd.read_csv(shared / "data" / name / file) for file in (readings, "weather.csv"))


@pytest.fixture(scope="module")
def building(shared):
    readings, weather = folder(shared, "cambridge", "readings.csv")

    def periods(account):
        result = cleaned(readings[readings["account"] == account], weather)
        causes = result.anomalies[["period_start", "cause"]]
        return result.series.merge(causes, how="left").set_index("period_start")

    return periods


@pytest.mark.parametrize("account", ["b1", "b2", "b25", "b57", "b59", "b64", "b111", "b118"])
def test_cubic_feet_are_brought_to_the_meters_present_scale(building, account):
    periods = building(account).query("observed > 0")
    early = periods["2012":"2014"]
    assert early["cause"].notna().all()
    assert (early["cause"] == "unit_error").mean() > 0.9  # the rest are episodes inside it
    assert (early["observed"] / early["cleaned"]).median() == pytest.approx(35.31, abs=0.01)
    assert (periods["2019":]["status"] == "repaired").mean() < 0.02


def test_a_winter_of_zeros_is_a_dropout_and_summer_zeros_are_left(building):
    zeros = building("b65").query("observed == 0")
    assert set(zeros["2020-12-20":"2021-02-28"]["cause"]) == {"dropout"}
    summer = zeros[zeros.index.month.isin([6, 7, 8])]
    assert len(summer) > 200
    assert summer["cleaned"].sum() == 0


def test_a_valid_province_is_hardly_touched_and_its_coldest_days_not_at_all(shared):
    series = cleaned(*folder(shared, "saskatchewan", "deliveries.csv")).series
    touched = series["cleaned"] != series["observed"]
    assert touched.mean() < 0.005
    assert not touched[series["temperature_f"].nsmallest(10).index].any()
