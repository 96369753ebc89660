from dataclasses import replace

import numpy as np
import pytest

from gasclean_core.domain.errors import GascleanError
from gasclean_core.response import Response
from gasclean_core.settings import parse_settings
from gasclean_core.synthetic.climate import CLIMATES, make_weather
from gasclean_core.wrangle.weather.stations import Station
from gasclean_core.years.normal_weather import climate_of

DAY = np.datetime64("1700-07-01") + np.arange(round(365.25 * 300))
WEATHER = make_weather(CLIMATES["lakeside"], DAY, np.random.default_rng(0))
YEAR_STARTS = [round(365.25 * year) for year in range(300)]


def climate(first, stop):
    """Of an account that has the last 100 of these days."""
    own = slice(stop - 100, stop)
    station = Station(DAY[first:], WEATHER.temperature_f[first:], WEATHER.wind_mph[first:])
    weather = replace(
        WEATHER,
        first=DAY[own][0],
        temperature_f=WEATHER.temperature_f[own],
        wind_mph=WEATHER.wind_mph[own],
    )
    return climate_of(station, weather, DAY[stop])


@pytest.mark.parametrize("years", [2, 25])
def test_the_design_temperature_is_that_of_one_winter_in_20(years):
    minima = np.minimum.reduceat(WEATHER.temperature_f, (np.arange(300) * 365.25).astype(int))
    firsts = [round(365.25 * year) for year in range(0, 275, 5)]
    found = [climate(first, first + round(365.25 * years)) for first in firsts]
    assert {each.winters for each in found} == {years}
    assert np.mean([each.design_f for each in found]) == pytest.approx(
        np.quantile(minima, 0.05), abs=1.5
    )


def test_a_cold_year_is_one_in_ten():
    means = [WEATHER.temperature_f[at + 85 : at + 325].mean() for at in YEAR_STARTS]
    found = [climate(at, at + 9132).cold_year_f for at in YEAR_STARTS[:275:5]]
    assert np.mean(found) == pytest.approx(np.mean(means) - np.quantile(means, 0.1), rel=0.2)


def test_a_long_record_moves_once_a_year_and_spans_30_years_at_most():
    def normal(stop):
        return climate(0, stop).normal_day(Response(), cooling=False).heating.sum()

    assert normal(3700) == normal(3900) != normal(4100)
    assert climate(0, 20_000).years == pytest.approx(30, abs=0.01)


def test_part_of_a_year_is_no_climate():
    assert climate(0, 300) is None


def test_a_design_temperature_is_set_with_its_scale_for_all_stations_or_for_one():
    given = {"design_temperature": "-10 C", "station_design_temperatures": {"North": "-5°F"}}
    years = parse_settings({"years": given}, "file").years
    assert (years.design_temperature_f("south"), years.design_temperature_f("north")) == (14, -5)


@pytest.mark.parametrize(("given", "cause"), [(-10, "with its scale"), ("40 C", "a cold day")])
def test_a_design_temperature_is_never_guessed_at(given, cause):
    with pytest.raises(GascleanError, match=f"years.design_temperature.*{cause}"):
        parse_settings({"years": {"design_temperature": given}}, "file")
