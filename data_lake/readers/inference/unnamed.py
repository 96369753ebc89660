"""Chooses the use by its values, where no column has a name that we know for it."""

import re
from itertools import combinations

import numpy as np

from data_lake.readers import column_names as names
from data_lake.readers import vocabulary as words
from data_lake.readers.inference.behaviour import Timeline, could_be_temperature
from data_lake.readers.inference.candidates import keep
from data_lake.readers.inference.choice import Choice
from data_lake.readers.tables.column import Column
from data_lake.readers.tables.header import EVERY_COLUMN
from data_lake.readers.tables.table import Table
from gasclean_core.parse.refusal import NothingToRead, Refusal, quoted
from gasclean_core.parse.text import words_of

_COLUMNS_TO_PAIR = 12  # more are a portfolio, in which any likeness may be chance
_NEGATIVE_SHARE = 0.1  # credits are rarer than frosty days
_WARM_IN_SUMMER, _HEATED_IN_WINTER = 1.15, 0.7  # summer's mean over winter's
_TAKE_TURNS = -0.25  # the correlation of day and night tariffs; sites move together
_UNLIKE_SHARE = 0.25  # of a portfolio's sites may use more in summer
_LIKELY_SITES = 5  # one account's bills seldom have so many figures of unknown name
# In a title, a sheet's name or a file's, these say that its figures are not the use itself.
_OTHER_TITLE = (
    "costs?|prices?|spend|charges|budget|forecasts?|weather|temperatures?|hdd|co2|emissions"
)


def without_version(column: Column) -> str:
    """The label, less the words that tell two measurements of one flow apart."""
    return " ".join(re.sub(rf"\b({names.VERSION})\b", "", words_of(column.label)).split())


def choose_by_values(table: Table, rows: Timeline, found: list[Column]) -> Choice:
    check_titles(table, found)
    likely = keep(found, lambda each: each.varies, "it never changes")
    if rows.repeats:
        likely = keep(likely, lambda each: not rows.is_id(each), "it is an id")
        likely = keep(likely, lambda each: not rows.is_shared(each), "all accounts share it")
    if len(likely) <= _COLUMNS_TO_PAIR:
        likely = _likeliest_of_few(rows, likely)
    if len({without_version(each) for each in likely}) == 1:
        corrected = [each for each in likely if words.has_word(names.CORRECTED, each.text)]
        likely = keep(likely, corrected.__contains__, "it is not corrected")
    if len(likely) == 1:
        _check_may_be_use(table, rows, likely[0])
        return Choice(likely)
    sites = [each for each in found if each in likely or not each.varies]
    _check_are_accounts(table, rows, sites, likely)
    return Choice(sites, "series")


def _likeliest_of_few(rows: Timeline, few: list[Column]) -> list[Column]:
    """They may be one account's use, register, flow and weather."""
    found = keep(few, lambda each: not rows.is_temperature(each, few), "it is a temperature")
    registers = [each for each in found if rows.is_register(each)]
    hinted = [each for each in found if words.has_word(names.MAYBE_USE, each.text)]
    others = [each for each in found if each not in registers]
    uses = [each for each in others if any(rows.is_advance(each, one) for one in registers)]
    # Use that a register bears out is the use, unless it stands there in a second unit too.
    if len(uses) == 1 and not any(rows.move_as_one(uses[0], e) for e in found if e not in uses):
        return keep(found, uses.__contains__, "a register bears out another column")
    if registers and len(registers) + len(hinted) >= len(found):
        return keep(found, registers.__contains__, "beside a register, a flow is a rate")
    return keep(found, lambda each: [each] == hinted, "another column's name says use")


def _states_a_unit(table: Table) -> bool:
    return table.has("unit") or any(map(words.units_in, table.section.titles_above))


def check_titles(table: Table, found: list[Column]) -> None:
    """Figures of no known name are not use under a title such as `Costs 2024`."""
    for texts in () if table.has("unit") else (table.section.titles_above, [table.file_name]):
        if any(words.units_in(text) or words.has_word(names.USE, text) for text in texts):
            return
        if text := next((text for text in texts if words.has_word(_OTHER_TITLE, text)), None):
            why = f"its figures are not {table.commodity.name}, going by {quoted(text)}"
            guess = {"series": EVERY_COLUMN} if len(found) > 1 else {}
            guess = {"consumption": table.setting_name(found[0])} if len(found) == 1 else guess
            raise NothingToRead(why, **({"columns": guess} if guess else {}))


def _why_not_use(column: Column, rows: Timeline) -> str | None:
    if (column.known < 0).mean() > _NEGATIVE_SHARE:
        return "it is often below zero"
    is_warm = could_be_temperature(column) and rows.summer_to_winter(column) > _WARM_IN_SUMMER
    return "it is highest in July" if is_warm and not rows.is_register(column) else None


def _guess(table: Table, rows: Timeline, column: Column) -> dict[str, str]:
    return {"reading" if rows.is_register(column) else "consumption": table.setting_name(column)}


def _check_may_be_use(table: Table, rows: Timeline, column: Column) -> None:
    if not _states_a_unit(table) and (why := _why_not_use(column, rows)):
        is_possible = table.commodity.may_be_negative or "zero" not in why
        guess = {"columns": _guess(table, rows, column)} if is_possible else {}
        raise NothingToRead(f"{column.name} may not be {table.commodity.name}: {why}", **guess)


def _check_are_accounts(
    table: Table, rows: Timeline, sites: list[Column], likely: list[Column]
) -> None:
    ours = table.commodity.name
    listed = ", ".join(each.name for each in likely[:12]) + ", ..." * (len(likely) > 12)
    if doubt := why_not_accounts(table, rows, sites):

        def merit(each: Column) -> tuple[bool, bool, bool, float]:
            said = [words.has_word(some, each.text) for some in (names.CORRECTED, names.MAYBE_USE)]
            return said[0], rows.is_register(each), said[1], -round(rows.summer_to_winter(each), 1)

        are_sites = len(sites) >= _LIKELY_SITES or (len(sites) > 2 and not _twins(sites, rows))
        are_sites &= not (
            rows.repeats or any(_why_not_use(e, rows) or rows.is_register(e) for e in sites)
        )
        raise Refusal(
            f"any of {listed} may be the {ours}. They are not read as an account each, since"
            f" {doubt}. Name one with --column consumption=NAME or reading=NAME, or all with"
            " series='*'",
            columns={"series": EVERY_COLUMN}
            if are_sites
            else _guess(table, rows, max(likely, key=merit)),
        )
    is_said = table.options.unit or _states_a_unit(table) or table.is_titled(ours)
    is_said = is_said or any(each.is_total for each in table.columns)
    if not is_said and (
        ours != "gas" or np.median([*map(rows.summer_to_winter, sites)]) >= _HEATED_IN_WINTER
    ):
        why = (
            f"nothing says that {listed} are each an account's {ours}; give their unit with --unit"
        )
        raise NothingToRead(why, columns={"series": EVERY_COLUMN})


def _twins(sites: list[Column], rows: Timeline) -> tuple[Column, Column] | None:
    is_telling = len(sites) == 2 or (len(sites) <= _COLUMNS_TO_PAIR / 2 and len(rows.times) >= 3)
    pairs = combinations(sites, 2) if is_telling else ()
    return next((pair for pair in pairs if rows.move_as_one(*pair)), None)


def why_not_accounts(table: Table, rows: Timeline, sites: list[Column]) -> str | None:
    if rows.repeats or len({without_version(each) for each in sites}) < len(sites):
        return "its dates repeat" if rows.repeats else "their names do not tell accounts apart"
    # Names of places show that the columns are sites, but not that their figures are use.
    are_named = sum(words.names_a_place(each.text) for each in sites) * 2 >= len(sites)
    for each in () if are_named else table.columns:
        if each.is_money or (each.role == "days" and not _states_a_unit(table)):
            return f"{each.name} belongs to one account's bills"
        is_calendar = len(each.texts) in (5, 7, 12) and each.mostly(str.isalpha)
        is_remark = each.role is None and each.is_text and each.varies and not is_calendar
        if is_remark and each.labels.where(bool)[rows.dated].mean() > 0.5:
            return f"{each.name} says something of each row"
    if len({rows.is_register(each) for each in sites if each.varies}) > 1:
        return "some of them only rise, and others do not"
    if _states_a_unit(table) and not table.has("unit"):
        return None
    if not are_named and (pair := _twins(sites, rows)):
        return f"{pair[0].name} and {pair[1].name} move as one"
    unlike = [(each, why) for each in sites if (why := _why_not_use(each, rows))]
    few = sites if len(sites) <= _COLUMNS_TO_PAIR else []
    if len(unlike) > _UNLIKE_SHARE * len(sites) or (unlike and few and "zero" in unlike[0][1]):
        return f"{unlike[0][0].name} may not be {table.commodity.name}: {unlike[0][1]}"
    for first, second in combinations(few if len(rows.times) > 50 else (), 2):
        if rows.correlation(first.values, second.values) < _TAKE_TURNS:
            return f"{first.name} falls as {second.name} rises"
    return None
