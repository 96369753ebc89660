"""`[years]`: weather-corrected use, design-day demand and carbon."""

import re

from pydantic import Field, field_validator

from gasclean_core.domain.display import F_PER_C, FREEZING_F
from gasclean_core.settings.section import Section

_TEMPERATURE = re.compile(r"\s*([-+]?\d+(?:\.\d+)?)\s*°?\s*([CF])\s*", re.IGNORECASE)
_POSSIBLE_F = (-90.0, 70.0)  # from the coldest day on record in a town to no heating at all


class YearsSettings(Section):
    design_temperature: str | None = None
    """The mean temperature of the design day, with its scale: `"-12 C"` or `"10 F"`. Unset: the
    coldest day in 20 years, estimated from each station's record."""

    station_design_temperatures: dict[str, str] = Field(default_factory=dict)
    """The same for single stations, by name: `{ north = "-18 C" }`."""

    carbon_kg_per_unit: float | None = Field(None, ge=0)
    """The kilograms of CO2 equivalent for a therm of gas, a kWh of electricity or a cubic metre
    of water. Unset: 5.31, 0.375 and 0.177."""

    @field_validator("design_temperature", "station_design_temperatures", mode="before")
    @classmethod
    def _are_temperatures(cls, given: object) -> object:
        for text in given.values() if isinstance(given, dict) else [given]:
            if text is not None:
                _fahrenheit(str(text))
        return given

    def design_temperature_f(self, station: str) -> float | None:
        """The design temperature that is set for this station, if any is."""
        named = {name.casefold(): text for name, text in self.station_design_temperatures.items()}
        text = named.get(station.casefold(), self.design_temperature)
        return None if text is None else _fahrenheit(text)


def _fahrenheit(text: str) -> float:
    if not (match := _TEMPERATURE.fullmatch(text)):
        raise ValueError('give a temperature with its scale, such as "-12 C" or "10 F"')
    degrees = float(match[1]) * F_PER_C + FREEZING_F if match[2] in "Cc" else float(match[1])
    if not _POSSIBLE_F[0] <= degrees <= _POSSIBLE_F[1]:
        raise ValueError("that is not the temperature of a cold day")
    return degrees
