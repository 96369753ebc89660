"""Reads a table of weather, hourly or daily, wide or long, into daily means."""

import re
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from data_lake.readers import limits
from data_lake.readers.formats.grid import Labels
from data_lake.readers.parsed import Parsed
from data_lake.readers.tables.cells import Moments
from data_lake.readers.tables.collisions import Collisions, check_collisions, id_columns
from data_lake.readers.tables.column import Column
from data_lake.readers.tables.header import TEMPERATURE_ROLES
from data_lake.readers.tables.table import Table
from data_lake.readers.tables.timing import read_timing
from data_lake.readers.use.identity import note_lookalikes
from data_lake.readers.vocabulary import MPH_PER, heading
from data_lake.readers.weather.daily_means import Observations, daily_means
from data_lake.readers.weather.temperature_units import infer_scale, to_celsius
from gasclean_core.domain.arrays import Days, Flags, Floats
from gasclean_core.parse.refusal import Refusal, quoted, rows
from gasclean_core.parse.text import tidy

UNNAMED_STATION = "unnamed"  # one name for all such files, so that each adds to the last

Measures = dict[str, tuple[Column, Floats]]  # by role

_PLACE_ROLES = ("station", "location", "name")
_MEASURED_ROLES = (*TEMPERATURE_ROLES, "wind", "hourly_wind")
_MISSING_CODES = (-9999, -999.9, -999, -99.9, 999.9, 9999, 9999.9)
_AFTER_A_NUMBER = re.compile(r"s|\*|(°|deg )? ?[CF]?|mph|km/h|m/s")  # NOAA's `s` is "suspect"
_POSSIBLE_C = (-90, 60)  # the records, near enough
_FLAG = "q ?flag|quality flag|fl q|attributes"  # which are three flags; the second is the quality
_FAILED_CHECKS = "[DGIKLMNORSTWXZ]"  # GHCN-Daily's codes; blank means that all checks passed


def read_weather(table: Table) -> Parsed:
    if rain := table.named("prcp"):  # its decimals help to tell NOAA's units
        rain.role = "rain"
    for column in table.all(None):
        column.role = "flag" if re.search(rf"\b({_FLAG})\b", column.words) else None
    table.load()
    table.refuse_if_empty()
    when = next(iter(read_timing(table, limits.FIRST_WEATHER_YEAR, periods=False).values()))
    if when.months[table.kept].mean() > 0.5:
        raise Refusal("its weather is by the month; daily or hourly temperatures are needed")
    table.reject(when.months, "it names a month where other rows name a day")
    is_long = table.has("element") and table.has("value")
    measures = _measures(table, is_long)
    table.skip(np.all([np.isnan(each) for _, each in measures.values()], axis=0), "no temperature")
    table.refuse_if_empty()

    heat = {role: each for role, (_, each) in measures.items() if role in TEMPERATURE_ROLES}
    stations = _stations(table, when, None if is_long else next(iter(heat.values())))
    seen = Observations(stations, _local_days(table, when), when.has_clock, is_long)
    scale = next((column.scale for column, _ in measures.values() if column.scale), None)
    if scale is None:
        others = [each for role, (_, each) in measures.items() if role not in heat]
        others += [table.numbers(each).values for each in table.all("rain")]
        scale, reason = infer_scale(table, seen, heat, others)
        table.note(f"no unit stated: temperatures read as {scale}, {reason}")
    values = {
        role: (_celsius if role in heat else _mph)(table, *measure, scale)
        for role, measure in measures.items()
    }
    days = daily_means(table, seen, values)
    if scale in ("C", "F"):
        days = days.append_column("temperature_unit", pa.repeat(scale, len(days)))
    return table.result("weather", days)


def _stations(table: Table, when: Moments, first: Floats | None) -> Labels:
    """`first` is a column of temperatures, in a table that should have one row for each time."""
    named = next(filter(None, map(table.optional, _PLACE_ROLES)), None)
    name = table.section.fact("station") or _coordinates(table)
    is_bulk = table.section.profile and table.section.profile.headerless
    name = name or (table.file_name if is_bulk else UNNAMED_STATION)
    stations = named or Labels.constant(name, len(table))
    if first is not None:
        found = Collisions(
            np.flatnonzero(table.kept & ~np.isnan(first)), stations.codes, when.times, first
        )
        if not named and len(ids := id_columns(table, found, adding=False)) == 1:
            table.note(f"going by the values, {ids[0].name} tells the stations apart")
            stations = named = ids[0].read_as("station")
        elif not when.has_clock and table.unread([None]):
            check_collisions(table, found)
    table.note(None if named else f"one station, called {quoted(name)}")
    table.reject(stations.isin([""]), "it names no station")
    note_lookalikes(table, stations)
    return stations.relabel(lambda text: text.removeprefix("GHCND:"))


def _coordinates(table: Table) -> str | None:
    """A place may be given as a latitude and a longitude above the header."""
    for names, values in pairwise(table.section.preamble):
        if [tidy(cell) for cell in names.cells[:2]] == ["latitude", "longitude"]:
            return ",".join(map(tidy, values.cells[:2]))
    return None


def _measures(table: Table, is_long: bool) -> Measures:
    """A long table has one row for each element: TMAX, TMIN and so on."""
    measures: Measures = {}
    if is_long:
        elements, column = table.all("element")[0].read_as("element"), table.all("value")[0]
        wanted = [text for text in elements.texts if heading(text).role in _MEASURED_ROLES]
        table.skip(~elements.isin(wanted), "neither temperature nor wind")
        values = _read(table, column)
        for said in map(heading, wanted):
            own = replace(
                column, text=said.text, scale=said.scale or column.scale, factor=said.factor
            )
            measures[str(said.role)] = own, np.where(elements.isin([said.text]), values, np.nan)
    for role in () if is_long else _MEASURED_ROLES:
        if filled := table.filled(role):
            measures[role] = filled, _read(table, filled)
    has = {role for role, (_, values) in measures.items() if not np.isnan(values).all()}
    if not (has & {"temperature", "hourly_temperature"} or has >= set(TEMPERATURE_ROLES[1:3])):
        raise Refusal("it holds no mean temperature, nor a maximum and a minimum")
    return {role: each for role, each in measures.items() if role in has}


def _read(table: Table, column: Column) -> Floats:
    read, column.used_as = table.numbers(column), str(column.role).replace("_", " ")
    is_bad = read.unreadable | read.words.where(lambda word: not _AFTER_A_NUMBER.fullmatch(word))
    failed = read.words.isin(["s"]) | _failed_checks(table, column)
    if len(places := np.flatnonzero(failed & table.kept)):
        table.note(
            f"{column.name} left out of {rows(len(places))} where NOAA flags it as failed or"
            f" suspect (first on line {table.lines[places[0]]})"
        )
    if "wind" not in column.used_as:
        table.reject(is_bad, f"{column.name} is not a number", column.cells)
        units = table.optional("unit") or read.words
        scales = {heading(f"temp {text}").scale for text in units.used(table.kept_rows)} - {None}
        if len(scales) > 1:
            raise Refusal(f"{column.name} mixes Celsius and Fahrenheit; write it in one")
        column.scale = column.scale or next(iter(scales), None)
    return np.where(is_bad | failed | np.isin(read.values, _MISSING_CODES), np.nan, read.values)


def _failed_checks(table: Table, column: Column) -> Flags | bool:
    """A value's flags are in a column that is named after it, or that follows it closely."""
    own = table.named(f"{re.escape(column.words)} ({_FLAG})|({_FLAG}) {re.escape(column.words)}")
    after = table.columns[column.index + 1 : column.index + 3]
    near = (
        table.columns
        if table.has("element")
        else after[: 1 + any("flag" in e.words for e in after[:1])]
    )
    if not (flags := own or next((each for each in near if re.fullmatch(_FLAG, each.words)), None)):
        return False
    flags.used_as = "quality flags"
    return flags.matches(rf"^{'[^,]*,' * ('attributes' in flags.words)}\s*{_FAILED_CHECKS}\s*(,|$)")


def _local_days(table: Table, when: Moments) -> Days:
    """Hours given in UTC fall into the days of `--timezone`. Any others are local already."""
    zone = table.options.timezone
    if not when.has_clock or when.offsets is None or (when.offsets[table.kept] != 0).any():
        return when.days
    table.note(f"its hours are in UTC, and grouped into days in {zone or 'UTC (see --timezone)'}")
    local = pc.local_timestamp(pa.array(when.times).cast(pa.timestamp("s", zone or "UTC")))
    return local.to_numpy(zero_copy_only=False).astype("datetime64[D]")


def _celsius(table: Table, column: Column, values: Floats, scale: str) -> Floats:
    values = to_celsius(values, scale := column.scale or scale)
    is_impossible = (values < _POSSIBLE_C[0]) | (values > _POSSIBLE_C[1])
    wrong = values[is_impossible & table.kept]
    if len(np.unique(wrong)) > 3 and len(wrong) > len(values) / 50:  # too varied to be codes
        why = f"many values of {column.name} are impossible in {scale}"
        raise Refusal(f"{why}; correct the unit in its name")
    table.reject(is_impossible, f"not a possible temperature in {scale}", column.cells)
    return values


def _mph(table: Table, column: Column, values: Floats, scale: str) -> Floats:
    """Wind that states no unit is in the one that its publisher pairs with the temperature's."""
    paired: dict = table.section.profile.wind_units if table.section.profile else {}
    if not (factor := column.factor or MPH_PER.get(paired.get(scale, ""))):
        table.note(f"{column.name} is not read: name it wind_mph or wind_kph")
    return values * (factor or np.nan)
