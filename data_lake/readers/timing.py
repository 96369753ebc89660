"""Finds a table's dates among its columns, and reads them."""

import re
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from data_lake.readers import limits
from data_lake.readers.date_order import Pace, settle_order
from data_lake.readers.dates import Moments, Stamps, clock_column, month_number, read_moments
from data_lake.readers.grid import Labels
from data_lake.readers.layout import DATE_ROLES, MAPPED
from data_lake.readers.refusal import Refusal
from data_lake.readers.table import Table
from data_lake.readers.vocabulary import fold

_RANGE = re.compile(r"(?:du |from |van |vom )?(.*\d) ?(?: - | to | au | tot | bis |\u2013) ?(.*\d)")
_TIGHT_RANGE = re.compile(r"(\d+[/.]\d+[/.]\d+)-(\d+[/.]\d+[/.]\d+)")


@dataclass(frozen=True)
class Timing:
    """When each row is. At least one of the three is there."""

    start: Moments | None = None
    end: Moments | None = None
    single: Moments | None = None  # a lone date, whose meaning depends on `role`
    role: str = ""
    column: int = 0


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
    order, note = settle_order(columns, day_first, _pace(table, found), table.layout.continental)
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
        return Timing(moments["start"], moments["end"], column=each.column)
    return Timing(single=moments[role], role=role, column=each.column)


def _only_used(labels: Labels) -> Labels:
    used = set(labels.used())
    return labels.relabel(lambda text: text if text in used else "")


def _pace(table: Table, found: dict[str, _Dated]) -> Pace:
    if any(len(each.stamps.clocks.texts) > 2 for each in found.values()):
        return "hours"
    is_billed = len(found) == 2 or "bill_date" in found or table.layout.has("days")
    return "bills" if is_billed else "unknown"


def _find(table: Table, periods: bool) -> dict[str, _Dated]:
    """A start and an end if the table has both, else its one best date."""
    roles = (
        "start",
        "end",
        "date",
        "read_date",
        "bill_date",
        "span",
        "month",
        "time",
        "start_time",
    )
    at = {role: _filled_column(table, role) for role in (*roles, "end_time", "year")}
    mapped = [r for r in DATE_ROLES if (i := at[r]) is not None and table.heading(i).rank == MAPPED]
    if mapped:
        at |= {role: None for role in DATE_ROLES if role not in (*mapped, "start", "end")}
    for edge in ("start", "end"):  # "Start Time" may hold a whole timestamp, and "From" a clock
        for role in (edge, f"{edge}_time"):
            if (index := at[role]) is not None:
                right = f"{edge}_time" if _holds_clocks(table, index) else edge
                if at[right] is None:
                    at[role], at[right] = None, index

    single = _single(table, at)
    if single and periods and at["start"] is None and (edges := _split_range(table, single[1])):
        return edges
    if at["start"] is not None:
        start = _dated(table, at["start"], at["start_time"], "start")
        end_at = at["end"] if at["end"] is not None else _end_by_other_name(at)
        if end_at is None or not periods:
            return {"start": start}
        return {"start": start, "end": _dated(table, end_at, at["end_time"], "end")}
    if at["end"] is not None and (not single or single[0] != "date"):
        return {"end": _dated(table, at["end"], at["end_time"], "end")}
    if not single:
        table.refuse_if_empty()
        raise Refusal("it has no dates; name their column under [input.columns] in the settings")
    return _with_clocks(table, *single, at, periods)


def _filled_column(table: Table, role: str) -> int | None:
    return next((index for index in table.layout.all(role) if not table.is_empty(index)), None)


def _end_by_other_name(at: dict[str, int | None]) -> int | None:
    """Beside a start date, a plain date or a read date is when the period ends."""
    return at["read_date"] if at["read_date"] is not None else at["date"]


def _holds_clocks(table: Table, index: int) -> bool:
    texts = Labels.of(pa.chunked_array([table.columns[index].chunk(0).dictionary[:50]])).texts
    dated = sum(
        bool(re.search(r"\d[-/.]\d+[-/.]\d|\d{4}\D|^\d{5}|\d{4}$(?<!^\d{4})", t)) for t in texts
    )
    is_epoch = any(text.startswith(("1899-12-3", "1900-01-0")) for text in texts)
    return is_epoch or (dated * 2 < len(texts) and any(re.match(r"\d", text) for text in texts))


def _single(table: Table, at: dict[str, int | None]) -> tuple[str, _Dated] | None:
    year, month, day = at["year"], at["month"], at["date"]
    if year is not None and month is not None and (day is None or _holds_small_numbers(table, day)):
        return "date", _assembled(table, year, month, day)
    for role in ("date", "read_date", "span", "bill_date", "time", "month"):
        index = at[role]
        if index is not None and not (role == "time" and _holds_clocks(table, index)):
            dated = _Dated(Stamps.of(table.columns[index]), index, table.heading(index).in_utc)
            return "date" if role == "time" else role, dated
    return None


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
    """One column that holds `01/05/2024 - 02/04/2024`."""

    def edge(text: str, side: int) -> str:
        found = _RANGE.fullmatch(text.lower()) or _TIGHT_RANGE.fullmatch(text)
        return found[side] if found else ""

    texts = table.columns[dated.column].chunk(0).dictionary[:20].to_pylist()
    if sum(bool(edge(text.strip(), 1)) for text in texts) * 2 < len(texts):
        return None
    cells = table.labels(dated.column, "start and end")
    starts, ends = (
        cells.relabel(lambda t: edge(t, 1) or t),
        cells.relabel(lambda t: edge(t, 2) or t),
    )
    return {
        role: _Dated(Stamps.of(pa.chunked_array([labels.to_arrow(nulls=False)])), dated.column)
        for role, labels in (("start", starts), ("end", ends))
    }


def _with_clocks(
    table: Table, role: str, dated: _Dated, at: dict[str, int | None], periods: bool
) -> dict[str, _Dated]:
    table.use(dated.column, "date")
    clock = at["start_time"] if at["start_time"] is not None else at["time"]
    if clock is None or not _holds_clocks(table, clock) or len(dated.stamps.clocks.texts) > 2:
        return {role: dated}
    start = _timed(table, dated, clock, "time")
    if periods and at["end_time"] is not None:
        return {"start": start, "end": _timed(table, dated, at["end_time"], "end time")}
    return {role: start}


def _dated(table: Table, index: int, clock: int | None, role: str) -> _Dated:
    table.use(index, role)
    dated = _Dated(Stamps.of(table.columns[index]), index, table.heading(index).in_utc)
    if clock is None or not _holds_clocks(table, clock):
        return dated
    return _timed(table, dated, clock, f"{role} time")


def _timed(table: Table, dated: _Dated, clock: int, role: str) -> _Dated:
    clocks = table.labels(clock, role).relabel(clock_column)
    if "24" in clocks.texts and "0" not in clocks.texts:
        table.note(f"{table.name(clock)} runs from 1 to 24, so it is the hour's end")
        clocks = clocks.relabel(lambda text: str(int(text) - 1) if text.isdecimal() else text)
    in_utc = dated.in_utc or table.heading(clock).in_utc
    return _Dated(Stamps(dated.stamps.days, clocks), dated.column, in_utc)
