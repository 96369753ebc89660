"""What needs attention after a run: one account of it, for the summary and for the pages."""

import json
from dataclasses import dataclass
from datetime import date, datetime
from typing import NamedTuple

from data_lake.publish.changed_settings import differing_settings
from data_lake.store.query import Connection

# An event is recent if it ended within this many days of the lake's latest day, beyond the usual
# wait for its account's data. That covers the newest bill, or the last month of a daily meter.
RECENT_DAYS = 31
# An account that is this far beyond its usual wait has closed, and is no longer anyone's task.
CLOSED_DAYS = 90
STATES = ("new", "going_on", "found_late", "past")  # in the order in which they matter today
NOT_DISMISSED = "verdict IS DISTINCT FROM 'dismissed'"
# A minor event waits in the tables. One that is part of an incident is listed with that.
WORTH_LISTING = f"{NOT_DISMISSED} AND (minor IS NOT TRUE OR incident_id IS NOT NULL)"
# A leak that has lasted is still waste. It stays listed for a year, or until it is confirmed.
LASTING_RISE = """(
    still_holds AND excess > 0 AND period_start > last_day - 365
    AND verdict IS DISTINCT FROM 'confirmed'
) IS TRUE"""


class Item(NamedTuple):
    """An event, or all the events of one incident."""

    event_id: str | None
    incident_id: str | None
    account: str | None  # None for an incident
    accounts: int
    period_start: date
    period_end: date
    cause: str  # for an incident, its kind
    explanation: str
    rank: int | None


class Finding(NamedTuple):
    """A row of `bill_findings`."""

    account: str
    period_start: date
    period_end: date
    finding: str
    explanation: str


class Late(NamedTuple):
    name: str
    last_day: date
    days_late: int  # behind the latest gas reading
    usual_days: int


@dataclass(frozen=True)
class Today:
    run_id: int
    first_run: bool  # there were no results before it, so every event is newly raised
    day: date | None  # the day that the lake's readings have reached
    no_data_since: datetime | None  # when readings last arrived, if later runs have brought none
    new: list[Item]  # raised in this run, and recent
    going_on: list[Item]  # raised earlier, and reaching the newest period of an open account
    found_late: list[Item]  # raised in this run, though they ended long ago
    withdrawn: list[Item]
    rewritten: list[Item]  # their repair was begun, dropped, renamed or changed by over half
    counts: dict[str, int]  # of events: by the names of the five lists, and by kind of change
    left_out: dict[str, int]  # for each of the five lists, the items beyond its limit
    late_accounts: list[Late]
    closed_accounts: int
    late_weather: list[Late]
    settings: list[tuple[str, str, str]]  # each key that differs from the run before: was, is
    outdated_verdicts: list[tuple[str, date, date, str]]  # account, start, end, verdict
    disputed_verdicts: list[tuple[str, date, date, str, str]]  # the same, and what contradicts it
    new_findings: list[Finding]  # on bills, first reported in this run


def latest_run(db: Connection) -> int:
    """The last run that did anything. One that found no work leaves today as it was."""
    return db.execute("""
        SELECT coalesce(max(run_id), (SELECT max(run_id) FROM runs), 0) FROM runs
        WHERE accounts_computed > 0
            OR run_id IN (SELECT run_id FROM event_changes WHERE made_by = 'run')
    """).fetchall()[0][0]


def event_states(run_id: int) -> str:
    """SQL for each event's `event_id`, `state` and its `place`, and whether it is still `open`."""
    return f"""
        SELECT event_id, place, open, {list(STATES)}[place + 1] AS state FROM (
            SELECT event_id,
                coalesce(days_behind - usual_days, 0) AS overdue,
                (ongoing OR {LASTING_RISE}) AND overdue <= {CLOSED_DAYS} AS open,
                open OR greatest(overdue, 0) + (last_day - period_end) < {RECENT_DAYS} AS recent,
                CASE WHEN raised AND recent THEN 0 WHEN open THEN 1 WHEN raised THEN 2 ELSE 3 END
                    AS place
            FROM events LEFT JOIN freshness ON kind = 'account' AND name = account
            LEFT JOIN (
                SELECT DISTINCT event_id, true AS raised FROM event_changes
                WHERE run_id = {run_id:d} AND made_by = 'run' AND change = 'new'
            ) USING (event_id)
        )
    """


def read_today(db: Connection, run_id: int | None = None, limit: int = 50) -> Today:
    """Today as run `run_id` left it. Each list of events has at most `limit` items, best first."""
    run_id = latest_run(db) if run_id is None else run_id
    earlier = f"FROM runs WHERE run_id < {run_id:d} AND finished IS NOT NULL"
    current_events = f"({event_states(run_id)}) JOIN events USING (event_id) WHERE {WORTH_LISTING}"
    changes = f"event_changes WHERE run_id = {run_id:d} AND made_by = 'run'"
    counts = dict.fromkeys((*STATES, "extended", "ended", "revised", "withdrawn"), 0)
    counts |= db.execute(f"""
        SELECT state, count(*) FROM {current_events} GROUP BY state
        UNION ALL SELECT change, count(*) FROM {changes} AND change <> 'new' GROUP BY change
        UNION ALL SELECT 'rewritten', count(*) FROM ({_rewritten(run_id)})
    """).fetchall()
    lists, sizes = _items(db, run_id, limit)
    lists["withdrawn"] = _changes(db, f"FROM {changes} AND change = 'withdrawn'", limit)
    lists["rewritten"] = _changes(db, _rewritten(run_id), limit)
    sizes |= {name: counts[name] for name in ("withdrawn", "rewritten")}
    late = _late(db, "account")
    still_open = [each for each in late if each.days_late - each.usual_days <= CLOSED_DAYS]
    return Today(
        run_id=run_id,
        first_run=not db.execute(f"{earlier} AND accounts_computed > 0 LIMIT 1").fetchall(),
        day=db.execute("SELECT day FROM portfolio_date").fetchall()[0][0],
        no_data_since=_no_data_since(db),
        **lists,
        counts=counts,
        left_out={name: sizes.get(name, 0) - len(listed) for name, listed in lists.items()},
        late_accounts=still_open,
        closed_accounts=len(late) - len(still_open),
        late_weather=_late(db, "weather"),
        settings=_changed_settings(db, run_id),
        outdated_verdicts=db.execute("""
            SELECT account, period_start, period_end, verdict FROM verdicts
            WHERE outdated AND NOT undone AND NOT EXISTS (  -- it has not been judged again
                FROM verdicts later
                WHERE later.account = verdicts.account AND later.given_at > verdicts.given_at
                    AND NOT later.undone AND later.period_start < verdicts.period_end
                    AND verdicts.period_start < later.period_end
            )
            ORDER BY given_at DESC, account
        """).fetchall(),
        disputed_verdicts=db.execute("""
            SELECT account, period_start, period_end, verdict, disputed FROM verdicts
            WHERE disputed IS NOT NULL AND NOT undone ORDER BY given_at DESC, account
        """).fetchall(),
        new_findings=_new_findings(db, run_id),
    )


def _new_findings(db: Connection, run_id: int) -> list[Finding]:
    rows = db.execute(f"""
        SELECT {", ".join(Finding._fields)} FROM bill_findings
        WHERE first_seen_run = {run_id:d} AND {NOT_DISMISSED} ORDER BY rank
    """).fetchall()
    return [Finding(*row) for row in rows]


def _no_data_since(db: Connection) -> datetime | None:
    found = db.execute("""
        SELECT started FROM runs
        WHERE run_id < (SELECT max(run_id) FROM runs WHERE command = 'run' AND finished IS NOT NULL)
        AND run_id = coalesce(  -- earlier releases did not record `arrived_run`
            (SELECT max(arrived_run) FROM freshness WHERE kind = 'account'),
            (SELECT max(run_id) FROM files WHERE kind IN ('bills', 'interval', 'register'))
        )
    """).fetchall()
    return found[0][0] if found else None


def _items(db: Connection, run_id: int, limit: int) -> tuple[dict[str, list[Item]], dict[str, int]]:
    """The best items in each state but `past`, and how many there are. An incident is one."""
    rows = db.execute(f"""
        WITH current_events AS (
            FROM ({event_states(run_id)}) JOIN events USING (event_id) WHERE {WORTH_LISTING}
        ), items AS (
            SELECT place, event_id, NULL, account, 1, period_start, period_end, cause,
                explanation, rank
            FROM current_events WHERE incident_id IS NULL
            UNION ALL
            SELECT
                CASE
                    WHEN first_seen_run = {run_id:d} THEN if(
                        period_end + {RECENT_DAYS} > (SELECT day FROM portfolio_date), 0, 2
                    )
                    WHEN ongoing THEN 1
                    ELSE coalesce(best_place, 3)
                END,
                NULL, incident_id, NULL, accounts, period_start, period_end, kind,
                explanation, best_rank
            FROM incidents LEFT JOIN (
                SELECT incident_id, min(place) AS best_place, min(rank) AS best_rank
                FROM current_events GROUP BY incident_id
            ) USING (incident_id)
            WHERE {NOT_DISMISSED}
        )
        SELECT count(*) OVER (PARTITION BY place), * FROM items WHERE place < 3
        QUALIFY row_number() OVER (
            PARTITION BY place ORDER BY account IS NOT NULL AND place < 2, rank, period_start
        ) <= {limit:d}
        ORDER BY account IS NOT NULL AND place < 2, rank, period_start
    """).fetchall()
    lists: dict[str, list[Item]] = {state: [] for state in STATES[:-1]}
    sizes = {}
    for size, place, *item in rows:
        lists[STATES[place]].append(Item(*item))
        sizes[STATES[place]] = size
    return lists, sizes


def _rewritten(run_id: int) -> str:
    """The run's changes to repairs that a reader of yesterday's cleaned figures should hear of.

    A repair that only grows with its event is not among them.
    """
    return f"""
        FROM event_changes this WHERE run_id = {run_id:d} AND made_by = 'run'
        AND change NOT IN ('new', 'withdrawn') AND repaired_before + repaired_after > 0
        AND (
            2 * repaired_after < repaired_before
            OR (change = 'revised' OR repaired_before = 0) AND repaired_after > 2 * repaired_before
            OR cause <> (
                SELECT arg_max(cause, changed_at) FROM event_changes
                WHERE event_id = this.event_id AND changed_at < this.changed_at
            )
        )
    """


def _changes(db: Connection, changes: str, limit: int) -> list[Item]:
    """Rows of `event_changes` as items, those that change the cleaned gas most first."""
    rows = db.execute(f"""
        SELECT event_id, NULL, account, 1, period_start, period_end, cause, detail, NULL
        FROM ({changes}) LEFT JOIN (SELECT account, therms_per_unit FROM accounts) USING (account)
        ORDER BY abs(repaired_after - repaired_before) * coalesce(therms_per_unit, 1) DESC,
            abs(coalesce(excess_after, 0) - excess_before) * coalesce(therms_per_unit, 1) DESC,
            account, period_start
        LIMIT {limit:d}
    """).fetchall()
    return [Item(*row) for row in rows]


def _late(db: Connection, kind: str) -> list[Late]:
    """Those that have only just become late are first."""
    rows = db.execute(
        "SELECT name, last_day, days_behind, usual_days FROM freshness "
        "WHERE late AND kind = ? ORDER BY days_behind - usual_days, name",
        [kind],
    ).fetchall()
    return [Late(*row) for row in rows]


def _changed_settings(db: Connection, run_id: int) -> list[tuple[str, str, str]]:
    rows = db.execute(
        "SELECT settings FROM runs WHERE run_id <= ? AND finished IS NOT NULL "
        "ORDER BY run_id DESC LIMIT 2",
        [run_id],
    ).fetchall()
    if len(rows) < 2:
        return []
    after, before = (json.loads(settings) for (settings,) in rows)
    return differing_settings(before, after)
