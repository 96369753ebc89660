"""A made-up estate: heated buildings that share one station's weather."""

import numpy as np
import pandas as pd
from scipy.signal import lfilter

FIRST = np.datetime64("2021-01-01")


def at(day):
    return int((np.datetime64(day) - FIRST).astype(int))


def days_of(first, count):
    return slice(at(first), at(first) + count)


def air(days, seed=0):
    """Daily means in Celsius: a yearly wave, and spells of a few days."""
    spells = lfilter([1], [1, -0.7], np.random.default_rng(seed).normal(0, 2, days))
    return (10 - 8 * np.cos(2 * np.pi * (np.arange(days) - 20) / 365.25) + spells).round(1)


def use(celsius, accounts=12, seed=0):
    """A row of daily therms for each building."""
    rng = np.random.default_rng(seed + 1)
    base, slope = rng.uniform(10, 40, (accounts, 1)), rng.uniform(4, 8, (accounts, 1))
    heating = np.maximum(rng.uniform(14, 17, (accounts, 1)) - celsius, 0)
    return ((base + slope * heating) * rng.normal(1, 0.05, heating.shape)).round(1)


def readings(therms, station="north"):
    accounts, days = therms.shape
    return pd.DataFrame(
        {
            "account": np.repeat([f"{station}-{n:02}" for n in range(accounts)], days),
            "date": np.tile(FIRST + np.arange(days), accounts),
            "consumption": therms.ravel(),
            "unit": "therms",
            "station": station,
        }
    )


def weather(celsius, station="north"):
    dates = FIRST + np.arange(len(celsius))
    return pd.DataFrame({"station": station, "date": dates, "temperature_c": celsius})
