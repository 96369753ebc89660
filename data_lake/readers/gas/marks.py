"""Which rows are estimated, cancelled or rebilled."""

import re

import numpy as np

from data_lake.readers.formats.grid import Labels
from data_lake.readers.tables.periods import Periods
from data_lake.readers.tables.table import Table
from gasclean_core.domain.arrays import Days, Flags, Ints
from gasclean_core.parse.estimates import says_estimated
from gasclean_core.parse.refusal import quoted
from gasclean_core.parse.text import words_of
from gasclean_core.wrangle.spans import begins

ADJUSTMENT = {"adjustment": re.compile(r"(billing |usage |meter )?(adjustment|adj)( bill| line)?")}
REVISIONS = {
    "rebill": re.compile(r"(cancel(l?ed)? )?(re ?bill(ed)?|corrected|correction|revised)( bill)?"),
    "cancel": re.compile(r"(cancel(l?ed|l?ation)?|revers(al|ed)|void(ed)?|storn(o|iert))( bill)?"),
}


def read_estimated(table: Table) -> Flags | None:
    flags = None
    for index in table.layout.all("estimated", "status", "fuel"):
        cells = table.labels(index)
        is_flag = table.heading(index).role == "estimated"
        answers = {t: says_estimated(t, is_flag=is_flag) for t in cells.used(table.kept_rows)}
        said = {text for text, answer in answers.items() if answer}
        if unclear := [text for text, answer in answers.items() if answer is None]:
            table.note(f"{quoted(unclear[0])} in {table.name(index)} is read as not estimated")
        if said or is_flag:
            table.use(index, "estimated")
            marked = cells.where(said.__contains__)
            flags = marked if flags is None else flags | marked
    return flags


def read_marks(table: Table, patterns: dict[str, re.Pattern[str]], role: str) -> Labels | None:
    """For each row, the name of the pattern that its status matches. None if none does."""

    def mark(text: str) -> str:
        words = words_of(text)
        return next((name for name, pattern in patterns.items() if pattern.fullmatch(words)), "")

    for index in table.layout.all("status", "fuel"):
        marks = table.labels(index).relabel(mark)
        if any(marks.texts):
            table.use(index, role)
            return marks
    return None


def find_rebills(
    table: Table, series: Ints, periods: Periods, issued: Days | None
) -> Labels | None:
    """Of bills for one period that were issued on different dates, the last is a rebill."""
    if issued is None or periods.kind != "bill" or periods.start is None or periods.end is None:
        return None
    rows = np.flatnonzero(table.kept & ~np.isnat(issued))
    rows = rows[np.lexsort((issued[rows], periods.end[rows], periods.start[rows], series[rows]))]
    first = begins(series[rows], periods.start[rows], periods.end[rows])
    if first.all():
        return None
    dates, period, firsts = issued[rows], np.cumsum(first) - 1, np.flatnonzero(first)
    latest = np.maximum.reduceat(dates, firsts)[period]
    is_rebill = np.zeros(len(table), np.int8)
    is_rebill[rows] = (dates == latest) & (dates > dates[firsts][period])
    if not is_rebill.any():
        return None
    table.note("where a period is billed twice, the one with the later bill date is a rebill")
    return Labels(is_rebill, ["", "rebill"])
