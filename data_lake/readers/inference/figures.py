"""Chooses the use among the candidates: one column, several that add up, or one for each account.

Each step keeps the likelier columns, and records on the others why they were left.
"""

import re

import numpy as np

from data_lake.readers import column_names as names
from data_lake.readers import vocabulary as words
from data_lake.readers.inference import unnamed
from data_lake.readers.inference.behaviour import Timeline
from data_lake.readers.inference.candidates import keep, says_use
from data_lake.readers.inference.choice import Choice
from data_lake.readers.tables.column import Column
from data_lake.readers.tables.header import EVERY_COLUMN, USE_ROLES
from data_lake.readers.tables.table import Table
from data_lake.readers.use.arithmetic import adds_up, find_totals
from data_lake.readers.use.commodity import AMERICAN_UNITS, is_foreign, refuse_other
from gasclean_core.parse.refusal import Refusal
from gasclean_core.parse.text import words_of

_SITES_BESIDE_A_NAME = 4  # so many like columns outweigh one with a word for use in its name
_NEAR = 0.12  # two measurements of one flow differ by less
_BLOCK = re.compile(
    rf"{names.BLOCK} ?\w{{1,3}}|(first|next|over|above) \d+|remaining|remainder|t\d|[hn]t|day|night"
    r"|((over|above|non) )?baseline|excess|((on|off|non|mid) ?)?peak|shoulder|winter|summer"
)


def choose_use(table: Table, rows: Timeline, found: list[Column]) -> Choice | None:
    """None if no column could be use."""
    exports = table.mapped("export")
    mapped = (
        table.mapped("part") or table.mapped("series") or table.mapped("consumption", "reading")
    )
    if mapped:
        keep([*found, *mapped], lambda e: e in mapped or e in exports, "another column is named")
        if mapped[0].role in ("part", "series"):
            return Choice(mapped, mapped[0].role, exports)
        return Choice([_best(table, rows, mapped)], None, exports)
    if found and EVERY_COLUMN in table.options.columns.get("series", ()):
        return Choice(_without_totals(found, rows), "series")
    if found:
        exports = exports or _exports(table, found)
        others = [each for each in found if each not in exports and not each.left_because]
        choice = _by_names(table, rows, others or found)
        return choice._replace(exports=exports) if others else choice
    if (named := table.best(*USE_ROLES)) and is_foreign(named, table.commodity):
        raise refuse_other(table, f"column {named.name}", named.fuel)
    if named:
        raise Refusal(f"{named.name} is not read: {named.left_because}")
    return None


def _exports(table: Table, found: list[Column]) -> list[Column]:
    """The columns to take off the use: none, if another column gives the use net of them."""
    exports = [each for each in found if re.search(names.EXPORT, each.words) and each.is_number]
    if not exports or not table.commodity.may_be_negative:
        return []
    net = keep(found, lambda each: words.has_word("net", each.text), "the net use is read")
    return exports if net == found else []


def _by_names(table: Table, rows: Timeline, found: list[Column]) -> Choice:
    """A `plain` name says use and not whose: `Gas (m3)`. A `marked` one says both: `Hall (m3)`."""
    ours, sites = table.commodity.name, _without_totals(found, rows)
    totals = [each for each in found if each not in sites]
    if any(words.fuel_of(each.text) == ours and each.role in USE_ROLES for each in sites):
        sites = keep(sites, lambda each: each.fuel == ours, f"another column's name says {ours}")
        totals = [each for each in totals if each.fuel == ours]
    plain = [
        each for each in (*sites, *totals) if _is_plain(each) and (each.texts or each in sites)
    ]
    marked = [each for each in sites if says_use(each) and each not in plain]
    blocks = [each for each in marked if _is_block(each)]
    # Sites that add up to a total are read in its place. Tariff blocks are not.
    if totals and not blocks and not any(each in sites for each in plain):
        for parts in filter(None, (marked, sites)):
            if any(adds_up(rows.of(each), np.array([*map(rows.of, parts)])) for each in totals):
                return Choice(keep(sites, parts.__contains__, "it is not in the total"), "series")
    if len(blocks) > 1 and not any(each.role == "consumption" for each in plain):
        best = min(_unit_rank(table, each) for each in blocks)
        blocks = keep(blocks, lambda e: _unit_rank(table, e) == best, "it is read in another unit")
        return Choice(blocks, "part")
    if plain:
        first = _best(table, rows, plain)
        return Choice(keep([*sites, *plain], lambda e: e is first, f"{first.name} is read")[:1])
    if marked := marked or [each for each in sites if each.role == "value"]:
        return _among_marked(table, rows, sites, marked)
    return unnamed.choose_by_values(table, rows, sites or found)


def _among_marked(
    table: Table, rows: Timeline, sites: list[Column], marked: list[Column]
) -> Choice:
    is_vague = not any(each.unit for each in marked) and len(sites) >= _SITES_BESIDE_A_NAME
    if is_vague and not unnamed.why_not_accounts(table, rows, sites):
        return Choice(sites, "series")
    marked = keep(sites, set(marked).__contains__, "another column's name says use")
    marked = keep(marked, lambda each: not rows.is_register(each), "it is a register")
    if len({each.unit for each in marked}) > 1:
        marked = _one_unit_a_site(table, rows, marked)
    if len(marked) > 1 and not any(map(_is_block, marked)) and _are_distinct(marked, rows):
        return Choice(marked, "series")
    first = _best(table, rows, marked)
    return Choice(keep(marked, lambda each: each is first, f"{first.name} is read"))


def _is_plain(column: Column) -> bool:
    return column.role == "reading" or (column.role == "consumption" and column.rank < words.LOOSE)


def _is_block(column: Column) -> bool:
    """`Tier 1 (therms)` or `usage_2_mj`, but not `Meter 2` or an account that is called `2`."""
    label = words_of(column.label)
    is_numbered = len(label) == 1 and words.has_word(names.USE, re.sub(r"\d", " ", column.text))
    return bool((is_numbered and label.isdigit()) or _BLOCK.fullmatch(label))


def _without_totals(found: list[Column], rows: Timeline) -> list[Column]:
    """Without those that are called totals, and those that add up their neighbours."""
    named = [words.has_word(names.TOTAL, e.text) or words.names_a_total(e.label) for e in found]
    are_totals = find_totals(np.array([rows.of(each) for each in found]), np.array(named))
    for each, is_total in zip(found, are_totals, strict=True):
        each.is_total = bool(is_total)
    return keep(found, lambda each: not each.is_total, "it is a total of other columns")


def _unit_rank(table: Table, column: Column) -> int:
    units = table.commodity.units
    return units.index(column.unit[0]) if column.unit and column.unit[0] in units else len(units)


def _one_unit_a_site(table: Table, rows: Timeline, sites: list[Column]) -> list[Column]:
    if table.commodity.name == "gas" and any(e.unit and e.unit[0] in AMERICAN_UNITS for e in sites):
        sites = keep(
            sites, lambda each: each.unit != ("kWh", 1), "kWh beside therms is electricity"
        )
    kept: dict[str, Column] = {}
    for each in sorted(sites, key=lambda each: _unit_rank(table, each)):
        others = [one for one in kept.values() if one.unit != each.unit] if len(sites) <= 3 else []
        if each.unit and not any(rows.move_as_one(each, one) for one in others):
            kept.setdefault(each.label, each)
    return keep(sites, set(kept.values()).__contains__, "it is read in another unit, or has none")


def _are_distinct(sites: list[Column], rows: Timeline) -> bool:
    """Whether the columns are different sites, and not two measurements of one flow."""
    labels = {unnamed.without_version(each) for each in sites}
    if len(labels) < len(sites) or "" in labels:
        return False
    are_numbered = len({re.sub(r"\d+|\b\w$", "", each.label) for each in sites}) == 1  # Flat 1
    if len(sites) > 2 or are_numbered or words.names_a_place(sites[0].text) or len(rows.times) < 3:
        return True
    near = np.isclose(rows.of(sites[0]), rows.of(sites[1]), rtol=_NEAR, equal_nan=True)
    return bool(near.mean() <= 0.9)


def _best(table: Table, rows: Timeline, found: list[Column]) -> Column:
    """The one column to read. Refuses two that are equally good and differ."""

    def merit(each: Column) -> tuple[object, ...]:
        is_other_name = each.words not in ("consumption", "reading")
        is_register = each.role == "reading"
        return not each.texts, is_register, is_other_name, _unit_rank(table, each), each.rank

    first, *rest = sorted(found, key=merit)
    equals = [first, *(each for each in rest if merit(each) == merit(first))]
    if rivals := [e for e in equals if not np.array_equal(e.values, first.values, equal_nan=True)]:
        best = max(equals, key=lambda each: words.has_word(names.CORRECTED, each.text))
        role = "reading" if best.role == "reading" else "consumption"
        mapped = [each for each in equals if each is not best and each.rank == words.MAPPED]
        raise Refusal(
            f"either {first.name} or {rivals[0].name} may be the {table.commodity.name}; name one"
            f" as {role} with --column",
            columns={role: table.setting_name(best), "ignore": [*map(table.setting_name, mapped)]},
        )
    # Use that is only the difference of two reads is blank where there was no read before.
    register = next((each for each in rest if each.role == "reading" and each.texts), None)
    if register and first.role != "reading" and not table.has("start", "days"):
        is_same = first.unit in (None, register.unit) or rows.is_advance(first, register)
        if is_same and (np.isnan(rows.of(first)) & ~np.isnan(rows.of(register))).any():
            register.unit, register.fuel = register.unit or first.unit, first.fuel
            return register
    return first
