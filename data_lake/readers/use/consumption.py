"""Reads a table of bills, daily or interval use, or register readings."""

from dataclasses import replace

import numpy as np

from data_lake.readers import column_names, limits
from data_lake.readers.formats.grid import Labels
from data_lake.readers.parsed import FILE_KINDS, Parsed
from data_lake.readers.tables import collisions
from data_lake.readers.tables.cells import Numbers
from data_lake.readers.tables.header import TEMPERATURE_ROLES
from data_lake.readers.tables.row_filter import Values
from data_lake.readers.tables.table import Table
from data_lake.readers.tables.timing import read_timing
from data_lake.readers.use import commodity, identity, invoices, registers, totals
from data_lake.readers.use.heat import stated_energy
from data_lake.readers.use.periods import Periods, note_skipped_hours, read_periods
from data_lake.readers.use.readings import Readings, sample
from data_lake.readers.use.units import read_units, skip_second_unit
from data_lake.readers.vocabulary import PER_DAY
from gasclean_core.domain.arrays import DAY, Flags
from gasclean_core.parse.refusal import Refusal
from gasclean_core.parse.text import is_missing


def read_use(table: Table) -> Parsed:
    table.refuse_if_empty()
    rows_name_the_fuel = commodity.skip_other_rows(table)
    accounts = identity.read_accounts(table)
    lone, note = identity.lone_account(table)
    rows = _dated_values(table, accounts or lone)
    totals.check_stated_total(rows)
    is_difference = registers.take_difference(rows)
    read_units(rows)
    table.refuse_if_empty()
    commodity.sort_out_fuel_rows(rows)
    energy = None
    if len(rows.units.texts) > 1:
        period = rows.periods_of(rows.series)
        energy = skip_second_unit(table, table.commodity, rows.units, period, rows.values)

    brokered, estimated = invoices.read_brokered(table), invoices.read_estimated(table)
    marks = invoices.read_marks(rows)
    ranked = [each for each in (brokered, estimated, marks.where(bool)) if each is not None]
    is_ranked = np.any(ranked, axis=0)
    has_ids = _tell_rows_apart(rows, is_ranked, accounts is not None)
    table.note(None if accounts or has_ids else note)
    if not table.is_unpivoted or table.section.periods:  # columns of totals are already left
        totals.skip_total_series(rows, are_accounts=table.has("account") and not table.is_unpivoted)

    may_be_register = not is_difference and (not rows.has_edges or rows.column.role == "reading")
    is_register = may_be_register and (
        registers.unroll_counters(rows) or registers.is_register(rows)
    )
    rows.column.used_as = rows.column.used_as or ("reading" if is_register else "consumption")
    if not rows_name_the_fuel:
        commodity.check_commodity(rows, "reading" if is_register else "consumption")
    totals.skip_derived_sensors(rows) if is_register else None
    periods = (
        Periods("register", rows.when.times, None, rows.when.offsets)
        if is_register
        else read_periods(rows, brokered)
    )
    table.refuse_if_empty()
    _scale_daily_rates(rows, periods)
    note_skipped_hours(rows, periods)
    numbers = table.optional("invoice") if periods.kind == "bill" else None
    numbers = numbers and numbers.relabel(lambda text: "" if is_missing(text) else text)
    if collisions.check_collisions(table, _collisions(rows, is_ranked, numbers)):
        rows.tell_apart(_numbered_repeats(rows), "meter")
    conflicts = None
    if rows.column.role != "reading" and not is_register:
        conflicts = registers.check_against_register(rows, periods)

    columns: dict[str, Values] = {"invoice": numbers, "estimated": estimated}
    columns |= _charges(rows, periods, marks, brokered) | _signed_values(rows, is_register)
    columns |= {
        "account": rows.accounts,
        "kind": Labels.constant(periods.kind, len(table)),
        "start": None
        if periods.start is None
        else periods.start.astype("datetime64[s]", copy=False),
        "end": None if periods.end is None else periods.end.astype("datetime64[s]", copy=False),
        "end_covered": periods.end_covered,
        "utc_offset": periods.offsets,
        "unit": rows.units,
        "stated_kwh": stated_energy(rows) if energy is None else energy,
        "meter": rows.meters,
        "station": None if table.has(*TEMPERATURE_ROLES[1:]) else table.optional("station"),
    }
    _note_unread(table)
    result = table.result(FILE_KINDS[periods.kind], columns)
    return replace(result, conflicts=result.conflicts if conflicts is None else conflicts)


def _dated_values(table: Table, accounts: Labels) -> Readings:
    """Keeps the rows that have a value, a date and an account. Those with no value are held."""
    column = table.best("part", "consumption", "value", "reading")
    assert column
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


def _collisions(
    rows: Readings, is_ranked: Flags, invoice: Labels | None = None
) -> collisions.Collisions:
    """Without the rows whose marks say how they rank, or that are further lines of one invoice."""
    kept = rows.table.kept
    unranked = kept & ~is_ranked
    if invoice:
        places = np.flatnonzero(unranked & invoice.where(bool))
        keys = np.array([rows.periods_of(rows.series)[places], invoice.codes[places]])
        unranked[np.delete(places, np.unique(keys, axis=1, return_index=True)[1])] = False
        unranked &= rows.values >= 0
    some = sample(rows.series, unranked if unranked.any() else kept)
    starts = rows.timing["start"].times if rows.has_edges else None
    return collisions.Collisions(some, rows.series, rows.when.times, rows.values, starts)


def _tell_rows_apart(rows: Readings, is_ranked: Flags, is_named: bool) -> bool:
    """Adds any column of unknown name that tells accounts or meters apart. True for accounts."""
    table = rows.table
    has_account = table.has("account", "sensor") or bool(table.section.fact("account"))
    found = _collisions(rows, is_ranked, table.optional("invoice"))
    has_ids = False
    for column in collisions.id_columns(table, found, adding=has_account):
        role = "meter" if has_account or collisions.holds_parts(table, column) else "account"
        if role == "account" and not (is_named or has_ids):
            rows.accounts = Labels.constant("", len(table))
        has_ids |= role == "account"
        rows.tell_apart(column.read_as(role), role)
        table.note(
            f"going by the values, rows of one date are told apart by {column.name} ({role}s)"
        )
    return has_ids


def _numbered_repeats(rows: Readings) -> Labels:
    """For each row, the first meter that has no use yet for its period: so they add up."""
    times, places = rows.when.times, np.zeros(len(rows.table), np.int32)
    opens = rows.timing["start"].times + collisions.OVERLAP + 1 if rows.has_edges else times
    for own in rows.each_series(rows.table.kept):
        busy_until: list[np.datetime64] = []
        for row in own:
            free = (at for at, end in enumerate(busy_until) if end < min(opens[row], times[row]))
            places[row] = place = next(free, len(busy_until))
            busy_until[place : place + 1] = [times[row]]
    return Labels(places, [f"row {place + 1}" for place in range(places.max() + 1)])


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


def _charges(
    rows: Readings, periods: Periods, marks: Labels, brokered: Flags | None
) -> dict[str, Values]:
    """The columns about money. A bill's line with a cost and no use is kept, as a charge."""
    table = rows.table
    costs, currencies = invoices.read_costs(table)
    columns: dict[str, Values] = {"cost": costs, "currency": currencies}
    if any(marks.used(table.kept_rows)):
        columns["revision"] = marks.relabel(lambda mark: "" if mark == "adjustment" else mark)
    is_charge = np.zeros(len(table), bool)
    if brokered is not None and periods.start is not None:
        columns["supplier"] = Labels(brokered.view(np.int8), ["", "broker"])
        is_charge = invoices.join_brokers_names(rows, brokered, periods.start)
    if periods.kind == "bill":
        is_charge |= table.held & (False if costs is None else np.nan_to_num(costs) != 0)
        table.kept |= is_charge
        kinds = np.where(is_charge, 2, marks.isin(["adjustment"])).astype(np.int8)
        columns["line_kind"] = Labels(kinds, ["", "adjustment", "charge"])
        columns["vendor"] = table.optional("vendor")
        columns["opening_read"] = table.optional_numbers("opening_reading")
        columns["closing_read"] = table.optional_numbers("reading")
        columns["multiplier"] = table.optional_numbers("multiplier")
    table.skip(table.held & ~is_charge, f"no value in {rows.column.name}")
    return columns


def _note_unread(table: Table) -> None:
    """A column that looks like use and is not read may change the totals, so it is a warning."""
    reasons: dict[str, list[str]] = {}
    for each in (each for each in table.columns if each.is_figure and not each.used_as):
        if commodity.is_foreign(each, table.commodity):
            table.note(commodity.how_to_load(each.fuel))
            if each.fuel != "other" or table.commodity.name in {e.fuel for e in table.columns}:
                continue
        if each.left_because and (each.unit or each.is_use or "total" in each.left_because):
            reasons.setdefault(each.left_because, []).append(each.name)
    for why, names in reasons.items():
        table.warn(f"{', '.join(names[:5])}{', ...' * (len(names) > 5)} not read: {why}")
    if table.has(*TEMPERATURE_ROLES):
        table.note("its temperatures are not read: give weather in a file of its own")
