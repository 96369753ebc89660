"""Turns what an analyst says into a verdict on an account's periods, or says why it cannot."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from difflib import get_close_matches
from typing import Literal, NamedTuple

import numpy as np

from data_lake.store.query import Connection
from data_lake.store.verdicts import new_id
from gasclean_core.domain.causes import CAUSES
from gasclean_core.domain.errors import GascleanError
from gasclean_core.domain.verdicts import Verdict


@dataclass(frozen=True)
class Judgement:
    """What an analyst says of the periods that touch the days from `start` up to `end`."""

    account: str
    start: date
    end: date
    verdict: Literal["confirmed", "dismissed"]
    cause: str | None = None
    value: float | None = None  # the right total for the period that covers `value_day`
    value_day: date | None = None


class Period(NamedTuple):
    start: date
    end: date
    observed: float | None
    unit: str


def make_verdict(db: Connection, judgement: Judgement) -> Verdict:
    """The verdict, tied to the readings as they now stand."""
    _check(judgement)
    periods = _periods(db, judgement)
    has_value = judgement.value is not None
    if not has_value and all(period.observed is None for period in periods):
        raise GascleanError(
            f"{judgement.account} has no reading on {judgement.start} to judge; "
            "a gap can only be given a value"
        )
    start, end = periods[0].start, periods[-1].end
    value_day = judgement.value_day or judgement.start
    if has_value and not start <= value_day < end:
        raise GascleanError(f"the value is for {value_day}, which is outside the periods judged")
    [(ongoing,)] = db.execute(
        "SELECT count(*) > 0 FROM events JOIN accounts USING (account) "
        "WHERE account = $1 AND period_end = $2 AND period_end > last_day",
        [judgement.account, end],
    ).fetchall()
    return Verdict(
        verdict_id=new_id(),
        start=np.datetime64(start, "D"),
        end=np.datetime64(end, "D"),
        verdict=judgement.verdict,
        observed=tuple(math.nan if each.observed is None else each.observed for each in periods),
        unit=periods[0].unit,
        cause=judgement.cause,
        value=judgement.value,
        value_day=np.datetime64(value_day, "D") if has_value else None,
        ongoing=ongoing,
    )


def verdicts_on_events(
    db: Connection, event_ids: Sequence[str], verdict: Literal["confirmed", "dismissed"]
) -> list[tuple[str, Verdict]]:
    """The same verdict on each event, with its account. A confirmed event keeps its cause."""
    # Longest first: an event that lies inside another must have the last word on its own days.
    events = db.execute(
        "SELECT event_id, account, period_start, period_end, cause FROM events "
        "WHERE event_id IN (SELECT unnest(?::VARCHAR[])) "
        "ORDER BY account, period_end - period_start DESC, period_start",
        [list(event_ids)],
    ).fetchall()
    if missing := set(event_ids) - {event[0] for event in events}:
        raise GascleanError(f"there is no event {min(missing)}; a run may have withdrawn it")
    judgements = [
        Judgement(account, start, end, verdict, cause if verdict == "confirmed" else None)
        for _, account, start, end, cause in events
    ]
    return [(judgement.account, make_verdict(db, judgement)) for judgement in judgements]


def require_account(db: Connection, account: str) -> None:
    if db.execute("SELECT 1 FROM accounts WHERE account = ?", [account]).fetchall():
        return
    known = [name for (name,) in db.sql("SELECT account FROM accounts").fetchall()]
    hints = "".join(f" Did you mean {name!r}?" for name in get_close_matches(account, known, n=1))
    raise GascleanError(f"there is no account {account!r} in this lake.{hints}")


def _check(judgement: Judgement) -> None:
    cause, value = judgement.cause, judgement.value
    if judgement.end <= judgement.start:
        raise GascleanError("the last day to judge is before the first")
    if cause is not None and cause not in CAUSES:
        raise GascleanError(f"{cause!r} is not a cause. The causes are: {', '.join(CAUSES)}.")
    if value is not None and not (math.isfinite(value) and value >= 0):
        raise GascleanError(f"the value must be a number, zero or more, not {value:g}")
    if judgement.verdict == "dismissed" and (cause is not None or value is not None):
        raise GascleanError(
            "dismissing says that the readings are right, so it takes no cause and no value; "
            "confirm the event to give either"
        )


def _periods(db: Connection, judgement: Judgement) -> list[Period]:
    rows = db.execute(
        "SELECT period_start, period_end, observed, unit FROM clean_series "
        "WHERE account = ? ORDER BY period_start",
        [judgement.account],
    ).fetchall()
    periods = [Period(*row) for row in rows]
    if not periods:
        require_account(db, judgement.account)
        raise GascleanError(f"{judgement.account} has no periods to judge")
    first, end = periods[0].start, periods[-1].end
    if judgement.start < first or judgement.end > end:
        raise GascleanError(
            f"{judgement.account} has readings only from {first} to {end - date.resolution}"
        )
    return [each for each in periods if each.end > judgement.start and each.start < judgement.end]
