"""Finds a table's dates among its columns, and reads them."""

import re
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from data_lake.readers import limits
from data_lake.readers.formats.grid import Labels
from data_lake.readers.tables.dates import Moments, Stamps, read_moments
from data_lake.readers.tables.layout import DATE_ROLES, MAPPED, TIME_ROLES
from data_lake.readers.tables.table import Table
from gasclean_core.domain.arrays import Days
from gasclean_core.parse.date_order import Pace, settle_order
from gasclean_core.parse.dates import calendar_span, clock_column, month_number, parse_clock
from gasclean_core.parse.refusal import Refusal
from gasclean_core.parse.text import fold, tidy

_CLOCK_ROLES = {"date": "time", "start": "start_time", "end": "end_time"}
_RANGE = re.compile(r"(?:du |from |van |vom )?(.*\d) ?(?: - | to | au | tot | bis |\u2013) ?(.*\d)")
_TIGHT_RANGE = re.compile(r"(\d+[/.]\d+[/.]\d+)-(\d+[/.]\d+[/.]\d+)")


@dataclass(frozen=True)
class Timing:
    """When each row is. Either a start and an end, or a single date."""

    start: Moments | None = None
    end: Moments | None = None
    single: Moments | None = None  # a lone date, whose meaning depends on `role`
    role: str = ""
    column: int = 0
    issued: Days | None = None  # a bill's own date, beside its start and end


@dataclass(frozen=True)
class _Dated:
    stamps: Stamps
    column: int
    in_utc: bool = False


def read_timing(table: Table, first_year: int, *, periods: bool) -> Timing:
    """Rejects each row whose dates cannot be read. Without `periods`, one date is enough."""
    found = _find(table, periods)
    columns = [each.stamps.days.take(table.kept_rows) for each in found.values()]
    if not table.kept.all():  # the dates of rows that are not read are no evidence
        columns = [_only_used(column) for column in columns]
    stated = [table.heading(each.column).day_first for each in found.values()]
    day_first = next(
        (flag for flag in (*stated, table.settings.day_first) if flag is not None), None
    )
    try:
        order, note = settle_order(
            columns, day_first, _pace(table, found), table.layout.continental
        )
    except Refusal as doubt:
        if "day_first" in doubt.guess and table.delimiter == ";":  # a European spreadsheet's
            doubt.guess["day_first"] = True
        raise
    table.note(note)

    moments = {}
    for role, each in found.items():
        moments[role] = read = read_moments(each.stamps, order, each.in_utc)
        name, cells = table.name(each.column), table.columns[each.column]
        table.reject(each.stamps.days.where(lambda text: not text), f"{name} is empty")
        table.reject(np.isnat(read.times), f"{name} is not a date or time that we can read", cells)
        first, stop = (np.datetime64(str(year), "s") for year in (first_year, limits.LAST_YEAR + 1))
        outside = (read.times < first) | (read.times >= stop)
        table.reject(outside, f"{name} is not from {first_year} to {limits.LAST_YEAR}", cells)
    table.refuse_if_empty()
    role, each = next(iter(found.items()))
    if len(found) == 2:
        issued = _issue_dates(table, order == "dmy" if note else day_first)
        return Timing(moments["start"], moments["end"], column=each.column, issued=issued)
    return Timing(single=moments[role], role=role, column=each.column)


def _issue_dates(table: Table, day_first: bool | None) -> Days | None:
    """They only tell a rebill from its original, so no row is lost over them."""
    index = table.layout.best("bill_date")
    if index is None:
        return None
    stamps = Stamps.of(table.columns[index])
    try:
        order, _ = settle_order([stamps.days], day_first, "bills", table.layout.continental)
    except Refusal:
        return None
    return read_moments(stamps, order, False).days


def _only_used(labels: Labels) -> Labels:
    used = set(labels.used())
    return labels.relabel(lambda text: text if text in used else "")


def _pace(table: Table, found: dict[str, _Dated]) -> Pace:
    clocks = [each.stamps.clocks.texts for each in found.values()]
    if any(len(texts) > 2 for texts in clocks):
        return "hours"
    days = [each.stamps.days.texts for each in found.values()]
    has_periods = len(days) == 2 and days[0] != days[1]
    if has_periods or "bill_date" in found or table.layout.has("days"):
        return "bills"
    is_plain = table.layout.is_plain_daily or table.layout.family == "weather"
    return "days" if is_plain else "unknown"


def _find(table: Table, periods: bool) -> dict[str, _Dated]:
    """A start and an end if the table has both, else its one best date."""
    at = _time_columns(table)
    has_end = not {"end", "read_date", "date"}.isdisjoint(at)
    if "start" in at and not has_end and table.heading(at["start"]).words.startswith("last"):
        at["read_date"] = at.pop("start")  # on its own, the last read is the latest
    single = _single(table, at)
    if "start" in at:
        start = _dated(table, at["start"], at.get("start_time"), "start")
        # Beside a start, a read date or a plain date is when the period ends.
        end = next((at[role] for role in ("end", "read_date", "date") if role in at), None)
        if end is None or not periods:
            return {"start": start}
        return {"start": start, "end": _dated(table, end, at.get("end_time"), "end")}
    if single and periods and (edges := _split_range(table, single[1])):
        return edges
    if "end" in at and (not single or single[0] != "date"):
        return {"end": _dated(table, at["end"], at.get("end_time"), "end")}
    if not single:
        table.refuse_if_empty()
        raise Refusal("it has no dates; name their column with --column date=NAME")
    return _with_clocks(table, *single, at, periods)


def _time_columns(table: Table) -> dict[str, int]:
    """The best column for each role. "Start Time" may hold dates, and "From" only a clock."""
    candidates: dict[str, list[int]] = {}
    for index in table.layout.all(*TIME_ROLES):
        role = str(table.heading(index).role)
        for dated, timed in _CLOCK_ROLES.items():
            if role in (dated, timed) and role != "date":
                role = timed if _holds_clocks(table, index) else dated
        if not table.is_empty(index):
            candidates.setdefault(role, []).append(index)

    def is_mapped(index: int) -> bool:
        return table.heading(index).rank == MAPPED

    def merit(index: int) -> tuple[bool, bool]:  # a timestamp says more than its date
        return is_mapped(index), any(":" in text for text in _first_texts(table, index))

    at = {role: max(columns, key=merit) for role, columns in candidates.items()}
    mapped = {role for role in DATE_ROLES if role in at and is_mapped(at[role])}
    edges = {"start", "end"}
    outranked = set(DATE_ROLES) - mapped - (edges if mapped & edges else set()) if mapped else set()
    return {role: index for role, index in at.items() if role not in outranked}


def _first_texts(table: Table, index: int) -> list[str]:
    texts = table.columns[index].chunk(0).dictionary[:50].to_pylist()
    return [text for text in map(tidy, texts) if text]


def _holds_clocks(table: Table, index: int) -> bool:
    texts = _first_texts(table, index)
    return sum(parse_clock(clock_column(text)) is not None for text in texts) * 2 > len(texts)


def _single(table: Table, at: dict[str, int]) -> tuple[str, _Dated] | None:
    day = at.get("date")
    if "year" in at and "month" in at and (day is None or _holds_small_numbers(table, day)):
        return "date", _assembled(table, at["year"], at["month"], day)
    for role in ("date", "read_date", "span", "bill_date", "month"):
        if role in at:
            return role, _stamped(table, at[role])
    # A column of unknown name may hold the months, in a language that we do not know.
    is_yearly = list(at) == ["year"] and all(each.role for each in table.layout.headings)
    return ("span", _stamped(table, at["year"])) if is_yearly else None


def _stamped(table: Table, index: int) -> _Dated:
    return _Dated(Stamps.of(table.columns[index]), index, table.heading(index).in_utc)


def _holds_small_numbers(table: Table, index: int) -> bool:
    texts = table.labels(index).used(table.kept_rows)
    return sum(len(text) <= 2 for text in texts) * 2 > len(texts)


def _assembled(table: Table, year: int, month: int, day: int | None) -> _Dated:
    """From separate columns of year, month and perhaps day."""

    def join(year: str, month: str) -> str:
        number = month_number(fold(month).rstrip(".")) or month
        return f"{year}-{number:0>2}" if len(str(number)) <= 2 else month

    days = table.labels(year, "year").combine(table.labels(month, "month"), join)
    if day is not None:
        days = days.combine(table.labels(day, "day"), lambda start, day: f"{start}-{day}")
    return _Dated(Stamps(days, Labels.constant("", len(table))), month if day is None else day)


def _split_range(table: Table, dated: _Dated) -> dict[str, _Dated] | None:
    """One column that holds `01/05/2024 - 02/04/2024`, or a year or a quarter."""

    def edge(text: str, side: int) -> str:
        if span := calendar_span(text):
            return span[side - 1]
        found = _RANGE.fullmatch(text.lower()) or _TIGHT_RANGE.fullmatch(text)
        return found[side] if found else ""

    texts = _first_texts(table, dated.column)
    if sum(bool(edge(text, 1)) for text in texts) * 2 <= len(texts):
        return None
    cells = table.labels(dated.column, "start and end")
    if any(map(calendar_span, texts)):
        table.note("its years and quarters are taken to be the calendar's")
    starts, ends = (
        cells.relabel(lambda t: edge(t, 1) or t),
        cells.relabel(lambda t: edge(t, 2) or t),
    )
    return {
        role: _Dated(Stamps.of(pa.chunked_array([labels.to_arrow(nulls=False)])), dated.column)
        for role, labels in (("start", starts), ("end", ends))
    }


def _with_clocks(
    table: Table, role: str, dated: _Dated, at: dict[str, int], periods: bool
) -> dict[str, _Dated]:
    table.use(dated.column, "date")
    clock = at.get("start_time", at.get("time"))
    if len(dated.stamps.clocks.texts) > 2:
        return {role: dated}
    if clock is None:
        if "end_time" not in at or len(_first_texts(table, at["end_time"])) <= 2:
            return {role: dated}
        ends = table.labels(at["end_time"], "end time").relabel(clock_column)
        in_utc = dated.in_utc or table.heading(at["end_time"]).in_utc
        return {"end": _Dated(Stamps(dated.stamps.days, ends), dated.column, in_utc)}
    start = _timed(table, dated, clock, "time")
    if periods and "end_time" in at:
        return {"start": start, "end": _timed(table, dated, at["end_time"], "end time")}
    return {role: start}


def _dated(table: Table, index: int, clock: int | None, role: str) -> _Dated:
    table.use(index, role)
    dated = _stamped(table, index)
    return dated if clock is None else _timed(table, dated, clock, f"{role} time")


def _timed(table: Table, dated: _Dated, clock: int, role: str) -> _Dated:
    clocks = table.labels(clock, role).relabel(clock_column)
    if "24" in clocks.texts and "0" not in clocks.texts:
        table.note(f"{table.name(clock)} runs from 1 to 24, so it is the hour's end")
        clocks = clocks.relabel(lambda text: str(int(text) - 1) if text.isdecimal() else text)
    in_utc = dated.in_utc or table.heading(clock).in_utc
    return _Dated(Stamps(dated.stamps.days, clocks), dated.column, in_utc)
