"""Made-up buildings, and the valid readings of their meters."""

from dataclasses import dataclass, replace

import numpy as np

from gasclean_core.domain.arrays import DAY, Days, Floats
from gasclean_core.domain.degree_days import YEAR, heating_degree_days
from gasclean_core.domain.series import Series, Weather, bare_series, sum_over
from gasclean_core.synthetic.climate import lingering

# A bill also varies with what the daily noise leaves out: occupancy, set points, the read hour.
BILL_NOISE = 0.03


@dataclass(frozen=True)
class Building:
    base: float  # therms a day whatever the weather
    slope: float  # therms for each heating degree day
    balance_f: float = 62  # the heating comes on below this
    weekend: float = 1  # use on a Saturday or Sunday, against a weekday
    noise: float = 0.05
    step: float = 0.1  # what the meter counts in


KINDS = {
    "apartments": Building(30, 5.5, 64),
    "office": Building(8, 4, 60, weekend=0.6),
    "school": Building(6, 6, 61, weekend=0.45, noise=0.06),
    "hospital": Building(420, 22, 63, noise=0.03),
    "laundry": Building(160, 0, weekend=0.3, noise=0.04),
    "warehouse": Building(0, 7, 55, noise=0.07),
    "restaurant": Building(28, 0.7, weekend=1.2),
    "house": Building(0.6, 0.14, noise=0.1, step=1),
}


def meter(
    building: Building, weather: Weather, edges: Days, rng: np.random.Generator
) -> tuple[Series, Floats]:
    """Valid readings for the periods between `edges`, and the sigma of each one's noise."""
    days = np.arange(edges[0], edges[-1])
    today = weather.index(days)
    felt = (
        0.7 * weather.temperature_f[today] + 0.3 * weather.temperature_f[np.maximum(today - 1, 0)]
    )
    heating = heating_degree_days(felt, building.balance_f) * (
        0.93 + 0.008 * weather.wind_mph[today]
    )
    usual = building.base + building.slope * heating
    usual *= np.where(np.is_busday(days), 1, building.weekend)
    usual *= 1 + rng.normal(0, 0.01) * np.arange(len(days)) / 365  # wear, or savings

    expected = sum_over(usual, days[0], edges[:-1], edges[1:])
    billed = bool(edges[1] - edges[0] > DAY)
    # Noise grows with use, but less than in proportion.
    level = 0.8 * expected + 0.2 * np.minimum(expected.mean(), 5 * expected)
    sigma = (BILL_NOISE if billed else building.noise) * level
    use = np.maximum(expected + sigma * lingering(len(expected), 0.3, rng), 0)
    counted = np.diff(np.floor(use.cumsum() / building.step), prepend=0) * building.step
    valid = bare_series(edges[:-1], edges[1:], counted.round(2))
    return valid, np.maximum(sigma, max(building.step, 0.005 * expected.mean()))


def resized(building: Building, size: float) -> Building:
    return replace(building, base=building.base * size, slope=building.slope * size)


def read_dates(bills: int, end: np.datetime64, rng: np.random.Generator) -> Days:
    """The edges of monthly bills, each read a day or two off its round, the last by `end`."""
    back = np.arange(bills, -1, -1) * 30.44 + rng.integers(2, 25) + rng.integers(-2, 3, bills + 1)
    return end - back.round().astype("timedelta64[D]")


def bill_costs(series: Series, rng: np.random.Generator) -> Floats:
    """A standing charge, and a price that rises over the years and a little in winter."""
    years = (series.start - series.start[-1]) / DAY / 365
    winter = np.cos(2 * np.pi * series.start.astype(float) / YEAR)
    price = rng.uniform(1.0, 1.3) * (1 + 0.03 * years + 0.05 * winter)
    price *= rng.normal(1, 0.015, len(series))
    return (0.5 * series.days + price * series.observed).round(2)
