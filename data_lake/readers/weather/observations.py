"""Reads a table of weather, hourly or daily, wide or long, into daily means."""

import re
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from data_lake.readers import limits
from data_lake.readers.formats.grid import Grid, Labels
from data_lake.readers.parsed import Parsed
from data_lake.readers.tables.collisions import Readings, check_collisions, id_columns
from data_lake.readers.tables.dates import Moments
from data_lake.readers.tables.identity import note_lookalikes
from data_lake.readers.tables.layout import TEMPERATURE_ROLES, TIME_ROLES
from data_lake.readers.tables.sections import Section
from data_lake.readers.tables.table import Table, first_needed
from data_lake.readers.tables.timing import read_timing
from data_lake.readers.vocabulary import MPH_PER_KNOT, MPH_PER_KPH, MPH_PER_MPS, Heading, heading
from data_lake.readers.weather.daily_means import Observations, daily_means
from data_lake.readers.weather.quality_flags import failed_checks, flag_column, is_suspect_mark
from data_lake.readers.weather.temperature_units import TENTHS, Evidence, infer_scale, to_celsius
from gasclean_core.domain.arrays import Days, Floats
from gasclean_core.parse.refusal import Refusal, quoted
from gasclean_core.parse.text import tidy
from gasclean_core.settings.input import InputSettings

UNNAMED_STATION = "unnamed"  # one name for all such files, so that each adds to the last

_PLACE_ROLES = ("station", "location", "name")
_WIND_ROLES = ("wind", "hourly_wind")
_MISSING_CODES = (-9999, -999.9, -999, -99.9, 999.9, 9999, 9999.9)
_GHCN_ID = re.compile(r"(GHCND:)?[A-Z]{2}[0-9A-Z]{9}")
_AFTER_A_NUMBER = re.compile(r"s|\*|(°|deg )? ?[CF]?|mph|km/h|m/s")
_METEOSTAT_HOURS = r"\brhum\b.*\b(wspd|coco)\b"  # which are in UTC, though they do not say so
_POSSIBLE_C = (-90, 60)  # the records, near enough


@dataclass(frozen=True)
class _Measure:
    column: Heading
    index: int
    values: Floats
    scale: str | None = None


def read_weather(grid: Grid, section: Section, settings: InputSettings, file_name: str) -> Parsed:
    layout = section.layout
    is_long = layout.has("element") and layout.has("value")
    measured = layout.all("value") if is_long else layout.all(*TEMPERATURE_ROLES)
    rain = [index for index in [layout.named("prcp")] if index is not None]
    labels = layout.all(*_PLACE_ROLES, "element", "unit", *TIME_ROLES)
    labels += [index for index in [layout.named("id")] if index is not None]
    numbers = [*measured, *layout.all(*_WIND_ROLES), *rain]
    labels += [at for index in numbers if (at := flag_column(layout, index)) is not None]
    table = Table(grid, section, settings, labels, numbers, first_needed(layout, measured))
    table.refuse_if_empty()

    stations = _stations(table, file_name)
    when = read_timing(table, limits.FIRST_WEATHER_YEAR, periods=False).single
    assert when
    if when.months[table.kept].mean() > 0.5:
        raise Refusal("its weather is by the month; daily or hourly temperatures are needed")
    table.reject(when.months, "it names a month where other rows name a day")
    measures = _long_measures(table) if is_long else _wide_measures(table)
    heat = {role: each for role, each in measures.items() if role in TEMPERATURE_ROLES}
    wind = [each for role, each in measures.items() if role in _WIND_ROLES]
    is_empty = np.all([np.isnan(each.values) for each in measures.values()], axis=0)
    table.skip(is_empty, "no temperature")
    table.refuse_if_empty()

    if not is_long:
        first = next(iter(heat.values())).values
        readings = Readings.of(table.kept & ~np.isnan(first), stations.codes, when.times, first)
        if (
            not layout.has(*_PLACE_ROLES)
            and len(ids := id_columns(table, readings, adding=False)) == 1
        ):
            note = f"going by the values, {table.name(ids[0])} tells the stations apart"
            named = section.changed(layout.with_roles({ids[0]: "station"}), note)
            return read_weather(grid, named, settings, file_name)
        if not when.has_clock and table.unread():
            check_collisions(table, readings)
    days = _local_days(table, when)
    scale = next((each.scale for each in heat.values() if each.scale), None)
    if scale is None:
        others = [*(table.numbers(index).values for index in rain), *(each.values for each in wind)]
        seen = _evidence(table, Observations(stations, days, when.has_clock), heat, others)
        scale, reason = infer_scale(layout, seen, settings.temperature_unit)
        table.note(f"no unit stated: temperatures read as {scale}, {reason}")
    values = {role: _celsius(table, each, scale) for role, each in heat.items()}
    values |= {str(each.column.role): _mph(table, each, scale) for each in wind}
    rows = daily_means(table, Observations(stations, days, when.has_clock, is_long), values)
    if scale in ("C", "F"):
        rows = rows.append_column("temperature_unit", pa.repeat(scale, len(rows)))
    table.note_columns()
    return table.result("weather", rows)


def _stations(table: Table, file_name: str) -> Labels:
    stations = next(filter(None, map(table.optional, _PLACE_ROLES)), None)
    if stations is None and (index := table.layout.named("id")) is not None:
        ids = table.labels(index)
        stations = ids if all(map(_GHCN_ID.fullmatch, ids.used(table.kept_rows))) else None
    if stations is not None:
        table.reject(stations.where(lambda text: not text), "it names no station")
        note_lookalikes(table, stations)
        return stations.relabel(lambda text: text.removeprefix("GHCND:"))
    name = table.section.fact("station") or _coordinates(table.section)
    name = name or (file_name if table.section.headerless else UNNAMED_STATION)
    table.note(f"one station, called {quoted(name)}")
    return Labels.constant(name, len(table))


def _coordinates(section: Section) -> str | None:
    """Open-Meteo names no station, but gives a latitude and a longitude above the header."""
    for names, values in pairwise(section.preamble):
        if [tidy(cell) for cell in names.cells[:2]] == ["latitude", "longitude"]:
            return ",".join(map(tidy, values.cells[:2]))
    return None


def _read(table: Table, index: int, column: Heading) -> _Measure:
    read = table.numbers(index)
    is_bad = read.unreadable | read.words.where(lambda word: not _AFTER_A_NUMBER.fullmatch(word))
    read.values[is_bad | np.isin(read.values, _MISSING_CODES)] = np.nan
    read.values[failed_checks(table, index, read.words.where(is_suspect_mark))] = np.nan
    if column.role not in _WIND_ROLES:
        table.reject(is_bad, f"{table.name(index)} is not a number", table.columns[index])
    units = table.optional("unit") or read.words
    scales = {heading(f"temp {text}").scale for text in units.used(table.kept_rows)} - {None}
    if len(scales) > 1:
        raise Refusal(f"{table.name(index)} mixes Celsius and Fahrenheit; write it in one")
    return _Measure(column, index, read.values, column.scale or next(iter(scales), None))


def _wide_measures(table: Table) -> dict[str, _Measure]:
    measures = {}
    for role in (*TEMPERATURE_ROLES, *_WIND_ROLES):
        filled = [index for index in table.layout.all(role) if not table.is_empty(index)]
        if filled:
            table.use(filled[0], role.replace("_", " "))
            measures[role] = _read(table, filled[0], table.heading(filled[0]))
    return _with_temperature(measures)


def _long_measures(table: Table) -> dict[str, _Measure]:
    """One row for each element: TMAX, TMIN and so on."""
    elements = table.labels(table.layout.all("element")[0], "element")
    index = table.layout.all("value")[0]
    table.use(index, "value")
    wanted = {
        text: column
        for text in elements.texts
        if (column := heading(text)).role in (*TEMPERATURE_ROLES, *_WIND_ROLES)
    }
    table.skip(~elements.where(wanted.__contains__), "neither temperature nor wind")
    read = _read(table, index, table.heading(index))
    measures = {}
    for text, column in wanted.items():
        values = np.where(elements.where(text.__eq__), read.values, np.nan)
        measures[str(column.role)] = _Measure(column, index, values, column.scale or read.scale)
    return _with_temperature(measures)


def _with_temperature(measures: dict[str, _Measure]) -> dict[str, _Measure]:
    has = {role for role, each in measures.items() if not np.isnan(each.values).all()}
    if not (has & {"temperature", "hourly_temperature"} or has >= set(TEMPERATURE_ROLES[1:3])):
        raise Refusal("it holds no mean temperature, nor a maximum and a minimum")
    return {role: each for role, each in measures.items() if role in has}


def _local_days(table: Table, when: Moments) -> Days:
    """Hours given in UTC fall into the days of `--timezone`. Any others are local already."""
    zone = table.settings.timezone
    if when.offsets is None:
        is_utc = bool(re.search(_METEOSTAT_HOURS, table.layout.words))
    else:
        is_utc = not (when.offsets[table.kept] != 0).any()
    if not (when.has_clock and is_utc):
        return when.days
    table.note(f"its hours are in UTC, and grouped into days in {zone or 'UTC (see --timezone)'}")
    if not zone:
        return when.days
    local = pc.local_timestamp(pa.array(when.times).cast(pa.timestamp("s", zone)))
    return local.to_numpy(zero_copy_only=False).astype("datetime64[D]")


def _evidence(
    table: Table, rows: Observations, heat: dict[str, _Measure], others: list[Floats]
) -> Evidence:
    def is_whole(values: Floats) -> bool:
        return bool((np.nan_to_num(values[table.kept]) % 1 == 0).all())

    means, ranges, days = rows.rough_days(table.kept, {r: each.values for r, each in heat.items()})
    if not len(means):
        raise Refusal("no day has a mean temperature, or both a maximum and a minimum")
    extremes = [heat[role] for role in ("temperature_max", "temperature_min") if role in heat]
    names = {each.column.words for each in heat.values()}
    has_ids = all(map(_GHCN_ID.fullmatch, rows.stations.used(table.kept_rows)))
    telling = [values for values in others if (values[table.kept] > 0).sum() >= 5]
    is_lcd = any("dry bulb" in name or "drybulb" in name for name in names)
    has_elements = table.layout.named("prcp|awnd|snwd|datatype|element") is not None
    return Evidence(
        days,
        means,
        ranges,
        is_whole=all(is_whole(each.values) for each in extremes or heat.values()),
        others_whole=all(map(is_whole, telling)) if telling else None,
        is_ghcn=names <= {"tavg", "tmax", "tmin"} and (has_ids or has_elements),
        is_lcd=is_lcd,
        is_bulk=table.section.headerless and table.layout.has("element"),
    )


def _celsius(table: Table, measure: _Measure, scale: str) -> Floats:
    values = to_celsius(measure.values, measure.scale or scale)
    is_impossible = (values < _POSSIBLE_C[0]) | (values > _POSSIBLE_C[1])
    wrong = values[is_impossible & table.kept]
    if len(np.unique(wrong)) > 3 and len(wrong) > len(values) / 50:  # too varied to be codes
        raise Refusal(
            f"many values of {quoted(measure.column.text)} are impossible in"
            f" {measure.scale or scale}; correct the unit in its name"
        )
    why = f"not a possible temperature in {measure.scale or scale}"
    table.reject(is_impossible, why, table.columns[measure.index])
    return values


def _mph(table: Table, measure: _Measure, scale: str) -> Floats:
    """Wind that states no unit is in the one that its publisher pairs with the temperature's."""
    name = measure.column.words.replace(" ", "")
    noaa = {"F": 1.0, "C": MPH_PER_MPS, TENTHS: MPH_PER_MPS / 10}.get(scale)
    factor = measure.column.factor or {
        **dict.fromkeys(("awnd", "dailyaveragewindspeed", "hourlywindspeed", "fg"), noaa),
        **dict.fromkeys(("wdsp", "sknt"), MPH_PER_KNOT),
        "wspd": 1.0 if scale == "F" else MPH_PER_KPH,
    }.get(name)
    if factor is None:
        table.note(f"{quoted(measure.column.text)} is not read: name it wind_mph or wind_kph")
    return measure.values * (factor or np.nan)
