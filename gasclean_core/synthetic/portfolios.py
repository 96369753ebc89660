"""Portfolios of any size, and the plain forms that they are written in."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from gasclean_core.domain.series import Grain, Series, Weather
from gasclean_core.synthetic.buildings import KINDS, bill_costs, meter, read_dates, resized
from gasclean_core.synthetic.climate import CLIMATES, make_weather
from gasclean_core.synthetic.planting import draw_faults, plant, usual_pattern

END = np.datetime64("2026-02-01")  # the first day with no reading
WEATHER_AHEAD = 7  # days, as a weather forecast would give
FEWEST_BILLS, MOST_BILLS = 60, 108


def portfolio(
    accounts: int, grain: Grain = "bill", seed: int = 0, years: int = 3
) -> dict[str, pd.DataFrame]:
    """Files by name: accounts of 60 to 108 bills, or of `years` of days, with the usual faults."""
    rng = np.random.default_rng(seed)
    days = 365 * years if grain == "day" else 31 * MOST_BILLS
    weather = station_weather(days, rng)
    pattern, kinds, stations = usual_pattern(grain), list(KINDS.values()), list(weather)
    meters, their_stations = [], []
    for number in range(accounts):
        station = stations[number % len(stations)]
        building = resized(kinds[rng.integers(len(kinds))], rng.lognormal(0, 0.6))
        if grain == "day":
            edges = END - np.arange(days, -1, -1)
        else:
            edges = read_dates(int(rng.integers(FEWEST_BILLS, MOST_BILLS + 1)), END, rng)
        valid, sigma = meter(building, weather[station], edges, rng)
        series = plant(valid, sigma, draw_faults(valid.observed, sigma, pattern, rng))
        cost = bill_costs(series, rng) if grain == "bill" else series.cost
        meters.append(replace(series, account=f"{number + 1:06d}", cost=cost))
        their_stations.append(station)
    name = "bills.csv" if grain == "bill" else "readings.csv"
    return {name: gas_frame(meters, their_stations), "weather.csv": weather_frame(weather)}


def station_weather(days: int, rng: np.random.Generator) -> dict[str, Weather]:
    """Each station's weather for so many days before `END`, and a few after."""
    dates = END + np.arange(-days, WEATHER_AHEAD)
    return {name: make_weather(climate, dates, rng) for name, climate in CLIMATES.items()}


def gas_frame(meters: Sequence[Series], stations: Sequence[str]) -> pd.DataFrame:
    """Accounts of one grain as daily readings or bills. A gap has no row."""

    def each(labels: Sequence[str]) -> pd.CategoricalIndex:
        return pd.CategoricalIndex(list(labels)).repeat([len(series) for series in meters])

    def joined(field: str) -> np.ndarray:
        return np.concatenate([getattr(series, field) for series in meters])

    billed = meters[0].grain == "bill"
    dates = (
        {"start": joined("start"), "end": joined("end")} if billed else {"date": joined("start")}
    )
    frame = pd.DataFrame(
        {
            "account": each([series.account for series in meters]),
            **dates,
            "consumption": joined("observed").round(3) + 0.0,  # adding zero unsigns -0.0
            "unit": each([series.unit for series in meters]),
            "station": each(stations),
            **({"cost": joined("cost")} if billed else {}),
        }
    )
    return frame.dropna(subset="consumption", ignore_index=True)


def weather_frame(stations: Mapping[str, Weather]) -> pd.DataFrame:
    frames = [
        pd.DataFrame(
            {
                "station": name,
                "date": weather.first + np.arange(len(weather.given)),
                "temperature_f": weather.temperature_f,
                "wind_mph": weather.wind_mph,
            }
        )
        for name, weather in stations.items()
    ]
    return pd.concat(frames, ignore_index=True)
