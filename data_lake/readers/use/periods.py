"""What span of time each row of use covers: a bill, a day or an interval."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from data_lake.readers import limits
from data_lake.readers.formats.grid import Labels
from data_lake.readers.tables.cells import Moments
from data_lake.readers.tables.row_filter import Values
from data_lake.readers.tables.table import Table
from data_lake.readers.use.readings import Readings, sample
from gasclean_core.domain.arrays import DAY, Days, Flags, Floats
from gasclean_core.parse.dates import DAY_SECONDS
from gasclean_core.wrangle.periods.bill_ends import ends_are_covered

_MINUTE, _HOUR = np.timedelta64(60, "s"), np.timedelta64(3600, "s")
_BILLING_GAPS = ((25, 36), (55, 66), (85, 96))  # days: every month, two months or quarter
_STEADY_SHARE = 0.75
_COUNTS_TO_OVERRULE = 2  # one more match on either side may be chance
_DATES_TO_OVERRULE = 6  # fewer, in a plain daily file, may be corrections of odd days


@dataclass
class Periods:
    kind: str  # as in `Records`
    start: np.ndarray | None
    end: np.ndarray | None = None
    offsets: Floats | None = None
    end_covered: Floats | None = None

    def columns(self, size: int) -> dict[str, Values]:
        """As raw rows have them."""
        edges = {"start": self.start, "end": self.end}
        return {
            "kind": Labels.constant(self.kind, size),
            **{k: v.astype("datetime64[s]", copy=False) for k, v in edges.items() if v is not None},
            "utc_offset": self.offsets,
            "end_covered": self.end_covered,
        }


def read_periods(rows: Readings, brokered: Flags | None) -> Periods:
    if rows.has_edges:
        return _between(rows, rows.timing["start"], rows.timing["end"], brokered)
    table, when, role = rows.table, rows.when, next(iter(rows.timing))
    if when.months[table.kept].mean() > 0.5:
        table.reject(~when.months, "it names a day where other rows name a month")
        return _calendar_months(table, when.days, 1)
    table.reject(when.months, "it names a month where other rows name a day")
    order, follows = rows.in_order()
    steps = np.diff(when.times[order])[follows]
    if when.has_clock and (not len(steps) or steps.min() < DAY - _HOUR or _is_utc(when)):
        step = np.median(steps) if len(steps) else None
        firsts, lasts = order[np.append(True, ~follows)], order[np.append(~follows, True)]
        clock = when.times - when.days  # whole days from 01:00 to 00:00 are stamped at their ends
        is_late = (
            step is not None and np.mean((clock[firsts] == step) & (clock[lasts] == 0 * step)) > 0.5
        )
        edge = table.options.time_marks or ("end" if role == "end" or is_late else "start")
        table.note(f"each time is taken as the {edge} of its interval (else set input.time_marks)")
        if edge == "end" and step is not None:
            return Periods("interval", when.times - step, when.times, when.offsets)
        return Periods("interval", when.times, None, when.offsets)
    counted = _counted(table, when.days, role, order, follows) if table.has("days") else None
    return counted or _dated(rows, role, steps / DAY)


def _is_utc(when: Moments) -> bool:
    """Daily rows stamped in UTC may belong to another local date, which wrangling works out."""
    return when.offsets is not None and bool(np.nanmax(np.abs(when.offsets)) == 0)


def _day_counts(table: Table) -> Floats:
    table.all("days")[0].used_as = "day count"
    return table.numbers(table.all("days")[0]).values


def _counted(
    table: Table, days: Days, role: str, order: np.ndarray, follows: Flags
) -> Periods | None:
    """A date starts or ends its bill according to which row's count is the gap between two."""
    counts, gaps = _day_counts(table), (np.diff(days[order]) / DAY)[follows]
    is_valid = (counts >= 0) & (counts <= limits.MAX_BILL_DAYS) & (counts == np.round(counts))
    if not (is_valid & table.kept & (counts > 1)).any():
        return None
    ends, starts = (int((counts[side][follows] == gaps).sum()) for side in (order[1:], order[:-1]))
    if abs(ends - starts) >= _COUNTS_TO_OVERRULE and max(ends, starts) * 2 > len(gaps):
        role = "end" if ends > starts else "start"
        table.note(f"each date is its bill's {role}, as {max(ends, starts):,} day counts show")
    is_bad = ~is_valid & (~np.isnan(counts) | (role == "start"))
    table.reject(is_bad & table.kept, "not a day count", table.all("days")[0].cells)
    lengths = np.where(is_valid, counts, np.nan).astype("timedelta64[D]")
    if role == "start":
        return Periods("bill", days, days + lengths)
    table.note("each bill covers its date and the days counted before it")
    return Periods("bill", days + DAY - lengths, days + DAY)


def _dated(rows: Readings, role: str, gaps: Floats) -> Periods:
    """Rows with a date alone are days, unless their names or their spacing say bills."""
    table, days = rows.table, rows.when.days
    shares = [np.mean((gaps >= low) & (gaps <= high)) for low, high in _BILLING_GAPS if len(gaps)]
    is_spaced = max(shares, default=0) >= _STEADY_SHARE
    is_weekly = len(gaps) >= 4 and np.mean(gaps == 7) >= _STEADY_SHARE
    if table.is_plain_daily and len(gaps) + 1 < _DATES_TO_OVERRULE:
        if is_spaced:
            table.note("each row is read as one day; if they are bills, name the column bill_date")
        return Periods("day", days)
    closes = role in ("bill_date", "end", "read_date")
    is_sparse = (closes or role == "month") and (not len(gaps) or np.median(gaps) >= 7)
    if not (is_spaced or is_weekly or is_sparse):
        return Periods("day", days)
    if not closes and (days == days.astype("datetime64[M]"))[table.kept].all():
        return _calendar_months(table, days, round(np.median(gaps) / 30.4) if len(gaps) else 1)
    if is_weekly and not closes:
        table.note("the dates are a week apart: each is taken as the start of its week")
        return Periods("bill", days, days + 7 * DAY)
    if role != "start":
        table.note("each bill is taken to end on its date, and to start after the one before")
        return Periods("bill", None, days + DAY)
    ends = days + round(np.median(gaps)) * DAY
    for own in rows.each_series(table.kept | table.held):  # a row with no use still ends a bill
        later = np.searchsorted(days[own], days[own], "right")
        ends[own[later < len(own)]] = days[own[later[later < len(own)]]]
    table.note("each bill runs to the next start, or else for the usual number of days")
    return Periods("bill", days, ends)


def _calendar_months(table: Table, days: Days, months: int) -> Periods:
    span = "a calendar month" if months == 1 else f"{months} calendar months"
    table.note(f"each row is taken to cover {span}")
    return Periods("bill", days, days.astype("datetime64[M]") + months)


def _between(rows: Readings, start: Moments, end: Moments, brokered: Flags | None) -> Periods:
    table, some = rows.table, sample(rows.series, rows.table.kept)
    lengths = (end.times[some] - start.times[some]) / DAY
    if (start.has_clock or end.has_clock) and np.median(lengths) < 1.5:
        return _timed_intervals(table, start, end)
    first, last = _bill_days(start), _bill_days(end)
    last = np.where(end.months, (last.astype("datetime64[M]") + 1) - DAY, last)
    table.reject(last < first, "it ends before it starts")
    too_long = last - first > limits.MAX_BILL_DAYS * DAY
    table.reject(too_long, f"it spans over {limits.MAX_BILL_DAYS:,} days, so a year is mistyped")
    table.refuse_if_empty()
    spans = (last - first)[table.kept_rows]
    if len(spans) > 1 and spans.min() == spans.max() <= DAY:
        return Periods("day", first)
    # A broker counts days in its own way, whatever the utility does.
    is_brokers = np.zeros(len(table), bool) if brokered is None else brokered
    covered = np.zeros(len(table))
    for party, own in (("", ~is_brokers), ("brokers' bills: ", is_brokers)):
        if len(some := sample(rows.series, own & table.kept)):
            is_covered, note = ends_are_covered(rows.series[some], first[some], last[some])
            if table.options.end_covered is not None:
                is_covered = table.options.end_covered
                note = f"a bill {'covers' if is_covered else 'stops before'} its end date, as set"
            elif (
                "assumed" in note
                and table.has("days")
                and (np.mean((_day_counts(table) == (last - first) / DAY)[some]) > 0.5)
            ):
                is_covered, note = False, "a bill stops before its end date, as its day count shows"
            table.note(party + note)
            covered[own] = is_covered
    stop = last + (covered > 0) * DAY
    _part_cut_periods(rows, first, stop)
    return Periods("bill", first, stop, None, covered)


def _part_cut_periods(rows: Readings, first: Days, stop: Days) -> None:
    """A week may be cut in two at a month's end, with one part still labelled as the whole week."""
    order, _ = rows.in_order()
    order = order[np.lexsort((stop[order], first[order], rows.series[order]))]
    shares_an_edge = (np.diff(first[order]) == 0 * DAY) ^ (np.diff(stop[order]) == 0 * DAY)
    for at in np.flatnonzero(shares_an_edge & (np.diff(rows.series[order]) == 0)):
        part, whole = sorted(order[at : at + 2], key=lambda row: stop[row] - first[row])
        is_later = stop[part] == stop[whole]
        cut = first[part] if is_later else stop[part]
        near = order[max(at - 2, 0) : at + 4]
        near = near[(stop[near] - first[near] == stop[whole] - first[whole]) & (near != whole)]
        if (
            cut == cut.astype("datetime64[M]")
            and stop[whole] - first[whole] == 7 * DAY
            and len(near)
        ):
            misses = np.abs(
                rows.values[whole] + np.array([0, rows.values[part]]) - np.median(rows.values[near])
            )
            if misses[1] < misses[0]:
                (stop if is_later else first)[whole] = cut
                rows.table.note(
                    f"the week on line {rows.table.lines[whole]} is cut in two at {cut}"
                )


def _bill_days(when: Moments) -> Days:
    """Midnight in Europe, written in UTC, is 22:00 or 23:00 of the day before."""
    if not when.has_clock or when.offsets is None:
        return when.days
    is_midnight = (when.offsets == 0) & np.isin(when.times - when.days, [22 * _HOUR, 23 * _HOUR])
    return when.days + is_midnight * DAY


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
    if (usual := np.median(kept)) == 0 or (
        not kept.all() and np.isin(kept, (0, DAY_SECONDS)).all()
    ):
        return Periods("day", start.days)
    # When the clocks go back, an interval may seem to take no time, or less.
    table.reject(length <= -3600, "it ends before it starts")
    table.reject(length > limits.MAX_BILL_DAYS * DAY_SECONDS, "a year in it is mistyped")
    length = np.where(length <= 0, length + 3600, length)
    if np.abs(length[table.kept] - DAY_SECONDS).max(initial=0) <= 3600 and not _is_utc(start):
        return Periods("day", start.days)
    # When they go forward, in the small hours of a Sunday, one seems to take an hour too long.
    is_sunday_night = np.is_busday(start.days, "Sun") & (start.times - start.days < 3 * _HOUR)
    length = np.where(is_sunday_night & (length == usual + 3600), int(usual), length)
    return Periods("interval", start.times, start.times + length, start.offsets)


def note_skipped_hours(rows: Readings, periods: Periods) -> None:
    """A time that the account's zone leaves out, when the clocks go forward."""
    table, zone, times = rows.table, rows.table.options.timezone, periods.start
    if not zone or times is None or periods.offsets is not None or periods.kind in ("day", "bill"):
        return
    some = sample(rows.series, table.kept)
    early, late = (
        pc.assume_timezone(pa.array(times[some]), zone, ambiguous="earliest", nonexistent=side)
        for side in ("earliest", "latest")
    )
    if len(skipped := some[pc.not_equal(early, late).to_numpy(zero_copy_only=False)]):
        time = str(times[skipped[0]]).replace("T", " ")[:16]
        table.note(
            f"{time} (line {table.lines[skipped[0]]}) does not exist in {zone}, whose clocks skip"
            " it. Its use is kept; the file may be on standard time all year"
        )
