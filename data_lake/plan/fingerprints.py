"""A digest of all that each account's results depend on."""

from bisect import bisect_left
from collections.abc import Collection
from dataclasses import replace
from datetime import date, timedelta
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

import pyarrow as pa

import gasclean_core
from data_lake.ingest.sources import Sources
from data_lake.plan.families import read_links, with_families
from data_lake.plan.inputs import Inputs, digest
from data_lake.plan.profiles import read_profiles, read_projects
from data_lake.plan.stations import mark_json, read_stations
from data_lake.schema import RESULT_TABLES
from data_lake.store.damage import naming_damage
from data_lake.store.engine import open_engine, parquet
from data_lake.store.query import Connection
from gasclean_core.domain.marks import Mark
from gasclean_core.domain.records import Profile
from gasclean_core.forecast import horizon_days
from gasclean_core.settings import Settings
from gasclean_core.settings.analysis import AnalysisSettings
from gasclean_core.wrangle.weather.station_choice import StationChoice

# Settings that are read only while publishing.
NOT_COMPUTED_WITH = {"forecast": {"history_days", "history_months"}}
# Settings that are first read after the fitting detectors, whose runs outlast a change to them.
NOT_DETECTED_WITH: dict[str, Any] = {
    "analysis": set(AnalysisSettings.model_fields) - {"quantity", "country", "commodity"},
    "display": True,
    "forecast": True,
    "years": True,
}


def analysis_settings(settings: Settings) -> Settings:
    """The settings that can change a result. Input options were applied as files were read."""
    plain = Settings()
    kept_for = plain.forecast.model_dump(include=NOT_COMPUTED_WITH["forecast"])
    forecast = settings.forecast.model_copy(update=kept_for)
    return settings.model_copy(
        update={
            "input": plain.input,
            "run": plain.run,
            "weather": plain.weather,
            "forecast": forecast,
        }
    )


def account_inputs(
    sources: Sources,
    settings: Settings,
    tmp: Path,
    only: Collection[str] | None = None,
    stations: dict[str, Any] | None = None,
) -> dict[str, Inputs]:
    """Every account with rows or parts, in order of id, or the families of those in `only`."""
    if only is not None and not only:
        return {}
    links = read_links(sources, settings, tmp)
    only = only and links.widened(only)
    files = sources.files("fingerprints", *((min(only), max(only)) if only else ()))
    if not files:
        return {}
    read = [
        *files,
        *sources.files("accounts"),
        *sources.files("projects"),
        *sources.files("weather"),
    ]
    with naming_damage(read), open_engine(settings, tmp) as db:
        where = ""
        if only is not None:
            db.register("wanted", pa.table({"account": list(only)}))
            where = "WHERE account IN (FROM wanted)"
        accounts = _accounts(db, files, where)
        profiles = read_profiles(db, sources.files("accounts"), where)
        projects = read_projects(db, sources.files("projects"), where)
        weather = _Weather(db, sources.files("weather"))
    own_settings = _OwnSettings(settings)

    def inputs_of(row: tuple) -> Inputs:
        account, rows, row_hash, line_hash, first, end, billed, station, zone = row
        stated: dict[str, Any] = profiles.get(account, {}) | {"projects": projects.get(account, ())}
        location = stated.get("latitude"), stated.get("longitude")
        key, problem = weather.choice.resolve(stated.get("station") or station or "", *location)
        name = key or stated.get("station") or station or ""
        zone = stated.get("timezone") or zone or ""
        profile = replace(Profile(account, **stated), station=name, timezone=zone)
        own = own_settings.of(profile)
        climate = weather.digest_before(key, end + timedelta(horizon_days(billed, own.settings)))
        data = digest(rows, row_hash, climate)
        return Inputs(
            profile,
            key,
            problem,
            rows,
            digest(own.computed_with, data, profile, bool(problem)),
            digest(line_hash),
            first,
            end,
            compared_at=stated.get("station") or station or key or "",
            detected=digest(own.detected_with, data, profile),
            settings=own.settings,
        )

    def with_no_rows(account: str, first: date, end: date, station: str) -> Inputs:
        return inputs_of((account, 0, 0, 0, first, end, True, station, ""))

    found = {row[0]: inputs_of(row) for row in accounts}
    return with_marks(with_families(found, links, sources, with_no_rows), stations or {})


def with_marks(accounts: dict[str, Inputs], stations: dict[str, Any]) -> dict[str, Inputs]:
    """Adds to each account, and to its fingerprint, the marks that lie on its days.

    `stations` is `Publication.stations`. Nothing else passes from one account to another.
    """
    marked = dict(accounts)
    for station in read_stations(stations).values():
        marks_on = cache(partial(_marks_on, station.found.marks))  # most accounts share a span
        for name in filter(accounts.__contains__, station.accounts):
            inputs = accounts[name]
            marks, state = marks_on(inputs.first, inputs.end)
            if marks:
                marked[name] = replace(
                    inputs,
                    marks=marks,
                    fingerprint=digest(inputs.fingerprint, state),
                    detected=digest(inputs.detected, state),
                )
    return marked


def _marks_on(marks: tuple[Mark, ...], first: date, end: date) -> tuple[tuple[Mark, ...], str]:
    own = tuple(mark for mark in marks if mark.dates[0] < end and first < mark.dates[1])
    return own, digest(*map(mark_json, own))


def _accounts(db: Connection, files: list[Path], where: str) -> list[tuple]:
    # Of a file's time only its place among the account's files counts, so a fresh export of the
    # same rows changes nothing.
    return db.execute(f"""
        WITH by_file AS (
            SELECT *, dense_rank() OVER (PARTITION BY account ORDER BY file_time) AS place
            FROM {parquet(files)} {where}
        )
        SELECT account, sum(rows),
            sum(hash(hash(place, source_file, row_hash))), sum(hash(hash(place, line_hash))),
            min(first), max("end"), bool_or(billed),
            arg_max(station.name, (station.time, file_time, source_file))
                FILTER (station IS NOT NULL),
            arg_max(timezone, (file_time, source_file))
        FROM by_file GROUP BY account ORDER BY account
    """).fetchall()


class _Digested(NamedTuple):
    settings: Settings
    computed_with: str
    detected_with: str


class _OwnSettings:
    """Each account's settings. Accounts that the same `[[accounts]]` tables match share them."""

    def __init__(self, settings: Settings) -> None:
        self._settings = analysis_settings(settings)
        self._known: dict[tuple[bool, ...], _Digested] = {}

    def of(self, profile: Profile) -> _Digested:
        who = profile.account, profile.group
        matches = tuple(table.applies_to(*who) for table in self._settings.accounts)
        if matches not in self._known:
            own = self._settings.for_account(*who)
            columns = [(c.name, c.type) for table in RESULT_TABLES for c in table.stored]
            computed, detected = (
                digest(gasclean_core.METHODS_VERSION, _values(own, left_out), columns)
                for left_out in (NOT_COMPUTED_WITH, NOT_DETECTED_WITH)
            )
            self._known[matches] = _Digested(own, computed, detected)
        return self._known[matches]


def _values(settings: Settings, left_out: dict[str, Any]) -> dict[str, Any]:
    return settings.model_dump(mode="json", exclude=left_out)


class _Weather:
    """The lake's stations, each with a running digest of its days."""

    def __init__(self, db: Connection, files: list[Path]) -> None:
        self._stations: dict[str, tuple[list[date], list[int]]] = {}
        self._scales: dict[str, str] = {}
        if files:
            self._scales = _first_scales(db, files)
            rows = db.execute(f"""
                WITH rows AS (
                    SELECT *, dense_rank() OVER (
                        PARTITION BY station, day ORDER BY file_time, source_file
                    ) AS place
                    FROM {parquet(files, mixed=True)}
                )
                SELECT station, day, sum(sum(hash(hash(day, temperature_c, wind_mph, place))))
                    OVER (PARTITION BY station ORDER BY day)
                FROM rows GROUP BY station, day ORDER BY station, day
            """)
            for station, day, running in rows.fetchall():
                days, digests = self._stations.setdefault(station, ([], []))
                days.append(day)
                digests.append(running)
        self.choice = StationChoice(self._stations)

    def digest_before(self, station: str | None, until: date) -> tuple[int, str] | None:
        if station is None:
            return None
        days, digests = self._stations[station]
        count = bisect_left(days, until)
        return digests[count - 1] if count else 0, self._scales.get(station, "")


def _first_scales(db: Connection, files: list[Path]) -> dict[str, str]:
    """Each station's `temperature_unit`, as `build_station` chooses it."""
    source = parquet(files, mixed=True)
    if "temperature_unit" not in db.sql(f"FROM {source}").columns:  # an older lake
        return {}
    return dict(
        db.execute(f"""
            SELECT station, min((day, temperature_unit))[2] FROM {source}
            WHERE temperature_unit <> '' GROUP BY station
        """).fetchall()
    )
