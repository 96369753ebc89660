"""What a person should know after a run, for the terminal, Prefect's artifact and notifications.

It leads with what has changed and what needs doing. The lake's totals come last.
"""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from data_lake.ingest.intake import Intake
from data_lake.publish.event_changes import dates, days
from data_lake.publish.publication import Tally
from data_lake.publish.today import NOT_DISMISSED, RECENT_DAYS, Item, Late, Today, read_today
from data_lake.store.lake import Lake
from data_lake.store.query import Connection, connect
from gasclean_core.billing.kinds import OVERCHARGES
from gasclean_core.settings.accounts import AccountSettings

LISTED = 10  # of new events, failed accounts and the like; the tables have the rest
LISTED_OLDER = 5  # of events that were known already or are long past, so that the news stands out
ALL_DONE, PARTLY_DONE, NOTHING_DONE = 0, 1, 2
CHANGES = ("new", "found_late", "extended", "ended", "revised", "withdrawn")
EVENT_HEADERS = ("rank", "account", "when", "cause", "explanation")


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
    lines: list[str]  # warnings, and today in a sentence or two
    listings: list[Listing]
    totals: list[str]
    status: int  # the exit status
    news: bool  # whether there is a recent new event or incident, or a new finding on a bill
    changes: bool = False  # whether events have changed since an earlier run


def summarise(
    lake: Lake,
    run_id: int,
    intake: Intake,
    tally: Tally,
    notes: Sequence[str],
    remarks: Sequence[str] = (),
) -> Summary:
    """`notes` are warnings, and come first. `remarks` go with the totals."""
    with connect(lake) as db:
        db.execute("SET threads = 1")  # each would take its own buffers, for a moment's gain
        today = read_today(db, run_id, LISTED)
        lines = [
            *intake.mended,
            *notes,
            *_unused_account_settings(db, run_id),
            *_headlines(today, intake, tally),
        ]
        listings = [
            *_event_listings(today),
            *_finding_and_verdict_listings(today),
            *_other_listings(today),
            *(_query(db, title, sql.format(run_id=run_id)) for title, sql in TROUBLES.items()),
            *_file_listings(intake),
            *([_causes(db)] if today.first_run else []),
        ]
        [(events,)] = db.execute(f"SELECT count(*) FROM events WHERE {NOT_DISMISSED}").fetchall()
        new = today.counts["new"] + today.counts["found_late"]
        totals = [
            *_file_lines(intake),
            *_account_lines(db, tally, today),
            f"Events: {events:,}, of which {new:,} new in this run{_how_recent(today)}.",
            *_minor_lines(db),
            *_incident_lines(db),
            *_finding_lines(db),
            *remarks,
        ]
    status = PARTLY_DONE if tally.failed or tally.refused else ALL_DONE
    if tally.refused and not (intake.loaded or intake.unchanged or tally.computed):
        status = NOTHING_DONE
    return Summary(
        lake=lake.path,
        run_id=run_id,
        tally=tally,
        new_events=new,
        events=events,
        rows_set_aside=sum(part.rejected for part in intake.loaded),
        lines=lines,
        listings=[listing for listing in listings if listing.rows],
        totals=totals,
        status=status,
        news=bool(today.new or today.new_findings),
        changes=not today.first_run and any(today.counts[name] for name in CHANGES),
    )


TROUBLES = {
    "Rows of the new files that were not used": """
        SELECT account, source_file AS file, source_row::VARCHAR AS line, detail AS reason
        FROM data_issues
        WHERE issue = 'rejected_row'
            AND source_file IN (SELECT path FROM files WHERE run_id = {run_id})
        ORDER BY detail NOT LIKE '%date%', source_file, source_row
    """,
    "Dated far ahead of the other accounts: check the year": f"""
        SELECT account, last_day AS "last day" FROM accounts, portfolio_date
        WHERE last_day > day + {RECENT_DAYS} ORDER BY account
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
        SELECT account, if(stale, 'stale, up to ' || last_day, 'none') AS results, note AS cause
        FROM accounts WHERE status = 'failed' ORDER BY account
    """,
}


def _headlines(today: Today, intake: Intake, tally: Tally) -> list[str]:
    latest, counts, lines = today.day, today.counts, []
    reach = f", with readings to {latest}" if latest else ""
    if latest and today.first_run:
        lines.append(
            f"First results{reach}: {_counted(counts['new'], 'recent event')}, "
            f"and {counts['found_late']:,} in earlier periods."
        )
    elif latest or counts["withdrawn"]:
        lines.append(
            f"Today{reach}: {_counted(counts['new'], 'new event')}, "
            f"{counts['going_on']:,} still going on, {counts['withdrawn']:,} withdrawn."
        )
    others = {
        "newly found in earlier periods": counts["found_late"],
        "ended": counts["ended"],
        "revised": counts["revised"],
    }
    if any(others.values()) and not today.first_run:
        lines.append(f"Other events: {_tallied(others)}.")
    for noun, found, what in (
        ("new finding", today.new_findings, "on bills"),
        ("verdict", today.disputed_verdicts, "to look at again"),
    ):
        lines += [f"{_counted(len(found), noun)} {what}."] if found else []
    if intake.unchanged and not intake.loaded:
        lines.append("No new file has arrived.")
    if today.no_data_since:
        lines.append(
            f"No run since that of {today.no_data_since:%Y-%m-%d} has brought a newer reading."
        )
    if tally.failed or tally.refused:
        failures = {"refused file": tally.refused, "failed account": tally.failed}
        undone = " and ".join(_counted(count, noun) for noun, count in failures.items() if count)
        lines.append(f"Not everything landed: {undone}.")
    if today.settings:
        lines.append("The settings differ from the last run's, which may explain some changes.")
    return lines


def _unused_account_settings(db: Connection, run_id: int) -> list[str]:
    """A mistyped glob or group would otherwise leave its accounts at the usual settings unseen."""
    [(recorded,)] = db.execute("SELECT settings FROM runs WHERE run_id = ?", [run_id]).fetchall()
    if not (tables := json.loads(recorded).get("accounts")):
        return []
    accounts = db.execute("""SELECT account, coalesce("group", '') FROM accounts""").fetchall()
    return [
        f"The [[accounts]] table for {table.match or table.group!r} matches no account."
        for table in map(AccountSettings.model_validate, tables)
        if not any(table.applies_to(*account) for account in accounts)
    ]


def _how_recent(today: Today) -> str:
    """The headline calls only the recent events new, so the total says how the two differ."""
    recent, earlier = today.counts["new"], today.counts["found_late"]
    return f" ({recent:,} recent, {earlier:,} in earlier periods)" if earlier else ""


def _event_listings(today: Today) -> list[Listing]:
    earlier = "Largest earlier events" if today.first_run else "Newly found in earlier periods"
    lists = {
        "new": ("New", today.new),
        "going_on": ("Still going on", today.going_on),
        "withdrawn": ("Withdrawn", today.withdrawn),
        "rewritten": ("Repairs that have changed", today.rewritten),
        "found_late": (earlier, today.found_late),
    }
    listings = []
    for name, (title, items) in lists.items():
        rows = list(map(_event_row, items if name == "new" else items[:LISTED_OLDER]))
        more = today.left_out[name] + len(items) - len(rows)
        listings.append(Listing(title, EVENT_HEADERS, rows, more))
    return listings


def _finding_and_verdict_listings(today: Today) -> list[Listing]:
    findings = [
        ("", each.account, days(each.period_start, each.period_end), each.finding, each.explanation)
        for each in today.new_findings
    ]
    verdicts = [
        ("", account, days(start, end), verdict, why)
        for account, start, end, verdict, why in today.disputed_verdicts
    ]
    return [
        _listing(
            "New findings on bills", ("rank", "account", "when", "finding", "explanation"), findings
        ),
        _listing(
            "Verdicts to look at again, because later readings contradict them",
            ("rank", "account", "when", "verdict", "explanation"),
            verdicts,
        ),
    ]


def _event_row(item: Item) -> tuple[str, ...]:
    subject = item.account or f"Incident {item.incident_id} ({_counted(item.accounts, 'account')})"
    when = dates(item.period_start, item.period_end, item.cause)
    return _text(item.rank), subject, when, item.cause, item.explanation


def _other_listings(today: Today) -> list[Listing]:
    verdicts = [(name, days(*span), verdict) for name, *span, verdict in today.outdated_verdicts]
    return [
        _late("Late accounts", "account", today.late_accounts),
        _late("Late weather", "station", today.late_weather),
        _listing("Settings that differ from the last run's", ("key", "was", "is"), today.settings),
        _listing(
            "Verdicts no longer applied, because their readings have changed",
            ("account", "when", "verdict"),
            verdicts,
        ),
    ]


def _late(title: str, noun: str, late: list[Late]) -> Listing:
    rows = [each._replace(name=each.name or "(unnamed)") for each in late]
    return _listing(title, (noun, "last day", "days behind", "usually up to"), rows)


def _file_listings(intake: Intake) -> list[Listing]:
    warned = [(part.name, part.warning) for part in intake.loaded if part.warning]
    set_aside = [(part.name, part.rejected) for part in intake.loaded if part.rejected]
    return [
        _listing("Rows set aside", ("file", "rows"), set_aside),
        _listing("Read, but check", ("file", "because"), warned),
        _listing("Skipped", ("file", "reason"), intake.skipped),
        Listing("Refused", ("file", "reason"), list(intake.refused)),
    ]


def _file_lines(intake: Intake) -> list[str]:
    rows = sum(part.rows for part in intake.loaded)
    counts = {
        f"loaded ({rows:,} rows)": len(intake.loaded),
        "of them read again": len(intake.read_again),
        "unchanged": intake.unchanged,
        "skipped": len(intake.skipped),
        "refused": len(intake.refused),
    }
    return [f"Files: {_tallied(counts)}."] if any(counts.values()) else []


def _account_lines(db: Connection, tally: Tally, today: Today) -> list[str]:
    counts = db.execute("SELECT status, count(*) FROM accounts GROUP BY 1 ORDER BY 2 DESC, 1")
    by_status = dict(counts.fetchall())
    if not by_status:
        return ["Accounts: none. The lake has no meter readings."]
    closed = f"; {today.closed_accounts:,} stopped long ago" if today.closed_accounts else ""
    lines = [
        f"Accounts: {sum(by_status.values()):,} ({_tallied(by_status)}); "
        f"{tally.computed:,} computed{closed}."
    ]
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


def _minor_lines(db: Connection) -> list[str]:
    [(count,)] = db.execute(
        f"SELECT count(*) FROM events WHERE minor AND {NOT_DISMISSED}"
    ).fetchall()
    line = f"Minor events, under analysis.least_event_therms and not listed: {count:,}."
    return [line] if count else []


def _finding_lines(db: Connection) -> list[str]:
    """Each currency has a sum of its own."""
    rows = db.execute(f"""
        SELECT currency, count(*), sum(amount) FILTER (amount > 0 AND finding IN {OVERCHARGES})
        FROM bill_findings WHERE {NOT_DISMISSED} GROUP BY currency ORDER BY currency
    """).fetchall()
    owed = " and ".join(f"{money:,.2f} {name or ''}".strip() for name, _, money in rows if money)
    at_stake = f", with {owed} that may have been overcharged" if owed else ""
    return [f"Findings on bills: {sum(row[1] for row in rows):,}{at_stake}."] if rows else []


def _incident_lines(db: Connection) -> list[str]:
    kinds = db.execute("SELECT kind, count(*) FROM incidents GROUP BY 1 ORDER BY 2 DESC, 1")
    counts = dict(kinds.fetchall())
    return [f"Incidents: {sum(counts.values()):,} ({_tallied(counts)})."] if counts else []


def _causes(db: Connection) -> Listing:
    rows = db.execute(f"""
        SELECT cause, count(DISTINCT event_id), count(*), count(DISTINCT account) FROM anomalies
        WHERE {NOT_DISMISSED} GROUP BY cause ORDER BY 2 DESC, cause
    """).fetchall()
    headers = ("cause", "events", "periods", "accounts")
    return Listing("Anomalies by cause", headers, [tuple(map(_text, row)) for row in rows])


def _query(db: Connection, title: str, sql: str) -> Listing:
    result = db.execute(sql)
    return _listing(title, tuple(column[0] for column in result.description), result.fetchall())


def _listing(title: str, headers: tuple[str, ...], rows: Sequence[tuple]) -> Listing:
    shown = [tuple(map(_text, row)) for row in rows[:LISTED]]
    return Listing(title, headers, shown, len(rows) - len(shown))


def _tallied(counts: dict[str, int]) -> str:
    return ", ".join(f"{count:,} {what}" for what, count in counts.items() if count)


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _text(value: object) -> str:
    if value is None:
        return ""
    return f"{value:,}" if isinstance(value, int) else str(value)
