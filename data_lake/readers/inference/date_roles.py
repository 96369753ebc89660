"""Which columns hold the dates, where their names do not say."""

from itertools import permutations

import numpy as np

from data_lake.readers import limits
from data_lake.readers.inference.sample import Column, Sample
from data_lake.readers.tables.layout import DATE_ROLES, MAPPED, TIME_ROLES, Layout
from gasclean_core.domain.arrays import DAY, Times
from gasclean_core.parse.dates import calendar_span, month_number
from gasclean_core.parse.refusal import Refusal
from gasclean_core.parse.text import fold

_MOST = 0.9
_STEADY = 0.5  # the share of its steps that are about the usual one, in a number that is a date
_SAME_PERIOD = 5 * DAY  # a time of publication follows its gas day by less than this
_SERIAL_STEPS = (1, 7, 28, 29, 30, 31)


def infer_dates(sample: Sample, layout: Layout) -> dict[int, str | None]:
    """The roles to change. A column that is called a date and holds none loses its role."""
    named = [each for each in sample.columns if each.heading.role in TIME_ROLES]
    free = [each for each in sample.columns if each.heading.role is None]
    usable = [each for each in named if _serves_as_date(each, layout)]
    written = [each for each in free if each.is_date]
    if usable:
        known = usable[0].times
        has_days_again = len(np.unique(known)) * 2 <= len(known)
        return _other_edge(usable, written) | (_clock_roles(free, layout) if has_days_again else {})
    # Above a column of dates may stand the label of a header row, such as `Account` or `Meter`.
    written = written or [e for e in sample.columns[:1] if e.is_date and e.heading.rank != MAPPED]
    dates = written or [each for each in free if _is_numbered_date(each)][:1]
    roles = _date_roles(dates, layout) if dates else _calendar_roles(free, layout)
    if not roles:
        quarters = [each.index for each in free if each.is_text and each.mostly(calendar_span)]
        return dict.fromkeys(quarters[:1], "span")
    roles |= _clock_roles(free, layout, has_end="end" in roles.values())
    wrong = [each.index for each in named if dates and each.heading.role in DATE_ROLES]
    return dict.fromkeys(wrong) | roles


def _clock_roles(
    free: list[Column], layout: Layout, has_end: bool = False
) -> dict[int, str | None]:
    clocks = [each.index for each in free if each.is_clock]
    if layout.has("time", "start_time", "end_time") or len(clocks) > 2:
        return {}
    names = ("start_time", "end_time") if len(clocks) == 2 or has_end else ("time",)
    return dict(zip(clocks, names, strict=False))


def dated_by(sample: Sample, layout: Layout) -> Times | None:
    """The sample's times, as far as one column or a year and a month give them."""
    columns = {each.index: each for each in sample.columns}
    for index in layout.all(*TIME_ROLES):
        if layout.headings[index].role != "year" and _holds_dates(columns[index]):
            return columns[index].times
    if layout.has("year") and layout.has("month"):
        year, month = (columns[layout.all(role)[0]] for role in ("year", "month"))
        number = month.labels.map(lambda text: month_number(fold(text)) or np.nan, float)
        months = (year.values - 1970) * 12 + np.fmin(number, month.values) - 1
        return (
            months.astype("timedelta64[M]") + np.datetime64("1970-01", "M") + np.timedelta64(0, "s")
        )
    return None


def _holds_dates(column: Column) -> bool:
    return not np.isnat(column.times).all()


def _serves_as_date(column: Column, layout: Layout) -> bool:
    if column.heading.role in ("year", "month") and layout.has("year") and layout.has("month"):
        return True
    is_mapped = column.heading.rank == MAPPED and column.heading.role in DATE_ROLES
    is_range = (
        column.heading.role in ("span", "date")
        and column.is_text
        and column.mostly(lambda text: sum(map(str.isdigit, text)) >= 8)
    )
    return is_mapped or is_range or (column.heading.role != "year" and _holds_dates(column))


def _other_edge(named: list[Column], written: list[Column]) -> dict[int, str | None]:
    """A start beside an end of unknown name, or the reverse."""
    if len(named) == 1:
        (known,) = named
        for other in written:
            if known.heading.role == "start" and _are_edges(known, other):
                return {other.index: "end"}
            if known.heading.role == "end" and _are_edges(other, known):
                return {other.index: "start"}
    return {}


def _date_roles(dates: list[Column], layout: Layout) -> dict[int, str | None]:
    for start, end in permutations(dates[:5], 2):
        if _are_edges(start, end):
            return {start.index: "start", end.index: "end"}
    # A gas day comes before the time at which its figure is published.
    earliest_first = sorted(dates, key=lambda each: np.sort(each.times)[0])
    best = max(earliest_first, key=lambda each: round(_evenness(each.times), 1))
    for other in dates:
        lags = np.abs(other.times - best.times)
        lags = lags[~np.isnat(lags)]
        if len(lags) and np.median(lags) > _SAME_PERIOD and _evenness(other.times) > _STEADY:
            start, end = sorted((best, other), key=lambda each: np.sort(each.times)[0])
            raise Refusal(
                f"{start.name} and {end.name} may be a start and an end, or either the date",
                columns={
                    "start": layout.setting_name(start.index),
                    "end": layout.setting_name(end.index),
                },
            )
    return {best.index: "date"}


def _are_edges(start: Column, end: Column) -> bool:
    """Whether each period ends where another begins."""
    both = ~(np.isnat(start.times) | np.isnat(end.times))
    first, last = start.times[both], end.times[both]
    if not len(first) or (last >= first).mean() < _MOST or not (last > first).any():
        return False
    if len(first) == 1:
        return True
    slack = min(DAY, np.median(last - first) / 6)  # an end may be the last day or minute covered
    meets = [np.abs(first[1:] - last[:-1]) <= slack, np.abs(first[:-1] - last[1:]) <= slack]
    if max(each.mean() for each in meets) >= _STEADY:
        return True
    steps = np.diff(np.unique(first))  # the rows of many accounts may take turns
    follows = np.isin(last, first) | np.isin(last + DAY, first)
    return bool(
        len(steps) and follows.mean() >= _STEADY and np.median(last - first) <= np.median(steps)
    )


def _evenness(times: Times) -> float:
    """The share of the steps between distinct times that are within a tenth of the usual one."""
    steps = np.diff(np.unique(times[~np.isnat(times)])) / DAY
    return float(np.mean(np.abs(steps / np.median(steps) - 1) <= 0.1)) if len(steps) else 0.0


def _is_numbered_date(column: Column) -> bool:
    """20240131, a Unix time or a spreadsheet's serial. Any large number could be read as one."""
    if not column.is_number or len(distinct := np.unique(column.known)) < 3:
        return False
    if np.count_nonzero(~np.isnat(column.times)) < _MOST * len(column.known):
        return False
    if distinct.max() < 1e5:
        steps = np.diff(distinct)
        return bool(
            np.isin(steps, _SERIAL_STEPS).mean() >= _MOST or np.allclose(steps, 1 / 24, 0.01)
        )
    return _evenness(column.times) >= _STEADY


def _calendar_roles(free: list[Column], layout: Layout) -> dict[int, str | None]:
    """A year and a month in columns of their own, and a day if one follows."""

    def within(column: Column, low: int, high: int) -> bool:
        return column.is_whole and low <= column.known.min() and column.known.max() <= high

    def is_month(column: Column) -> bool:
        is_named = column.mostly(lambda text: month_number(fold(text).rstrip(".")))
        return is_named or (within(column, 1, 12) and len(np.unique(column.known)) == 12)

    years = [
        each.index
        for each in free
        if within(each, limits.FIRST_GAS_YEAR, limits.LAST_YEAR)
        and len(each.texts) * 2 <= len(each.known)
    ]
    year = next(iter(layout.all("year") or years), None)
    month = next(iter(layout.all("month") or [each.index for each in free if is_month(each)]), None)
    if year is None or month is None:
        return {}
    days = [
        each.index
        for each in free
        if each.index != month and within(each, 1, 31) and len(np.unique(each.known)) == 31
    ]
    return dict(zip([year, month, *days], ("year", "month", "date"), strict=False))
