import numpy as np

from gasclean_core.domain.records import WeatherRecords
from gasclean_core.settings import Settings
from gasclean_core.wrangle.weather.stations import build_station, weather_for


def test_a_new_day_does_not_change_the_days_that_were_filled_from_normals():
    first, filled = np.datetime64("2022-01-01"), []
    celsius = np.random.default_rng(0).normal(10, 3, 503)
    for size in (502, 503):
        kept = np.r_[:100, 140:size]
        source = np.full(len(kept), "air.csv", object), kept + 2, np.zeros(len(kept), "M8[s]")
        station = build_station(WeatherRecords(first + kept, celsius[kept], 0.0 * kept, *source))
        weather, _ = weather_for(station, first, first + size, first + size, Settings())
        assert not weather.given[100:140].any()
        filled.append(weather.temperature_f[100:140].tolist())
    assert filled[0] == filled[1]
