"""Checks a table of use against its own arithmetic, so that nothing is counted twice or lost."""

import re
from itertools import combinations

import numpy as np

from data_lake.readers.use.arithmetic import RATIO_SLACK, find_totals, steady_ratio
from data_lake.readers.use.readings import Readings
from data_lake.readers.vocabulary import names_a_total
from gasclean_core.parse.refusal import quoted

_ROUNDING = 0.005  # of a stated total
_MOST_CELLS = 500_000  # series times periods. Larger tables are meter data, which has no totals.
_SUBTOTAL = re.compile(r"(?i)(.+?)\W+(?:sub-?)?total|(?:sub-?)?total\W+(?:for )?(.+)")
_MOST_SENSORS = 30  # more are not one home's
_STEPS = 20  # into which the time that two sensors share is cut
_LEAST_SPREAD = 0.1  # of the mean step: any two steady meters would agree
_KWH_PER_M3 = (8.5, 12.5)


def check_stated_total(rows: Readings) -> None:
    """A row of totals must be the sum of the others, or of subtotals. If not, rows may be lost."""
    table = rows.table
    if not table.total_rows.any() or rows.column.role == "reading":
        return
    stated = rows.values[table.total_rows & ~np.isnan(rows.values)]
    sums = [np.nansum(rows.values[each]) for each in (table.kept, ~table.total_rows)]
    slack = np.sqrt(table.kept.sum()) / 2 * (rows.values[table.kept] % 1 == 0).all()
    claims = np.array([*stated, stated.sum()])[:, None]
    if len(stated) and not np.isclose(claims, sums, _ROUNDING, slack).any():
        table.warn(
            f"line {table.lines[table.total_rows][-1]} states a total of {stated[-1]:,.6g}, but the"
            f" rows that are read add up to {sums[0]:,.6g}"
        )


def skip_total_series(rows: Readings, are_accounts: bool) -> None:
    """Series that are called totals, or that add up others.

    Where a column is known to hold accounts, such a series may be a real main meter. It is then
    skipped only if both its name and its figures say that it is a total.
    """
    table, accounts = rows.table, set(rows.accounts.texts)
    parts = rows.accounts.where(
        lambda t: (it := _SUBTOTAL.fullmatch(t)) and (it[1] or it[2]) in accounts
    )
    table.skip(parts, "an account's total")  # `Mill Total`, as a spreadsheet's outline writes it
    if not rows.series.max() + 1 > 1 or table.kept.sum() > _MOST_CELLS:
        return
    kept = np.flatnonzero(table.kept)
    _, firsts, series = np.unique(rows.series[kept], return_index=True, return_inverse=True)
    times, periods = np.unique(rows.when.times[kept], return_inverse=True)
    if len(firsts) * len(times) > _MOST_CELLS:
        return
    order = np.argsort(firsts)  # a total stands next to its parts
    figures = np.zeros((len(firsts), len(times)))
    figures[series, periods] = rows.values[kept]
    descriptions = (
        [] if are_accounts else table.load_also([e for e in table.all(None) if e.is_text])
    )
    labels = [rows.accounts, rows.meters or rows.accounts, *(each.labels for each in descriptions)]
    named = np.any([each.where(names_a_total)[kept[firsts[order]]] for each in labels], axis=0)
    named &= not named.all()
    others = figures[order][~named].sum(axis=0)
    is_sum = find_totals(figures[order], named & (not are_accounts))
    is_sum |= named & (np.isclose(figures[order], others, 2 * _ROUNDING).mean(axis=1) > 0.5)
    for at in np.flatnonzero(is_sum):
        row = kept[firsts[order[at]]]
        name = quoted(" / ".join(dict.fromkeys(each.texts[each.codes[row]] for each in labels[:2])))
        if named[at] or not are_accounts:
            table.skip(rows.series == rows.series[row], "a total of other rows")
            table.warn(f"{name} is not read, since it is a total of other series")
        elif not rows.meters:
            table.warn(
                f"{name} is the sum of other accounts, and counts twice unless it is their parent"
            )


def skip_derived_sensors(rows: Readings) -> None:
    """A home keeps several sensors for one meter. The one in m3 is read, or else the longer."""
    table, logs = rows.table, {}
    for own in rows.each_series(table.kept)[:_MOST_SENSORS] if table.has("sensor") else ():
        name = rows.accounts.texts[rows.accounts.codes[own[0]]]
        logs[name] = rows.when.times[own].astype(float), rows.values[own]
    longest_first = sorted(logs, key=lambda name: (-np.ptp(logs[name][0]), -logs[name][1][0]))
    for pair in combinations([name for name in longest_first if len(logs[name][0]) > _STEPS], 2):
        shared = np.linspace(
            max(logs[n][0][0] for n in pair), min(logs[n][0][-1] for n in pair), _STEPS + 1
        )
        one, other = (np.diff(np.interp(shared, *logs[name])) for name in pair)
        ratio = steady_ratio(one, other) if one.std() >= _LEAST_SPREAD * one.mean() else np.nan
        (kept, copy), ratio = (pair[::-1], 1 / ratio) if ratio < 1 - RATIO_SLACK else (pair, ratio)
        is_same = ratio <= 1 + RATIO_SLACK or _KWH_PER_M3[0] <= ratio <= _KWH_PER_M3[1]
        if is_same and (table.kept & rows.accounts.isin([kept])).any():
            table.skip(
                rows.accounts.isin([copy]), f"{quoted(copy)} counts the same as {quoted(kept)}"
            )
