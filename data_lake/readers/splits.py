"""Rows that are parts of one total, or the sum of other rows, and would be counted wrongly."""

import re

import numpy as np

from data_lake.readers.grid import Labels
from data_lake.readers.periods import Periods, sample_steps
from data_lake.readers.refusal import Refusal
from data_lake.readers.table import Table
from gasclean_core.arrays import Floats, Ints

# Corrections touch a few periods. Where this share of them has several values, and this many do,
# the rows are tiers, hours or sites.
_SPLIT_SHARE = 0.8
_LEAST_SPLIT = 6
_SUBTOTAL = re.compile(r"(?i)(.+?)\W+(sub-?)?total|(?:sub-?)?total\W+(?:for )?(.+)")


def skip_subtotals(table: Table, accounts: Labels) -> None:
    """`Mill Total` under the rows of `Mill`, as a spreadsheet's outline writes it."""
    names = set(accounts.texts)

    def is_subtotal(name: str) -> bool:
        found = _SUBTOTAL.fullmatch(name)
        return bool(found and (found[1] or found[3]) in names)

    table.skip(accounts.where(is_subtotal), "an account's total")


def refuse_if_split(table: Table, series: Ints, periods: Periods, values: Floats) -> None:
    """Wrangling would keep one row of each period, and the rest of its gas would be lost."""
    unread = table.unread()
    times = periods.end if periods.start is None else periods.start
    if not unread or times is None or periods.kind == "register":
        return
    rows, _ = sample_steps(series, table.kept & (values >= 0), times)
    if len(rows) < 2 * _LEAST_SPLIT:
        return
    again = (np.diff(series[rows]) == 0) & (times[rows[1:]] == times[rows[:-1]])
    period = np.cumsum(~again)
    split = len(np.unique(period[again & (np.diff(values[rows]) != 0)]))
    if split >= max(_LEAST_SPLIT, _SPLIT_SHARE * (period[-1] + 1)):
        raise Refusal(
            "most periods have several rows with different values. If one of"
            f" {', '.join(map(table.name, unread[:12]))} tells them apart, name it under"
            " [input.columns] in a settings file (--config): as meter to add the rows up, or as"
            " account or time. If the rows are corrections, name those columns as ignore"
        )
