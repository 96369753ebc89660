"""Columns whose values belie their names: `DE` may be Germany, and `TX` Texas."""

import numpy as np

from data_lake.readers.inference.sample import Column, Sample
from data_lake.readers.tables.layout import MAPPED, QUANTITY_ROLES, TEMPERATURE_ROLES, Layout
from data_lake.readers.vocabulary import Heading

_CODE_LETTERS = 3
_MOST_IN_TENTHS = 600  # no temperature or wind is usually above this, even in tenths of its unit
_MISSING_CODES = (999.9, 9999, 9999.9)
_HOURS_A_DAY = 25


def may_be_a_code(column: Heading) -> bool:
    return len(column.text) <= _CODE_LETTERS and column.words != "end"


def misnamed(sample: Sample, layout: Layout) -> dict[int, str | None]:
    """The columns that lose their roles."""
    columns = [each for each in sample.columns if each.heading.rank != MAPPED]
    codes = [e for e in columns if e.is_number and may_be_a_code(e.heading)]
    has_dates = any(each.is_date for each in sample.columns)
    found = [each for each in codes if has_dates and len(each.known) and _belies_its_name(each)]
    weekdays = [e for e in columns if e.heading.role == "date" and e.mostly(str.isalpha)]
    found += weekdays if has_dates else []
    # Home Assistant's statistics have a `min` and a `max`, which a meter leaves empty.
    air = [each for each in columns if each.heading.role in TEMPERATURE_ROLES]
    if layout.has(*QUANTITY_ROLES) and not any(each.texts for each in air):
        found += air
    return dict.fromkeys(each.index for each in found)


def _belies_its_name(column: Column) -> bool:
    usual = np.median(column.known)
    if column.heading.role in (*TEMPERATURE_ROLES, "wind"):
        return bool(usual > _MOST_IN_TENTHS and usual not in _MISSING_CODES)
    if column.heading.role == "end_time":
        return bool(usual > _HOURS_A_DAY and (column.known % 100).any())
    return column.heading.role in ("start", "end")  # beside dates that are written out
