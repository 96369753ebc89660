"""Quantities and temperatures as the user reads them. What is stored is never converted."""

from dataclasses import dataclass
from typing import Protocol, TypeVar

import numpy as np

from gasclean_core.domain import units
from gasclean_core.domain.arrays import Floats

# Where gas is sold in these units, temperatures are given in Celsius.
METRIC_UNITS = frozenset({"kWh", "MWh", "GJ", "m3"})
F_PER_C, FREEZING_F = 1.8, 32.0

Degrees = TypeVar("Degrees", float, Floats)


class Choices(Protocol):
    """Whatever overrides the input's units, such as the `[display]` settings."""

    @property
    def gas_unit(self) -> str | None: ...

    @property
    def temperature_unit(self) -> str | None: ...


@dataclass(frozen=True)
class Display:
    """The units to show, and how to get there from an account's unit and from Fahrenheit."""

    unit: str
    factor: float = 1.0  # how many of `unit` make one of the account's own
    temperature_unit: str = "F"

    def amount(self, value: float) -> str:
        """`1,250`, for a sentence that has already named the unit."""
        return number(value * self.factor)

    def gas(self, value: float) -> str:
        """`1,250 kWh`, from a quantity in the account's own unit."""
        name = {units.UNKNOWN: "units", "cost": "in cost"}.get(self.unit, self.unit)
        return f"{self.amount(value)} {name}"

    def degrees(self, fahrenheit: Degrees) -> Degrees:
        return (fahrenheit - FREEZING_F) / F_PER_C if self.temperature_unit == "C" else fahrenheit

    def temperature(self, fahrenheit: float) -> str:
        """`3 C` or `38 F`."""
        return f"{round(self.degrees(fahrenheit))} {self.temperature_unit}"

    def per_degree_day(self, slope: float) -> float:
        """A heating slope, from the account's unit a degree day F to the units shown."""
        return slope * self.factor * (F_PER_C if self.temperature_unit == "C" else 1)


def display_for(
    unit: str, weather_unit: str | None, choices: Choices, heat: units.HeatContent
) -> Display:
    """The units of an account whose gas came in `unit` and its weather in `weather_unit`.

    Where the weather's scale is not known, the gas unit tells which one the user is used to.
    """
    shown = choices.gas_unit if choices.gas_unit and unit in units.NAMES else unit
    usual = "C" if shown in METRIC_UNITS else "F"
    scale = choices.temperature_unit or weather_unit or usual
    return Display(shown, units.factor(unit, shown, heat), scale)


def as_written(fahrenheit: float, scale: str | None) -> str:
    """`3.3 C` or `38.0 F`: a temperature quoted from a weather file, in that file's scale."""
    shown = Display(units.UNKNOWN, temperature_unit=scale or "C")
    return f"{shown.degrees(fahrenheit):z.1f} {shown.temperature_unit}"


def number(value: float) -> str:
    """Three significant figures, but never fewer than the whole number has."""
    if abs(value) >= 100:
        return f"{value:,.0f}"
    return np.format_float_positional(value + 0.0, 3, fractional=False, trim="-")
