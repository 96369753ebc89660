import pytest

from gasclean_core.wrangle.weather.station_choice import StationChoice

NEAR, FAR = "Open-Meteo 52.2N 0.1E", "Open-Meteo 52.3N 0.1E"
HERE, ELSEWHERE, NOWHERE = (52.24, 0.1), (40.0, -74.0), (None, None)


@pytest.mark.parametrize(
    ("stations", "stated", "location", "chosen"),
    [
        ([FAR, NEAR, "north"], " North", HERE, "north"),
        ([FAR, NEAR, "north"], "south", HERE, NEAR),
        ([FAR, NEAR, ""], "", HERE, NEAR),
        ([FAR, NEAR, "north"], "", NOWHERE, "north"),
        ([NEAR, "north"], "", ELSEWHERE, "north"),
        ([NEAR], "", NOWHERE, NEAR),
        (["", "north"], "", NOWHERE, ""),
        ([], "north", HERE, None),
    ],
)
def test_a_named_station_then_one_nearby_then_the_only_one(stations, stated, location, chosen):
    assert StationChoice(stations).resolve(stated, *location) == (chosen, None)


@pytest.mark.parametrize(
    ("stations", "location", "advice"),
    [([NEAR], ELSEWHERE, "within 15 km"), ([NEAR, FAR], NOWHERE, "`latitude`")],
)
def test_no_account_gets_the_weather_of_another_place(stations, location, advice):
    station, problem = StationChoice(stations).resolve("", *location)
    assert station is None
    assert advice in problem
