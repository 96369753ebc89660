"""Verdicts from a script, which names an event by its account and one of its days."""

from datetime import date

import numpy as np

from data_lake.publish.event_changes import days
from data_lake.publish.refresh import refresh_accounts
from data_lake.store import verdicts
from data_lake.store.lake import Lake
from data_lake.store.query import Connection, connect
from gasclean_app.review.judging import Judgement, make_verdict, require_account
from gasclean_core.domain.display import number
from gasclean_core.domain.errors import GascleanError
from gasclean_core.domain.units import UNKNOWN
from gasclean_core.domain.verdicts import Verdict, Word

DAY = date.resolution

# An event may lie inside a longer one, so the day's own anomaly has the first say.
NEAREST_EVENT = """
    SELECT period_start, period_end, cause FROM events WHERE account = $1
    ORDER BY
        event_id NOT IN (
            SELECT event_id FROM anomalies
            WHERE account = $1 AND period_start <= $2 AND $2 < period_end
        ),
        greatest(period_start - $2, $2 - period_end + 1), period_start
    LIMIT 1
"""


def parse_day(text: str) -> date:
    try:
        day = date.fromisoformat(text)
    except ValueError:
        day = date.max
    if day == date.max:  # which has no next day to end a period on
        raise GascleanError(f"{text!r} is not a date; write it as 2024-01-31")
    return day


def judge(
    lake: Lake,
    account: str,
    day: date,
    verdict: Word,
    *,
    last: date | None = None,
    cause: str | None = None,
    value: float | None = None,
    note: str | None = None,
) -> str:
    """Judges the event that covers `day`, or the days up to `last`. Returns what was done."""
    with connect(lake) as db:
        require_account(db, account)
        start, end, found = _subject(db, account, day, last, verdict)
        if cause is None and verdict == "confirmed":
            cause = found
        given = make_verdict(db, Judgement(account, start, end, verdict, cause, value, day))
    verdicts.append(lake, account, given, note)
    publish(lake, [account])

    if verdict == "dismissed":
        return f"Dismissed {_periods(account, given)}."
    if verdict == "real":
        lead = "" if found else "No event covers that day. "
        return f"{lead}Recorded {_periods(account, given)} as real use, which stays in the totals."
    what = "Confirmed" if found else "No event covers that day. Marked a missed fault in"
    outcome = f"{what} {_periods(account, given)}{f' as {given.cause}' if given.cause else ''}."
    if given.factor:
        way = "divided" if given.factor > 1 else "multiplied"
        outcome += f" Its readings are {way} by {number(max(given.factor, 1 / given.factor))}."
    if value is not None:
        unit = "" if given.unit == UNKNOWN else f" {given.unit}"
        outcome += f" The period that covers {day} is now {value:,.10g}{unit}."
    return outcome


def undo(lake: Lake, account: str, day: date) -> str:
    """Takes back the latest verdict that covers `day`. Returns what was done."""
    with connect(lake) as db:
        require_account(db, account)
    for given in reversed(verdicts.by_account(verdicts.read(lake)).get(account, ())):
        if given.start <= np.datetime64(day) < given.end:
            verdicts.undo(lake, given.verdict_id)
            publish(lake, [account])
            return f"Took back the verdict on {_periods(account, given)} ({given.verdict})."
    raise GascleanError(f"{account} has no verdict on {day} to undo")


def _subject(
    db: Connection, account: str, day: date, last: date | None, verdict: str
) -> tuple[date, date, str | None]:
    """The days to judge, and the cause of the event at `day` if there is one."""
    events = db.execute(NEAREST_EVENT, [account, day]).fetchall()
    start, end, cause = events[0] if events else (day, day, None)
    covered = start <= day < end
    if not covered and verdict == "dismissed":
        nearest = f"The nearest is {days(start, end)} ({cause})." if cause else "It has none."
        raise GascleanError(f"{account} has no event on {day} to dismiss. {nearest}")
    if covered and last is None:
        return start, end, cause
    return day, (last or day) + DAY, cause if covered else None


def publish(lake: Lake, accounts: list[str]) -> None:
    try:
        refresh_accounts(lake, accounts)
    except (GascleanError, OSError) as error:
        raise GascleanError(
            f"the verdict is saved, but the tables will show it only after the next run: {error}"
        ) from None


def _periods(account: str, verdict: Verdict) -> str:
    return f"{account}, {days(verdict.start.astype(date), verdict.end.astype(date))}"
