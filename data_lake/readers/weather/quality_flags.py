"""NOAA's marks on values that failed one of its checks."""

import re

import numpy as np

from data_lake.readers.tables.layout import Layout
from data_lake.readers.tables.table import Table
from gasclean_core.domain.arrays import Flags
from gasclean_core.parse.refusal import rows

_FAILED_CHECKS = frozenset("DGIKLMNORSTWXZ")  # GHCN-Daily's QFLAG; blank means that all passed
_FLAG = r"q ?flag|quality flag|fl q"
_ATTRIBUTES = "attributes"  # the measurement, quality and source flags, with commas between
_SUSPECT = "s"  # after a number, in Local Climatological Data
_FLAGS_AFTER_A_VALUE = 2  # the measurement flag, then the quality flag


def flag_column(layout: Layout, index: int) -> int | None:
    """The column that holds the quality flags of the values in column `index`."""
    name = re.escape(layout.headings[index].words)
    own = layout.named(f"{name} ({_ATTRIBUTES}|{_FLAG})|({_FLAG}) {name}")
    if own is not None:
        return own
    if layout.has("element"):
        return layout.named(f"{_ATTRIBUTES}|{_FLAG}")
    following = layout.headings[index + 1 : index + 1 + _FLAGS_AFTER_A_VALUE]
    for at, each in enumerate(following, index + 1):
        if re.fullmatch(_FLAG, each.words):
            return at
        if "flag" not in each.words:
            break
    return None


def failed_checks(table: Table, index: int, is_suspect: Flags) -> Flags:
    """Which values of a column are not to be used, with a note of how many."""
    failed = is_suspect
    if (at := flag_column(table.layout, index)) is not None:
        is_list = table.heading(at).words.endswith(_ATTRIBUTES)
        flags = table.labels(at, "quality flags")
        failed = failed | flags.where(lambda text: _has_failed(text, is_list))
    if len(places := np.flatnonzero(failed & table.kept)):
        table.note(
            f"{table.name(index)} left out of {rows(len(places))} where NOAA flags it as failed or"
            f" suspect (first on line {table.lines[places[0]]})"
        )
    return failed


def is_suspect_mark(word: str) -> bool:
    return word == _SUSPECT


def _has_failed(text: str, is_list: bool) -> bool:
    flag = f"{text},".split(",")[1] if is_list else text
    return flag.strip() in _FAILED_CHECKS
