"""Brokers' bills, which repeat the gas that a utility bills too."""

import re
from collections import Counter, defaultdict

import numpy as np

from data_lake.readers.formats.grid import Labels
from data_lake.readers.tables.table import Table
from gasclean_core.domain.arrays import Flags, Floats, Times
from gasclean_core.parse.refusal import quoted
from gasclean_core.parse.text import words_of

_BROKER = re.compile(r"\b(broker|esco\b|marketer|third party)")


def read_brokered(table: Table) -> Flags | None:
    for index in table.layout.all("fuel"):
        brokered = table.labels(index).where(lambda text: _BROKER.search(words_of(text)))
        if count := int(np.count_nonzero(brokered & table.kept)):
            table.note(f"{count:,} bills are a broker's, and count where no utility bill does")
            return brokered
    return None


def with_twins_together(
    table: Table, accounts: Labels, brokered: Flags, start: Times, values: Floats
) -> tuple[Labels, Flags]:
    """Brokers name some locations in their own way, and their gas would count twice.

    A location that no utility bills joins the one in its development whose bills it repeats.
    If none does, its bills count only for periods in which the development has no utility bill.
    Returns the accounts, and the rows whose gas is counted elsewhere.
    """
    if table.layout.has("account") or not (developments := table.optional("development")):
        return accounts, np.zeros(len(table), bool)
    codes = accounts.codes.copy()
    periods = list(zip(developments.codes.tolist(), start.tolist(), strict=True))
    billed: dict[tuple, dict[int, list[float]]] = defaultdict(lambda: defaultdict(list))
    for row in np.flatnonzero(table.kept & ~brokered):
        billed[periods[row]][codes[row]].append(values[row])

    is_twin = np.zeros(len(table), bool)
    for stray in np.setdiff1d(codes[table.kept & brokered], codes[table.kept & ~brokered]):
        rows = np.flatnonzero(table.kept & (codes == stray))
        matches = Counter(
            account
            for row in rows
            for account, amounts in billed.get(periods[row], {}).items()
            if values[row] and np.isclose([*amounts, sum(amounts)], values[row]).any()
        )
        if len(matches) == 1:
            codes[rows] = home = next(iter(matches))
            theirs, ours = quoted(accounts.texts[stray]), quoted(accounts.texts[home])
            table.note(f"the broker's {theirs} is taken to be {ours}, whose bills it repeats")
        else:
            is_twin[rows] = [periods[row] in billed for row in rows]
    if count := int(is_twin.sum()):
        table.note(f"only the cost counts of {count:,} brokers' bills at no known location")
    return Labels(codes, accounts.texts), is_twin
