"""Reads a list of accounts."""

from collections.abc import Callable

import numpy as np
import pyarrow as pa

from data_lake.readers.formats.grid import DATE_LIKE, Grid, Labels
from data_lake.readers.gas.consumption import Column, kept_table
from data_lake.readers.parsed import Parsed
from data_lake.readers.tables.layout import PROFILE_TEXTS
from data_lake.readers.tables.numbers import read_numbers
from data_lake.readers.tables.sections import Section
from data_lake.readers.tables.table import Table
from gasclean_core.domain.arrays import Flags, Floats
from gasclean_core.domain.units import UNKNOWN, parse_heat_unit, parse_unit
from gasclean_core.parse.refusal import Refusal, quoted, rows
from gasclean_core.parse.text import is_missing
from gasclean_core.settings.input import InputSettings, zone_name

_CHECKED: dict[str, tuple[Callable[[str], str | None], str]] = {
    "unit": (parse_unit, "not a unit of gas"),
    "timezone": (zone_name, "not a time zone such as America/New_York"),
}
# Each coordinate's limit, and the letters of its two directions.
_COORDINATES = {"latitude": (90, "N", "S"), "longitude": (180, "E", "W")}
# Btu per cubic foot, from town gas to butane: the limits of `wrangle.btu_per_cubic_foot`.
_ANY_GAS = (300, 3500)
# Natural gas, from Groningen's to the richest LNG. A figure is in this range in one unit at most.
_NATURAL_GAS = (800, 1300)
_HEAT_UNITS = ("Btu/ft3", "MJ/m3", "kWh/m3", "therms/CCF")


def read_account_list(grid: Grid, section: Section, settings: InputSettings) -> Parsed:
    layout = section.layout
    index = layout.all("account")[0]
    areas = layout.all("floor_area")
    table = Table(grid, section, settings, range(len(layout.headings)), areas, index + 1)
    accounts = table.labels(index, "account")
    table.skip(accounts.where(lambda text: text.casefold() in ("total", "grand total")), "a total")
    table.reject(accounts.where(lambda text: not text), "it names no account")
    table.refuse_if_empty()
    _check_is_list(table, accounts)

    columns: dict[str, Column] = {"account": accounts}
    for role in PROFILE_TEXTS:
        columns[role] = cells = table.optional(role)
        if cells and role in _CHECKED:
            columns[role] = _checked(table, role, cells)
    table.refuse_if_empty()
    columns |= {role: _coordinates(table, role) for role in _COORDINATES}
    columns["btu_per_cubic_foot"] = _heat_contents(table)
    columns["floor_area_m2"] = _floor_areas(table)
    table.note_columns()
    return table.result("accounts", kept_table(table, columns), accounts)


def _checked(table: Table, role: str, cells: Labels) -> Labels:
    read, why = _CHECKED[role]
    cells = cells.relabel(lambda text: "" if is_missing(text) or text == UNKNOWN else text)
    shown = table.columns[table.layout.all(role)[0]]
    table.reject(cells.where(lambda text: text and not read(text)), why, shown)
    return cells.relabel(lambda text: (text and read(text)) or "")


def _figures(table: Table, index: int, mark: str) -> tuple[Floats, Labels]:
    """A column's numbers, infinite where unreadable, and the word after each."""
    cells = table.labels(index, table.heading(index).role).to_arrow(nulls=False)
    read = read_numbers(pa.chunked_array([cells.cast(pa.string())]), mark)
    return np.where(read.unreadable, np.inf, read.values), read.words


def _coordinates(table: Table, role: str) -> Floats | None:
    """Decimal degrees. They never have thousands, so either mark is the decimal mark."""
    if (index := table.layout.best(role)) is None:
        return None
    limit, positive, negative = _COORDINATES[role]
    has_commas = any("," in text for text in table.labels(index).texts)
    values, words = _figures(table, index, "," if has_commas else ".")
    sides = words.relabel(lambda word: word.strip("° ").upper())
    values = np.where(sides.where(lambda side: side == negative), -np.abs(values), values)
    is_bad = (np.abs(values) > limit) | sides.where(lambda s: s not in ("", positive, negative))
    return _without(table, index, values, is_bad, f"decimal degrees from -{limit} to {limit}")


def _heat_contents(table: Table) -> Floats | None:
    """In Btu per cubic foot. Whether 1,037 has a decimal comma is plain from what gas can hold."""
    index = table.layout.best("heat_content")
    if index is None or table.is_empty(index):
        return None
    (pointed, words), (commaed, _) = _figures(table, index, "."), _figures(table, index, ",")
    size = table.heading(index).factor or _size_by_range(table, index, pointed, commaed)
    values = np.where(_within(pointed * size, _ANY_GAS), pointed, commaed) * size
    is_bad = ~np.isnan(values) & (~_within(values, _ANY_GAS) | words.where(bool))
    low, high = (limit / size for limit in _ANY_GAS)
    return _without(table, index, values, is_bad, f"a number from {low:.4g} to {high:.4g}")


def _floor_areas(table: Table) -> Floats | None:
    """In square metres."""
    index = table.layout.best("floor_area")
    if index is None or table.is_empty(index):
        return None
    if not (size := table.heading(index).factor):
        table.note(f"{table.name(index)} is not read: put its unit in the header, (m2) or (ft2)")
        return None
    table.use(index, "floor area")
    read = table.numbers(index)
    is_bad = read.unreadable | read.words.where(bool) | (read.values <= 0)
    return _without(table, index, read.values * size, is_bad, "a number above zero")


def _size_by_range(table: Table, index: int, pointed: Floats, commaed: Floats) -> float:
    """The unit of a column that states none: the one in which all its figures are natural gas."""
    stated = table.kept & ~np.isnan(pointed)
    for unit in _HEAT_UNITS:
        size = parse_heat_unit(unit) or np.nan
        fits = _within(pointed * size, _NATURAL_GAS) | _within(commaed * size, _NATURAL_GAS)
        if fits[stated].all():
            table.note(f"{table.name(index)} states no unit; by its values it is in {unit}")
            return size
    raise Refusal(
        f"{table.name(index)} needs its unit in the header, as in 'heat_content (MJ/m3)';"
        f" any energy per volume will do, such as {', '.join(_HEAT_UNITS)}"
    )


def _within(values: Floats, limits: tuple[int, int]) -> Flags:
    return (values >= limits[0]) & (values <= limits[1])


def _without(table: Table, index: int, values: Floats, is_bad: Flags, wanted: str) -> Floats:
    """A figure that cannot be right is left out. The rest of its row still counts."""
    if len(places := np.flatnonzero(is_bad & table.kept)):
        cell = quoted(str(table.columns[index][places[0]].as_py()))
        table.note(
            f"{table.name(index)} left out of {rows(len(places))} where it is not {wanted}"
            f" (first {cell} on line {table.lines[places[0]]})"
        )
    return np.where(is_bad, np.nan, values)


def _check_is_list(table: Table, accounts: Labels) -> None:
    """Readings under names that we do not know must not pass for a list of accounts."""
    strange = [at for at, each in enumerate(table.layout.headings) if each.text and not each.role]
    names = ", ".join(quoted(table.heading(at).text, 30) for at in strange[:12])
    dated = [at for at in strange if any(map(DATE_LIKE.search, table.labels(at).texts[:50]))]
    repeats = len(accounts.used(table.kept_rows)) < table.kept.sum()
    if strange and repeats and (dated or len(accounts.texts) * 2 <= table.kept.sum()):
        raise Refusal(
            f"its accounts repeat, but no column of dates or consumption is among {names};"
            " name yours with --column ROLE=NAME"
        )
    if strange:
        table.note(f"a list of accounts, so no gas is read from {names}")
