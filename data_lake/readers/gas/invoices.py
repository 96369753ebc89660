"""What a row says about money and its invoice: cost, currency, number, vendor and meter reads."""

import re

import numpy as np

from data_lake.readers.formats.grid import Labels
from data_lake.readers.gas.marks import ADJUSTMENT, read_marks
from data_lake.readers.tables.table import Table
from data_lake.readers.vocabulary import is_other_figure
from gasclean_core.domain.arrays import Flags, Floats
from gasclean_core.parse.numbers import currency_in
from gasclean_core.parse.refusal import Refusal, rows
from gasclean_core.parse.text import is_missing


def read_costs(table: Table) -> tuple[Floats | None, Labels | None]:
    """Costs and their currencies. A cost that cannot be read is left out, and its row is kept."""
    index = next((at for at in table.layout.all("cost") if not table.is_empty(at)), None)
    if index is None:
        return None, None
    column = table.heading(index)
    if column.fuel != "gas" and any(
        each.fuel == "other" and (each.role == "consumption" or is_other_figure(each.text))
        for each in table.layout.headings
    ):
        table.note(f"{table.name(index)} is not read, since it may include another fuel")
        return None, None
    try:
        read = table.numbers(index)
    except Refusal as doubt:
        table.note(f"costs are not read: {doubt}")
        return None, None
    table.use(index, "cost")
    is_bad = (read.unreadable | read.words.where(bool)) & table.kept
    if is_bad.any():
        table.note(
            f"cost left out of {rows(int(is_bad.sum()))} where {table.name(index)} is not a number"
            f" (first on line {table.lines[is_bad.argmax()]})"
        )
        read.values[is_bad] = np.nan
    return read.values * column.factor if column.factor else read.values, _currencies(table, index)


def _currencies(table: Table, index: int) -> Labels:
    """From a column of their own, else the costs' header, else the sign beside each cost."""
    if stated := table.optional("currency"):
        return stated.relabel(lambda text: text.upper() if len(text) == 3 else text)
    named = currency_in(re.sub("_", " ", table.heading(index).text))
    if named or not table.matches(index, r"[^\d\s.,()-]").any():
        return Labels.constant(named, len(table))
    signs = table.labels(index).relabel(currency_in)
    used = list(filter(None, signs.used(table.kept)))
    return Labels.constant(used[0], len(table)) if len(used) == 1 else signs


def read_invoices(table: Table) -> Labels | None:
    numbers = table.optional("invoice")
    return numbers and numbers.relabel(lambda text: "" if is_missing(text) else text)


def read_adjustments(table: Table) -> Flags:
    marks = read_marks(table, ADJUSTMENT, "adjustment")
    return marks.where(bool) if marks else np.zeros(len(table), bool)


def stated_reads(table: Table) -> dict[str, Floats]:
    """A bill's meter reads and multiplier as written. They are only checked, and never used."""
    roles = {"opening_read": "opening_reading", "closing_read": "reading"}
    found = {}
    for name, role in (roles | {"multiplier": "multiplier"}).items():
        if (values := table.optional_numbers(role)) is not None:
            found[name] = values
    return found
