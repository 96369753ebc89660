"""Which columns hold the dates and the labels, where their names do not say or are wrong."""

import re
from itertools import permutations

import numpy as np

from data_lake.readers import column_names, limits
from data_lake.readers import vocabulary as words
from data_lake.readers.tables.column import Column
from data_lake.readers.tables.header import DATE_ROLES, TEMPERATURE_ROLES, TIME_ROLES, USE_ROLES
from data_lake.readers.tables.table import Table
from gasclean_core.domain.arrays import DAY, Times
from gasclean_core.domain.units import parse_multiple
from gasclean_core.parse.dates import calendar_span, month_number
from gasclean_core.parse.estimates import says_estimated
from gasclean_core.parse.refusal import Refusal
from gasclean_core.parse.text import fold

_MOST = 0.9
_STEADY = 0.5  # the share of its steps that are about the usual one, in a column of dates
_SAME_PERIOD = 5 * DAY  # two dates of one row that are closer than this are of the same period
_SERIAL_STEPS = (1, 7, 28, 29, 30, 31)
_MOST_IN_TENTHS = 600  # no temperature or wind is usually above this, even in tenths of its unit
_ROLE_WORDS = {"days": "day count", "measure": "kind of figure"}


def assign(table: Table, column: Column, role: str) -> None:
    column.role = role
    what = table.commodity.name if role == "value" else _ROLE_WORDS.get(role, role)
    table.note(f"going by the values, {column.name} is the {what.replace('_', ' ')}")


def drop_misnamed(table: Table) -> None:
    """Short names may be codes (`DE` is Germany, and `TX` Texas), and `Day` may be a weekday."""
    if any(each.is_date for each in table.columns):
        for each in (each for each in table.columns if each.role and each.rank != words.MAPPED):
            is_code = len(each.text) <= 3 and each.words != "end" and each.is_number
            if (is_code and _belies(each)) or (each.role == "date" and each.mostly(str.isalpha)):
                each.role = None
    air = table.all(*TEMPERATURE_ROLES)  # a meter's statistics may have an empty `min` and `max`
    for each in air if table.has(*USE_ROLES) and not any(each.texts for each in air) else ():
        each.role = None


def _belies(column: Column) -> bool:
    usual = np.median(column.known)
    if column.role in (*TEMPERATURE_ROLES, "wind"):
        return bool(usual > _MOST_IN_TENTHS and usual not in (999.9, 9999, 9999.9))
    if column.role == "end_time":
        return bool(usual > 25 and (column.known % 100).any())  # neither an hour nor 0600
    return column.role in ("start", "end")  # beside dates that are written out


def infer_dates(table: Table) -> None:
    named, free = table.all(*TIME_ROLES), table.all(None)
    written = [each for each in free if each.is_date]
    if usable := [each for each in named if _serves_as_date(each, table)]:
        known = usable[0]
        for other in written if len(usable) == 1 and known.role in ("start", "end") else ():
            if _are_edges(*((known, other) if known.role == "start" else (other, known))):
                assign(table, other, "end" if known.role == "start" else "start")
                break
        if len(np.unique(known.times)) * 2 <= len(known.times):
            _find_clocks(table)
        return
    # Above a column of dates may stand the label of a header row, such as `Account` or `Meter`.
    written = written or [e for e in table.columns[:1] if e.is_date and e.rank != words.MAPPED]
    dates = written or [each for each in free if _is_numbered_date(each)][:1]
    roles = _date_roles(dates, table) if dates else _calendar_roles(free, table)
    for each in table.all(*DATE_ROLES) if dates else ():
        each.role = None  # it is called a date, and holds none
    for column, role in roles.items():
        assign(table, column, role)
    if roles:
        _find_clocks(table)


def _find_clocks(table: Table) -> None:
    clocks = [each for each in table.all(None) if each.is_clock]
    if len(clocks) <= 2 and not table.has("time", "start_time", "end_time"):
        roles = ("start_time", "end_time") if len(clocks) == 2 or table.has("end") else ("time",)
        for column, role in zip(clocks, roles, strict=False):
            assign(table, column, role)


def _serves_as_date(column: Column, table: Table) -> bool:
    if column.role in ("year", "month") and table.has("year") and table.has("month"):
        return True
    if column.role in DATE_ROLES and (column.rank == words.MAPPED or column.mostly(calendar_span)):
        return True
    is_range = column.role in ("span", "date") and column.is_text
    is_range = is_range and column.mostly(lambda text: sum(map(str.isdigit, text)) >= 8)
    return is_range or (column.role != "year" and not np.isnat(column.times).all())


def _date_roles(dates: list[Column], table: Table) -> dict[Column, str]:
    for start, end in permutations(dates[:5], 2):
        if _are_edges(start, end):
            return {start: "start", end: "end"}
    # Beside whole days, a column with clock times says when their figures were published.
    days = [each for each in dates if not any(":" in text for text in each.texts)]
    is_daily = [e for e in days if len(np.unique(e.times)) * 6 > len(e.times)]
    earliest_first = sorted(is_daily or dates, key=lambda each: np.sort(each.times)[0])
    best = max(earliest_first, key=lambda each: round(_evenness(each.times), 1))
    for other in earliest_first:
        lags = np.abs(other.times - best.times)
        lags = lags[~np.isnat(lags)]
        if len(lags) and np.median(lags) > _SAME_PERIOD and _evenness(other.times) > _STEADY:
            raise Refusal(
                f"either {best.name} or {other.name} may be the date. They are not taken for a"
                " start and an end, since their periods do not follow one another",
                columns={"date": table.setting_name(best)},
            )
    return {best: "date"}


def _are_edges(start: Column, end: Column) -> bool:
    """Whether each period ends where another begins."""
    both = ~(np.isnat(start.times) | np.isnat(end.times))
    first, last = start.times[both], end.times[both]
    if not len(first) or (last >= first).mean() < _MOST or not (last > first).any():
        return False
    slack = min(DAY, np.median(last - first) / 6)  # an end may be the last day or minute covered
    meets = [np.abs(first[1:] - last[:-1]) <= slack, np.abs(first[:-1] - last[1:]) <= slack]
    if len(first) == 1 or max(each.mean() for each in meets) >= _STEADY:
        return True
    steps = np.diff(np.unique(first))  # the rows of many accounts may take turns
    follows = np.mean(np.isin(last, first) | np.isin(last + DAY, first)) >= _STEADY
    return bool(len(steps) and follows and np.median(last - first) <= np.median(steps))


def _evenness(times: Times) -> float:
    """The share of the steps between distinct times that are within a tenth of the usual one."""
    steps = np.diff(np.unique(times[~np.isnat(times)])) / DAY
    return float(np.mean(np.abs(steps / np.median(steps) - 1) <= 0.1)) if len(steps) else 0.0


def _is_numbered_date(column: Column) -> bool:
    """20240131, a Unix time or a spreadsheet's serial. Any large number could be read as one."""
    if not column.is_number or len(distinct := np.unique(column.known)) < 3 or distinct[1] < 1e4:
        return False
    steps = np.diff(distinct)
    is_serial = np.isin(steps, _SERIAL_STEPS).mean() >= _MOST or np.allclose(steps, 1 / 24, 0.01)
    if distinct.max() < 1e5 and not is_serial:
        return False
    are_dates = np.count_nonzero(~np.isnat(column.times)) >= _MOST * len(column.known)
    return bool(are_dates and (distinct.max() < 1e5 or _evenness(column.times) >= _STEADY))


def _calendar_roles(free: list[Column], table: Table) -> dict[Column, str]:
    """A year and a month in columns of their own, and a day if one follows; or else quarters."""

    def counts_to(last: int) -> list[Column]:
        return [e for e in free if e.is_number and set(e.known) == set(range(1, last + 1))]

    def is_year(column: Column) -> bool:
        years = range(limits.FIRST_GAS_YEAR, limits.LAST_YEAR + 1)
        repeats = column.is_number and len(column.texts) * 2 <= len(column.known)
        return repeats and bool(np.isin(column.known, years).all())

    named = [e for e in free if e.is_text and e.mostly(lambda t: month_number(fold(t).rstrip(".")))]
    years = table.all("year") or list(filter(is_year, free))
    months = table.all("month") or named or counts_to(12)
    if years and months:
        return {years[0]: "year", months[0]: "month"} | dict.fromkeys(counts_to(31)[:1], "date")
    return dict.fromkeys([e for e in free if e.is_text and e.mostly(calendar_span)][:1], "span")


def infer_labels(table: Table) -> None:
    """Columns of units, fuels, estimate marks, meters or kinds of figure."""
    figures = table.all(*USE_ROLES)
    # Where the name says what all rows are, a column of fuels may say how a building is heated.
    has_fuel = any(
        e.fuel == table.commodity.name or e.words in ("consumption", "reading") for e in figures
    )
    for column in (each for each in table.all(None) if each.is_text):
        has_unit = table.has("unit") or any(each.unit for each in figures)
        marks = {says_estimated(text, is_flag=False) for text in column.texts}
        if not has_unit and column.mostly(_is_unit, 0.5):
            assign(table, column, "unit")
        elif not has_fuel and column.mostly(words.is_only_a_fuel, 0.5):
            assign(table, column, "fuel")
        elif not table.has("meter") and column.mostly(
            re.compile(column_names.DUTCH_METER).fullmatch
        ):
            assign(table, column, "meter")
        elif marks == {True, False} and column.mostly(_is_read_type, 1):
            assign(table, column, "status")
        elif all(e.role == "value" for e in figures) and column.mostly(words.names_a_measure, 0.5):
            assign(table, column, "measure")


def _is_unit(text: str) -> bool:
    return len(text) > 1 and bool(parse_multiple(words.PER_DAY.sub("", text)))


def _is_read_type(text: str) -> bool:
    return bool(says_estimated(text, is_flag=False)) or says_estimated(text, is_flag=True) is False
