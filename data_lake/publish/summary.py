"""What a person should know after a run, for the terminal and for Prefect's artifact."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

from data_lake.ingest.intake import Intake
from data_lake.publish.publication import Tally
from data_lake.store.lake import Lake
from data_lake.store.query import Connection, connect

TOP_EVENTS = 5
LISTED = 10  # of failed accounts, refused files and the like; the tables have the rest
ALL_DONE, PARTLY_DONE, NOTHING_DONE = 0, 1, 2


@dataclass(frozen=True)
class Listing:
    title: str
    headers: tuple[str, ...]
    rows: list[tuple[str, ...]]
    more: int = 0  # rows left out


@dataclass(frozen=True)
class Summary:
    lake: Path
    run_id: int
    tally: Tally
    new_events: int
    events: int
    rows_set_aside: int
    lines: list[str]
    listings: list[Listing]
    status: int  # the exit status


def summarise(lake: Lake, run_id: int, intake: Intake, tally: Tally, notes: list[str]) -> Summary:
    with connect(lake) as db:
        db.execute("SET threads = 1")  # each would take its own buffers, for a moment's gain
        events, new = db.execute(
            f"SELECT count(*), count(*) FILTER (first_seen_run = {run_id}) FROM events "
            "WHERE verdict IS DISTINCT FROM 'dismissed'"
        ).fetchall()[0]
        lines = [*notes, *_file_lines(intake), *_account_lines(db, tally)]
        lines.append(f"Events: {events:,}, of which {new:,} new in this run.")
        listings = [
            _causes(db),
            *([_events(db, "New events", f"first_seen_run = {run_id}")] if new < events else []),
            _events(db, "Top events", "true"),
            *(_query(db, title, sql) for title, sql in TROUBLES.items()),
            _listing(
                "Rows set aside",
                ("file", "rows"),
                [(part.name, f"{part.rejected:,}") for part in intake.loaded if part.rejected],
            ),
            _listing("Skipped", ("file", "reason"), intake.skipped),
            Listing("Refused", ("file", "reason"), list(intake.refused)),
        ]
    status = PARTLY_DONE if tally.failed or tally.refused else ALL_DONE
    if tally.refused and not (intake.loaded or intake.unchanged or tally.computed):
        status = NOTHING_DONE
    shown = [listing for listing in listings if listing.rows]
    set_aside = sum(part.rejected for part in intake.loaded)
    return Summary(lake.path, run_id, tally, new, events, set_aside, lines, shown, status)


TROUBLES = {
    "Stopped reporting": """
        SELECT account, last_day AS "last day", days_silent AS "days silent"
        FROM stopped_accounts ORDER BY last_day DESC, account
    """,
    "Analysed without weather: station unknown": """
        SELECT account, station FROM accounts
        WHERE account IN (SELECT account FROM data_issues WHERE issue = 'unknown_station')
        ORDER BY account
    """,
    "Failed detectors, to be tried again next run": """
        SELECT account, detector, reason FROM detector_runs WHERE status = 'failed' ORDER BY ALL
    """,
    "Failed accounts, to be tried again next run": """
        SELECT account, note AS cause FROM accounts WHERE status = 'failed' ORDER BY account
    """,
}


def _file_lines(intake: Intake) -> list[str]:
    rows = sum(part.rows for part in intake.loaded)
    counts = {
        f"loaded ({rows:,} rows)": len(intake.loaded),
        "of them read again": len(intake.read_again),
        "unchanged": intake.unchanged,
        "skipped": len(intake.skipped),
        "refused": len(intake.refused),
    }
    found = ", ".join(f"{count:,} {what}" for what, count in counts.items() if count)
    return [f"Files: {found}."] if found else []


def _account_lines(db: Connection, tally: Tally) -> list[str]:
    counts = db.execute("SELECT status, count(*) FROM accounts GROUP BY 1 ORDER BY 2 DESC, 1")
    by_status = dict(counts.fetchall())
    if not by_status:
        return ["Accounts: none. The lake has no gas readings."]
    statuses = ", ".join(f"{count:,} {status}" for status, count in by_status.items())
    lines = [f"Accounts: {sum(by_status.values()):,} ({statuses}); {tally.computed:,} computed."]
    first, last, periods, read, repaired, filled, weather = db.execute("""
        SELECT min(period_start), max(period_end) - 1, count(*), count(observed),
            count(*) FILTER (status = 'repaired'), count(*) FILTER (status = 'filled'),
            count(temperature_f)
        FROM clean_series
    """).fetchall()[0]
    if periods:
        lines.append(
            f"Coverage: {first} to {last}; {read:,} of {periods:,} periods have a reading; "
            f"{repaired:,} repaired, {filled:,} filled."
        )
        if not weather:
            lines.append("Weather: none used. With a weather file, more faults are found.")
    return lines


def _causes(db: Connection) -> Listing:
    rows = db.execute("""
        SELECT cause, count(DISTINCT event_id), count(*), count(DISTINCT account) FROM anomalies
        WHERE verdict IS DISTINCT FROM 'dismissed' GROUP BY cause ORDER BY 2 DESC, cause
    """).fetchall()
    headers = ("cause", "events", "periods", "accounts")
    return Listing("Anomalies by cause", headers, [tuple(map(_text, row)) for row in rows])


def _events(db: Connection, title: str, condition: str) -> Listing:
    rows = db.execute(f"""
        SELECT rank, account, period_start, period_end, cause, explanation FROM events
        WHERE {condition} AND verdict IS DISTINCT FROM 'dismissed' ORDER BY rank LIMIT {TOP_EVENTS}
    """).fetchall()
    return Listing(
        title,
        ("rank", "account", "when", "cause", "explanation"),
        [
            tuple(map(_text, (rank, account, _days(start, end), cause, explanation)))
            for rank, account, start, end, cause, explanation in rows
        ],
    )


def _days(start: date, end: date) -> str:
    last = end - timedelta(1)
    return str(start) if last == start else f"{start} to {last}"


def _query(db: Connection, title: str, sql: str) -> Listing:
    result = db.execute(sql)
    return _listing(title, tuple(column[0] for column in result.description), result.fetchall())


def _listing(title: str, headers: tuple[str, ...], rows: Sequence[tuple]) -> Listing:
    shown = [tuple(map(_text, row)) for row in rows[:LISTED]]
    return Listing(title, headers, shown, len(rows) - len(shown))


def _text(value: object) -> str:
    if value is None:
        return ""
    return f"{value:,}" if isinstance(value, int) else str(value)
