"""Which of the lake's weather stations an account gets."""

from collections.abc import Collection

from gasclean_core.wrangle.weather.locations import NEARBY_KM, FetchedStations


class StationChoice:
    def __init__(self, stations: Collection[str]) -> None:
        self._stations = set(stations)
        self._by_plain_name = {name.strip().casefold(): name for name in stations}
        self._fetched = FetchedStations(stations)
        self._supplied = sorted(self._stations.difference(self._fetched.names))

    def named(self, stated: str) -> str | None:
        """The station of this name, in any case. A blank names none."""
        if stated and stated in self._stations:
            return stated
        return self._by_plain_name.get(stated.strip().casefold()) or None

    def resolve(
        self, stated: str, latitude: float | None, longitude: float | None
    ) -> tuple[str | None, str | None]:
        """The station that the account names, else one fetched near it, else the only one.

        Where there is none although the lake has weather, the second value says why.
        """
        if named := self.named(stated):
            return named, None
        location = None if latitude is None or longitude is None else (latitude, longitude)
        if location and (near := self._fetched.nearest(location)):
            return near, None
        candidates = self._supplied or ([] if location else self._fetched.names)
        if len(candidates) == 1 or not self._stations:
            return next(iter(candidates), None), None
        if not stated.strip() and "" in self._stations:
            return "", None
        if not candidates:
            return None, (
                f"Analysed without weather: none has been fetched within {NEARBY_KM:.0f} km of it. "
                "Run `gasclean weather` again."
            )
        cause = f"the lake has no weather for station {stated}" if stated else "it names no station"
        remedy = ", or its `latitude` and `longitude` there" if self._fetched.names else ""
        return None, (
            f"Analysed without weather: {cause}, and there are several to choose from. "
            f"Give its station in a `station` column or an accounts file{remedy}."
        )
