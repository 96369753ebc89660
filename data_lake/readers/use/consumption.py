"""Reads a table of bills, daily or interval use, or register readings."""

from dataclasses import replace

import numpy as np

from data_lake.readers import column_names, limits
from data_lake.readers.parsed import FILE_KINDS, REJECTED, Parsed
from data_lake.readers.tables.cells import Numbers
from data_lake.readers.tables.header import TEMPERATURE_ROLES
from data_lake.readers.tables.row_filter import Values
from data_lake.readers.tables.table import Table
from data_lake.readers.tables.timing import read_timing
from data_lake.readers.use import commodity, identity, invoices, registers, repeats, totals
from data_lake.readers.use.heat import stated_energy
from data_lake.readers.use.periods import Periods, note_skipped_hours, read_periods
from data_lake.readers.use.readings import Readings
from data_lake.readers.use.units import read_units, skip_second_unit
from data_lake.readers.vocabulary import PER_DAY
from gasclean_core.domain.arrays import DAY
from gasclean_core.parse.refusal import Refusal


def read_use(table: Table) -> Parsed:
    table.refuse_if_empty()
    rows_name_the_fuel = commodity.skip_other_rows(table)
    rows = _dated_values(table)
    totals.check_stated_total(rows)
    is_difference = registers.take_difference(rows)
    read_units(rows)
    table.refuse_if_empty()
    commodity.sort_out_fuel_rows(rows)
    energy = None
    if len(rows.units.texts) > 1:
        period = rows.periods_of(rows.series)
        energy = skip_second_unit(table, table.commodity, rows.units, period, rows.values)

    marks = invoices.read_marks(rows)
    repeats.tell_rows_apart(rows, marks)
    if not table.is_unpivoted or table.section.periods:  # columns of totals are already left
        totals.skip_total_series(rows, are_accounts=table.has("account") and not table.is_unpivoted)
    is_register = not is_difference and registers.is_register(rows)
    role = "reading" if is_register else "consumption"
    rows.column.used_as = rows.column.used_as or role
    if not rows_name_the_fuel:
        commodity.check_commodity(rows, role)
    if is_register:
        totals.skip_derived_sensors(rows)
        periods = Periods("register", rows.when.times, None, rows.when.offsets)
    else:
        periods = read_periods(rows, marks.brokered)
    table.refuse_if_empty()
    _scale_daily_rates(rows, periods)
    note_skipped_hours(rows, periods)
    repeats.settle_repeats(rows, marks)
    conflicts = REJECTED.empty_table()
    if not is_register and not is_difference:
        conflicts = registers.check_against_register(rows, periods)

    columns = invoices.billing_columns(rows, periods, marks) | _signed_values(rows, is_register)
    columns |= periods.columns(len(table)) | {
        "account": rows.accounts,
        "meter": rows.meters,
        "unit": rows.units,
        "stated_kwh": stated_energy(rows) if energy is None else energy,
        "station": None if table.has(*TEMPERATURE_ROLES[1:]) else table.optional("station"),
    }
    _note_unread(table)
    return replace(table.result(FILE_KINDS[periods.kind], columns), conflicts=conflicts)


def _dated_values(table: Table) -> Readings:
    """Keeps the rows that have a value, a date and an account. Those with no value are held."""
    column = table.best("part", "consumption", "value", "reading")
    assert column
    accounts = identity.read_accounts(table) or identity.lone_account(table)[0]
    meters = identity.read_meters(table)
    read = _sum_of_parts(table) if column.role == "part" else table.numbers(column)
    table.reject(read.unreadable, f"{column.name} is not a number", column.cells)
    if table.is_unpivoted:  # its blank rows and remarks are not known by any other sign
        table.skip(np.isnan(read.values), "no value")
        table.refuse_if_empty()
    timing = read_timing(table, limits.FIRST_GAS_YEAR)
    table.reject(accounts.isin([""]), "it names no account")
    table.hold(np.isnan(read.values))
    if not table.kept.any():
        table.skip(table.held.copy(), f"no value in {column.name}")
    table.refuse_if_empty()
    return Readings(table, column, read.values, timing, accounts, meters, read.words)


def _sum_of_parts(table: Table) -> Numbers:
    """Tariff blocks, less any exports. A block that a bill did not reach is blank."""
    parts = table.all("part") + table.all("export")
    if len({each.unit for each in parts}) > 1:
        raise Refusal(f"{', '.join(e.name for e in parts)} cannot be added: their units differ")
    read = [table.numbers(each) for each in parts]
    values = np.array([each.values for each in read])
    for column, each, own in zip(parts, read, values, strict=True):
        column.used_as = "consumption" if column.role == "part" else "export"
        own[:] = own if column.role == "part" else -np.abs(own)
        table.reject(each.unreadable, f"{column.name} is not a number", column.cells)
    table.note(f"use is the sum of {', '.join(each.name for each in table.all('part'))}")
    if exports := table.all("export"):
        sent = -np.nansum(values[-len(exports) :, table.kept])
        table.note(f"it is net of {sent:,.6g} exported, in {', '.join(e.name for e in exports)}")
    total = np.where(np.isnan(values).all(axis=0), np.nan, np.nansum(values, axis=0).round(9))
    return Numbers(total, read[0].unreadable, read[0].words)


def _scale_daily_rates(rows: Readings, periods: Periods) -> None:
    """A unit such as GWh/d is a day's use. Over a longer period it is a mean."""
    texts = [rows.column.text, rows.column.unit_text]
    texts += [
        text for each in rows.table.all("unit") for text in each.labels.used(rows.table.kept_rows)
    ]
    if periods.kind == "day" or not any(map(PER_DAY.search, texts)):
        return
    if periods.kind != "bill" or periods.start is None or periods.end is None:
        raise Refusal(f"{rows.column.name} is use a day, and its rows are not days")
    rows.values *= (periods.end - periods.start) / DAY
    rows.table.note("each figure is use a day, and is multiplied by the days of its period")


def _signed_values(rows: Readings, is_register: bool) -> dict[str, Values]:
    """Exports count against use. A register of exports is given a negative multiplier."""
    table, sign = rows.table, None
    for column in table.all("register") if table.commodity.may_be_negative else ():
        sign = np.where(column.matches(f"(?i){column_names.EXPORT}"), -1.0, 1.0)
        table.note("use is net of the exports" if (sign < 0).any() else None)
    if not is_register:
        if table.unread(["multiplier"]):
            table.note("the multiplier is not applied: use is taken to include it already")
        return {
            "value": rows.values
            if sign is None
            else np.where(sign < 0, -abs(rows.values), rows.values)
        }
    factors = registers.read_multipliers(table)
    if sign is not None:
        factors = sign * (1 if factors is None else np.nan_to_num(factors, nan=1))
    return {"value": rows.values, "multiplier": factors}


def _note_unread(table: Table) -> None:
    """A column that looks like use and is not read may change the totals, so it is a warning."""
    reasons: dict[str, list[str]] = {}
    for each in (each for each in table.columns if each.is_figure and not each.used_as):
        if commodity.is_foreign(each, table.commodity):
            table.note(commodity.how_to_load(each.fuel))
            if each.fuel != "other" or table.commodity.name in {e.fuel for e in table.columns}:
                continue
        if each.left_because and (each.unit or each.is_use or each.is_total):
            reasons.setdefault(each.left_because, []).append(each.name)
    for why, names in reasons.items():
        table.warn(f"{', '.join(names[:5])}{', ...' * (len(names) > 5)} not read: {why}")
    if table.has(*TEMPERATURE_ROLES):
        table.note("its temperatures are not read: give weather in a file of its own")
