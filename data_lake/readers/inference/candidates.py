"""The columns of numbers that may be use, because neither names nor values rule them out."""

import re
from collections.abc import Callable
from typing import Any

from data_lake.readers import column_names as names
from data_lake.readers import vocabulary as words
from data_lake.readers.inference.behaviour import Timeline
from data_lake.readers.tables.column import Column
from data_lake.readers.tables.header import USE_ROLES
from data_lake.readers.tables.table import Table
from data_lake.readers.use.commodity import is_foreign
from gasclean_core.parse.text import words_of

# A site may be called Station or City. Under such a name, many different numbers are its use.
_SITE_LIKE_ROLES = ("station", "name", "location", "account", "meter", "group", "project")
_ID = re.compile(r"(^| )(id|no|nr|number|code|ref|zip|postcode|year|week)$")
# Beside a unit, these make a multiple that we cannot be sure of, a rate, or another period's use.
_NOT_AT_FACE_VALUE = re.compile(
    r"\b(x ?\d+|10{3,}s?|0{3}s?|(last|prior|previous|this) year)\b"
    r"|(m3|wh|cf|therms?|btu|[gm]j) (h|hr|hour)\b"
)
_SITES_COMPARED = 100


def candidates(table: Table, rows: Timeline) -> list[Column]:
    """Each column that is ruled out gets its reason."""

    def may_be_use(column: Column) -> bool:
        if column.role in _SITE_LIKE_ROLES and column.rank != words.MAPPED and column.is_number:
            return not rows.repeats and len(column.texts) > 2 and not rows.is_id(column)
        return column.role in USE_ROLES or (column.role is None and column.is_number)

    found = list(filter(may_be_use, table.columns))
    for each in found:
        each.left_because = _why_not(each, table, rows)
    # Beside names that are a site's and a unit, a word such as Target may be a site's too.
    sites = [each for each in found if each.unit and each.label and not each.left_because]
    site_units = {each.unit for each in sites}
    for each in found:
        if each.left_because and each.unit in site_units and _may_be_a_site(each, sites):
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
    return "it counts rows or days" if not says_use(column) and rows.is_bookkeeping(column) else ""


def _may_be_a_site(column: Column, sites: list[Column]) -> bool:
    """`Target Midtown` or `Area 51`; but not `Target`, or `Hall target` beside `Hall`."""
    if words.names_a_measure(column.text) or words.has_word(names.DERIVED, column.text):
        return False
    own = set(words_of(column.label).split())
    return not any(own > set(words_of(each.label).split()) for each in sites[:_SITES_COMPARED])


def says_use(column: Column) -> bool:
    has_word = column.fuel or words.has_word(rf"({names.USE})\d?", column.text)
    return bool(column.unit or (has_word and not words.names_a_place(column.text)))


def keep(found: list[Column], test: Callable[[Column], Any], why: str) -> list[Column]:
    """Those that pass the test, or all if none does. The others are left, for that reason."""
    passed = [bool(test(each)) for each in found]
    for each, has_passed in zip(found, passed, strict=True):
        each.left_because = why if any(passed) and not has_passed else ""
    return [each for each in found if not each.left_because]
