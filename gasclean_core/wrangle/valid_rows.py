"""Rows that are no reading at all: blanks, meter error codes and mistyped years."""

from dataclasses import replace

import numpy as np

from gasclean_core.domain.arrays import Flags, Floats, Ints
from gasclean_core.domain.series import Issue
from gasclean_core.wrangle.issue_log import IssueLog, count, date, encode, number
from gasclean_core.wrangle.spans import DAY_S, UNSTATED, Spans, begins, distinct, middle

YEARS = (1950, 2100)  # a date outside these is a typing slip
# A few days this far from all the others have the wrong year; a real restart soon has more.
STRAY_GAP_DAYS = 730
STRAY_GAP_STEPS = 5  # for a meter that is read only once a year
MOST_STRAY_DAYS = 3
LONGEST_GAP_DAYS = 20 * 365  # however many rows lie beyond it
# The newest rows are held to a closer limit, since they set the date that an account has reached.
AHEAD_DAYS = 45
AHEAD_STEPS = 6  # of the account's usual step: half a year of missing monthly bills
LEAST_DATES = 6  # to show what the usual step is
RECENT_STEPS = 12  # the usual step is that of the latest rows, since meters are upgraded

# A counter with every bit set, at any decimal place. 65535 is also a possible use, so it is a
# code only when it is many times the meter's usual peak.
_DECIMALS = 10.0 ** np.arange(5)
_ERROR_CODES = np.sort(np.outer([2**24 - 1, 2**31 - 1, 2**32 - 1], 1 / _DECIMALS), None)
_ROUNDED_CODES = [16777.2, 16777.21, 16777.22]  # by an export with fewer decimals; possible too
_SHORT_CODES = np.sort(np.append((2**16 - 1) / _DECIMALS, _ROUNDED_CODES))
SHORT_CODE_TIMES_PEAK = 20

_FIRST, _LAST = np.array([f"{YEARS[0]}", f"{YEARS[1] + 1}"], "datetime64[s]").astype(np.int64)


def valid_rows(log: IssueLog) -> Spans:
    """The usable rows in order, with their times and values as written."""
    records = log.records
    size = len(records.value)
    rows = Spans(
        start=records.start.astype("datetime64[s]").view(np.int64),
        end=records.end.astype("datetime64[s]").view(np.int64),
        value=records.value,
        cost=records.cost,
        estimated=records.estimated,
        coverage=np.ones(size),
        billed=records.kind == "bill",
        source=np.arange(size),
    )
    rows = _in_fixed_order(rows, log)
    if records.line_kind is not None:  # a charge is money alone, and `billing` keeps it
        rows = rows[records.line_kind[rows.source] != "charge"]
    rows = _reject(rows, ~np.isfinite(rows.value), "it has no value", log)
    when = dated(rows)
    undated = (when < _FIRST) | (when >= _LAST) | (rows.end >= _LAST)
    rows = _reject(rows, undated, f"it has no date from {YEARS[0]} to {YEARS[1]}", log)
    backward = (rows.end != UNSTATED) & (rows.end < rows.start) & rows.billed
    rows = _reject(rows, backward, "it ends before it starts", log)
    rows = _reject(rows, _strays(dated(rows)), "its date is years from all the others", log)
    reason = "its date is months after all the others (it is used once more rows follow it)"
    rows = _reject(rows, _far_ahead(rows, log), reason, log)

    coded = _error_codes(rows.value)
    if coded.any():
        log.note_runs("bad_read", _describe_codes, placed(rows[coded]))
        rows = rows[~coded]
    return rows


def dated(rows: Spans) -> Ints:
    """Each row's start, or the last day of a bill that has none."""
    ended = rows.billed & (rows.start == UNSTATED) & (rows.end != UNSTATED)
    return np.where(ended, rows.end - DAY_S, rows.start)


def placed(rows: Spans) -> Spans:
    """Rows as written, with enough of a start and an end to report them."""
    start = dated(rows)
    return replace(rows, start=start, end=np.maximum(start, rows.end))


def _in_fixed_order(rows: Spans, log: IssueLog) -> Spans:
    """By time, then by all else that rows say, so that no later tie turns on how they came."""
    when = dated(rows)
    if (when[1:] > when[:-1]).all():
        return rows
    order = np.argsort(when, kind="stable")
    if begins(when[order]).all():
        return rows[order]
    records = log.records
    texts = (records.kind, records.meter, records.unit, records.supplier, records.revision)
    keys: list[np.ndarray] = [
        when,
        rows.end,
        rows.start,
        rows.value,
        *(encode(column)[1] for column in texts),
    ]
    keys += [rows.cost, rows.estimated, records.utc_offset, records.multiplier]
    return rows[np.lexsort([records.source_row, log.file, *reversed(keys)])]


def _reject(rows: Spans, faulty: Flags, reason: str, log: IssueLog) -> Spans:
    if not faulty.any():
        return rows
    records, lost = log.records, rows[faulty]
    for when, value, source in zip(dated(lost), lost.value, lost.source, strict=True):
        what = number(value) if np.isfinite(value) else "A row"
        detail = f"{what}{'' if when == UNSTATED else f' on {date(when)}'} set aside: {reason}"
        file, line = records.source_file[source], int(records.source_row[source])
        log.issues.append(Issue("rejected_row", detail, source_file=file, source_row=line))
    return rows[~faulty]


def _strays(when: Ints) -> Flags:
    day = when // DAY_S
    days = distinct(day)
    gaps = np.diff(days)
    if gaps.max(initial=0) <= STRAY_GAP_DAYS:
        return np.zeros(len(when), bool)
    pace = middle(gaps)
    breaks = np.flatnonzero(
        gaps > min(max(STRAY_GAP_DAYS, STRAY_GAP_STEPS * pace), LONGEST_GAP_DAYS)
    )
    most = MOST_STRAY_DAYS if pace == 1 else 1  # two bills in a row are no slip
    sizes = np.diff([-1, *breaks, len(days) - 1])
    main = int(sizes.argmax())
    stretch = np.concatenate([[0], np.cumsum(gaps[breaks] > LONGEST_GAP_DAYS)])
    valid = np.flatnonzero((stretch == stretch[main]) & (sizes > min(most, sizes[main] / 2)))
    cluster = np.searchsorted(days[breaks], day)
    return (cluster < valid[0]) | (cluster > valid[-1])


def _far_ahead(rows: Spans, log: IssueLog) -> Flags:
    """The last few rows, if they follow a silence of many times the account's usual step.

    Today's date is not consulted, so that the same rows always give the same result.
    """
    ahead = np.zeros(len(rows), bool)
    first = dated(rows) // DAY_S
    silence = first[1:] - np.maximum.accumulate(np.maximum(first, rows.end // DAY_S))[:-1]
    for row in (np.flatnonzero(silence > AHEAD_DAYS) + 1).tolist()[::-1]:
        # A bill among daily readings is judged by the other bills.
        kind = log.records.kind[rows.source]
        earlier = distinct(first[:row][kind[:row] == kind[row]])
        steps = np.diff(earlier if len(earlier) else distinct(first[:row]))
        if len(steps) + 1 < LEAST_DATES:
            break
        pace = middle(steps[-RECENT_STEPS:])
        if len(distinct(first[row:])) > (
            MOST_STRAY_DAYS if pace == 1 and not rows.billed[row] else 1
        ):
            break
        if silence[row - 1] > AHEAD_STEPS * pace:
            ahead[row:] = True
    return ahead


def _error_codes(values: Floats) -> Flags:
    coded, short = _among(values, _ERROR_CODES), _among(values, _SHORT_CODES)
    others = values[~coded & ~short & (values > 0)] if short.any() else ()
    if len(others):
        coded |= short & (values > SHORT_CODE_TIMES_PEAK * np.quantile(others, 0.99))
    return coded


def _among(values: Floats, codes: Floats) -> Flags:
    """Equal to one of `codes`, but for the last bits of a float."""
    slack = 1e-12
    return np.searchsorted(codes * (1 - slack), values) > np.searchsorted(
        codes * (1 + slack), values
    )


def _describe_codes(run: Spans) -> str:
    code = number(run.value[0])
    return f"{count(len(run), 'read')} of {code} set aside: a meter's error code, not gas"
