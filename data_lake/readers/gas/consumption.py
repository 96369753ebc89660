"""Reads a table of bills, daily or interval use, or register readings."""

from dataclasses import replace

import numpy as np
import pyarrow as pa

from data_lake.readers import limits
from data_lake.readers.formats.grid import Grid, Labels
from data_lake.readers.gas.brokers import read_brokered, with_twins_together
from data_lake.readers.gas.fuels import (
    check_is_gas,
    check_second_meter,
    gas_columns,
    is_sensor_column,
    skip_other_fuels,
    skip_other_measures,
    skip_unmarked_twins,
)
from data_lake.readers.gas.gas_units import read_units, scale_daily_rates, skip_second_unit
from data_lake.readers.gas.invoices import read_adjustments, read_costs, read_invoices, stated_reads
from data_lake.readers.gas.marks import REVISIONS, find_rebills, read_estimated, read_marks
from data_lake.readers.gas.quantities import (
    Quantity,
    choose_quantity,
    is_register,
    unroll_counters,
    use_between_reads,
)
from data_lake.readers.gas.register_check import register_conflicts
from data_lake.readers.gas.sensors import skip_derived_sensors
from data_lake.readers.parsed import REJECTED, FileKind, Parsed
from data_lake.readers.tables.collisions import (
    Readings,
    check_collisions,
    holds_parts,
    id_columns,
    numbered_repeats,
)
from data_lake.readers.tables.identity import read_accounts, read_meters, series_codes
from data_lake.readers.tables.layout import QUANTITY_ROLES, TEMPERATURE_ROLES, TIME_ROLES
from data_lake.readers.tables.periods import Periods, note_skipped_hours, read_periods
from data_lake.readers.tables.row_filter import RowFilter
from data_lake.readers.tables.sections import Section
from data_lake.readers.tables.table import Table, first_needed
from data_lake.readers.tables.timing import Timing, read_timing
from data_lake.readers.tables.total_rows import skip_grand_totals, skip_subtotals
from data_lake.readers.vocabulary import fuel_of
from gasclean_core.domain.arrays import Flags, Floats, Ints
from gasclean_core.parse.refusal import NothingToRead
from gasclean_core.settings.input import InputSettings

Column = Labels | np.ndarray | None

_LABEL_ROLES = (
    *("account", "name", "development", "location", "meter", "station", "unit"),
    *("invoice", "currency", "vendor"),
    *(
        "estimated",
        "fuel",
        "register",
        "status",
        "measure",
        "account_part",
        "meter_part",
        *TIME_ROLES,
    ),
)
_NUMBER_ROLES = (*QUANTITY_ROLES, "cost", "opening_reading", "multiplier", "days")
_FILE_KINDS: dict[str, FileKind] = {"bill": "bills", "register": "register"}


def read_gas(grid: Grid, section: Section, settings: InputSettings, file_name: str) -> Parsed:
    layout = section.layout
    candidates = gas_columns(layout)
    labels, numbers = layout.all(*_LABEL_ROLES), layout.all(*_NUMBER_ROLES)
    table = Table(grid, section, settings, labels, numbers, first_needed(layout, candidates))
    table.refuse_if_empty()
    rows_say_gas = skip_other_fuels(table) | skip_other_measures(table)
    accounts, meters = read_accounts(table, file_name), read_meters(table)
    series = series_codes(accounts, meters)
    skip_subtotals(table, accounts)

    quantity = choose_quantity(table, candidates)
    timing = _dated_values(table, quantity, accounts)
    when, values = timing.single or timing.end, quantity.numbers.values
    assert when
    is_difference = _take_difference(table, quantity, timing)
    units = read_units(table, quantity.column, quantity.numbers, series, when.times)
    table.refuse_if_empty()
    stated = [unit for unit in units.used(table.kept_rows) if unit]
    if not rows_say_gas:
        check_is_gas(table, quantity.column, stated, file_name)
    skip_unmarked_twins(table, accounts, when.times)
    for names in filter(None, (accounts, meters)):
        skip_grand_totals(table, names, when.times, values)
    skip_second_unit(table, units, series, when.times)
    if not rows_say_gas:
        check_second_meter(table, quantity.column, accounts, units, when.times)

    brokered, estimated, revisions = (
        read_brokered(table),
        read_estimated(table),
        read_marks(table, REVISIONS, "cancelled or rebilled"),
    )
    starts = timing.start.times if timing.start else None
    is_adjustment = read_adjustments(table)
    unranked = _unranked(table, brokered, estimated, is_adjustment, revisions=revisions)
    readings = Readings.of(unranked, series, when.times, values, starts)
    if told_apart := _with_id_columns(table, readings):
        return read_gas(grid, told_apart, settings, file_name)

    if is_difference:
        periods, multipliers = read_periods(table, timing, series, brokered), None
    else:
        periods, multipliers = _use_or_register(table, quantity, timing, accounts, series, brokered)
    role = "reading" if periods.kind == "register" else "consumption"
    if not (rows_say_gas or stated):
        _check_is_metered(table, quantity.column, role, file_name)
    scale_daily_rates(table, quantity.column, quantity.numbers, periods)
    note_skipped_hours(table, periods, series)
    is_charge = np.zeros(len(table), bool)
    if brokered is not None and periods.start is not None:
        accounts, is_charge = with_twins_together(table, accounts, brokered, periods.start, values)
    table.refuse_if_empty()
    table.use(quantity.column, role)

    if not revisions and (revisions := find_rebills(table, series, periods, timing.issued)):
        unranked = _unranked(table, brokered, estimated, is_adjustment, revisions=revisions)
        readings = Readings.of(unranked, series, when.times, values)
    # Wrangling adds up the lines of one invoice, and audits invoices that share a period.
    invoices = read_invoices(table) if periods.kind == "bill" else None
    if (settings.repeats or not invoices) and check_collisions(table, readings):
        places = numbered_repeats(table.kept, series, when.times, starts)
        meters = meters.combine(places, "{} / {}".format) if meters else places
    conflicts = REJECTED.empty_table()
    if role == "consumption" and not is_difference:
        unit = stated[0] if stated else ""
        conflicts = register_conflicts(
            table, quantity.column, values, unit, accounts, series, when.times
        )

    billed: dict[str, Column] = {}
    if periods.kind == "bill":
        kinds = np.where(is_charge | table.held, 2, is_adjustment).astype(np.int8)
        billed = {"invoice": invoices, "vendor": table.optional("vendor"), **stated_reads(table)}
        billed["line_kind"] = Labels(kinds, ["", "adjustment", "charge"])
        table.kept |= table.held
    else:
        table.skip(table.held.copy(), f"no value in {table.name(quantity.column)}")
    costs, currencies = read_costs(table)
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
        "cost": costs,
        "currency": currencies,
        "estimated": estimated,
        "meter": meters,
        "station": table.optional("station") if not layout.has(*TEMPERATURE_ROLES[1:]) else None,
        "supplier": None if brokered is None else Labels(brokered.view(np.int8), ["", "broker"]),
        "revision": revisions,
        **billed,
    }
    unread_weather = "its temperatures are not read: give weather in a file of its own"
    table.note(unread_weather if layout.has(*TEMPERATURE_ROLES) else None)
    table.note_columns()
    result = table.result(file_kind(periods.kind), kept_table(table, columns), accounts)
    return replace(result, conflicts=conflicts)


def _dated_values(table: Table, quantity: Quantity, accounts: Labels) -> Timing:
    """Leaves only the rows that have a value, a date and an account."""
    name, is_blank = table.name(quantity.column), np.isnan(quantity.numbers.values)
    cells = table.columns[quantity.column]
    table.reject(quantity.numbers.unreadable, f"{name} is not a number", cells)
    if table.section.unpivoted:  # its blank rows and remarks are not known by any other sign
        table.skip(is_blank, "no value")
        table.refuse_if_empty()
    timing = read_timing(table, limits.FIRST_GAS_YEAR, periods=True)
    table.reject(accounts.where(lambda text: not text), "it names no account")
    if (costs := table.optional_numbers("cost")) is not None:
        table.hold(is_blank & (np.nan_to_num(costs) != 0))  # a standing charge, a tax or a credit
    table.skip(is_blank & ~table.held, f"no value in {name}")
    table.refuse_if_empty()
    return timing


def _take_difference(table: Table, quantity: Quantity, timing: Timing) -> bool:
    """Makes use, in place, of rows that give the register at both ends. True if they do."""
    index = table.layout.best("opening_reading")
    is_timed = timing.single and timing.single.has_clock  # a logger's reads are a register
    if is_timed or table.heading(quantity.column).role != "reading":
        return False
    if index is None or table.is_empty(index):
        return False
    table.use(quantity.column, "closing reading")
    values = quantity.numbers.values
    values[:] = use_between_reads(table, values, index)
    if (factors := _multipliers(table)) is not None:
        values *= np.nan_to_num(factors, nan=1)
    return True


def _use_or_register(
    table: Table,
    quantity: Quantity,
    timing: Timing,
    accounts: Labels,
    series: Ints,
    brokered: Flags | None,
) -> tuple[Periods, Floats | None]:
    """The rows' periods, and a register's multipliers."""
    when = timing.single or timing.end
    assert when
    if (timing.single or table.heading(quantity.column).role == "reading") and (
        unroll_counters(table, quantity, series, when.times)
        or is_register(table, quantity, series, when.times)
    ):
        skip_derived_sensors(table, accounts, when.times, quantity.numbers.values)
        return Periods("register", when.times, None, when.offsets), _multipliers(table)
    if table.layout.has("multiplier"):
        table.note("the multiplier is not applied: use is taken to include it already")
    return read_periods(table, timing, series, brokered), None


def _unranked(table: Table, *flags: Flags | None, revisions: Labels | None) -> Flags:
    """The kept rows, less those whose marks say how they rank against another of their period."""
    marks = [*flags, revisions.where(bool) if revisions else None]
    stated = [each for each in marks if each is not None]
    unranked = table.kept & ~np.any(stated, axis=0) if stated else table.kept
    return unranked if unranked.any() else table.kept


def _with_id_columns(table: Table, readings: Readings) -> Section | None:
    """The table to read instead, if a column of unknown name tells its accounts or meters apart."""
    layout = table.layout
    has_account = layout.has("account", "development") or bool(table.section.fact("account"))
    if not (indices := id_columns(table, readings, adding=has_account)):
        return None
    roles = {at: "meter" if has_account or holds_parts(table, at) else "account" for at in indices}
    told = " and ".join(f"{table.name(at)} ({role}s)" for at, role in roles.items())
    note = f"going by the values, rows of one date are told apart by {told}"
    parts = {at: f"{role}_part" for at, role in roles.items()}
    return table.section.changed(layout.with_roles(parts), note)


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


def _check_is_metered(table: Table, column: int, role: str, file_name: str) -> None:
    """A bare `value` beside a date, with no unit, could be anything."""
    layout = table.layout
    has_account = any(not is_sensor_column(layout, at) for at in layout.all("account"))
    titles = (*table.section.titles_above(), file_name, table.heading(column).text)
    if table.heading(column).role != "value" or has_account or "gas" in map(fuel_of, titles):
        return
    why = f"nothing says that {table.name(column)} is gas; give its unit with --unit"
    if table.section.unpivoted:
        raise NothingToRead(why, unit="therms")
    raise NothingToRead(
        f"{why}, or name it with --column", columns={role: layout.setting_name(column)}
    )


def _multipliers(table: Table) -> Floats | None:
    index = table.layout.best("multiplier")
    if index is None:
        return None
    table.use(index, "multiplier")
    read = table.numbers(index)
    is_bad = read.unreadable | read.words.where(bool) | (read.values <= 0)
    table.reject(is_bad, "the multiplier is not a number above zero", table.columns[index])
    return read.values
