"""Which column is the gas, and whether it is use or a register's reading."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from data_lake.readers import column_names
from data_lake.readers.gas.gas_units import PREFERRED_UNITS
from data_lake.readers.gas.registers import (
    STEPS_TO_JUDGE,
    climbs_unlike_use,
    only_climbs,
    resets_regularly,
    rolls_over,
    unrolled,
)
from data_lake.readers.tables.layout import MAPPED
from data_lake.readers.tables.numbers import Numbers
from data_lake.readers.tables.periods import sample_steps
from data_lake.readers.tables.table import Table
from data_lake.readers.vocabulary import LOOSE, has_word
from gasclean_core.domain.arrays import DAY, Floats, Ints, Times
from gasclean_core.parse.refusal import Refusal

_MAP_IT = "with --column"
_FALLS_TO_JUDGE = 4  # fewer are the misreads of a meter that hardly moves
_FOUR_DIALS = 1000  # a register that has run for a while shows at least this


@dataclass(frozen=True)
class Quantity:
    column: int
    numbers: Numbers


def choose_quantity(table: Table, candidates: list[int]) -> Quantity:
    """The one column to read. Refuses two that are equally good and differ."""
    if table.heading(candidates[0]).among == "part":
        return _sum_of_parts(table, candidates)
    filled = [index for index in candidates if not table.is_empty(index)] or candidates[:1]
    filled = [index for index in filled if not _is_cost(table, index)]
    if not filled:
        raise Refusal(f"{table.name(candidates[0])} holds money, and no column holds the gas used")
    best = min(_merit(table, index) for index in filled)
    first, *rivals = (index for index in filled if _merit(table, index) == best)
    chosen = Quantity(first, table.numbers(first))
    for rival in rivals:
        if not np.array_equal(table.numbers(rival).values, chosen.numbers.values, equal_nan=True):
            role = "reading" if table.heading(first).role == "reading" else "consumption"
            raise Refusal(
                f"either {table.name(first)} or {table.name(rival)} may be the gas; name one as"
                f" {role} {_MAP_IT}",
                columns=_choosing(table, role, first, rivals),
            )
    return _register_behind(table, chosen, filled) or chosen


def _choosing(table: Table, role: str, first: int, rivals: list[int]) -> dict[str, list[str]]:
    """The columns setting that picks the corrected volume if there is one, else the first."""
    texts = {index: table.heading(index).text for index in (first, *rivals)}
    best = max(texts, key=lambda index: has_word(column_names.CORRECTED, texts[index]))
    others = [index for index in texts if index != best and table.heading(index).rank == MAPPED]
    names = {role: [best], "ignore": others}
    return {key: [*map(table.layout.setting_name, at)] for key, at in names.items() if at}


def _sum_of_parts(table: Table, parts: list[int]) -> Quantity:
    """Tariff blocks. A block that a bill did not reach is blank."""
    if len({table.heading(index).unit for index in parts}) > 1:
        raise Refusal(f"{', '.join(map(table.name, parts))} cannot be added: their units differ")
    read = [table.numbers(index) for index in parts]
    for index, each in zip(parts, read, strict=True):
        table.use(index, "consumption")
        table.reject(each.unreadable, f"{table.name(index)} is not a number", table.columns[index])
    values = np.array([each.values for each in read])
    total = np.where(np.isnan(values).all(axis=0), np.nan, np.nansum(values, axis=0).round(9))
    table.note(f"use is the sum of {', '.join(map(table.name, parts))}")
    return Quantity(parts[0], Numbers(total, read[0].unreadable, read[0].words))


def _is_cost(table: Table, index: int) -> bool:
    """A column called only `Gas` may be what it cost."""
    column = table.heading(index)
    is_vague = not column.unit and column.rank != MAPPED and column.words != "consumption"
    return is_vague and table.holds_money(index)


def _merit(table: Table, index: int) -> tuple[int, int, int, int]:
    column = table.heading(index)
    is_loose = column.role == "consumption" and column.rank == LOOSE
    kind = 2 if is_loose else {"consumption": 0, "reading": 1, "value": 3}[column.role or "value"]
    is_plain = column.words in ("consumption", "reading")
    unit = PREFERRED_UNITS.index(column.unit[0]) if column.unit else len(PREFERRED_UNITS)
    return kind, not is_plain, unit, column.rank


def _register_behind(table: Table, use: Quantity, filled: list[int]) -> Quantity | None:
    """Use that is only the difference of two reads has a blank first row. The reads say more."""
    reads = [index for index in filled if table.heading(index).role == "reading"]
    if not reads or use.column in reads or table.layout.has("start", "days"):
        return None
    if table.heading(use.column).unit not in (None, table.heading(reads[0]).unit):
        return None
    register = Quantity(reads[0], table.numbers(reads[0]))
    only_read = np.isnan(use.numbers.values) & ~np.isnan(register.numbers.values) & table.kept
    return register if only_read.any() else None


def unroll_counters(table: Table, quantity: Quantity, series: Ints, times: Times) -> bool:
    """Makes a register, in place, of each series that is a counter which resets. True if any is."""
    column, values = table.heading(quantity.column), quantity.numbers.values
    if column.role == "consumption" and (column.rank == MAPPED or column.words == "consumption"):
        return False

    def counters(rows: Ints) -> Iterator[Ints]:
        steps, follows = np.diff(values[rows]), np.diff(series[rows]) == 0
        falls, rises = (
            np.bincount(series[rows[1:]][follows & moves], minlength=series.max() + 1)
            for moves in (steps < 0, steps > 0)
        )
        for own in np.split(rows, np.flatnonzero(~follows) + 1):
            code = series[own[0]]
            if 0 < falls[code] * 2 < rises[code] and resets_regularly(times[own], values[own]):
                yield own

    if next(counters(sample_steps(series, table.kept, times)[0]), None) is None:
        return False
    rows = np.flatnonzero(table.kept)
    rows = rows[np.lexsort((times[rows], series[rows]))]
    changed = values.copy()
    for own in counters(rows):
        changed[own] = unrolled(values[own])
    steps = np.diff(changed[rows])[np.diff(series[rows]) == 0]
    if not only_climbs(changed[rows], steps, 2) and (steps < 0).any():
        return False  # the other series are use, so this one only happens to look like a counter
    values[:] = changed
    table.note(f"{table.name(quantity.column)} is a counter that starts again from zero")
    return True


def is_register(table: Table, quantity: Quantity, series: Ints, times: Times) -> bool:
    """By the column's name, checked against how its values move."""
    column = table.heading(quantity.column)
    if column.rank == MAPPED:
        return column.role == "reading"
    rows, follows = sample_steps(series, table.kept, times)
    values = quantity.numbers.values[rows]
    steps = np.diff(values)[follows]
    falls, rises = int((steps < 0).sum()), int((steps > 0).sum())
    if column.role == "reading":
        if len(steps) >= STEPS_TO_JUDGE and falls * 2 > rises and falls >= _FALLS_TO_JUDGE:
            raise Refusal(
                f"{table.name(quantity.column)} falls as often as it rises, unlike a meter's"
                f" register; name it as consumption or reading {_MAP_IT}",
                columns={"consumption": table.layout.setting_name(quantity.column)},
            )
        return True
    may_be_running = column.role == "value" or re.search(r"\btota", column.words)
    is_bare = re.fullmatch(rf"{column_names.GAS}( (in )?m3)?", column.words)
    least_rises = 2 if may_be_running else STEPS_TO_JUDGE
    if is_bare and values.min(initial=np.inf) >= _FOUR_DIALS:
        least_rises = 3
    gaps = np.diff(times[rows])[follows] / DAY
    is_young = may_be_running and follows.all() and climbs_unlike_use(steps, gaps)
    if not (is_young or only_climbs(values, steps, least_rises)):
        return False
    # Real gas never turns the dials by the very same amount at every read.
    is_ramp = not may_be_running and not is_bare and np.allclose(steps, steps[0])
    if column.words == "consumption" or is_ramp:
        name = table.name(quantity.column)
        table.note(f"{name} only ever rises; if these are meter reads, name the column reading")
        return False
    table.note(f"{table.name(quantity.column)} only ever rises, so it is a meter's register")
    return True


def use_between_reads(table: Table, closing: Floats, opening_column: int) -> Floats:
    """For bills that give the register at both ends, and no use."""
    table.use(opening_column, "opening reading")
    opening = table.numbers(opening_column).values
    name, cells = table.name(opening_column), table.columns[opening_column]
    table.reject(np.isnan(opening), f"{name} is not a number", cells)
    rolled, dials = rolls_over(opening, closing)
    table.reject((closing < opening) & ~rolled, f"the register falls from {name}", cells)
    table.note("use is the difference between each row's two reads")
    if (rolled := rolled & table.kept).any():
        table.note(f"the register passed through zero on line {table.lines[rolled.argmax()]}")
    return (closing - opening + rolled * dials).round(6)
