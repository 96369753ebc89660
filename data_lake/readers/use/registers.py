"""Whether a column is a meter's register, and whether use agrees with a register beside it."""

import re

import numpy as np
import pyarrow as pa

from data_lake.readers import column_names
from data_lake.readers.parsed import REJECTED
from data_lake.readers.tables.table import Table
from data_lake.readers.use import counters
from data_lake.readers.use.periods import Periods
from data_lake.readers.use.readings import Readings
from data_lake.readers.vocabulary import MAPPED
from gasclean_core.domain import units
from gasclean_core.domain.arrays import DAY, Floats, Ints
from gasclean_core.parse.refusal import Refusal
from gasclean_core.settings.wrangle import WrangleSettings

_FALLS_TO_JUDGE = 4  # fewer are the misreads of a meter that hardly moves
_FOUR_DIALS = 1000  # a register that has run for a while shows at least this
_AGREEMENT = 0.02  # of an account's total: what rounding and a read's timing can explain
_ROW_AGREEMENT = 0.1  # of one row, whose heat content differs a little from the others'
# Between volume and energy: from Groningen's gas to the richest, as a share of the default.
_HEAT_CONTENTS = (0.84, 1.2)
_PRESSURE = (0.9, 1.12)  # a billed volume is corrected for pressure and temperature
_DIAL_FACTORS = (1, 10, 100, 1000)  # a register may count tens or hundreds


def read_multipliers(table: Table) -> Floats | None:
    if not (column := table.best("multiplier")):
        return None
    read, column.used_as = table.numbers(column), "multiplier"
    is_bad = read.is_not_plain | (read.values <= 0)
    table.reject(is_bad, "the multiplier is not a number above zero", column.cells)
    return read.values


def take_difference(rows: Readings) -> bool:
    """Makes use of rows that give the register at both ends. True if they do."""
    table, column = rows.table, rows.table.filled("opening_reading")
    is_timed = rows.when.has_clock and not rows.has_edges  # a logger's reads are a register
    if is_timed or rows.column.role != "reading" or not column:
        return False
    rows.column.used_as, column.used_as = "closing reading", "opening reading"
    opening, closing = table.numbers(column).values, rows.values
    table.reject(np.isnan(opening) & table.kept, f"{column.name} is not a number", column.cells)
    rolled, dials = counters.rolls_over(opening, closing)
    table.reject(
        (closing < opening) & ~rolled, f"the register falls from {column.name}", column.cells
    )
    table.note("use is the difference between each row's two reads")
    if (rolled := rolled & table.kept).any():
        table.note(f"the register passed through zero on line {table.lines[rolled.argmax()]}")
    rows.values = (closing - opening + rolled * dials).round(6)
    if (factors := read_multipliers(table)) is not None:
        rows.values *= np.nan_to_num(factors, nan=1)
    return True


def _unroll_counters(rows: Readings) -> bool:
    """Makes a register of each series that is a counter which resets. True if any is."""
    column, times = rows.column, rows.when.times
    if column.role == "consumption" and (column.rank == MAPPED or column.words == "consumption"):
        return False
    order, follows = rows.in_order()
    steps, series = np.diff(rows.values[order])[follows], rows.series[order[1:]][follows]
    falls, rises = (np.bincount(series, moves) for moves in (steps < 0, steps > 0))
    if not ((falls > 0) & (falls * 2 < rises)).any():
        return False
    changed, every = rows.values.copy(), rows.each_series(rows.table.kept)
    found = [own for own in every if counters.resets_regularly(times[own], changed[own])]
    for own in found:
        changed[own] = counters.unrolled(changed[own])
    steps = np.concatenate([np.diff(changed[own]) for own in every])
    if not found or (
        (steps < 0).any() and not counters.only_climbs(changed[rows.table.kept], steps, 2)
    ):
        return False  # the other series are use, so this one only happens to look like a counter
    rows.values = changed
    rows.table.note(f"{column.name} is a counter that starts again from zero")
    return True


def is_register(rows: Readings) -> bool:
    """By the column's name, checked against how its values move."""
    table, column = rows.table, rows.column
    if rows.has_edges and column.role != "reading":
        return False
    if _unroll_counters(rows):
        return True
    if column.rank == MAPPED:
        return column.role == "reading"
    order, follows = rows.in_order()
    values = rows.values[order]
    steps = np.diff(values)[follows]
    falls, rises = int((steps < 0).sum()), int((steps > 0).sum())
    if column.role == "reading":
        if len(steps) >= counters.STEPS_TO_JUDGE and falls * 2 > rises and falls >= _FALLS_TO_JUDGE:
            raise Refusal(
                f"{column.name} falls as often as it rises, unlike a meter's register; name it as"
                " consumption or reading with --column",
                columns={"consumption": table.setting_name(column)},
            )
        return True
    may_be_running = column.role == "value" or re.search(r"\btota", column.words)
    is_bare = re.fullmatch(rf"(natural )?{column_names.FUEL}( (in )?(m3|kwh))?", column.words)
    least_rises = 2 if may_be_running else counters.STEPS_TO_JUDGE
    least_rises = 3 if is_bare and values.min(initial=np.inf) >= _FOUR_DIALS else least_rises
    gaps = np.diff(rows.when.times[order])[follows] / DAY
    is_young = may_be_running and follows.all() and counters.climbs_unlike_use(steps, gaps)
    if not (is_young or counters.only_climbs(values, steps, least_rises)):
        return False
    # Real use never turns the dials by the very same amount at every read.
    is_ramp = not may_be_running and not is_bare and np.allclose(steps, steps[0])
    is_use = column.words == "consumption" or is_ramp
    meaning = "if these are meter reads, name the column reading" if is_use else "it is a register"
    table.note(f"{column.name} only ever rises: {meaning}")
    return not is_use


def check_against_register(rows: Readings, periods: Periods) -> pa.Table:
    """A conflict for each meter whose use is not what its register counted.

    A bill with no use after a missed read gets the use that the register shows.
    """
    table, column = rows.table, rows.table.filled("reading")
    roles = ("reading", "opening_reading", "multiplier")
    reads, openings, factors = map(table.optional_numbers, roles if column else [""] * 3)
    found = []
    if column and reads is not None:
        column.used_as, allowed = "a check on the use", _allowed_ratios(rows, column.unit)
        for own in rows.each_series((table.kept | table.held) & ~np.isnan(reads)):
            before = np.append(np.nan, reads[own[:-1]]) if openings is None else openings[own]
            rolled, dials = counters.rolls_over(before, reads[own])
            counted = reads[own] - before + rolled * dials
            counted *= 1 if factors is None else np.nan_to_num(factors[own], nan=1)
            if len(own) > 2 and (
                gap := _disagreement(rows.values[own], counted, allowed, openings is None)
            ):
                detail = f"{rows.column.name} adds up to {gap[1]:,.6g} where {column.name} counts"
                account = rows.accounts.texts[rows.accounts.codes[own[0]]]
                found.append(
                    (account, table.lines[own[gap[0]]], f"{detail} {gap[2]:,.6g}; the use is kept")
                )
            elif periods.kind == "bill" and np.isnan(rows.values[own[1:]]).any():
                _fill_missed(rows, periods, own, counted)
    if found:
        others = f", and in {len(found) - 1:,} more meters" if len(found) > 1 else ""
        table.warn(f"conflict with the register from line {found[0][1]}{others}: {found[0][2]}")
    return pa.Table.from_pylist(
        [dict(zip(REJECTED.names, e, strict=True)) for e in found], REJECTED
    )


def _fill_missed(rows: Readings, periods: Periods, own: Ints, counted: Floats) -> None:
    """The bill then reaches back to the read before it, unless a bill with use lies between."""
    table, times, use = rows.table, rows.when.times, rows.values[own]
    known = (counted > 0) & (use > 0)
    billed = times[table.kept & (rows.series == rows.series[own[0]])]
    for at in np.flatnonzero(((counted >= 0) & np.isnan(use))[1:]) + 1 if known.any() else ():
        before, row = own[at - 1 : at + 1]
        if not ((billed > times[before]) & (billed <= times[row])).any():
            ratio = use[known].sum() / counted[known].sum()
            rows.values[row], table.kept[row], table.held[row] = counted[at] * ratio, True, False
            if periods.start is None:
                periods.start = np.full(len(table), np.datetime64("NaT", "D"))
            if periods.end is not None and not table.has("opening_reading"):
                periods.start[row] = periods.end[before]
            table.note(f"line {table.lines[row]} has no use, and takes it from the register")


def _allowed_ratios(rows: Readings, dials: tuple[str, float] | None) -> list[tuple[float, float]]:
    """The ranges in which use over the register's advance may lie, given their units."""
    unit = next(filter(None, rows.units.used(rows.table.kept_rows)), "")
    is_own = bool(rows.column.unit or rows.table.has("unit") or dials)  # not just from --unit
    factors = [dials[1]] if dials and dials[0] == unit else () if dials and unit else _DIAL_FACTORS
    ranges = [((1 - _AGREEMENT) * each, (1 + _AGREEMENT) * each) for each in factors]
    for source in [dials[0]] if dials else ("CCF", "m3"):
        for target in [unit] if unit and is_own else ("therms", "kWh"):
            size = units.factor(source, target, WrangleSettings())
            is_heat = (source in units.VOLUMES) != (target in units.VOLUMES)
            low, high = _HEAT_CONTENTS if is_heat else _PRESSURE
            # Therms from CCF, with neither stated, are never fewer.
            least = size * low if is_own or not 0.5 < size < 2 else 1
            ranges += [(least, size * high)] * (size != 1)
    return ranges


def _disagreement(
    use: Floats, counted: Floats, allowed: list[tuple[float, float]], may_lead: bool
) -> tuple[int, float, float] | None:
    """The first row at odds, and both totals. A read may close its row's period or open it."""
    gaps = []
    for advance in [counted, np.append(counted[1:], np.nan)] if may_lead else [counted]:
        known = (advance >= 0) & ~np.isnan(use)  # a fall is a new meter, or a misread
        if not (moving := known & (advance > 0) & (use > 0)).any():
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
