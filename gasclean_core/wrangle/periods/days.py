"""One meter's rows of a date and a use."""

from dataclasses import replace

import numpy as np

from gasclean_core.wrangle.issue_log import IssueLog, count
from gasclean_core.wrangle.periods.bills import bill_periods
from gasclean_core.wrangle.periods.duplicates import net_cancellations, one_row_a_period
from gasclean_core.wrangle.periods.reads_as_use import use_from_reads
from gasclean_core.wrangle.spans import DAY_S, UNSTATED, Spans, distinct, middle

# Dates that are never closer than this are weekly or monthly totals, not days with gaps between.
SPARSE_DAYS = 6
LEAST_SPARSE_DATES = 13  # fewer may be a handful of single days


def day_periods(rows: Spans, log: IssueLog) -> Spans:
    start = rows.start // DAY_S * DAY_S
    rows = replace(rows, start=start, end=start + DAY_S)
    steps = np.diff(distinct(start))
    if len(steps) + 1 >= LEAST_SPARSE_DATES and steps.min() >= SPARSE_DAYS * DAY_S:
        return _as_bills(rows.in_order(), middle(steps) / DAY_S, log)
    return use_from_reads(one_row_a_period(net_cancellations(rows, log), log), log)


def _as_bills(rows: Spans, step_days: float, log: IssueLog) -> Spans:
    """The first of a month, or a weekly date, begins its period. Any other date ends one."""
    day = rows.start.astype("datetime64[s]")
    month = day.astype("datetime64[M]")
    bills = replace(rows, billed=np.ones(len(rows), bool))
    which = "first"
    if (day == month).all():
        end = (month + round(step_days / 30)).astype("datetime64[s]").view(np.int64)
        bills = replace(bills, end=end)
    elif step_days == 7:
        bills = replace(bills, end=rows.start + 7 * DAY_S)
    else:
        bills, which = replace(bills, start=np.full(len(rows), UNSTATED)), "last"
    detail = (
        f"Dates are about {count(step_days, 'day')} apart: each is taken as the {which} day of "
        "a period, not as one day's use"
    )
    log.note("period_inferred", detail, rows)
    return bill_periods(bills, log)
