"""Compares a file's column of use with the register beside it."""

import numpy as np
import pyarrow as pa

from data_lake.readers.formats.grid import Labels
from data_lake.readers.gas.registers import rolls_over
from data_lake.readers.parsed import REJECTED
from data_lake.readers.tables.table import Table
from gasclean_core.domain import units
from gasclean_core.domain.arrays import Floats, Ints, Times
from gasclean_core.parse.refusal import Refusal
from gasclean_core.settings.wrangle import WrangleSettings

_AGREEMENT = 0.02  # of an account's total: what rounding and a read's timing can explain
_ROW_AGREEMENT = 0.1  # of one row, whose heat content differs a little from the others'
# Between volume and energy: from Groningen's gas to the richest, as a share of the default.
_HEAT_CONTENTS = (0.84, 1.2)
_PRESSURE = (0.9, 1.12)  # a billed volume is corrected for pressure and temperature
_DIAL_FACTORS = (1, 10, 100, 1000)  # a register may count tens or hundreds
_VOLUMES = ("CCF", "m3")
_LEAST_STEPS = 2


def register_conflicts(
    table: Table, column: int, use: Floats, unit: str, accounts: Labels, series: Ints, times: Times
) -> pa.Table:
    """A conflict for each meter whose use is not what its register counted."""
    index = next(
        (at for at in table.layout.all("reading") if at != column and not table.is_empty(at)), None
    )
    if index is None:
        return REJECTED.empty_table()
    try:
        reads, openings, factors = (
            None if at is None else table.numbers(at).values
            for at in (index, table.layout.best("opening_reading"), table.layout.best("multiplier"))
        )
    except Refusal:  # they are only a check, so no file is lost over them
        return REJECTED.empty_table()
    assert reads is not None
    rows = np.flatnonzero(table.kept & ~np.isnan(reads))
    rows = rows[np.lexsort((times[rows], series[rows]))]
    allowed = _allowed_ratios(table, index, column, unit)
    found = []
    for own in np.split(rows, np.flatnonzero(np.diff(series[rows])) + 1):
        before = np.append(np.nan, reads[own[:-1]]) if openings is None else openings[own]
        rolled, dials = rolls_over(before, reads[own])
        counted = reads[own] - before + rolled * dials
        factor = 1 if factors is None else np.nan_to_num(factors[own], nan=1)
        if len(own) > _LEAST_STEPS and (
            gap := _disagreement(use[own], counted * factor, allowed, openings is None)
        ):
            place, used, advance = gap
            detail = (
                f"{table.name(column)} adds up to {used:,.6g} where {table.name(index)} counts"
                f" {advance:,.6g}; the use is kept"
            )
            found.append((accounts.texts[accounts.codes[own[0]]], table.lines[own[place]], detail))
    if found:
        others = f", and in {len(found) - 1:,} more meters" if len(found) > 1 else ""
        table.note(f"conflict with the register from line {found[0][1]}{others}: {found[0][2]}")
    return pa.Table.from_pylist(
        [dict(zip(REJECTED.names, row, strict=True)) for row in found], REJECTED
    )


def _allowed_ratios(table: Table, index: int, column: int, unit: str) -> list[tuple[float, float]]:
    """The ranges in which use over the register's advance may lie, given their units."""
    exact = (1 - _AGREEMENT, 1 + _AGREEMENT)
    stated = table.heading(index).unit
    is_own = bool(table.heading(column).unit or table.layout.has("unit"))
    if stated and stated[0] == unit:
        return [(exact[0] * stated[1], exact[1] * stated[1])]
    ranges = [] if stated and unit else [(exact[0] * n, exact[1] * n) for n in _DIAL_FACTORS]
    for volume in [stated[0]] if stated else _VOLUMES:
        for target in [unit] if unit and (is_own or stated) else ("therms", "kWh"):
            size = units.factor(volume, target, WrangleSettings())
            is_energy = size != units.factor(
                volume, target, WrangleSettings(btu_per_cubic_foot=900)
            )
            low, high = _HEAT_CONTENTS if is_energy else _PRESSURE
            if size != 1 and (is_own or stated or not 0.5 < size < 2):
                ranges.append((size * low, size * high))
            elif size != 1:
                ranges.append((1, size * high))  # therms from CCF, neither stated: never fewer
    return ranges


def _disagreement(
    use: Floats, counted: Floats, allowed: list[tuple[float, float]], may_lead: bool
) -> tuple[int, float, float] | None:
    """The first row at odds, and both totals. A read may close its row's period or open it."""
    ways = [counted, np.append(counted[1:], np.nan)] if may_lead else [counted]
    gaps = []
    for advance in ways:
        known = (advance >= 0) & ~np.isnan(use)  # a fall is a new meter, or a misread
        moving = known & (advance > 0) & (use > 0)
        if not moving.any():
            return None
        used, total = use[known].sum(), advance[known].sum()
        ratio = np.median(use[moving] / advance[moving])
        is_off = known & (np.abs(use - ratio * advance) > _ROW_AGREEMENT * use + ratio)
        slack = np.sqrt(known.sum()) * max(ratio, 1)  # each read is rounded to a whole unit
        fits = any(low * total - slack <= used <= high * total + slack for low, high in allowed)
        if fits and abs((use - ratio * advance)[is_off].sum()) <= _AGREEMENT * used + slack:
            return None
        gaps.append((is_off.sum(), int((is_off if is_off.any() else known).argmax()), used, total))
    return min(gaps)[1:]
