"""What span of time each row of use covers: a bill, a day or an interval."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from data_lake.readers import limits
from data_lake.readers.tables.dates import Moments
from data_lake.readers.tables.table import Table
from data_lake.readers.tables.timing import Timing
from gasclean_core.domain.arrays import DAY, Days, Flags, Floats, Ints, Times
from gasclean_core.parse.dates import DAY_SECONDS
from gasclean_core.parse.refusal import Refusal
from gasclean_core.wrangle.periods.bill_ends import ends_are_covered

_MINUTE, _HOUR = np.timedelta64(60, "s"), np.timedelta64(3600, "s")
_SAMPLE_ROWS = 200_000
_BILLING_GAPS = ((25, 36), (55, 66), (85, 96))  # days: every month, two months or quarter
_STEADY_SHARE = 0.75
_COUNTS_TO_OVERRULE = 2  # one more match on either side may be chance
_DATES_TO_OVERRULE = 6  # fewer, in a plain daily file, may be corrections of odd days


@dataclass(frozen=True)
class Periods:
    kind: str  # as in `Records`
    start: Times | None
    end: Times | None = None
    offsets: Floats | None = None
    end_covered: Floats | None = None


def _sample(series: Ints, kept: Flags) -> Ints:
    """The rows of enough whole series to judge a file's habits without sorting millions."""
    if np.count_nonzero(kept) > _SAMPLE_ROWS:
        sizes = np.cumsum(np.bincount(series[kept]))
        kept = kept & (series <= int(np.searchsorted(sizes, _SAMPLE_ROWS)))
    return np.flatnonzero(kept)


def sample_steps(series: Ints, kept: Flags, times: Times) -> tuple[Ints, Flags]:
    """Rows of whole series in order of time, and which of them follow a row of their series."""
    rows = _sample(series, kept)
    rows = rows[np.lexsort((times[rows], series[rows]))]
    follows = (series[rows[1:]] == series[rows[:-1]]) & (times[rows[1:]] > times[rows[:-1]])
    return rows, follows


def read_periods(table: Table, timing: Timing, series: Ints, brokered: Flags | None) -> Periods:
    """`series` has one code for each account and meter."""
    if timing.start and timing.end:
        return _between(table, timing.start, timing.end, series, brokered)
    assert timing.single
    when = timing.single
    if when.months[table.kept].mean() > 0.5:
        table.reject(~when.months, "it names a day where other rows name a month")
        return _calendar_months(table, when.days)
    table.reject(when.months, "it names a month where other rows name a day")
    rows, follows = sample_steps(series, table.kept, when.times)
    steps = np.diff(when.times[rows])[follows]
    if when.has_clock and (not len(steps) or steps.min() < DAY - _HOUR or _is_shifted(when)):
        return _intervals(table, when, timing.role, steps)
    if table.layout.has("days"):
        role = _edge_by_counts(table, when.days, rows, follows) or timing.role
        if counted := _counted(table, when.days, role):
            return counted
    return _dated(table, when.days, timing, steps / DAY)


def _is_shifted(when: Moments) -> bool:
    """Daily rows stamped in UTC may belong to another local date, which wrangling works out."""
    return when.offsets is not None and bool(np.nanmax(np.abs(when.offsets)) == 0)


def _intervals(table: Table, when: Moments, role: str, steps: np.ndarray) -> Periods:
    if role == "end" and len(steps):
        table.note("each time is the end of its interval")
        return Periods("interval", when.times - np.median(steps), when.times, when.offsets)
    table.note("each time is taken as the start of its interval")
    return Periods("interval", when.times, None, when.offsets)


def _day_counts(table: Table) -> Floats:
    index = table.layout.all("days")[0]
    table.use(index, "day count")
    return table.numbers(index).values


def _edge_by_counts(table: Table, days: Days, rows: Ints, follows: Flags) -> str | None:
    """Whether a date starts or ends its bill: which row's day count is the gap between two."""
    gaps, counts = (np.diff(days[rows]) / DAY)[follows], _day_counts(table)[rows]
    ends, starts = (int((side[follows] == gaps).sum()) for side in (counts[1:], counts[:-1]))
    if abs(ends - starts) < _COUNTS_TO_OVERRULE or max(ends, starts) * 2 <= len(gaps):
        return None
    edge = "end" if ends > starts else "start"
    table.note(
        f"each date is its bill's {edge}, as the day counts show"
        f" ({max(ends, starts):,} of {len(gaps):,})"
    )
    return edge


def _counted(table: Table, days: Days, role: str) -> Periods | None:
    counts = _day_counts(table)
    is_valid = (counts >= 0) & (counts <= limits.MAX_BILL_DAYS) & (counts == np.round(counts))
    if not (is_valid & table.kept & (counts > 1)).any():
        return None
    cells = table.columns[table.layout.all("days")[0]]
    table.reject(~is_valid & (~np.isnan(counts) | (role == "start")), "not a day count", cells)
    lengths = np.where(is_valid, counts, np.nan).astype("timedelta64[D]")
    if role == "start":
        return _bills(days, days + lengths)
    table.note("each bill covers its date and the days counted before it")
    return _bills(days + DAY - lengths, days + DAY)


def _dated(table: Table, days: Days, timing: Timing, gaps: Floats) -> Periods:
    """Rows with a date alone are days, unless their names or their spacing say bills."""
    is_spaced = len(gaps) > 0 and any(
        np.mean((gaps >= low) & (gaps <= high)) >= _STEADY_SHARE for low, high in _BILLING_GAPS
    )
    is_weekly = len(gaps) >= 4 and np.mean(gaps == 7) >= _STEADY_SHARE
    is_sparse = not len(gaps) or np.median(gaps) >= 7
    if table.layout.is_plain_daily and len(gaps) + 1 < _DATES_TO_OVERRULE:
        if is_spaced:
            table.note("each row is read as one day; if they are bills, name the column bill_date")
        return Periods("day", _seconds(days))
    closes_a_bill = timing.role in ("bill_date", "end", "read_date")
    if not (is_spaced or is_weekly or (is_sparse and (closes_a_bill or timing.role == "month"))):
        return Periods("day", _seconds(days))
    if not closes_a_bill and (days == days.astype("datetime64[M]"))[table.kept].all():
        return _calendar_months(table, days, round(np.median(gaps) / 30.4) if len(gaps) else 1)
    if is_weekly and not closes_a_bill:
        table.note("the dates are a week apart: each is taken as the start of its week")
        return _bills(days, days + 7 * DAY)
    if timing.role == "start":
        raise Refusal("its bills have a start but no end or day count; add one of them")
    table.note("each bill is taken to end on its date, and to start after the one before")
    return Periods("bill", None, _seconds(days + DAY))


def _calendar_months(table: Table, days: Days, months: int = 1) -> Periods:
    span = "a calendar month" if months == 1 else f"{months} calendar months"
    table.note(f"each row is taken to cover {span}")
    return _bills(days, days.astype("datetime64[M]") + months)


def _between(
    table: Table, start: Moments, end: Moments, series: Ints, brokered: Flags | None
) -> Periods:
    sample = _sample(series, table.kept)
    lengths = (end.times[sample] - start.times[sample]) / DAY
    if (start.has_clock or end.has_clock) and np.median(lengths) < 1.5:
        return _timed_intervals(table, start, end)
    first, last = _bill_days(start), _bill_days(end)
    if end.months.any():
        last = np.where(end.months, (last.astype("datetime64[M]") + 1) - DAY, last)
    spans = last - first
    table.reject(spans < 0 * DAY, "it ends before it starts")
    too_long = spans > limits.MAX_BILL_DAYS * DAY
    table.reject(too_long, f"it spans over {limits.MAX_BILL_DAYS:,} days, so a year is mistyped")
    table.refuse_if_empty()
    spans = spans[table.kept_rows]
    if len(spans) > 1 and spans.min() == spans.max() <= DAY:
        return Periods("day", _seconds(first))

    # A broker counts days in its own way, whatever the utility does.
    parties = {"": table.kept}
    if brokered is not None:
        parties = {"": table.kept & ~brokered, "brokers' bills: ": table.kept & brokered}
    covered = np.zeros(len(last))
    for party, rows in parties.items():
        if rows.any():
            is_covered, note = _ends_covered(table, rows, series, first, last)
            table.note(party + note)
            covered[rows] = is_covered
    return Periods("bill", _seconds(first), _seconds(last + (covered > 0) * DAY), None, covered)


def _bill_days(when: Moments) -> Days:
    """Midnight in Europe, written in UTC, is 22:00 or 23:00 of the day before."""
    if not when.has_clock or when.offsets is None:
        return when.days
    is_midnight = (when.offsets == 0) & np.isin(when.times - when.days, [22 * _HOUR, 23 * _HOUR])
    return when.days + is_midnight * DAY


def _ends_covered(
    table: Table, rows: Flags, series: Ints, first: Days, last: Days
) -> tuple[bool, str]:
    index = _sample(series, rows)
    first, last = first[index], last[index]
    is_covered, note = ends_are_covered(series[index], first, last)
    if "assumed" in note and table.layout.has("days"):
        extra = _day_counts(table)[index] - (last - first) / DAY
        if np.mean(extra == 0) > 0.5:
            return False, "a bill stops before its end date, as its day count shows"
    return is_covered, note


def _timed_intervals(table: Table, start: Moments, end: Moments) -> Periods:
    stop = end.times
    if start.offsets is not None and end.offsets is not None:  # onto the clock of the start
        stop = stop + np.nan_to_num(start.offsets - end.offsets).astype(np.int64) * _MINUTE
    # 00:14 and 23:59:59 mean up to 00:15 and midnight.
    length = (stop - start.times).astype(np.int64)
    length = np.where(length % 300 >= 240, -(-length // 300) * 300, length)
    is_same_date = start.days == end.days
    length = np.where(is_same_date & (length < -DAY_SECONDS // 2), length + DAY_SECONDS, length)
    # A day from 01:00 to 00:59 seems to take no time.
    kept = length[table.kept]
    if np.median(kept) == 0 or (not kept.all() and np.isin(kept, (0, DAY_SECONDS)).all()):
        return Periods("day", _seconds(start.days))
    # When the clocks go back, an interval may seem to take no time, or less.
    table.reject(length <= -3600, "it ends before it starts")
    table.reject(length > limits.MAX_BILL_DAYS * DAY_SECONDS, "a year in it is mistyped")
    length = np.where(length <= 0, length + 3600, length)
    is_daily = np.abs(length[table.kept] - DAY_SECONDS).max(initial=0) <= 3600
    if is_daily and not _is_shifted(start):
        return Periods("day", _seconds(start.days))
    return Periods("interval", start.times, start.times + length, start.offsets)


def _bills(first: Days, stop: Days) -> Periods:
    return Periods("bill", _seconds(first), _seconds(stop))


def _seconds(days: Days) -> Times:
    return days.astype("datetime64[s]")


def note_skipped_hours(table: Table, periods: Periods, series: Ints) -> None:
    """A time that the account's zone leaves out, when the clocks go forward."""
    zone, times = table.settings.timezone, periods.start
    if not zone or times is None or periods.offsets is not None or periods.kind in ("day", "bill"):
        return
    rows = _sample(series, table.kept)
    written = pa.array(times[rows])
    early, late = (
        pc.assume_timezone(written, zone, ambiguous="earliest", nonexistent=side)
        for side in ("earliest", "latest")
    )
    if len(skipped := rows[pc.not_equal(early, late).to_numpy(zero_copy_only=False)]):
        time = str(times[skipped[0]]).replace("T", " ")[:16]
        table.note(
            f"{time} (line {table.lines[skipped[0]]}) does not exist in {zone}, whose clocks skip"
            " it. Its gas is kept; the file may be on standard time all year"
        )
