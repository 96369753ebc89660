"""What needs attention after a run: one account of it, for the summary and for the pages."""

import json
from dataclasses import dataclass
from datetime import date
from typing import Any, NamedTuple

from data_lake.store.query import Connection
from gasclean_core.settings import Settings

# An event is recent if it ended within this many days of the lake's latest day, beyond the usual
# wait for its account's data. That covers the newest bill, or the last month of a daily meter.
RECENT_DAYS = 31
# An account that is this far beyond its usual wait has closed, and is no longer anyone's task.
CLOSED_DAYS = 90
STATES = ("new", "going_on", "found_late", "past")  # in the order in which they matter today
NOT_DISMISSED = "verdict IS DISTINCT FROM 'dismissed'"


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


class Late(NamedTuple):
    name: str
    last_day: date
    days_late: int  # behind the latest gas reading
    usual_days: int


@dataclass(frozen=True)
class Today:
    run_id: int
    first_run: bool  # there were no results before it, so every event is newly raised
    new: list[Item]  # raised in this run, and recent
    going_on: list[Item]  # raised earlier, and reaching the newest period of an open account
    found_late: list[Item]  # raised in this run, though they ended long ago
    withdrawn: list[Item]
    rewritten: list[Item]  # renamed, or with over half of their gas changed
    counts: dict[str, int]  # of events: by the names of the five lists, and by kind of change
    late_accounts: list[Late]
    closed_accounts: int
    late_weather: list[Late]
    settings: list[tuple[str, str, str]]  # each key that differs from the run before: was, is
    outdated_verdicts: list[tuple[str, date, date, str]]  # account, start, end, verdict


def latest_run(db: Connection) -> int:
    """The last run that did anything. One that found no work leaves today as it was."""
    return db.execute("""
        SELECT coalesce(max(run_id), (SELECT max(run_id) FROM runs), 0) FROM runs
        WHERE accounts_computed > 0
            OR run_id IN (SELECT run_id FROM event_changes WHERE made_by = 'run')
    """).fetchall()[0][0]


def event_states(run_id: int) -> str:
    """SQL for each event's `event_id`, its `state` after a run, and that state's `place`."""
    return f"""
        SELECT event_id, place, {list(STATES)}[place + 1] AS state FROM (
            SELECT event_id,
                event_id IN ({_changed(run_id, "change = 'new'")}) AS raised,
                coalesce(days_behind - usual_days, 0) AS overdue,
                ongoing AND overdue <= {CLOSED_DAYS} AS open,
                open OR greatest(overdue, 0) + (last_day - period_end) < {RECENT_DAYS} AS recent,
                CASE WHEN raised AND recent THEN 0 WHEN open THEN 1 WHEN raised THEN 2 ELSE 3 END
                    AS place
            FROM events LEFT JOIN freshness ON kind = 'account' AND name = account
        )
    """


def read_today(db: Connection, run_id: int | None = None, limit: int = 50) -> Today:
    """Today as run `run_id` left it. Each list of events has at most `limit` items, best first."""
    run_id = latest_run(db) if run_id is None else run_id
    earlier = f"FROM runs WHERE run_id < {run_id:d} AND finished IS NOT NULL"
    standing = f"({event_states(run_id)}) JOIN events USING (event_id) WHERE {NOT_DISMISSED}"
    changes = f"event_changes WHERE run_id = {run_id:d} AND made_by = 'run'"
    counts = dict.fromkeys((*STATES, "extended", "ended", "revised", "withdrawn"), 0)
    counts |= db.execute(f"""
        SELECT state, count(*) FROM {standing} GROUP BY state
        UNION ALL SELECT change, count(*) FROM {changes} AND change <> 'new' GROUP BY change
        UNION ALL SELECT 'rewritten', count(*) FROM ({_rewritten(run_id)})
    """).fetchall()
    late = _late(db, "account")
    still_open = [each for each in late if each.days_late - each.usual_days <= CLOSED_DAYS]
    return Today(
        run_id=run_id,
        first_run=not db.execute(f"{earlier} AND accounts_computed > 0 LIMIT 1").fetchall(),
        new=items(db, f"FROM {standing} AND state = 'new'", limit),
        going_on=items(db, f"FROM {standing} AND state = 'going_on'", limit),
        found_late=items(db, f"FROM {standing} AND state = 'found_late'", limit),
        withdrawn=_changes(db, f"FROM {changes} AND change = 'withdrawn'", limit),
        rewritten=_changes(db, _rewritten(run_id), limit),
        counts=counts,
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
    )


def items(db: Connection, events: str, limit: int) -> list[Item]:
    """The best of these rows of `events`, with those of each incident folded into one."""
    rows = db.execute(f"""
        WITH chosen AS ({events})
        SELECT event_id, NULL, account, 1, period_start, period_end, cause, explanation, rank
        FROM chosen WHERE incident_id IS NULL
        UNION ALL
        SELECT NULL, incident_id, NULL, accounts, period_start, period_end, kind, explanation, best
        FROM incidents JOIN (SELECT incident_id, min(rank) AS best FROM chosen GROUP BY ALL)
        USING (incident_id)
        ORDER BY rank LIMIT {limit:d}
    """).fetchall()
    return [Item(*row) for row in rows]


def differing_settings(before: dict[str, Any], after: dict[str, Any]) -> list[tuple[str, str, str]]:
    """The keys that differ between two runs' recorded settings, each with both its values.

    `[run]` changes no result, and `[input]` applies only to the files given with it.
    """
    defaults = Settings().model_dump(mode="json")  # a key may be newer than the earlier run
    found = []
    for section in sorted(after.keys() & defaults.keys() - {"run", "input"}):
        was = defaults[section] | before.get(section, {})
        for key, value in after[section].items():
            if _shown(key, was.get(key)) != _shown(key, value):
                found.append((f"{section}.{key}", _shown(key, was.get(key)), _shown(key, value)))
    return found


def _shown(key: str, value: Any) -> str:
    if value is None:
        return "unset"
    return json.dumps(sorted(set(value)) if key == "use" else value, ensure_ascii=False)


def _changed(run_id: int, condition: str) -> str:
    return (
        "SELECT event_id FROM event_changes "
        f"WHERE run_id = {run_id:d} AND made_by = 'run' AND {condition}"
    )


def _rewritten(run_id: int) -> str:
    """The run's revisions that a reader of yesterday's figures should hear of."""
    return f"""
        FROM event_changes this WHERE run_id = {run_id:d} AND made_by = 'run' AND change = 'revised'
        AND (
            2 * abs(excess_after - excess_before) > greatest(abs(excess_after), abs(excess_before))
            OR cause <> (
                SELECT arg_max(cause, changed_at) FROM event_changes
                WHERE event_id = this.event_id AND changed_at < this.changed_at
            )
        )
    """


def _changes(db: Connection, changes: str, limit: int) -> list[Item]:
    """Rows of `event_changes` as items, those that move the most gas first."""
    rows = db.execute(f"""
        SELECT event_id, NULL, account, 1, period_start, period_end, cause, detail, NULL
        FROM ({changes}) LEFT JOIN (SELECT account, therms_per_unit FROM accounts) USING (account)
        ORDER BY abs(coalesce(excess_after, 0) - excess_before) * coalesce(therms_per_unit, 1) DESC,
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
