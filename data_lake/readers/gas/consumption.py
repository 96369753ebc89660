"""Reads a table of bills, daily or interval use, or register readings."""

import numpy as np
import pyarrow as pa

from data_lake.readers import limits
from data_lake.readers.formats.grid import Grid, Labels
from data_lake.readers.gas.brokers import read_brokered, with_twins_together
from data_lake.readers.gas.fuels import (
    check_is_gas,
    check_second_meter,
    gas_columns,
    skip_other_fuels,
)
from data_lake.readers.gas.marks import find_rebills, read_estimated, read_revisions
from data_lake.readers.gas.quantities import (
    choose_quantity,
    is_register,
    read_units,
    skip_second_unit,
    use_between_reads,
)
from data_lake.readers.parsed import FileKind, Parsed
from data_lake.readers.tables.identity import read_accounts, read_meters, series_codes
from data_lake.readers.tables.layout import QUANTITY_ROLES, TEMPERATURE_ROLES, TIME_ROLES
from data_lake.readers.tables.periods import Periods, read_periods
from data_lake.readers.tables.row_filter import RowFilter
from data_lake.readers.tables.sections import Section
from data_lake.readers.tables.splits import refuse_if_split, skip_subtotals
from data_lake.readers.tables.table import Table, first_needed
from data_lake.readers.tables.timing import read_timing
from gasclean_core.domain.arrays import Floats
from gasclean_core.parse.refusal import NothingToRead, Refusal, rows
from gasclean_core.settings.input import InputSettings

Column = Labels | np.ndarray | None

_LABEL_ROLES = (
    *("account", "name", "development", "location", "meter", "station", "unit"),
    *("estimated", "fuel", "register", "status", *TIME_ROLES),
)
_NUMBER_ROLES = (*QUANTITY_ROLES, "cost", "opening_reading", "multiplier", "days")
_FILE_KINDS: dict[str, FileKind] = {"bill": "bills", "register": "register"}


def read_gas(grid: Grid, section: Section, settings: InputSettings, file_name: str) -> Parsed:
    layout = section.layout
    candidates = gas_columns(layout)
    labels, numbers = layout.all(*_LABEL_ROLES), layout.all(*_NUMBER_ROLES)
    table = Table(grid, section, settings, labels, numbers, first_needed(layout, candidates))
    table.refuse_if_empty()
    rows_say_gas = skip_other_fuels(table)
    accounts, meters = read_accounts(table, file_name), read_meters(table)
    series = series_codes(accounts, meters)
    skip_subtotals(table, accounts)

    quantity = choose_quantity(table, candidates)
    values, name = quantity.numbers.values, table.name(quantity.column)
    cells = table.columns[quantity.column]
    table.reject(quantity.numbers.unreadable, f"{name} is not a number", cells)
    timing = read_timing(table, limits.FIRST_GAS_YEAR, periods=True)
    table.reject(accounts.where(lambda text: not text), "it names no account")
    table.skip(np.isnan(values), f"no value in {name}")
    table.refuse_if_empty()
    is_timed = timing.single and timing.single.has_clock  # a logger's reads are a register
    opening = None if is_timed else _opening_reads(table, quantity.column)
    if opening is not None:
        table.use(quantity.column, "closing reading")
        values[:] = use_between_reads(table, values, opening)
        if (factors := _multipliers(table)) is not None:
            values *= np.nan_to_num(factors, nan=1)
    units = read_units(table, quantity)
    table.refuse_if_empty()
    if not rows_say_gas:
        stated = [unit for unit in units.used(table.kept_rows) if unit]
        check_is_gas(table, quantity.column, stated, file_name)
        _check_is_metered(table, quantity.column, stated)

    when = timing.single or timing.end
    assert when
    skip_second_unit(table, units, series, when.times)
    if not rows_say_gas:
        check_second_meter(table, quantity.column, accounts, units, when.times)
    brokered, multipliers = read_brokered(table), None
    may_be_register = timing.single or table.heading(quantity.column).role == "reading"
    if may_be_register and opening is None and is_register(table, quantity, series, when.times):
        periods = Periods("register", when.times, None, when.offsets)
        multipliers = _multipliers(table)
    else:
        periods = read_periods(table, timing, series, brokered)
        if layout.has("multiplier") and opening is None:
            table.note("the multiplier is not applied: use is taken to include it already")
    if brokered is not None and periods.start is not None:
        accounts = with_twins_together(table, accounts, brokered, periods.start, values)
    table.refuse_if_empty()
    table.use(quantity.column, "reading" if periods.kind == "register" else "consumption")

    columns: dict[str, Column] = {
        "account": accounts,
        "kind": Labels.constant(periods.kind, len(table)),
        "start": periods.start,
        "end": periods.end,
        "end_covered": periods.end_covered,
        "utc_offset": periods.offsets,
        "value": values,
        "multiplier": multipliers,
        "unit": units,
        "cost": _costs(table),
        "estimated": read_estimated(table),
        "meter": meters,
        "station": table.optional("station") if not layout.has(*TEMPERATURE_ROLES[1:]) else None,
        "supplier": None if brokered is None else Labels(brokered.view(np.int8), ["", "broker"]),
        "revision": read_revisions(table) or find_rebills(table, series, periods, timing.issued),
    }
    is_ranked = any(columns[name] is not None for name in ("estimated", "supplier", "revision"))
    if periods.kind != "register" and not is_ranked:
        roles = "meter, to add the rows up, or as account or time"
        refuse_if_split(table, series, when.times, values, roles)
    if layout.has(*TEMPERATURE_ROLES):
        table.note("its temperatures are not read: give weather in a file of its own")
    table.note_columns()
    return table.result(file_kind(periods.kind), kept_table(table, columns), accounts)


def file_kind(row_kind: str) -> FileKind:
    return _FILE_KINDS.get(row_kind, "interval")


def kept_table(row_filter: RowFilter, columns: dict[str, Column]) -> pa.Table:
    """The kept rows of those columns that are there, with their lines."""
    kept = row_filter.kept_rows
    arrays = {
        name: column.take(kept).to_arrow()
        if isinstance(column, Labels)
        else pa.array(column[kept], from_pandas=True)
        for name, column in {**columns, "source_row": row_filter.lines.astype(np.int64)}.items()
        if column is not None
    }
    return pa.table(arrays)


def _check_is_metered(table: Table, column: int, units: list[str]) -> None:
    """A bare `value` beside a date could be anything."""
    if table.heading(column).role == "value" and not units and not table.layout.has("account"):
        raise NothingToRead(
            f"nothing says that {table.name(column)} is gas; give its unit with --unit, or name it"
            " under [input.columns] in a settings file (--config)"
        )


def _opening_reads(table: Table, closing: int) -> int | None:
    """The column of each bill's first read, if `closing` is that of its last."""
    column, index = table.heading(closing), table.layout.best("opening_reading")
    if column.role != "reading" or index is None or table.is_empty(index):
        return None
    return index


def _multipliers(table: Table) -> Floats | None:
    index = table.layout.best("multiplier")
    if index is None:
        return None
    table.use(index, "multiplier")
    read = table.numbers(index)
    is_bad = read.unreadable | read.words.where(bool) | (read.values <= 0)
    table.reject(is_bad, "the multiplier is not a number above zero", table.columns[index])
    return read.values


def _costs(table: Table) -> Floats | None:
    """Cost is secondary: one that cannot be read is left out, and its row is kept."""
    index = next((at for at in table.layout.all("cost") if not table.is_empty(at)), None)
    if index is None:
        return None
    column = table.heading(index)
    if column.fuel != "gas" and any(
        each.fuel == "other" for each in table.layout.headings if each.role == "consumption"
    ):
        table.note(f"{table.name(index)} is not read, since it may include another fuel")
        return None
    try:
        read = table.numbers(index)
    except Refusal as doubt:
        table.note(f"costs are not read: {doubt}")
        return None
    table.use(index, "cost")
    is_bad = (read.unreadable | read.words.where(bool)) & table.kept
    if is_bad.any():
        table.note(
            f"cost left out of {rows(int(is_bad.sum()))} where {table.name(index)} is not a number"
            f" (first on line {table.lines[is_bad.argmax()]})"
        )
        read.values[is_bad] = np.nan
    return read.values * column.factor if column.factor else read.values
