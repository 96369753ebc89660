"""Periods made into an unbroken series, with what is missing marked and reported."""

import numpy as np

from gasclean_core.domain.arrays import Flags, Ints
from gasclean_core.domain.series import Issue, Series
from gasclean_core.wrangle.issue_log import IssueLog, count, date
from gasclean_core.wrangle.periods.bills import usual_length
from gasclean_core.wrangle.spans import DAY_S, Spans


def to_series(periods: Spans, new_meter: Flags, account: str, log: IssueLog) -> Series:
    """A gap between days becomes a period a day; beside a bill, pieces of the usual length."""
    _note_doubtful(periods, log)
    after = np.flatnonzero(periods.start[1:] > periods.end[:-1])
    usual = usual_length((periods.end - periods.start)[periods.billed]) if len(after) else 0
    edges = [periods.start, periods.end[-1:]]
    for row in after.tolist():
        start, end = periods.end[row], periods.start[row + 1]
        detail = f"No data for {count((end - start) / DAY_S, 'day')}"
        log.issues.append(Issue("gap", detail, date(start), date(end)))
        edges.append(_pieces(start, end, usual if periods.billed[row : row + 2].any() else DAY_S))
    bounds = np.sort(np.concatenate(edges))
    slot = np.searchsorted(bounds, periods.start)
    days = (bounds // DAY_S).astype("datetime64[D]")

    def place(values: np.ndarray, in_gaps: object) -> np.ndarray:
        column = np.full(len(bounds[1:]), in_gaps, values.dtype)
        column[slot] = values
        return column

    billed = place(periods.billed, False)
    for row in after.tolist():
        billed[slot[row] + 1 : slot[row + 1]] = periods.billed[row : row + 2].any()
    return Series(
        account=account,
        unit=log.unit,
        start=days[:-1],
        end=days[1:],
        observed=place(periods.value, np.nan),
        coverage=place(periods.coverage, 0),
        billed=billed,
        cost=place(periods.cost, np.nan),
        estimated=place(periods.estimated, False),
        source_file=place(log.records.source_file[periods.source], None),
        source_row=place(log.records.source_row[periods.source], 0),
        new_meter=place(new_meter, False),
    )


def _pieces(start: int, end: int, length: int) -> Ints:
    """The starts of whole-day pieces of about `length`."""
    number = max(round((end - start) / length), 1)
    return start + np.arange(number) * ((end - start) // DAY_S) // number * DAY_S


def _note_doubtful(periods: Spans, log: IssueLog) -> None:
    for row in np.flatnonzero((periods.coverage < 1) & ~periods.billed).tolist():
        detail = (
            f"Only {min(periods.coverage[row], 0.99):.0%} of the day is covered: "
            f"{log.amount(periods.value[row])} is not its whole use"
        )
        log.note_row("partial_day", detail, periods, row)
    if not periods.estimated.any():
        return
    marked = periods[log.records.estimated[periods.source]]
    for row in np.flatnonzero(marked.billed).tolist():
        detail = (
            f"{log.amount(marked.value[row])} is an estimate, with no actual read to replace it"
        )
        log.note_row("estimated", detail, marked, row)
    log.note_runs(
        "estimated",
        lambda run: f"{count(len(run), 'day')} estimated, with no actual read to replace them",
        marked[~marked.billed],
    )
