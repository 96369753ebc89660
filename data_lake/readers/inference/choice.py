"""Gives the chosen columns of use their roles, and takes such roles from the others."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from data_lake.readers import column_names
from data_lake.readers.inference.behaviour import Timeline
from data_lake.readers.inference.roles import assign
from data_lake.readers.tables.column import Column
from data_lake.readers.tables.header import USE_ROLES
from data_lake.readers.tables.table import Table
from data_lake.readers.use.commodity import is_foreign
from data_lake.readers.vocabulary import INFERRED, MAPPED, heading
from gasclean_core.domain.units import VOLUMES, parse_multiple


class Choice(NamedTuple):
    columns: list[Column]
    role: str | None = None  # of several: each is a "part" of one account, or a "series" of its own
    exports: Sequence[Column] = ()


def apply_choice(table: Table, rows: Timeline, choice: Choice) -> None:
    chosen, first = choice.columns, choice.columns[0]
    is_alone = not choice.role and not choice.exports
    for each in set(table.all(*USE_ROLES)).difference(chosen):
        each.role = _role_beside(table, first, each) if is_alone else None
    if is_alone and first.role not in USE_ROLES:
        assign(table, first, "value")
        first.rank = INFERRED
        money = [each for each in table.all(None) if each.is_number and each.is_money]
        if len(money) == 1 and not table.has("cost"):
            assign(table, money[0], "cost")
    if is_alone:
        return
    moving = [each for each in chosen if each.varies]
    are_named = all(heading(each.text.rstrip("1234")).role == "reading" for each in chosen)
    are_registers = are_named or (bool(moving) and all(map(rows.is_register, moving)))
    if choice.role == "series" or are_registers:  # registers add up only as their advances
        _tag_series(table, choice, "reading" if are_registers else "consumption")
    else:
        for each in (*chosen, *choice.exports):
            each.role = "part" if each in chosen else "export"


def _role_beside(table: Table, use: Column, other: Column) -> str | None:
    """A register checks the use beside it, and the energy of a volume gives its heat content."""
    if use.role == "reading" or is_foreign(other, table.commodity):
        return None
    are_volumes = [each.unit[0] in VOLUMES for each in (use, other) if each.unit]
    is_energy = are_volumes == [True, False] and other.label == use.label
    return "reading" if other.role == "reading" else "energy" if is_energy else None


def _tag_series(table: Table, choice: Choice, role: str) -> None:
    """Readies the columns to become rows, each with the name of its account or meter."""
    columns = [*choice.columns, *choice.exports]
    are_meters = choice.role != "series" or any(e not in columns for e in table.all("account"))
    labels = [_site_name(each) for each in columns]
    labels = labels if len(set(labels)) == len(labels) else [*map(table.setting_name, columns)]
    units = _unit_texts(table, columns)
    is_ours = any(each.fuel == table.commodity.name for each in columns)
    for each, label, unit in zip(columns, labels, units, strict=True):
        each.role, each.left_because = role, ""
        each.rank = MAPPED if each.rank == MAPPED else INFERRED
        each.fuel = table.commodity.name if is_ours else None
        each.tags = {"meter_part" if are_meters else "account_part": label}
        if choice.exports:
            each.tags["register"] = "export" if each in choice.exports else "import"
        each.unit, each.unit_text = parse_multiple(unit), unit
        if len(set(units)) > 1:
            each.unit, each.unit_text, each.tags["unit"] = None, "", unit
    what, ends = "a meter" if are_meters else "an account", (columns[0].name, columns[-1].name)
    table.note(f"each of {len(columns):,} columns is {what}, from {ends[0]} to {ends[1]}")


def _unit_texts(table: Table, columns: list[Column]) -> list[str]:
    """From a column that follows each, else from its name, or the others', or their total's."""
    last = len(table.columns) - 1
    beside = [table.columns[min(each.index + 1, last)].texts for each in columns]
    if all(len(texts) == 1 and parse_multiple(texts[0]) for texts in beside):
        return [texts[0] for texts in beside]
    totals = [each for each in table.columns if each.unit and each.is_total]
    stated = {each.unit: each.unit_text for each in [e for e in columns if e.unit] or totals}
    return [*stated.values()] * len(columns) if len(stated) == 1 else [e.unit_text for e in columns]


def _site_name(column: Column) -> str:
    """The name without its unit. `Energy Centre` keeps all its words."""
    is_marked = column.unit or re.search(rf"(?i)\W({column_names.USE})$", column.text)
    return (column.label if is_marked else column.text) or column.name.strip("'")
