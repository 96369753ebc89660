"""Stations that `gasclean weather` makes. Each is named for its place, so accounts can find it."""

import re
from collections.abc import Iterable
from pathlib import PurePath

import numpy as np

Location = tuple[float, float]  # latitude and longitude, in degrees

# Over level ground, daily mean temperatures this far apart seldom differ by a degree.
NEARBY_KM = 15.0
EARTH_RADIUS_KM = 6371.0
FORECAST_FILE = "open-meteo-forecast.csv"
_NAME = re.compile(r"Open-Meteo (\d+\.\d)([NS]) (\d+\.\d)([EW])")


def station_at(location: Location) -> str:
    """The name of a new station. It is rounded to a tenth of a degree, which hides the address."""
    north, east = (round(degrees, 1) for degrees in location)
    return f"Open-Meteo {abs(north):.1f}{'NS'[north < 0]} {abs(east):.1f}{'EW'[east < 0]}"


def location_of(station: str) -> Location | None:
    """Where a fetched station is; None for any other station."""
    if not (found := _NAME.fullmatch(station)):
        return None
    north, north_or_south, east, east_or_west = found.groups()
    return (
        -float(north) if north_or_south == "S" else float(north),
        -float(east) if east_or_west == "W" else float(east),
    )


def is_forecast_file(path: str) -> bool:
    """Its values are meant to be replaced, so a later one is no conflict."""
    return PurePath(path).name == FORECAST_FILE


class FetchedStations:
    """Those among some station names that say where they are."""

    def __init__(self, stations: Iterable[str]) -> None:
        places = {name: place for name in sorted(stations) if (place := location_of(name))}
        self.names = list(places)
        self._north, self._east = np.radians(list(places.values())).reshape(-1, 2).T

    def nearest(self, location: Location) -> str | None:
        """The nearest one, if it is within NEARBY_KM along a great circle."""
        if not self.names:
            return None
        north, east = np.radians(location)
        haversine = (
            np.sin((self._north - north) / 2) ** 2
            + np.cos(north) * np.cos(self._north) * np.sin((self._east - east) / 2) ** 2
        )
        best = int(haversine.argmin())
        km = 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(min(haversine[best], 1)))
        return self.names[best] if km <= NEARBY_KM else None
