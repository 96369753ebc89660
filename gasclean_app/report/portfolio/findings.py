"""The front page's lists of events and incidents: today's, and the largest of all time."""

from typing import Any

from data_lake.publish.incidents import NOT_IN_MAIN
from data_lake.publish.today import NOT_DISMISSED, Item, read_today
from data_lake.store.query import Connection
from gasclean_app.report.portfolio.briefing import read_briefing
from gasclean_app.report.rows import Row, fetch

LISTED = 100
TODAYS_LISTS = ("new", "going_on", "withdrawn", "rewritten", "found_late")

# The fields of an `Item`. An incident stands in for its events, at the rank of the first of them.
TOP = f"""
    WITH kept AS (FROM events WHERE {NOT_DISMISSED})
    SELECT event_id, NULL, account, 1, period_start, period_end, cause, explanation, rank
    FROM kept WHERE incident_id IS NULL
    UNION ALL
    SELECT NULL, incident_id, NULL, accounts, period_start, period_end, kind, explanation, best
    FROM incidents JOIN (SELECT incident_id, min(rank) AS best FROM kept GROUP BY incident_id)
    USING (incident_id)
    ORDER BY rank LIMIT {LISTED}
"""
EVENT_FIGURES = """
    SELECT event_id AS id, name, confidence, verdict, nature, excess_cost,
           excess * coalesce(display_factor, 1) AS excess,
           coalesce(display_unit, events.unit) AS unit
    FROM events JOIN accounts USING (account) WHERE event_id IN (SELECT unnest($1::VARCHAR[]))
"""
# The same columns for an incident, summed over the events that have not been dismissed.
INCIDENTS = f"""
    SELECT incidents.*, incident_id AS id, kind AS cause, excess, excess_cost, unit, unjudged,
        members
    FROM incidents LEFT JOIN (
        SELECT incident_id, sum(excess * account_units.factor) FILTER ({NOT_IN_MAIN}) AS excess,
               sum(excess_cost) FILTER ({NOT_IN_MAIN}) AS excess_cost,
               any_value(account_units.unit) AS unit,
               count(*) FILTER (verdict IS NULL) AS unjudged
        FROM events JOIN account_units USING (account) WHERE {NOT_DISMISSED} GROUP BY incident_id
    ) USING (incident_id)
    LEFT JOIN (
        SELECT incident_id, list(member ORDER BY length(account), account) AS members FROM (
            SELECT incident_id, account, name, event_id, verdict
            FROM events JOIN accounts USING (account) WHERE incident_id IS NOT NULL
            QUALIFY row_number() OVER (PARTITION BY incident_id, account ORDER BY rank) = 1
        ) member GROUP BY incident_id
    ) USING (incident_id)
    ORDER BY period_start DESC, incident_id
"""
NO_FIGURES = dict.fromkeys(
    ("name", "confidence", "verdict", "nature", "excess", "excess_cost", "unit")
)


def read_findings(db: Connection) -> dict[str, Any]:
    today = read_today(db, limit=LISTED)
    lists = {name: getattr(today, name) for name in TODAYS_LISTS}
    lists["top"] = [Item(*row) for row in db.sql(TOP).fetchall()]
    incidents = fetch(db, INCIDENTS)
    ids = [item.event_id for listed in lists.values() for item in listed]
    figures = {row["id"]: row for row in (*fetch(db, EVENT_FIGURES, ids), *incidents)}

    # A withdrawn event's account may have gone with it, and then has no page to link to.
    accounts = {account for (account,) in db.sql("SELECT account FROM accounts").fetchall()}

    def row(item: Item) -> Row:
        found = figures.get(item.event_id or item.incident_id, {})
        return NO_FIGURES | found | item._asdict() | {"present": item.account in accounts}

    return {
        "today": today,
        "briefing": read_briefing(db, today),
        "lists": {name: [row(item) for item in listed] for name, listed in lists.items()},
        "incidents": incidents,
    }
