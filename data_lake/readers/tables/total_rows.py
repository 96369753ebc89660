"""Rows that are the sum of other rows, and would be counted twice."""

import re

import numpy as np

from data_lake.readers.formats.grid import Labels
from data_lake.readers.tables.table import Table
from data_lake.readers.vocabulary import names_a_total
from gasclean_core.domain.arrays import Flags, Floats, Times
from gasclean_core.parse.refusal import quoted

_ROUNDING = 0.01
_SUM_ROUNDING = 0.005  # of a total that has no name to say that it is one
_MOST = 0.9
_PERIODS_TO_JUDGE = 3  # in fewer, one site may equal the sum of others by chance
_SUBTOTAL = re.compile(r"(?i)(.+?)\W+(sub-?)?total|(?:sub-?)?total\W+(?:for )?(.+)")


def is_sum(whole: Floats, parts: Floats, count: int) -> bool:
    """Whether in nearly every period `whole` equals `parts`, the sum of `count` rounded figures."""
    known = whole > 0
    slack = np.minimum(count / 2, whole[known] / 20) if (whole[known] % 1 == 0).all() else 0
    is_near = np.abs(parts - whole)[known] <= slack + _SUM_ROUNDING * whole[known]
    return bool(count > 1 and known.any() and is_near.mean() >= _MOST)


def find_totals(series: Floats, named: Flags) -> Flags:
    """Which rows of `series` are `named` totals, or add up those since the last total, or all.

    A total may stand after its parts or before them.
    """
    found = named.copy()
    if series.shape[1] < _PERIODS_TO_JUDGE:
        return found
    series = np.nan_to_num(series)
    for order in (range(len(series)), range(len(series) - 1, -1, -1)):
        group, every, in_group, in_all = np.zeros(series.shape[1]), np.zeros(series.shape[1]), 0, 0
        for at in order:
            own = series[at]
            if np.ptp(own) and own.sum() > _MOST * group.sum():  # most rows are far too small
                found[at] |= is_sum(own, group, in_group) or is_sum(own, every, in_all)
            if found[at]:
                group, in_group = np.zeros_like(group), 0
            elif own.any():
                group, every, in_group, in_all = group + own, every + own, in_group + 1, in_all + 1
    return found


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
