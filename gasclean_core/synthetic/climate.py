"""Made-up weather: a yearly wave, with warm and cold spells that last for days."""

from dataclasses import dataclass

import numpy as np

from gasclean_core.domain.arrays import Days, Floats
from gasclean_core.domain.degree_days import YEAR
from gasclean_core.domain.series import Weather

COLDEST_DAY = 20  # of the year


@dataclass(frozen=True)
class Climate:
    mean_f: float
    swing_f: float  # from the mean to midwinter


CLIMATES = {"lakeside": Climate(49, 24), "harbor": Climate(56, 20)}


def make_weather(climate: Climate, days: Days, rng: np.random.Generator) -> Weather:
    winter = np.cos(2 * np.pi * (days.astype(float) - COLDEST_DAY) / YEAR)
    spells = lingering(len(days), 0.7, rng) * (6 + 2 * winter)
    temperature = climate.mean_f - climate.swing_f * winter + spells
    wind = rng.gamma(5, 1.8 + 0.3 * winter)
    return Weather(days[0], temperature.round(1), wind.round(1), np.ones(len(days), bool))


def lingering(size: int, memory: float, rng: np.random.Generator) -> Floats:
    """Noise of unit variance in which each day keeps `memory` of the day before."""
    fade = memory ** np.arange(12)
    return np.convolve(rng.standard_normal(size + 11), fade / np.linalg.norm(fade), "valid")
