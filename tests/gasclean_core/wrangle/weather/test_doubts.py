import numpy as np
import pytest

from gasclean_core import Settings, clean
from gasclean_core.wrangle.weather.doubts import implausible_spells
from gasclean_core.wrangle.weather.stations import Station
from tests.estates import FIRST, air, days_of, readings, use, weather

WEEK = days_of("2022-02-07", 7)


def spells(celsius):
    days = FIRST + np.arange(len(celsius))
    station = Station(days, celsius * 1.8 + 32, np.full(len(days), np.nan))
    found = implausible_spells(station, days[-1] + 1)
    return [(str(mark.start), int((mark.end - mark.start).astype(int))) for mark in found]


def test_a_week_of_fahrenheit_is_set_aside_for_a_lone_account():
    celsius = air(730)
    gas = readings(use(celsius, accounts=1))
    celsius[WEEK] = celsius[WEEK] * 1.8 + 32
    result = clean(gas, weather(celsius), Settings(detectors={"use": ("rules", "regression")}))
    [issue] = result.issues.query("issue == 'bad_weather'").itertuples()
    assert (f"{issue.period_start:%F}", f"{issue.period_end:%F}") == ("2022-02-07", "2022-02-14")
    assert (result.series.status[WEEK] == "ok").all()
    assert result.series.temperature_f[WEEK].max() < 45


@pytest.mark.parametrize("error", [-15, 15])
def test_a_block_that_jumps_in_and_out_is_doubted(error):
    celsius = air(730)
    celsius[WEEK] += error
    assert spells(celsius) == [("2022-02-07", 7)]


def test_fahrenheit_is_doubted_on_its_first_night():
    celsius = air(730)[: WEEK.start + 1]
    celsius[-1] = celsius[-1] * 1.8 + 32
    assert spells(celsius) == [("2022-02-07", 1)]


def test_a_record_cold_front_that_ebbs_away_is_believed():
    celsius = air(730)
    celsius[WEEK] -= [14, 16, 14, 11, 8, 5, 2]
    assert spells(celsius) == []


@pytest.mark.parametrize(("error", "doubted"), [(-11, False), (-24, True), (14, True)])
def test_one_cold_day_must_be_wilder_than_one_warm_day(error, doubted):
    celsius = air(730)
    celsius[WEEK.start] += error
    assert spells(celsius) == [("2022-02-07", 1)] * doubted
