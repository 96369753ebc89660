"""Rows that are parts of one total, or the sum of other rows, and would be counted wrongly."""

import re

import numpy as np

from data_lake.readers.formats.grid import Labels
from data_lake.readers.tables.periods import sample_steps
from data_lake.readers.tables.table import Table
from gasclean_core.domain.arrays import Flags, Floats, Ints, Times
from gasclean_core.parse.refusal import Refusal

# Corrections touch a few periods. Where this share of them has several values, and this many do,
# the rows are tiers, hours or sites.
_SPLIT_SHARE = 0.8
_LEAST_SPLIT = 6
_NO_COPIES = 20  # this many rows a period are its hours, even if they are all equal
_SUBTOTAL = re.compile(r"(?i)(.+?)\W+(sub-?)?total|(?:sub-?)?total\W+(?:for )?(.+)")


def skip_subtotals(table: Table, accounts: Labels) -> None:
    """`Mill Total` under the rows of `Mill`, as a spreadsheet's outline writes it."""
    names = set(accounts.texts)

    def is_subtotal(name: str) -> bool:
        found = _SUBTOTAL.fullmatch(name)
        return bool(found and (found[1] or found[3]) in names)

    table.skip(accounts.where(is_subtotal), "an account's total")


def refuse_if_split(table: Table, series: Ints, times: Times, values: Floats, roles: str) -> None:
    """Wrangling would keep one row of each period. `roles` are those that would keep them all."""
    if (unread := table.unread()) and _is_split(table.kept, series, times, values):
        raise Refusal(
            f"most periods have several rows. If one of {', '.join(map(table.name, unread[:12]))}"
            " tells them apart, name it under [input.columns] in a settings file (--config) as"
            f" {roles}. If the rows are copies or corrections, name those columns as ignore"
        )


def _is_split(kept: Flags, series: Ints, times: Times, values: Floats) -> bool:
    rows, _ = sample_steps(series, kept, times)
    if len(rows) < 2 * _LEAST_SPLIT:
        return False
    again = (np.diff(series[rows]) == 0) & (times[rows[1:]] == times[rows[:-1]])
    period = np.cumsum(~again)
    periods = period[-1] + 1
    differing = len(np.unique(period[again & (np.abs(np.diff(values[rows])) > 0)]))
    most_differ = differing >= max(_LEAST_SPLIT, _SPLIT_SHARE * periods)
    return bool(most_differ or len(rows) >= _NO_COPIES * periods)
