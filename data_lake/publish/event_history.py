"""Keeping events' ids from one publication to the next, and recording each change to them.

A publication's folder holds the events that it knew, withdrawn ones included, and the whole of
`event_changes`. So both outlive the database and the results.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, fields, replace
from datetime import datetime
from pathlib import Path
from typing import Any

import duckdb
import pyarrow as pa

from data_lake.publish.event_changes import describe, kind_of_change
from data_lake.publish.event_matching import Event, match
from data_lake.schema.history import EVENT_CHANGES
from data_lake.store.engine import from_rows, parquet
from data_lake.store.query import Connection, quoted
from gasclean_core.domain.display import Display

KNOWN_EVENTS = "events.parquet"
CHANGES = "event_changes.parquet"
KNOWN_INCIDENTS = "incidents.parquet"
ACCOUNTS_AT_ONCE = 5_000  # their events are compared in Python, outside DuckDB's memory limit

FIELDS = tuple(field.name for field in fields(Event))
CREATE_KNOWN = """
    CREATE TEMP TABLE known_events (
        event_id VARCHAR, result_id VARCHAR, account VARCHAR, period_start DATE, period_end DATE,
        cause VARCHAR, confidence VARCHAR, verdict VARCHAR, ongoing BOOLEAN, unit VARCHAR,
        excess DOUBLE, repaired DOUBLE, first_seen_run BIGINT, withdrawn BOOLEAN,
        minor BOOLEAN, agreed DOUBLE[]
    )
"""
# The events of the accounts in the table `compared`, in the order of `Event`'s fields.
# `{later}` is for the fields that release 1's tables cannot give.
EVENTS_NOW = """
    SELECT event_id, event_id AS result_id, account, period_start, period_end, cause, confidence,
        verdict, period_end > last_day AS ongoing, events.unit, coalesce(excess, 0) AS excess,
        coalesce(repaired, 0) AS repaired, first_seen AS first_seen_run, false AS withdrawn
        {later}
    FROM events JOIN accounts USING (account) JOIN (
        SELECT event_id, sum(abs(cleaned - clean_series.observed)) AS repaired,
            min(first_seen_run) AS first_seen
        FROM clean_series JOIN anomalies USING (account, period_start)
        WHERE account IN (FROM compared) GROUP BY event_id
    ) USING (event_id)
"""
LATER_FIELDS = """, minor, (
    SELECT list(coalesce(cleaned, 0) ORDER BY period_start) FROM clean_series
    WHERE events.verdict IS NOT NULL AND account = events.account
        AND period_start >= events.period_start AND period_start < events.period_end
) AS agreed"""


@dataclass(frozen=True)
class Occasion:
    """What the changes of one publication have in common."""

    run_id: int
    made_by: str  # "run" or "verdict"
    changed_at: datetime


def recall_events(db: Connection, folder: Path) -> bool:
    """Loads the events of the publication in `folder`, and says whether it kept any.

    Release 1 kept none, so they come from the database: call this before emptying it.
    """
    db.execute(CREATE_KNOWN)
    if (folder / KNOWN_EVENTS).exists():
        db.execute(f"INSERT INTO known_events BY NAME FROM {parquet([folder / KNOWN_EVENTS])}")
        return True
    if folder.exists():
        with suppress(duckdb.CatalogException, duckdb.BinderException):  # it is gone or altered
            db.execute(
                "INSERT INTO known_events "
                f"WITH compared AS (SELECT account FROM accounts) {EVENTS_NOW.format(later='')}"
            )
    return False


def recall_changes(db: Connection, folder: Path) -> None:
    if (folder / CHANGES).exists():
        db.execute(f"INSERT INTO event_changes BY NAME FROM {parquet([folder / CHANGES])}")


def track_events(
    db: Connection, accounts: Sequence[str], occasion: Occasion, unrecorded_until: int
) -> None:
    """Compares these accounts' events with the known ones, and adds to `event_changes`.

    An unknown event that was first seen by run `unrecorded_until` is not news: it dates from
    before this history was kept.
    """
    for at in range(0, len(accounts), ACCOUNTS_AT_ONCE):
        names = pa.array(accounts[at : at + ACCOUNTS_AT_ONCE], pa.string())
        db.register("compared", pa.table({"account": names}))
        known = _by_account(db, "FROM known_events WHERE account IN (FROM compared)")
        found = _by_account(db, EVENTS_NOW.format(later=LATER_FIELDS))
        displays = _displays(db)
        kept, changes = [], []
        for account in sorted(known.keys() | found.keys()):
            pairs = _compare(known[account], found[account], displays[account], unrecorded_until)
            for event, change in pairs:
                kept.append(event)
                changes += [vars(occasion) | change] if change else []
        db.execute("DELETE FROM known_events WHERE account IN (FROM compared)")
        if kept:
            db.register("kept", pa.table({f: [getattr(e, f) for e in kept] for f in FIELDS}))
            db.execute("INSERT INTO known_events BY NAME FROM kept")
        db.register("changes", from_rows(EVENT_CHANGES, changes))
        db.execute("INSERT INTO event_changes BY NAME FROM changes")


def name_events(db: Connection, accounts: Sequence[str]) -> None:
    """Gives the rows just inserted for these accounts their lasting ids and published columns."""
    db.register("inserted", pa.table({"account": pa.array(accounts, pa.string())}))
    db.execute("""
        CREATE TEMP VIEW current_events AS
        FROM known_events WHERE NOT withdrawn AND account IN (FROM inserted);
        UPDATE anomalies SET event_id = current_events.event_id FROM current_events
        WHERE anomalies.event_id = result_id AND current_events.event_id <> result_id;
        UPDATE events SET event_id = current_events.event_id, ongoing = current_events.ongoing,
            first_seen_run = current_events.first_seen_run
        FROM current_events WHERE events.event_id = result_id
    """)


def keep_events(db: Connection, folder: Path) -> None:
    for table, name in (("known_events", KNOWN_EVENTS), ("event_changes", CHANGES)):
        db.execute(f"COPY {table} TO {quoted(folder / name)} (FORMAT parquet, COMPRESSION zstd)")


def date_incidents(db: Connection, old_folder: Path, folder: Path, run_id: int) -> None:
    """Fills `incidents.first_seen_run`. An incident is as old as any earlier one it overlaps."""
    columns = "station, kind, period_start, period_end, first_seen_run"
    file = old_folder / KNOWN_INCIDENTS
    earlier = parquet([file]) if file.exists() else "(FROM incidents WHERE false)"
    db.execute(f"""
        UPDATE incidents SET first_seen_run = (
            SELECT coalesce(min(known.first_seen_run), {run_id}) FROM {earlier} known
            WHERE known.station IS NOT DISTINCT FROM incidents.station
                AND known.kind = incidents.kind AND known.period_start < incidents.period_end
                AND incidents.period_start < known.period_end
        );
        COPY (SELECT {columns} FROM incidents)
        TO {quoted(folder / KNOWN_INCIDENTS)} (FORMAT parquet)
    """)


def _by_account(db: Connection, select: str) -> defaultdict[str, list[Event]]:
    events = defaultdict(list)
    for row in db.execute(f"FROM ({select}) ORDER BY period_start, event_id").fetchall():
        event = Event(*row)
        events[event.account].append(event)
    return events


def _displays(db: Connection) -> defaultdict[str, dict[str, Display]]:
    """For each account, how to show the unit in which its results are now stored."""
    rows = db.execute("""
        SELECT account, unit, display_unit, display_factor FROM accounts
        WHERE account IN (FROM compared) AND display_unit IS NOT NULL
    """).fetchall()
    return defaultdict(dict, {name: {unit: Display(*shown)} for name, unit, *shown in rows})


def _compare(
    known: list[Event], found: list[Event], displays: dict[str, Display], unrecorded_until: int
) -> Iterator[tuple[Event, dict[str, Any] | None]]:
    """Each event as it is to be remembered, with its row of `event_changes` if it has changed."""
    for before, after in match(known, found):
        event = after or before
        assert event
        change = kind_of_change(before, after)
        if before is None and event.first_seen_run <= unrecorded_until:
            yield event, None
        elif change is None:
            assert before  # its figures stay as last recorded, so that small changes add up
            # A listed event that shrinks does not become minor here, or it could be news twice.
            agreed = before.agreed or event.agreed
            yield replace(before, result_id=event.result_id, agreed=agreed), None
        else:
            row = {
                "event_id": event.event_id,
                "account": event.account,
                "change": change,
                "detail": describe(before, after, found, displays),
                "period_start": event.period_start,
                "period_end": event.period_end,
                "cause": event.cause,
                "excess_before": before.excess if before and not before.withdrawn else None,
                "excess_after": after.excess if after else None,
                "repaired_before": before.repaired if before and not before.withdrawn else 0.0,
                "repaired_after": after.repaired if after else 0.0,
                "unit": event.unit,
            }
            yield replace(event, withdrawn=after is None), row
