import numpy as np
import pytest

from gasclean_core.domain.records import WeatherRecords
from gasclean_core.settings import Settings
from gasclean_core.wrangle.weather.stations import build_station, weather_for

FIRST = np.datetime64("2020-01-01")
YEARS = np.arange(1096)


def climate(days):
    return 10 - 12 * np.cos(2 * np.pi * (days - 20) / 365.25)


def station(days, celsius=None, wind=np.nan, file="a.csv"):
    days = np.asarray(days)
    return build_station(
        WeatherRecords(
            FIRST + days,
            climate(days) if celsius is None else np.array(celsius, float),
            np.broadcast_to(np.array(wind, float), len(days)),
            np.broadcast_to(np.array(file, object), len(days)),
            np.arange(len(days)) + 2,
            np.zeros(len(days), "datetime64[s]"),
        )
    )


def weather(source, first, end, ahead=0):
    return weather_for(source, FIRST + first, FIRST + end, FIRST + end + ahead, Settings())


def celsius(found):
    return (found.temperature_f - 32) / 1.8


def test_a_short_gap_is_interpolated_and_noted():
    found, (issue,) = weather(station([0, 1, 4], [0, 1, 7]), 0, 5)
    assert celsius(found) == pytest.approx([0, 1, 3, 5, 7])
    assert found.given.all()
    assert found.measured.tolist() == [True, True, False, False, True]
    assert (issue.issue, issue.start, issue.end) == ("weather_gap", FIRST + 2, FIRST + 4)


def test_a_long_gap_and_the_future_take_normals_but_only_the_gap_is_noted():
    found, (issue,) = weather(station(np.delete(YEARS, range(400, 600))), 0, 1096, ahead=365)
    assert celsius(found) == pytest.approx(climate(np.arange(1461)), abs=0.2)
    assert np.flatnonzero(~found.given).tolist() == [*range(400, 600), *range(1096, 1461)]
    assert "normals" in issue.detail


def test_later_weather_changes_nothing():
    days = np.delete(YEARS, range(300, 340))
    hot_later = station(days, climate(days) + 9 * (days >= 700))
    both = [weather(source, 0, 690, 10)[0] for source in (station(days[days < 700]), hot_later)]
    assert both[0].temperature_f.tolist() == both[1].temperature_f.tolist()


@pytest.mark.parametrize(
    ("days", "first", "end"),
    [(YEARS[:31], 0, 700), (YEARS[:180], 0, 300), (YEARS, 1050, 1800), (YEARS, -400, -5)],
)
def test_weather_that_would_be_mostly_made_up_is_not_used(days, first, end):
    found, (issue,) = weather(station(days), first, end)
    assert found is None
    assert "without weather" in issue.detail


def test_part_of_a_year_serves_an_account_that_it_covers():
    found, issues = weather(station(YEARS[:150]), 0, 150, ahead=365)
    assert issues == []
    assert celsius(found) == pytest.approx(climate(np.arange(515)), abs=1)


@pytest.mark.parametrize("code", [-9999, -99, 999.9, 37.7])
def test_codes_for_missing_are_set_aside(code):
    found, issues = weather(station(range(5), [-2, -1, code, 1, 2]), 0, 5)
    assert celsius(found)[2] == pytest.approx(0)
    assert [issue.issue for issue in issues] == ["bad_weather", "weather_gap"]


def test_a_record_cold_day_is_believed():
    found, issues = weather(station(range(3), [2, -28, 0]), 0, 3)
    assert (celsius(found)[1], issues) == (pytest.approx(-28), [])


def test_the_later_file_wins_and_keeps_the_earlier_wind():
    both = station([0, 0], [9, 5], wind=[np.nan, 12], file=["b.csv", "a.csv"])
    found, (issue,) = weather(both, 0, 1)
    assert (celsius(found)[0], found.wind_mph[0]) == (pytest.approx(9), 12)
    assert (issue.issue, issue.source_file) == ("weather_conflict", "a.csv")


def test_within_a_file_copies_collapse_and_the_middle_value_wins():
    assert station([0, 0], [5, 5]).issues == ()
    for values in ([5, 30, 6], [30, 6, 5]):
        assert celsius(station([0, 0, 0], values)) == pytest.approx([6])


def test_wind_that_is_mostly_missing_is_not_made_up():
    found, _ = weather(station(YEARS, wind=np.where(YEARS < 100, 8, np.nan)), 0, 1096)
    assert np.isnan(found.wind_mph).all()
