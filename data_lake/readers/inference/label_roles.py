"""Which columns of unknown name hold units, fuels, estimate marks, meters or kinds of figure."""

import re

from data_lake.readers import column_names
from data_lake.readers.gas.fuels import DUTCH_METER
from data_lake.readers.inference.sample import Column, Sample
from data_lake.readers.tables.layout import QUANTITY_ROLES, Layout
from data_lake.readers.vocabulary import PER_DAY, fuel_of, heading, is_only_a_fuel, is_other_figure
from gasclean_core.domain.units import parse_multiple
from gasclean_core.parse.estimates import says_estimated
from gasclean_core.parse.text import words_of

_MEASURE_WORDS = f"{column_names.USE}|{column_names.FILLER}|{column_names.OTHER_FIGURE}"
_HALF = 0.5


def infer_labels(sample: Sample, layout: Layout) -> dict[int, str | None]:
    roles: dict[int, str | None] = {}
    for column in sample.columns:
        if column.heading.role is None and column.is_text:
            role = _role(column, layout)
            if role and (role != "unit" or role not in roles.values()):
                roles[column.index] = role
    return roles


def _role(column: Column, layout: Layout) -> str | None:
    figures = [layout.headings[at] for at in layout.all(*QUANTITY_ROLES)]
    is_named = any(each.role != "value" for each in figures)
    # Where the name says that all rows are gas, such a column may say how the building is heated.
    says_gas = any(
        each.fuel == "gas" or each.words in ("consumption", "reading") for each in figures
    )
    has_unit = layout.has("unit") or any(each.unit for each in figures)
    if not has_unit and column.mostly(_is_unit, _HALF):
        return "unit"
    if not says_gas and column.mostly(_is_fuel, _HALF):
        return "fuel"
    if not layout.has("meter") and column.mostly(DUTCH_METER.fullmatch):
        return "meter"
    if column.varies and column.mostly(_is_read_type, 1) and any(map(_is_estimate, column.texts)):
        return "status"
    return "measure" if not is_named and column.mostly(names_a_measure, _HALF) else None


def names_a_measure(text: str) -> bool:
    """`Usage (therms)`, `Cost`, `TMAX`: what a row's figure is, and not whose."""
    words = words_of(text).split()
    if not (heading(text).role in ("consumption", "reading", "cost") or is_other_figure(text)):
        return False
    return all(
        re.fullmatch(_MEASURE_WORDS, word) or parse_multiple(word) or fuel_of(word)
        for word in words
    ) or heading(text).role in ("reading", "cost")


def _is_unit(text: str) -> bool:
    return len(text) > 1 and bool(parse_multiple(PER_DAY.sub("", text)))


def _is_fuel(text: str) -> bool:
    return bool(fuel_of(text)) and is_only_a_fuel(text)


def _is_estimate(text: str) -> bool:
    return bool(says_estimated(text, is_flag=False))


def _is_read_type(text: str) -> bool:
    return _is_estimate(text) or says_estimated(text, is_flag=True) is False
