"""Turns what an analyst says into a verdict on an account's periods, or says why it cannot."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from difflib import get_close_matches

import numpy as np

from data_lake.store.query import Connection
from data_lake.store.verdicts import new_id
from gasclean_app.report.rows import Row, fetch
from gasclean_core.domain.arrays import Floats
from gasclean_core.domain.causes import CAUSES, Remedy, cause_named
from gasclean_core.domain.display import number
from gasclean_core.domain.errors import GascleanError
from gasclean_core.domain.verdicts import Verdict, Word
from gasclean_core.repair.verdicts import LEAST_OVERLAP, confirmed_nature, unit_factor

PERIODS = """
    SELECT period_start, period_end, observed, expected, cleaned, status, unit FROM clean_series
    WHERE account = ? ORDER BY period_start
"""
# The event with most in common with the days from $2 up to $3. A few days inside a much longer
# event are no verdict on that event, unless they are given its cause.
SHOWN_EVENT = f"""
    SELECT cause, factor, nature, verdict, meter,
        (least(period_end, $3) - greatest(period_start, $2))
            / (greatest(period_end, $3) - least(period_start, $2)) AS overlap
    FROM events WHERE account = $1 AND overlap > 0 AND (overlap >= {LEAST_OVERLAP} OR cause = $4)
    ORDER BY overlap DESC, period_start LIMIT 1
"""
CONTEXT = """
    SELECT (
        SELECT count(*) > 0 FROM events JOIN accounts USING (account)
        WHERE account = $1 AND period_end = $3 AND period_end > last_day
    ), (
        SELECT max(disputed) FROM verdicts
        WHERE account = $1 AND period_start < $3 AND $2 < period_end AND NOT undone
    )
"""


@dataclass(frozen=True)
class Judgement:
    """What an analyst says of the periods that touch the days from `start` up to `end`."""

    account: str
    start: date
    end: date
    verdict: Word
    cause: str | None = None
    value: float | None = None  # the right total for the period that covers `value_day`
    value_day: date | None = None


def make_verdict(db: Connection, judgement: Judgement) -> Verdict:
    """The verdict, tied to the readings and the repair as the tables now show them."""
    _check(judgement)
    account, periods = judgement.account, _periods(db, judgement)
    observed, expected, cleaned = (
        np.array([period[name] for period in periods], float)
        for name in ("observed", "expected", "cleaned")
    )
    has_value = judgement.value is not None
    if not has_value and np.isnan(observed).all():
        raise GascleanError(
            f"{account} has no reading on {judgement.start} to judge; "
            "a gap can only be given a value"
        )
    if judgement.verdict == "real" and (observed < 0).any():
        raise GascleanError("a reading below zero cannot be real use")
    start, end = periods[0]["period_start"], periods[-1]["period_end"]
    value_day = judgement.value_day or judgement.start
    if has_value and not start <= value_day < end:
        raise GascleanError(f"the value is for {value_day}, which is outside the periods judged")

    event = next(iter(fetch(db, SHOWN_EVENT, account, start, end, judgement.cause)), None)
    [(ongoing, dispute)] = db.execute(CONTEXT, [account, start, end]).fetchall()
    verdict = Verdict(
        verdict_id=new_id(),
        start=np.datetime64(start, "D"),
        end=np.datetime64(end, "D"),
        verdict=judgement.verdict,
        observed=tuple(observed.tolist()),
        unit=periods[0]["unit"],
        cause=judgement.cause,
        value=judgement.value,
        value_day=np.datetime64(value_day, "D") if has_value else None,
        ongoing=ongoing,
        expected=tuple(expected.tolist()),
        shown_cause=event["cause"] if event else None,
        overruled=dispute,
    )
    if judgement.verdict == "confirmed":
        repaired = all(period["status"] not in ("ok", "kept") for period in periods)
        return _with_repair(verdict, event, observed, expected, cleaned if repaired else None)
    # Readings accepted on another scale, or at another level, take expected use with them.
    rebased = event and cause_named(event["cause"]).remedy in (Remedy.RESCALE, Remedy.LEAVE)
    return replace(verdict, expected=()) if rebased else verdict


def _with_repair(
    verdict: Verdict, event: Row | None, observed: Floats, expected: Floats, repair: Floats | None
) -> Verdict:
    """Fixes the repair that confirming agrees to: the one shown, or else that of the new cause.

    `repair` is `cleaned` for the periods judged, if all of them are repaired now.
    """
    if np.isnan(observed).all():
        return verdict
    cause = verdict.cause or verdict.shown_cause or _cause_by_look(observed, expected)
    remedy = cause_named(cause).remedy
    shown = event if event and event["cause"] == cause else {}
    nature = confirmed_nature(
        cause, None if shown.get("verdict") == "real" else shown.get("nature")
    )
    verdict = replace(verdict, cause=cause, nature=nature)
    if remedy in (Remedy.LEAVE, Remedy.KEEP):
        return replace(verdict, expected=())
    meter = shown.get("meter")
    if remedy is Remedy.RESCALE and not meter:
        return replace(verdict, factor=shown.get("factor") or _factor(observed, expected))
    verdict = replace(verdict, meter=meter, factor=shown.get("factor") if meter else None)
    if remedy is Remedy.SHARE_TOTAL and not meter:
        return replace(verdict, keeps_total=True)
    if not shown or repair is None:
        return verdict
    if not meter and math.isclose(np.nansum(repair), np.nansum(observed)):  # a total spread flat
        return replace(verdict, keeps_total=bool(np.nansum(observed) > 0))
    return replace(verdict, estimate=tuple(repair.tolist()))


def _cause_by_look(observed: Floats, expected: Floats) -> str:
    if not np.nan_to_num(observed).any():
        return "dropout"
    return "high" if np.nansum(observed - expected) > 0 else "low"


def _factor(observed: Floats, expected: Floats) -> float:
    if factor := unit_factor(observed, expected):
        return factor
    total, due = np.nansum(observed), np.nansum(expected[np.isfinite(observed)])
    raise GascleanError(
        f"no mix-up of units explains these readings: they add up to {number(total)}, against "
        f"{number(due)} expected. Name another cause, or give the right value"
    )


def verdicts_on_events(
    db: Connection, event_ids: Sequence[str], verdict: Word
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


def verdicts_on_findings(
    db: Connection, finding_ids: Sequence[str], verdict: Word
) -> list[tuple[str, Verdict]]:
    """The same verdict on each bill finding, with its account."""
    findings = db.execute(
        "SELECT finding_id, account, period_start, period_end FROM bill_findings "
        "WHERE finding_id IN (SELECT unnest(?::VARCHAR[])) ORDER BY rank",
        [list(finding_ids)],
    ).fetchall()
    if missing := set(finding_ids) - {finding[0] for finding in findings}:
        raise GascleanError(
            f"there is no bill finding {min(missing)!r}. The `bill_findings` table lists them."
        )
    if findings and verdict == "real":
        raise GascleanError("a bill finding is about money, not use: confirm it or dismiss it")
    given = []
    for finding_id, account, *dates in findings:
        start, end = (np.datetime64(day, "D") for day in dates)
        given.append(
            (account, Verdict(new_id(), start, end, verdict, (), "", finding_id=finding_id))
        )
    return given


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
    if judgement.verdict == "real" and value is not None:
        raise GascleanError("real use keeps its readings, so it takes no value")
    if judgement.verdict == "real" and cause and CAUSES[cause].nature == "metering":
        raise GascleanError(f"{cause} is a fault of the meter, so it is no cause of real use")


def _periods(db: Connection, judgement: Judgement) -> list[Row]:
    periods = fetch(db, PERIODS, judgement.account)
    if not periods:
        require_account(db, judgement.account)
        raise GascleanError(f"{judgement.account} has no periods to judge")
    first, end = periods[0]["period_start"], periods[-1]["period_end"]
    if judgement.start < first or judgement.end > end:
        raise GascleanError(
            f"{judgement.account} has readings only from {first} to {end - date.resolution}"
        )
    return [
        period
        for period in periods
        if period["period_end"] > judgement.start and period["period_start"] < judgement.end
    ]
