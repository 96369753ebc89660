"""Rows that are the sum of other rows, and would be counted twice."""

import re

import numpy as np

from data_lake.readers.formats.grid import Labels
from data_lake.readers.tables.table import Table
from data_lake.readers.vocabulary import names_a_total
from gasclean_core.domain.arrays import Floats, Times
from gasclean_core.parse.refusal import quoted

_ROUNDING = 0.01
_SUBTOTAL = re.compile(r"(?i)(.+?)\W+(sub-?)?total|(?:sub-?)?total\W+(?:for )?(.+)")


def skip_subtotals(table: Table, accounts: Labels) -> None:
    """`Mill Total` under the rows of `Mill`, as a spreadsheet's outline writes it."""
    names = set(accounts.texts)

    def is_subtotal(name: str) -> bool:
        found = _SUBTOTAL.fullmatch(name)
        return bool(found and (found[1] or found[3]) in names)

    table.skip(accounts.where(is_subtotal), "an account's total")


def skip_grand_totals(table: Table, names: Labels, times: Times, values: Floats) -> None:
    """An account or meter called `Total`, whose gas is the sum of the others'."""
    for name in filter(names_a_total, names.texts):
        own = table.kept & names.where(name.__eq__)
        others = table.kept & ~own & ~names.where(names_a_total)
        periods, place = np.unique(times, return_inverse=True)
        sums = np.bincount(place[others], values[others], len(periods))[place[own]]
        if own.any() and np.isclose(values[own], sums, rtol=_ROUNDING).mean() > 0.5:
            table.skip(own, f"{quoted(name)} is the sum of the other rows")
