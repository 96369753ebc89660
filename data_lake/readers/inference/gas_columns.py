"""Which columns hold the gas: one, several that add up, or one for each account."""

import re
from dataclasses import dataclass
from typing import Literal

import numpy as np

from data_lake.readers import column_names
from data_lake.readers.gas.gas_units import PREFERRED_UNITS
from data_lake.readers.inference import column_labels as names
from data_lake.readers.inference.numeric_columns import ROWS_FOR_A_RATIO, Rows
from data_lake.readers.inference.objections import (
    BELOW_ZERO,
    COLUMNS_TO_PAIR,
    UNSAID,
    Evidence,
    why_not_accounts,
    why_not_gas,
)
from data_lake.readers.inference.sample import Column, Sample
from data_lake.readers.tables.layout import QUANTITY_ROLES, TEMPERATURE_ROLES, Layout
from data_lake.readers.tables.total_rows import find_totals
from data_lake.readers.vocabulary import GAS_ONLY_UNITS, LOOSE, fuel_of, has_word, is_only_a_fuel
from gasclean_core.parse.refusal import NothingToRead, Refusal
from gasclean_core.parse.text import words_of

# A site may be called Station or City. Under such a name, many different numbers are its gas.
_SITE_LIKE_ROLES = ("station", "name", "location", "account", "meter", "group", "development")
_MOST_IN_WEATHER = 1100  # air pressure in hPa, and sunshine in W/m2
_SITES_BESIDE_A_NAME = 4  # so many like columns outweigh one with a word for gas in its name
_LIKELY_SITES = 5  # one account's bills seldom have so many figures of unknown name


@dataclass(frozen=True)
class Choice:
    columns: list[Column]
    among: Literal["part", "series"] | None = None
    are_registers: bool = False


def candidates(sample: Sample, rows: Rows) -> list[Column]:
    """The columns of numbers that neither their names nor their values rule out."""
    found = [
        each
        for each in sample.columns
        if each.is_number
        and len(each.known)
        and not each.is_money
        and _has_free_role(each, rows)
        and not _is_other_figure(each)
        and not _is_other_fuel(each)
    ]
    unnamed = [each for each in found if not names.says_use(each.heading)]
    ruled_out = [each for each in unnamed if rows.is_bookkeeping(each) or rows.is_day_count(each)]
    return [each for each in found if each not in ruled_out]


def choose_gas(
    sample: Sample, layout: Layout, rows: Rows, found: list[Column], evidence: Evidence
) -> Choice | None:
    """None where the names have settled it, or no column could be gas."""
    marked = [each for each in found if names.says_use(each.heading)]
    if choice := _blocks(marked, layout, rows) or _named_series(marked, rows):
        return choice
    named = [layout.headings[index] for index in layout.all(*QUANTITY_ROLES)]
    if len(found) > 1:
        named = [each for each in named if each.unit or not names.is_site(each)]
    if not named:
        return _by_values(sample, layout, rows, found, evidence) if found else None
    sites = _without_totals(found, rows)
    is_total = len(sites) < len(found) and all(map(names.is_total, named))
    if is_total and any(rows.sums_up(each, sites) for each in found if each not in sites):
        return None if any(names.is_block(each.heading) for each in sites) else _series(sites, rows)
    is_vague = all(each.rank == LOOSE and not each.unit for each in named)
    if (
        is_vague
        and len(sites) >= _SITES_BESIDE_A_NAME
        and not why_not_accounts(sample, sites, rows, evidence)
    ):
        return _series(sites, rows)
    return None


def gas_beside_weather(
    sample: Sample, rows: Rows, found: list[Column], says_gas: bool
) -> list[Column]:
    """The columns that make a table with temperatures a table of gas.

    Sunshine is an energy too, so kWh and MJ alone are not enough.
    """
    air = [e for e in sample.columns if e.heading.role in TEMPERATURE_ROLES and e.is_number]
    gas = [
        each
        for each in found
        if _unit_name(each) not in (None, "kWh", "GJ")
        or names.may_say_use(each.heading)
        or rows.counts_unevenly(each)
        or (air and rows.follows_cold(each, air[0]))
    ]
    if not (gas or says_gas):
        return []
    return [each for each in found if each in gas or each.known.max() > _MOST_IN_WEATHER]


def all_series(found: list[Column], rows: Rows) -> Choice:
    return _series(_without_totals(found, rows), rows)


def _series(columns: list[Column], rows: Rows) -> Choice:
    moving = [each for each in columns if each.varies]
    return Choice(columns, "series", bool(moving) and all(map(rows.is_register, moving)))


def _has_free_role(column: Column, rows: Rows) -> bool:
    if column.heading.role in _SITE_LIKE_ROLES and column.heading.rank >= 0:
        return not rows.repeat and len(np.unique(column.known)) > 2 and not rows.is_id(column)
    return column.heading.role in (None, *QUANTITY_ROLES)


def _is_other_figure(column: Column) -> bool:
    if column.heading.role in QUANTITY_ROLES or (column.has_units and column.heading.fuel == "gas"):
        return False
    return names.is_not_gas(column.heading)


def _is_other_fuel(column: Column) -> bool:
    """`Hall electricity` is; a site called `Water Tower` or `Oak Wood` is not."""
    label = words_of(names.label_of(column.heading))
    is_sure = is_only_a_fuel(label) or re.search(r"\b(water|solar|steam|oil)$", label)
    is_sure = is_sure or re.search(r"\b(ele[ck]|elettric|stroo?m\b)", label)
    return column.heading.fuel == "other" and bool(
        is_sure or (names.says_use(column.heading) and column.heading.unit is None)
    )


def _blocks(marked: list[Column], layout: Layout, rows: Rows) -> Choice | None:
    """Tariff blocks with no total beside them. `usage1` beside `reading1` is a meter's dial."""
    blocks = [each for each in marked if names.is_block(each.heading)]
    has_whole = any(each.heading.role == "consumption" for each in marked if each not in blocks)
    is_numbered_dial = any(
        re.search(r"\d", layout.headings[at].text[-1]) for at in layout.all("reading")
    )
    if len(blocks) < 2 or has_whole or is_numbered_dial or any(map(rows.is_register, blocks)):
        return None
    unit = min((each.heading.unit for each in blocks), key=_unit_rank)
    return Choice([each for each in blocks if each.heading.unit == unit], "part")


def _unit_rank(unit: tuple[str, float] | None) -> int:
    return PREFERRED_UNITS.index(unit[0]) if unit else len(PREFERRED_UNITS)


def _named_series(marked: list[Column], rows: Rows) -> Choice | None:
    """Columns such as `Hall (therms)` and `Library (therms)`, with no plainer one beside them."""
    sites = _without_totals(marked, rows)
    plain = [each for each in marked if each.heading.role and each.heading.rank < LOOSE]
    plain = [each for each in plain if names.label_of(each.heading) != "1"]  # beside `Gas 2`
    if len(sites) < 2 or any(each in sites for each in plain):
        return None
    said = [each for each in sites if fuel_of(each.heading.text) == "gas"]
    if said and not all(_unit_name(each) in GAS_ONLY_UNITS for each in sites):
        sites = said
    if any(_unit_name(each) in (*GAS_ONLY_UNITS, "CCF", "MCF") for each in sites):
        sites = [each for each in sites if _unit_name(each) != "kWh"]  # which is electricity there
    sites = [each for each in sites if not rows.is_register(each)] or sites
    sites = _in_best_unit(sites, rows)
    labels = {names.without_version(each.heading) for each in sites}
    if len(labels) < max(len(sites), 2) or "" in labels:
        return None
    if any(names.is_block(each.heading) for each in sites):
        return None
    if len(sites) == 2 and _are_near(sites[0], sites[1], rows):
        return None
    if plain and not any(rows.sums_up(each, sites) for each in plain):
        return None  # the columns overlap, or leave something out: the total says more
    return _series(sites, rows)


def _unit_name(column: Column) -> str | None:
    return column.heading.unit and column.heading.unit[0]


def _are_near(first: Column, second: Column, rows: Rows) -> bool:
    """Whether two columns may be two measurements of one gas, unlike `Flat 1` and `Flat 2`."""
    labels = {re.sub(r"\d+|\b\w$", "", names.label_of(each.heading)) for each in (first, second)}
    if len(labels) == 1 or names.is_site(first.heading) or len(rows.codes) < ROWS_FOR_A_RATIO:
        return False
    near = np.isclose(rows.of(first), rows.of(second), rtol=0.12, equal_nan=True)
    return bool(near.mean() > 0.9)


def _in_best_unit(sites: list[Column], rows: Rows) -> list[Column]:
    """Of a site's gas in two units, the column in the preferred one."""
    if len({each.heading.unit for each in sites}) == 1:
        return sites
    kept: dict[str, Column] = {}
    for each in sorted(sites, key=lambda each: _unit_rank(each.heading.unit)):
        others = [one for one in kept.values() if one.heading.unit != each.heading.unit]
        if each.heading.unit and not (
            len(sites) <= 3 and any(rows.are_same_gas(each, one) for one in others)
        ):
            kept.setdefault(names.label_of(each.heading), each)
    return [each for each in sites if each in kept.values()]


def _without_totals(columns: list[Column], rows: Rows) -> list[Column]:
    """Without those that are called totals, and those that add up their neighbours."""
    if not columns:
        return columns
    named = np.array([names.is_total(each.heading) for each in columns])
    are_totals = find_totals(np.array([rows.of(each) for each in columns]), named)
    return [each for each, is_total in zip(columns, are_totals, strict=True) if not is_total]


def _by_values(
    sample: Sample, layout: Layout, rows: Rows, found: list[Column], evidence: Evidence
) -> Choice:
    """No column has a name that we know for gas."""
    likely = _likeliest(found, rows)
    sites = _without_totals(found, rows)
    if len(likely) == 1:
        (only,) = likely
        if not (evidence.in_file or names.says_use(only.heading)) and (
            why := why_not_gas(only, rows)
        ):
            guess = {} if why == BELOW_ZERO else {"columns": _guess(only, layout, rows)}
            raise NothingToRead(f"{only.name} may not be gas: {why}", **guess)
        return Choice(likely)
    sites = [each for each in sites if each in likely or not each.varies]
    has_total = len(_without_totals(found, rows)) < len(found)
    doubt = why_not_accounts(
        sample, sites, rows, Evidence(evidence.in_file, evidence.hinted or has_total)
    )
    if len(sites) > 1 and not doubt:
        return _series(sites, rows)
    listed = ", ".join(each.name for each in likely[:12]) + ", ..." * (len(likely) > 12)
    if doubt == UNSAID:
        raise NothingToRead(
            f"nothing says that {listed} are each an account's gas; give their unit with --unit",
            columns={"series": "*"},
        )
    best = max(likely, key=lambda each: _merit(each, rows))
    are_alike = not rows.repeat and not any(
        why_not_gas(each, rows) or rows.is_register(each) for each in sites
    )
    are_sites = are_alike and (
        len(sites) >= _LIKELY_SITES or (len(sites) > 2 and not rows.same_gas_twice(sites))
    )
    raise Refusal(
        f"any of {listed} may be the gas. They are not read as an account each, since {doubt}."
        " Name one with --column consumption=NAME or reading=NAME, or all with series='*'",
        columns={"series": "*"} if are_sites else _guess(best, layout, rows),
    )


def _likeliest(found: list[Column], rows: Rows) -> list[Column]:
    """What is left once each kind of column that is less likely to be gas has given way."""
    tests = (
        lambda each: each.varies,
        lambda each: not (rows.repeat and (rows.is_id(each) or rows.is_shared(each))),
        lambda each: len(found) > COLUMNS_TO_PAIR or not rows.is_temperature(each, found),
    )
    for test in tests:
        found = list(filter(test, found)) or found
    registers = [each for each in found if rows.is_register(each)]
    hinted = [each for each in found if names.may_say_use(each.heading)]
    uses = [
        each
        for each in found[:COLUMNS_TO_PAIR]
        if each not in registers and any(rows.is_advance(each, one) for one in registers)
    ]
    # Use that a register bears out is the gas, unless it stands there in a second unit too.
    if len(uses) == 1 and not any(rows.are_same_gas(uses[0], e) for e in found if e not in uses):
        return uses
    if registers and len(registers) + len(hinted) >= len(found):
        found = registers  # beside a register, a flow is a rate
    elif len(hinted) == 1:
        return hinted
    corrected = [each for each in found if has_word(column_names.CORRECTED, each.heading.text)]
    are_versions = len({names.without_version(each.heading) for each in found}) == 1
    return corrected if are_versions and len(corrected) == 1 else found


def _merit(column: Column, rows: Rows) -> tuple[bool, bool, bool, float]:
    """For the remedy's guess."""
    is_named = names.says_use(column.heading) or names.may_say_use(column.heading)
    is_corrected = has_word(column_names.CORRECTED, column.heading.text)
    return (
        is_corrected,
        rows.is_register(column),
        is_named,
        -round(rows.summer_to_winter(column), 1),
    )


def _guess(column: Column, layout: Layout, rows: Rows) -> dict[str, str]:
    role = "reading" if rows.is_register(column) else "consumption"
    return {role: layout.setting_name(column.index)}
