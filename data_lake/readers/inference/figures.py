"""Which columns hold the use: one, several that add up, or one for each account.

Every column of numbers starts as a candidate. Each step keeps the likelier ones, and records on
the others why they were left.
"""

import re
from collections.abc import Callable
from typing import Any

import numpy as np

from data_lake.readers import column_names as names
from data_lake.readers import vocabulary as words
from data_lake.readers.inference import doubts
from data_lake.readers.inference.behaviour import Timeline
from data_lake.readers.inference.roles import assign
from data_lake.readers.tables.column import Column
from data_lake.readers.tables.header import EVERY_COLUMN, USE_ROLES
from data_lake.readers.tables.table import Table
from data_lake.readers.use.arithmetic import adds_up, find_totals
from data_lake.readers.use.commodity import is_foreign, refuse_other
from gasclean_core.domain.units import VOLUMES, parse_multiple
from gasclean_core.parse.refusal import Refusal
from gasclean_core.parse.text import words_of

# A site may be called Station or City. Under such a name, many different numbers are its use.
_SITE_LIKE_ROLES = ("station", "name", "location", "account", "meter", "group", "project")
_SITES_BESIDE_A_NAME = 4  # so many like columns outweigh one with a word for use in its name
_ID = re.compile(r"(^| )(id|no|nr|number|code|ref|zip|postcode|year|week)$")
# Beside a unit, these make a multiple that we cannot be sure of, a rate, or another period's use.
_NOT_AT_FACE_VALUE = re.compile(
    r"\b(x ?\d+|10{3,}s?|0{3}s?|(last|prior|previous|this) year)\b"
    r"|(m3|wh|cf|therms?|btu|[gm]j) (h|hr|hour)\b"
)
_BLOCK = re.compile(
    rf"{names.BLOCK} ?\w{{1,3}}|(first|next|over|above) \d+|remaining|remainder|t\d|[hn]t|day|night"
    r"|((over|above|non) )?baseline|excess|((on|off|non|mid) ?)?peak|shoulder|winter|summer"
)


def candidates(table: Table, rows: Timeline) -> list[Column]:
    """The columns that neither their names nor their values rule out."""
    free = [e for e in table.all(None, *_SITE_LIKE_ROLES) if e.is_number and e.rank != words.MAPPED]
    free = [
        e
        for e in free
        if not e.role or (not rows.repeats and len(e.texts) > 2 and not rows.is_id(e))
    ]
    found = sorted([*table.all(*USE_ROLES), *free], key=lambda each: each.index)
    for each in found:
        each.left_because = _why_not(each, table, rows)
    # Beside names that are a site's and a unit, a word such as Target may be a site's too.
    sites = [each for each in found if each.unit and each.label and not each.left_because]
    site_units = {each.unit for each in sites}
    for each in (each for each in found if each.left_because and each.unit in site_units):
        if not (words.names_a_measure(each.text) or doubts.is_about_another(each, sites)):
            each.left_because = _why_not(each, table, rows, is_site=True)
    return [each for each in found if not each.left_because]


def _why_not(column: Column, table: Table, rows: Timeline, is_site: bool = False) -> str:
    is_numbered = re.fullmatch(r"([a-z]{2,} )+\d+", words_of(column.label))  # Building 1000
    if is_foreign(column, table.commodity):
        return f"it is not {table.commodity.name}"
    if column.is_money and not column.unit and column.words != "consumption":
        return "it holds money"
    if column.role in USE_ROLES:
        return ""
    if column.unit and not is_numbered and _NOT_AT_FACE_VALUE.search(column.words):
        return "its name makes it a rate, a multiple or another period's use"
    if not is_site and (words.is_other_figure(column.text) or _ID.search(column.words)):
        return "its name is that of another kind of figure"
    return (
        ""
        if doubts.says_use(column) or not rows.is_bookkeeping(column)
        else "it counts rows or days"
    )


def _keep(found: list[Column], test: Callable[[Column], Any], why: str) -> list[Column]:
    """Those that pass the test, if any does."""
    passed = [bool(test(each)) for each in found]
    for each, has_passed in zip(found, passed, strict=True):
        each.left_because = why if any(passed) and not has_passed else ""
    return [each for each in found if not each.left_because]


def choose_use(table: Table, rows: Timeline, found: list[Column]) -> None:
    """Leaves a role of use only on the columns to be read, and on a register that checks them."""
    named, exports = table.all(*USE_ROLES), table.mapped("export")
    if mapped := table.mapped("part") or table.mapped("series") or table.mapped(*USE_ROLES[:2]):
        _keep([*found, *mapped], lambda e: e in mapped or e in exports, "another column is named")
        role = mapped[0].role if mapped[0].role in ("part", "series") else None
        chosen = mapped if role else [_best(table, rows, mapped)]
    elif found and EVERY_COLUMN in table.options.columns.get("series", ()):
        role, chosen = "series", _without_totals(found, rows)
    elif found:
        exports = exports or _exports(table, found)
        role, chosen = _choose(
            table, rows, [e for e in found if e not in exports and not e.left_because] or found
        )
        exports = [each for each in exports if each not in chosen]
    elif named and is_foreign(named[0], table.commodity):
        raise refuse_other(table, f"column {named[0].name}", named[0].fuel)
    elif named:
        raise Refusal(f"{named[0].name} is not read: {named[0].left_because}")
    else:
        return
    _take(table, rows, role or ("part" if exports else None), chosen, exports)


def _exports(table: Table, found: list[Column]) -> list[Column]:
    """The columns to take off the use: none, if another column gives the use net of them."""
    exports = [each for each in found if re.search(names.EXPORT, each.words) and each.is_number]
    if not exports or not table.commodity.may_be_negative:
        return []
    is_net = _keep(found, lambda each: words.has_word("net", each.text), "the net use is read")
    return exports if is_net == found else []


def _choose(table: Table, rows: Timeline, found: list[Column]) -> tuple[str | None, list[Column]]:
    ours, sites = table.commodity.name, _without_totals(found, rows)
    totals = [each for each in found if each not in sites]
    if any(words.fuel_of(each.text) == ours and each.role in USE_ROLES for each in sites):
        sites = _keep(sites, lambda e: e.fuel == ours, f"another column's name says {ours}")
        totals = [each for each in totals if each.fuel == ours]
    found = sorted([*sites, *totals], key=lambda each: each.index)
    plain = [each for each in found if _is_plain(each) and each.role != "value"]
    plain = [each for each in plain if each.texts or each in sites]  # an empty total says nothing
    marked = [each for each in sites if doubts.says_use(each) and each not in plain]
    blocks = [each for each in marked if _is_block(each)]
    # A named total is read in place of blocks, or of sites that do not add up to it.
    if not blocks and not any(each in sites for each in plain):
        for parts in filter(None, (marked, sites) if totals else ()):
            if any(adds_up(rows.of(e), np.array([*map(rows.of, parts)])) for e in totals):
                return "series", _keep(sites, parts.__contains__, "it is no part of the total")
    if len(blocks) > 1 and not any(each.role == "consumption" for each in plain):
        return "part", _in_best_unit(table, blocks)
    if plain or not (marked or any(each.role == "value" for each in found)):
        return (
            (None, [_best(table, rows, plain, found)])
            if plain
            else _by_values(table, rows, sites or found)
        )
    is_vague = not any(each.unit for each in marked) and len(sites) >= _SITES_BESIDE_A_NAME
    if is_vague and not doubts.why_not_accounts(table, rows, sites):
        return "series", sites
    marked = _keep(
        sites,
        lambda e: e in marked if marked else e.role == "value",
        "another column's name says use",
    )
    marked = _keep(marked, lambda each: not rows.is_register(each), "it is a register")
    marked = _one_unit_a_site(table, rows, marked)
    if len(marked) > 1 and not blocks and doubts.are_distinct(marked, rows):
        return "series", marked
    return None, [_best(table, rows, marked)]


def _is_plain(column: Column) -> bool:
    """Its name says use or a register's reading, and not whose."""
    is_use = column.role == "consumption" and column.rank < words.LOOSE
    return is_use or column.role in ("reading", "value")


def _is_block(column: Column) -> bool:
    """`Tier 1 (therms)` or `usage_2_mj`, but not `Meter 2` or an account that is called `2`."""
    label = words_of(column.label)
    is_numbered = len(label) == 1 and words.has_word(names.USE, re.sub(r"\d", " ", column.text))
    return bool((is_numbered and label.isdigit()) or _BLOCK.fullmatch(label))


def _without_totals(found: list[Column], rows: Timeline) -> list[Column]:
    """Without those that are called totals, and those that add up their neighbours."""
    named = [words.has_word(names.TOTAL, e.text) or words.names_a_total(e.label) for e in found]
    are_totals = find_totals(np.array([rows.of(each) for each in found]), np.array(named))
    totals = {each for each, is_total in zip(found, are_totals, strict=True) if is_total}
    return _keep(found, lambda each: each not in totals, "it is a total of other columns")


def _unit_rank(table: Table, column: Column) -> int:
    units = table.commodity.units
    return units.index(column.unit[0]) if column.unit and column.unit[0] in units else len(units)


def _in_best_unit(table: Table, found: list[Column]) -> list[Column]:
    best = min(_unit_rank(table, each) for each in found)
    return _keep(found, lambda e: _unit_rank(table, e) == best, "it is read in another unit")


def _one_unit_a_site(table: Table, rows: Timeline, sites: list[Column]) -> list[Column]:
    units = {each.unit and each.unit[0] for each in sites}
    if len(units) == 1:
        return sites
    if table.commodity.name == "gas" and units & doubts.AMERICAN_UNITS:
        sites = _keep(sites, lambda e: e.unit != ("kWh", 1), "kWh beside therms is electricity")
    kept: dict[str, Column] = {}
    for each in sorted(sites, key=lambda each: _unit_rank(table, each)):
        others = [one for one in kept.values() if one.unit != each.unit] if len(sites) <= 3 else []
        if each.unit and not any(rows.move_as_one(each, one) for one in others):
            kept.setdefault(each.label, each)
    return _keep(sites, set(kept.values()).__contains__, "it is read in another unit, or has none")


def _best(table: Table, rows: Timeline, plain: list[Column], others: Any = ()) -> Column:
    """The one column to read. Refuses two that are equally good and differ."""

    def merit(each: Column) -> tuple[bool, bool, bool, int, int]:
        is_ours = each.words in ("consumption", "reading")
        return (
            not each.texts,
            each.role == "reading",
            not is_ours,
            _unit_rank(table, each),
            each.rank,
        )

    first, *rest = sorted(plain, key=merit)
    rivals = [
        e
        for e in rest
        if merit(e) == merit(first) and not np.array_equal(e.values, first.values, equal_nan=True)
    ]
    if rivals:
        best = max([first, *rivals], key=lambda each: words.has_word(names.CORRECTED, each.text))
        role = "reading" if best.role == "reading" else "consumption"
        ignored = [table.setting_name(e) for e in (first, *rivals) if e is not best and e.rank < 0]
        raise Refusal(
            f"either {first.name} or {rivals[0].name} may be the {table.commodity.name}; name one"
            f" as {role} with --column",
            columns={role: table.setting_name(best), "ignore": ignored},
        )
    # Use that is only the difference of two reads is blank where there was no read before.
    register = next((each for each in rest if each.role == "reading" and each.texts), None)
    if register and first.role != "reading" and not table.has("start", "days"):
        is_same = first.unit in (None, register.unit) or rows.is_advance(first, register)
        if is_same and (np.isnan(rows.of(first)) & ~np.isnan(rows.of(register))).any():
            register.unit, register.fuel = register.unit or first.unit, first.fuel
            first = register
    return _keep(
        [*dict.fromkeys([*others, *plain])], lambda e: e is first, f"{first.name} is read"
    )[0]


def _by_values(
    table: Table, rows: Timeline, found: list[Column]
) -> tuple[str | None, list[Column]]:
    """No column has a name that we know for use."""
    doubts.check_titles(table, found)
    likely = _keep(found, lambda each: each.varies, "it never changes")
    if rows.repeats:
        likely = _keep(
            likely,
            lambda e: not (rows.is_id(e) or rows.is_shared(e)),
            "it is an id, or the weather",
        )
    if len(few := likely) <= doubts.COLUMNS_TO_PAIR:
        likely = _keep(few, lambda e: not rows.is_temperature(e, few), "it is a temperature")
        registers = [each for each in likely if rows.is_register(each)]
        hinted = [each for each in likely if words.has_word(names.MAYBE_USE, each.text)]
        # Use that a register bears out is the use, unless it stands there in a second unit too.
        uses = [
            e
            for e in likely
            if e not in registers and any(rows.is_advance(e, one) for one in registers)
        ]
        if len(uses) == 1 and not any(
            rows.move_as_one(uses[0], e) for e in likely if e not in uses
        ):
            likely = _keep(likely, uses.__contains__, "it is a register")
        elif registers and len(registers) + len(hinted) >= len(likely):
            likely = _keep(likely, registers.__contains__, "beside a register, a flow is a rate")
        elif len(hinted) == 1:
            likely = _keep(likely, hinted.__contains__, "another column's name says use")
    if len({doubts.without_version(each) for each in likely}) == 1:
        likely = _keep(
            likely, lambda e: words.has_word(names.CORRECTED, e.text), "it is not corrected"
        )
    if len(likely) == 1:
        doubts.check_may_be_use(table, rows, likely[0])
        return None, likely
    sites = [each for each in found if each in likely or not each.varies]
    doubts.check_are_accounts(table, rows, sites, likely)
    return "series", sites


def _take(
    table: Table, rows: Timeline, role: str | None, chosen: list[Column], exports: list[Column]
) -> None:
    first, is_volume = chosen[0], chosen[0].unit and chosen[0].unit[0] in VOLUMES
    for each in (each for each in table.all(*USE_ROLES) if each not in chosen):
        is_check = (
            each.role == "reading" != first.role
            and not role
            and not is_foreign(each, table.commodity)
        )
        is_energy = is_volume and not role and each.unit and each.unit[0] not in VOLUMES
        is_energy = is_energy and table.commodity.name == "gas" and each.label == first.label
        is_energy = (
            is_energy and each.role == first.role == "consumption" and each.fuel in (None, "gas")
        )
        each.role = "reading" if is_check else "energy" if is_energy else None
    moving = [each for each in chosen if role and each.varies]
    are_named = all(words.heading(each.text.rstrip("1234")).role == "reading" for each in chosen)
    are_registers = are_named or (bool(moving) and all(map(rows.is_register, moving)))
    if role == "series" or (role == "part" and are_registers):
        _tag_series(table, [*chosen, *exports], exports, are_registers, role == "part")
    elif role:
        for each in (*chosen, *exports):
            each.role = "export" if each in exports else "part"
    elif first.role not in USE_ROLES:
        assign(table, first, "value")
        first.rank = words.INFERRED
        money = [each for each in table.all(None) if each.is_number and each.is_money]
        if len(money) == 1 and not table.has("cost"):
            assign(table, money[0], "cost")


def _tag_series(
    table: Table, columns: list[Column], exports: list[Column], are_registers: bool, add_up: bool
) -> None:
    """Readies the columns to become rows, each with the name of its account or meter."""
    has_account = add_up or any(each not in columns for each in table.all("account"))
    labels = [_site_name(each) for each in columns]
    labels = labels if len(set(labels)) == len(labels) else [*map(table.setting_name, columns)]
    # Each may be followed by a column that holds its unit and nothing else.
    beside = [table.columns[min(each.index + 1, len(table.columns) - 1)].texts for each in columns]
    has_beside = all(len(texts) == 1 and parse_multiple(texts[0]) for texts in beside)
    stated = {e.unit: e for e in columns if e.unit} or {
        e.unit: e for e in table.columns if e.unit and "total" in e.left_because
    }
    shared = next(iter(stated.values())) if len(stated) == 1 and not has_beside else Column("")
    unit, unit_text = shared.unit, shared.unit_text
    fuel = table.commodity.name if table.commodity.name in {each.fuel for each in columns} else None
    for each, label, texts in zip(columns, labels, beside, strict=True):
        each.tags = {"meter_part" if has_account else "account_part": label}
        each.tags |= {"register": "export" if each in exports else "import"} if exports else {}
        each.tags |= (
            {"unit": texts[0] if has_beside else each.unit_text}
            if has_beside or len(stated) > 1
            else {}
        )
        each.role, each.rank = (
            "reading" if are_registers else "consumption",
            min(each.rank, 0) or words.INFERRED,
        )
        each.unit, each.unit_text, each.fuel, each.left_because = unit, unit_text, fuel, ""
    what = "a meter" if has_account else "an account"
    table.note(
        f"each of {len(columns):,} columns is {what}, from {columns[0].name} to {columns[-1].name}"
    )


def _site_name(column: Column) -> str:
    """The name without its unit. `Energy Centre` keeps all its words."""
    is_marked = column.unit or re.search(rf"(?i)\W({names.USE})$", column.text)
    return (column.label if is_marked else column.text) or column.name.strip("'")
