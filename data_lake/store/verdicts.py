"""Analysts' verdicts: a log that is only ever added to, one JSON object a line."""

import getpass
import json
import math
import os
import uuid
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from typing import Any

import duckdb
import numpy as np

from data_lake.store import disk
from data_lake.store.lake import Lake
from data_lake.store.query import connect
from gasclean_core.domain.errors import GascleanError
from gasclean_core.domain.verdicts import Verdict

# Fields of a verdict that lines written by earlier releases do not have.
OPTIONAL = ("finding_id", "meter", "factor", "keeps_total", "nature", "shown_cause", "overruled")
SHOWN_FACTORS = """
    SELECT verdict_id, any_value(events.factor) FROM verdicts JOIN events USING (account, verdict)
    WHERE verdict_id IN (SELECT unnest(?::VARCHAR[])) AND events.cause = 'unit_error'
        AND events.factor IS NOT NULL AND events.period_start = verdicts.period_start
    GROUP BY verdict_id
"""


@dataclass(frozen=True)
class Entry:
    """A verdict as the log has it."""

    account: str
    verdict: Verdict
    note: str | None
    analyst: str
    given_at: datetime  # UTC
    undone: bool = False
    incident_id: str | None = None  # if it was given to all the events of an incident

    def as_row(self) -> dict[str, Any]:
        """Its row of the `verdicts` table."""
        verdict = self.verdict
        days = {
            "period_start": verdict.start,
            "period_end": verdict.end,
            "value_day": verdict.value_day,
        }
        dates = {name: None if day is None else day.item() for name, day in days.items()}
        return vars(self) | vars(verdict) | dates


def new_id() -> str:
    return uuid.uuid4().hex[:16]


def append(
    lake: Lake, account: str, verdict: Verdict, note: str | None = None, analyst: str | None = None
) -> None:
    """Records a verdict. `refresh.refresh_accounts` then shows it in the tables."""
    append_many(lake, [(account, verdict)], note, analyst)


def append_many(
    lake: Lake,
    given: Sequence[tuple[str, Verdict]],
    note: str | None = None,
    analyst: str | None = None,
    incident_id: str | None = None,
) -> None:
    """Records each account's verdict: all of them or, after a crash, none."""
    shared = {"note": note} | ({"incident_id": incident_id} if incident_id else {})
    _write(lake, [_record(account, verdict) | shared for account, verdict in given], analyst)


def undo(lake: Lake, verdict_id: str, analyst: str | None = None) -> Entry:
    """Takes a verdict back with a further record, and returns it."""
    return undo_many(lake, [verdict_id], analyst)[0]


def undo_many(lake: Lake, verdict_ids: Sequence[str], analyst: str | None = None) -> list[Entry]:
    """Takes all these verdicts back, or none if one of them is not in force."""
    in_force = {entry.verdict.verdict_id: entry for entry in read(lake) if not entry.undone}
    wanted = list(dict.fromkeys(verdict_ids))
    for verdict_id in wanted:
        if verdict_id not in in_force:
            raise GascleanError(f"there is no verdict {verdict_id} to undo")
    _write(lake, [{"undoes": verdict_id} for verdict_id in wanted], analyst)
    return [in_force[verdict_id] for verdict_id in wanted]


def read(lake: Lake) -> list[Entry]:
    """Every verdict ever given, oldest first."""
    entries: dict[str, Entry] = {}
    for number, line in enumerate(_lines(lake), start=1):
        try:
            record = json.loads(line)
            if undone := record.get("undoes"):
                entries[undone] = replace(entries[undone], undone=True)
            else:
                entries[record["verdict_id"]] = _entry(record)
        except (ValueError, KeyError, TypeError, AttributeError):
            raise GascleanError(
                f"{lake.verdicts}, line {number}: not a verdict. Mend or remove that line."
            ) from None
    for verdict_id, factor in _earlier_factors(lake).items():
        if entry := entries.get(verdict_id):
            entries[verdict_id] = replace(entry, verdict=replace(entry.verdict, factor=factor))
    return list(entries.values())


def keep_earlier_factors(lake: Lake) -> None:
    """Saves the factor of each unit error confirmed before release 3, whose line lacks it.

    Only the published tables have that factor, so call this before any account is recomputed.
    """
    lacking = [
        entry.verdict.verdict_id
        for entry in read(lake)
        if entry.verdict.verdict == "confirmed" and not entry.undone
        if entry.verdict.cause in (None, "unit_error")
        if not (entry.verdict.expected or entry.verdict.factor or entry.verdict.finding_id)
    ]
    if not lacking:
        return
    found = {}
    # Without a database there is nothing to keep, and the run that follows rebuilds it.
    with suppress(GascleanError, duckdb.Error), connect(lake) as db:
        found = dict(db.execute(SHOWN_FACTORS, [lacking]).fetchall())
    if found:
        with lake.lock("verdicts") as staging:
            kept = json.dumps(found | _earlier_factors(lake))
            disk.write_text(lake.verdict_factors, f"{kept}\n", staging)


def _earlier_factors(lake: Lake) -> dict[str, float]:
    if not lake.verdict_factors.exists():
        return {}
    try:
        factors = json.loads(lake.verdict_factors.read_bytes())
        return {verdict_id: float(factor) for verdict_id, factor in factors.items()}
    except (ValueError, TypeError, AttributeError):
        raise GascleanError(f"{lake.verdict_factors} is damaged. Mend or remove it.") from None


def by_account(log: list[Entry]) -> dict[str, tuple[Verdict, ...]]:
    """Each account's verdicts on its readings that have not been undone, oldest first."""
    found = defaultdict(list)
    for entry in log:
        if not entry.undone and not entry.verdict.finding_id:
            found[entry.account].append(entry.verdict)
    return {account: tuple(verdicts) for account, verdicts in found.items()}


def _lines(lake: Lake) -> list[bytes]:
    return lake.verdicts.read_bytes().splitlines() if lake.verdicts.exists() else []


def _record(account: str, verdict: Verdict) -> dict[str, Any]:
    return {
        "verdict_id": verdict.verdict_id,
        "account": account,
        "start": _day(verdict.start),
        "end": _day(verdict.end),
        "verdict": verdict.verdict,
        "observed": _with_nulls(verdict.observed),
        "unit": verdict.unit,
        "cause": verdict.cause,
        "value": verdict.value,
        "value_day": _day(verdict.value_day),
        "ongoing": verdict.ongoing,
        "expected": _with_nulls(verdict.expected),
        "estimate": _with_nulls(verdict.estimate),
        **{name: getattr(verdict, name) for name in OPTIONAL},
    }


def _with_nulls(values: Sequence[float]) -> list[float | None]:
    return [None if math.isnan(value) else value for value in values]


def _with_nans(values: Sequence[float | None]) -> tuple[float, ...]:
    return tuple(math.nan if value is None else float(value) for value in values)


def _write(lake: Lake, records: list[dict[str, Any]], analyst: str | None) -> None:
    lake.require()
    now = datetime.now(UTC).replace(tzinfo=None).isoformat()
    signature = {"analyst": analyst or user_name(), "given_at": now}
    lines = [json.dumps(record | signature).encode() for record in records]
    # The log is small. Replacing it whole means that no crash or reader can meet half a line.
    with lake.lock("verdicts") as staging:
        (staging / "log").write_bytes(b"\n".join([*_lines(lake), *lines, b""]))
        disk.move_in(staging / "log", lake.verdicts)


def user_name() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):  # a container's user may have no name
        return f"uid {os.getuid()}"


def _day(day: np.datetime64 | None) -> str | None:
    return None if day is None else str(day.astype("datetime64[D]"))


def _entry(record: dict[str, Any]) -> Entry:
    verdict = Verdict(
        verdict_id=record["verdict_id"],
        start=np.datetime64(record["start"], "D"),
        end=np.datetime64(record["end"], "D"),
        verdict=record["verdict"],
        observed=_with_nans(record["observed"]),
        unit=record["unit"],
        cause=record["cause"],
        value=record["value"],
        value_day=np.datetime64(record["value_day"], "D") if record["value_day"] else None,
        ongoing=bool(record.get("ongoing")),
        expected=_with_nans(record.get("expected", ())),
        estimate=_with_nans(record.get("estimate", ())),
        **{name: record[name] for name in OPTIONAL if name in record},
    )
    given_at = datetime.fromisoformat(record["given_at"])
    entry = Entry(record["account"], verdict, record["note"], record["analyst"], given_at)
    return replace(entry, incident_id=record.get("incident_id"))
