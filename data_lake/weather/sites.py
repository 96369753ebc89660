"""Which accounts need weather, where they are, and how far back their readings go."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Any

import pyarrow as pa

from data_lake.ingest.sources import find_sources
from data_lake.plan.profiles import read_profiles
from data_lake.readers import read_file
from data_lake.readers.parsed import SCHEMAS, conform
from data_lake.store.damage import naming_damage
from data_lake.store.engine import open_engine, parquet
from data_lake.store.file_versions import in_force, read_loads
from data_lake.store.lake import Lake
from data_lake.store.query import Connection
from gasclean_core.settings import Settings
from gasclean_core.wrangle.valid_rows import YEARS
from gasclean_core.wrangle.weather.locations import Location, location_of
from gasclean_core.wrangle.weather.station_choice import StationChoice


@dataclass(frozen=True)
class Site:
    location: Location
    first_day: date | None  # None until the account has readings


@dataclass
class Sites:
    """What a lake and some files say about their accounts. Later statements win."""

    profiles: dict[str, dict[str, Any]] = field(default_factory=dict)
    first_days: dict[str, date] = field(default_factory=dict)
    stations_in_readings: dict[str, str] = field(default_factory=dict)
    stations_with_weather: set[str] = field(default_factory=set)
    refused: list[str] = field(default_factory=list)

    def add_lake(self, lake: Lake, settings: Settings, tmp: Path) -> None:
        sources = find_sources(lake, in_force(read_loads(lake)), settings, tmp)
        gas, weather, accounts = (sources.files(name) for name in ("gas", "weather", "accounts"))
        with naming_damage([*gas, *weather, *accounts]), open_engine(settings, tmp) as db:
            for account, stated in read_profiles(db, accounts, "").items():
                self._add_profile(account, stated)
            if gas:
                self._add_gas(db, parquet(gas))
            if weather:
                names = db.execute(f"SELECT DISTINCT station FROM {parquet(weather)}").fetchall()
                self.stations_with_weather.update(name for (name,) in names)

    def add_files(self, paths: Iterable[Path], settings: Settings, tmp: Path) -> None:
        with open_engine(settings, tmp) as db:
            for path in sorted(paths, key=lambda path: (path.stat().st_mtime, path)):
                for part in read_file(path, settings):
                    if part.rows is None:
                        self.refused.append(f"{part.name}: {'; '.join(part.notes)}")
                    else:
                        self._add_rows(db, part.kind, conform(part.rows, SCHEMAS[part.kind]))

    def located(self) -> dict[str, Site]:
        """The accounts with a location, less those that name a station with weather of its own."""
        supplied = StationChoice([s for s in self.stations_with_weather if not location_of(s)])
        return {
            account: Site((stated["latitude"], stated["longitude"]), self.first_days.get(account))
            for account, stated in sorted(self.profiles.items())
            if _has_location(stated)
            and not supplied.named(
                stated.get("station", self.stations_in_readings.get(account, ""))
            )
        }

    def without_location(self) -> list[str]:
        accounts = sorted(self.profiles.keys() | self.first_days.keys())
        return [name for name in accounts if not _has_location(self.profiles.get(name, {}))]

    def why_none_is_located(self) -> str:
        if any(map(_has_location, self.profiles.values())):
            return "each account with a location names a station that has weather already"
        return "no accounts file gives an account's `latitude` and `longitude`"

    def _add_rows(self, db: Connection, kind: str, rows: pa.Table) -> None:
        if kind == "accounts":
            for row in rows.to_pylist():
                self._add_profile(row["account"], row)
        elif kind == "weather":
            self.stations_with_weather.update(filter(None, rows["station"].unique().to_pylist()))
        elif kind != "projects":
            db.register("gas", rows)
            self._add_gas(db, "gas")

    def _add_profile(self, account: str, stated: dict[str, Any]) -> None:
        known = self.profiles.setdefault(account, {})
        known |= {name: value for name, value in stated.items() if value not in (None, "")}

    def _add_gas(self, db: Connection, source: str) -> None:
        rows = db.execute(f"""
            SELECT account, min(time)::DATE, arg_max(station, time) FILTER (station <> '')
            FROM (SELECT *, coalesce(start, "end") AS time FROM {source})
            WHERE year(time) BETWEEN {YEARS[0]} AND {YEARS[1]} GROUP BY account
        """)
        for account, first, station in rows.fetchall():
            self.first_days[account] = min(first, self.first_days.get(account, first))
            if station:
                self.stations_in_readings[account] = station


def _has_location(stated: dict[str, Any]) -> bool:
    return "latitude" in stated and "longitude" in stated
