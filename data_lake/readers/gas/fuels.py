"""Tells gas from the electricity and water that come in the same layouts."""

import re

import numpy as np

from data_lake.readers import column_names
from data_lake.readers.formats.grid import Labels
from data_lake.readers.tables.layout import MAPPED, QUANTITY_ROLES, Layout
from data_lake.readers.tables.table import Table
from data_lake.readers.vocabulary import (
    GAS_ONLY_UNITS,
    Fuel,
    fuel_of,
    has_word,
    heading,
    is_only_a_fuel,
    is_other_figure,
    units_in,
)
from gasclean_core.domain.arrays import Times
from gasclean_core.parse.refusal import NothingToRead, Refusal, quoted
from gasclean_core.parse.text import words_of

DUTCH_METER = re.compile(r"([EG])\d{16}")  # the letter is the fuel
_AMERICAN_UNITS = GAS_ONLY_UNITS | {"CCF", "MCF"}
_ALL_FUELS = "combined|total|all|dual"
_OVERRULE = "if it is gas, name its column with --column consumption=NAME"


def gas_columns(layout: Layout) -> list[int]:
    """The columns that may hold gas: those that say so, or else all that name no other fuel."""
    columns = layout.all(*QUANTITY_ROLES)
    if parts := [index for index in columns if layout.headings[index].among == "part"]:
        return sorted(parts)
    if mapped := [index for index in columns if layout.headings[index].rank == MAPPED]:
        return mapped
    found = [index for index in columns if layout.headings[index].fuel != "other"]
    if not found:
        name = quoted(layout.headings[columns[0]].text)
        raise NothingToRead(f"it holds no gas: {name} is another fuel, or water; {_OVERRULE}")
    return [index for index in found if layout.headings[index].fuel == "gas"] or found


def skip_other_fuels(table: Table) -> bool:
    """Skips rows whose cells name another fuel. True if some row's cells say gas."""
    says_gas = False
    for index in table.layout.all("fuel", "register", "meter", "unit"):
        role = table.heading(index).role
        cells = table.labels(index)
        fuels = {text: _fuel_in_cell(text, role) for text in cells.used(table.kept_rows)}
        if table.heading(index).words == "type":  # it may be "water treatment"
            fuels = {text: fuel if is_only_a_fuel(text) else None for text, fuel in fuels.items()}
        if role == "fuel" and "gas" in fuels.values():
            table.use(index, "fuel")
            # In a list of fuels, what is not called gas is not gas, whether we know it or not.
            is_list = "other" in fuels.values()
            unmarked = [text for text, fuel in fuels.items() if not fuel and fuel_of(text) != "gas"]
            fuels |= {t: "other" for t in unmarked if (t and is_list) or has_word(_ALL_FUELS, t)}
        others = [text for text, fuel in fuels.items() if fuel == "other"]
        if others and not (role == "register" and says_gas):
            named = ", ".join(quoted(text, 30) for text in others[:3])
            table.skip(cells.where(set(others).__contains__), f"not gas but {named}")
        says_gas |= "gas" in fuels.values()
    table.refuse_if_empty()
    return says_gas


def skip_other_measures(table: Table) -> bool:
    """Where one column holds every kind of figure, another says which. True if it says gas."""
    if not table.layout.has("value") or table.layout.has("consumption", "reading"):
        return False
    says_gas = False
    for index in measure_columns(table.layout):
        cells = table.labels(index)
        texts = cells.used(table.kept_rows)
        wanted = [text for text in texts if not is_other_figure(text) and fuel_of(text) != "other"]
        gas = [t for t in wanted if "gas" in (fuel_of(t), heading(t).fuel)]
        is_sensor = table.heading(index).role == "account"
        wanted = [t for t in gas or wanted if not (is_sensor and has_word("flow|power", t))]
        if not is_sensor and any(heading(text).role == "consumption" for text in wanted):
            wanted = [text for text in wanted if heading(text).role != "reading"]
        if others := [text for text in texts if text not in wanted]:
            named = ", ".join(quoted(text, 40) for text in others[:3]) + ", ..." * (len(others) > 3)
            table.skip(cells.where(set(others).__contains__), f"not gas used but {named}")
        says_gas |= bool(gas)
    table.refuse_if_empty()
    return says_gas


def measure_columns(layout: Layout) -> list[int]:
    sensors = [at for at in layout.all("account") if is_sensor_column(layout, at)]
    return [*layout.all("measure"), *sensors]


def is_sensor_column(layout: Layout, index: int) -> bool:
    return bool(re.fullmatch(column_names.ENTITY, layout.headings[index].words))


def skip_unmarked_twins(table: Table, accounts: Labels, times: Times) -> None:
    """Where an account has a row marked as gas, a row of that date with no fuel is not gas too."""
    for index in table.layout.all("fuel"):
        cells = table.labels(index)
        is_gas = table.kept & cells.where(lambda text: fuel_of(text) == "gas")
        if is_gas.any() and (blank := table.kept & cells.where(lambda text: not text)).any():
            period = accounts.codes.astype(np.int64) * 2**33 + times.astype(np.int64)
            table.skip(blank & np.isin(period, period[is_gas]), "no fuel, beside a row of gas")


def _fuel_in_cell(text: str, role: str | None) -> Fuel | None:
    if role == "meter":
        found = DUTCH_METER.fullmatch(text)
        return None if not found else "gas" if found[1] == "G" else "other"
    if role == "register" and re.search(column_names.ELECTRIC_REGISTERS, words_of(text)):
        return "other"
    return fuel_of(text)


def check_is_gas(table: Table, value: int, units: list[str], file_name: str) -> None:
    """For a table whose rows name no fuel: refuses it if anything else speaks of another."""
    column = table.heading(value)
    if column.fuel == "gas" or GAS_ONLY_UNITS.intersection(units):
        return
    names = {each.words for each in table.layout.headings}
    if column.words in ("consumption", "reading") and "account" in names:
        return  # a plain form
    titles = [cell for row in table.section.preamble if _is_title(row.cells) for cell in row.cells]
    for text in (table.section.fact("fuel") or "", *titles, file_name):
        fuel = fuel_of(text)
        if fuel == "gas":
            return
        if fuel == "other" and re.search(column_names.OTHER_UTILITIES, words_of(text)):
            raise NothingToRead(f"it holds no gas, going by {quoted(text)}; {_OVERRULE}")
    if units in ([], ["kWh"]) and (sign := _sign_of_electricity(table.layout)):
        raise NothingToRead(f"it holds electricity, going by column {quoted(sign)}; {_OVERRULE}")
    if units == ["kWh"] and column.words != "consumption":
        table.note("nothing in it names the fuel, so its kWh are taken to be gas")


def check_second_meter(
    table: Table, value: int, accounts: Labels, units: Labels, times: Times
) -> None:
    """Where gas is sold by the therm or the cubic foot, a meter in kWh beside it is electric."""
    column, used = table.heading(value), units.used(table.kept_rows)
    if "kWh" not in used or column.fuel == "gas" or column.words in ("consumption", "reading"):
        return
    period = accounts.codes.astype(np.int64) * 2**33 + times.astype(np.int64)
    in_kwh = table.kept & units.where("kWh".__eq__)
    in_gas = table.kept & units.where(_AMERICAN_UNITS.__contains__)
    if len(both := np.flatnonzero(in_kwh & np.isin(period, period[in_gas]))):
        raise Refusal(
            f"line {table.lines[both[0]]} is in kWh, beside a meter in a unit of gas, so it may be"
            f" electricity. Add a column called fuel; or, {_OVERRULE}"
        )


def _is_title(cells: list[str]) -> bool:
    """A line of its own that is about use, unlike a customer's name or a utility's."""
    words = words_of(" ".join(cells))
    is_alone = np.count_nonzero([cell.strip() for cell in cells]) == 1
    return bool(
        is_alone
        and (
            re.search(f"{column_names.USE}|meter|zahler|bill", words)
            or is_only_a_fuel(words)
            or units_in(words)
        )
    )


def _sign_of_electricity(layout: Layout) -> str | None:
    for column in layout.headings:
        is_metered = column.role in QUANTITY_ROLES or column.unit
        by_tariff = is_metered and re.search(column_names.ELECTRIC_REGISTERS, column.words)
        is_n3rgy = column.text == "energyConsumption (kWh)"  # it gives gas in m3
        if (by_tariff and "per day" not in column.words) or is_n3rgy:
            return column.text
        if re.search(r"\b(kw|kva|kvarh?|mpan|voltage|power factor|piek)\b", column.words):
            return column.text
    return None
