"""Finds a table's dates among its columns, and reads them."""

import re
from dataclasses import dataclass, replace

import numpy as np

from data_lake.readers import limits
from data_lake.readers.formats.grid import Labels
from data_lake.readers.tables.cells import Moments, Stamps
from data_lake.readers.tables.column import Column
from data_lake.readers.tables.header import DATE_ROLES, TIME_ROLES
from data_lake.readers.tables.table import Table
from data_lake.readers.vocabulary import MAPPED
from gasclean_core.parse.date_order import Pace, settle_order
from gasclean_core.parse.dates import calendar_span, clock_column, month_number, parse_clock
from gasclean_core.parse.refusal import Refusal
from gasclean_core.parse.text import fold

_CLOCK_ROLES = {"date": "time", "start": "start_time", "end": "end_time"}
_RANGE = re.compile(r"(?:du |from |van |vom )?(.*\d) ?(?: - | to | au | tot | bis |\u2013) ?(.*\d)")
_TIGHT_RANGE = re.compile(r"(\d+[/.]\d+[/.]\d+)-(\d+[/.]\d+[/.]\d+)")


@dataclass(frozen=True)
class Dated:
    """One date for each row, from one column or several."""

    stamps: Stamps
    columns: dict[Column, str]  # each with its part in the date. The one of days comes first.

    @classmethod
    def of(cls, column: Column, role: str) -> "Dated":
        return cls(Stamps.of(column.cells), {column: role})

    def at(self, clock: Column | None, role: str) -> "Dated":
        """With the times in another column. Hours numbered 1 to 24 are named by their ends."""
        if clock is None:
            return self
        clocks = clock.labels.relabel(clock_column)
        if role != "end time" and "24" in clocks.texts and "0" not in clocks.texts:
            clocks = clocks.relabel(lambda text: str(int(text) - 1) if text.isdecimal() else text)
            role = "the hour's end"
        return Dated(replace(self.stamps, clocks=clocks), self.columns | {clock: role})


def read_timing(table: Table, first_year: int, *, periods: bool = True) -> dict[str, Moments]:
    """A `start` and an `end`, or one date under its role. Rejects rows with unreadable dates."""
    found = dict(list(find_dates(table).items())[: 2 if periods else 1])
    if not found:
        table.refuse_if_empty()
        raise Refusal("it has no dates; name their column with --column date=NAME")
    # The dates of rows that are not read are no evidence.
    days = [each.stamps.days.take(table.kept | table.held) for each in found.values()]
    days = [
        Labels.of(each.as_cells().cast("string")) for each in days if not table.kept.all()
    ] or days
    stated = [column.day_first for each in found.values() for column in each.columns]
    day_first = next(
        (each for each in (*stated, table.options.day_first) if each is not None), None
    )
    try:
        order, note = settle_order(days, day_first, _pace(table, found), table.continental)
    except Refusal as doubt:
        if "day_first" in doubt.guess and table.delimiter == ";":  # a European spreadsheet's
            doubt.guess["day_first"] = True
        raise
    table.note(note)

    moments = {}
    first, stop = (np.datetime64(str(year), "s") for year in (first_year, limits.LAST_YEAR + 1))
    for role, each in found.items():
        for column, part in each.columns.items():
            column.used_as = column.used_as or part
        in_utc = any(column.in_utc for column in each.columns)
        in_utc |= bool(table.section.profile and table.section.profile.utc)
        moments[role] = read = each.stamps.read(order, in_utc)
        name, cells = next((column.name, column.cells) for column in each.columns)
        table.reject(each.stamps.days.isin([""]), f"{name} is empty")
        table.reject(np.isnat(read.times), f"{name} is not a date or time that we can read", cells)
        outside = (read.times < first) | (read.times >= stop)
        table.reject(outside, f"{name} is not from {first_year} to {limits.LAST_YEAR}", cells)
    table.refuse_if_empty()
    if len(found) == 2 and (issued := table.best("bill_date")):  # it only tells rebills apart
        moments["issued"] = Stamps.of(issued.cells).read(order)
    return moments


def _pace(table: Table, found: dict[str, Dated]) -> Pace:
    if any(len(each.stamps.clocks.texts) > 2 for each in found.values()):
        return "hours"
    days = [each.stamps.days.texts for each in found.values()]
    if days[0] != days[-1] or found.keys() & {"bill_date", "month"} or table.has("days"):
        return "bills"
    return "days" if table.is_plain_daily or table.family == "weather" else "unknown"


def find_dates(table: Table) -> dict[str, Dated]:
    """A start and an end if the table has both, else its one best date, else nothing."""
    at = _time_columns(table)
    # Beside a start, a read date or a plain date is when the period ends.
    end = next((at[role] for role in ("end", "read_date", "date") if role in at), None)
    if "start" in at and not end and at["start"].words.startswith("last"):
        at["read_date"] = at.pop("start")  # on its own, the last read is the latest
    ends = {"end": Dated.of(end, "end").at(at.get("end_time"), "end time")} if end else {}
    if "start" in at:
        return {"start": Dated.of(at["start"], "start").at(at.get("start_time"), "time")} | ends
    role, dated = _single(table, at)
    if dated and (edges := _split_range(next(iter(dated.columns)))):
        return edges
    if "end" in at and role != "date":
        return ends
    if not dated or len(dated.stamps.clocks.texts) > 2:
        return {role: dated} if dated else {}
    clock, end_clock = at.get("start_time", at.get("time")), at.get("end_time")
    if clock and end_clock:
        return {"start": dated.at(clock, "time"), "end": dated.at(end_clock, "end time")}
    if end_clock and len(end_clock.texts) > 2:
        return {"end": dated.at(end_clock, "end time")}
    return {role: dated.at(clock, "time")}


def _time_columns(table: Table) -> dict[str, Column]:
    """The best column for each role. "Start Time" may hold dates, and "From" only a clock."""
    candidates: dict[str, list[Column]] = {}
    for column in table.all(*TIME_ROLES):
        role = str(column.role)
        for dated, timed in _CLOCK_ROLES.items():
            if role in (dated, timed) and role != "date":
                is_clock = column.mostly(lambda text: parse_clock(clock_column(text)), 0.51)
                role = timed if is_clock else dated
        if column.texts:
            candidates.setdefault(role, []).append(column)
    at = {  # a timestamp says more than its date
        role: max(columns, key=lambda e: (e.rank == MAPPED, any(":" in text for text in e.texts)))
        for role, columns in candidates.items()
    }
    mapped = {role for role in DATE_ROLES if role in at and at[role].rank == MAPPED}
    mapped |= {"start", "end"} if mapped & {"start", "end"} else set()
    return {
        role: e for role, e in at.items() if role in mapped or not mapped or role not in DATE_ROLES
    }


def _single(table: Table, at: dict[str, Column]) -> tuple[str, Dated | None]:
    day = at.get("date")
    if "year" in at and "month" in at and (not day or day.mostly(lambda text: len(text) < 3, 0.51)):
        return "date", _assembled(at["year"], at["month"], day)
    for role in ("date", "read_date", "span", "bill_date", "month"):
        if role in at:
            return role, Dated.of(at[role], "date")
    # A column of unknown name may hold the months, in a language that we do not know.
    is_yearly = list(at) == ["year"] and all(each.role or each.used_as for each in table.columns)
    return "span", Dated.of(at["year"], "year") if is_yearly else None


def _assembled(year: Column, month: Column, day: Column | None) -> Dated:
    def join(year: str, month: str) -> str:
        number = month_number(fold(month).rstrip(".")) or month
        return f"{year}-{number:0>2}" if len(str(number)) <= 2 else month

    days, columns = year.labels.combine(month.labels, join), {month: "month", year: "year"}
    if day:
        days, columns = days.combine(day.labels, "{}-{}".format), {day: "day"} | columns
    return Dated(Stamps(days, Labels.constant("", len(days.codes))), columns)


def _split_range(column: Column) -> dict[str, Dated] | None:
    """One column that holds `01/05/2024 - 02/04/2024`, or a calendar year or quarter."""

    def edges(text: str) -> tuple[str, ...] | None:
        found = _RANGE.fullmatch(text.lower()) or _TIGHT_RANGE.fullmatch(text)
        return calendar_span(text) or (found.groups() if found else None)

    def dated(side: int) -> Dated:
        texts = column.labels.relabel(lambda text: (edges(text) or (text, text))[side])
        part = "calendar period" if column.mostly(calendar_span) else "start and end"
        return Dated(Stamps.of(texts.as_cells()), {column: part})

    return {"start": dated(0), "end": dated(1)} if column.mostly(edges, 0.51) else None
