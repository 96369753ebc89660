"""The events that wait for a verdict, as the review page wants them.

An item of the queue is one event, or all the waiting events of an incident.
"""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from datetime import date
from typing import Any, Literal

from data_lake.publish.today import event_states, latest_run
from data_lake.store.query import Connection
from gasclean_app.report import formats
from gasclean_app.report.chart_data import day_number
from gasclean_app.report.events import read_events
from gasclean_app.report.rows import Row, fetch
from gasclean_core.domain.causes import LASTING
from gasclean_core.domain.verdicts import Verdict

LISTED = "event_id IN (SELECT unnest($1::VARCHAR[]))"

# Among new items, and among those going on, incidents are first, as in the run's summary.
# `$event` is an item by itself whatever its incident, verdict or place in the order.
ITEMS = """
    WITH judged AS (
        SELECT unnest($accounts::VARCHAR[]) AS account,
               unnest($starts::DATE[]) AS period_start, unnest($ends::DATE[]) AS period_end
    ),
    waiting AS (
        SELECT event_id FROM events
        ANTI JOIN judged USING (account, period_start, period_end)
        JOIN accounts USING (account)
        WHERE verdict IS NULL
            AND ($account::VARCHAR IS NULL OR account = $account)
            AND ($incident::VARCHAR IS NULL OR incident_id = $incident)
            AND ($cause::VARCHAR IS NULL OR cause = $cause)
            AND ($group::VARCHAR IS NULL OR "group" = $group)
            AND ($first::DATE IS NULL OR period_end > $first)
            AND ($last::DATE IS NULL OR period_start <= $last)
            AND (NOT $ongoing OR ongoing)
    ),
    listed AS (
        SELECT *, event_id IN (FROM waiting) AS waits,
               event_id IS NOT DISTINCT FROM $event::VARCHAR AS wanted,
               if(wanted OR $account IS NOT NULL, NULL, incident_id) AS folded
        FROM events JOIN ({states}) USING (event_id) WHERE waits OR wanted
    ),
    items AS (
        SELECT folded AS incident_id, list(event_id ORDER BY rank) AS events, min(rank) AS rank,
               arg_min(state, place) AS state,
               CASE WHEN $order = 'rank' THEN 0
                    WHEN min(place) < 2 THEN 2 * min(place) + (folded IS NULL)::INT
                    ELSE 2 * min(place)
               END AS place,
               bool_or(wanted) AS wanted, count(*) FILTER (waits) AS waiting
        FROM listed GROUP BY folded, if(folded IS NULL, event_id, NULL)
    )
    SELECT *, count(*) FILTER (waiting > 0) OVER () AS items_left,
           sum(waiting) OVER () AS events_left
    FROM items QUALIFY wanted OR row_number() OVER (ORDER BY waiting = 0, place, rank) <= $limit
    ORDER BY place, rank
"""
# `seen` changes with an event's days, cause or readings, so that a verdict given from a list
# cannot land on something that the analyst never saw.
MEMBERS = f"""
    SELECT event_id, account, period_start, period_end, cause, seen FROM events JOIN (
        SELECT event_id, left(md5(list(
            (period_start, period_end, cause, observed) ORDER BY period_start
        )::VARCHAR), 12) AS seen
        FROM anomalies WHERE {LISTED} GROUP BY event_id
    ) USING (event_id)
"""
INCIDENTS = "FROM incidents WHERE incident_id IN (SELECT unnest($1::VARCHAR[]))"
CHOICES = """
    SELECT (SELECT list(DISTINCT cause ORDER BY cause) FROM events) AS causes,
           (SELECT list(DISTINCT "group" ORDER BY "group") FROM accounts WHERE "group" <> '')
               AS groups
"""


@dataclass(frozen=True)
class Filters:
    """Which events to list. One counts as within the dates if any of its days is."""

    account: str | None = None
    incident: str | None = None
    cause: str | None = None
    group: str | None = None
    first: date | None = None
    last: date | None = None
    ongoing: bool = False
    order: Literal["today", "rank"] = "today"  # today: new, then still going on, then by rank


def read_queue(
    db: Connection,
    judged: Sequence[tuple[str, Verdict]],
    limit: int,
    filters: Filters,
    event_id: str | None = None,
) -> dict[str, Any]:
    """The first items that wait for a verdict, and how many there are in all.

    `judged` are verdicts that the tables do not show yet. The event `event_id` is listed whatever
    its place or verdict, so that one can be judged again, or apart from its incident.
    """
    items = fetch(
        db,
        ITEMS.format(states=event_states(latest_run(db))),
        **asdict(filters),
        accounts=[name for name, _ in judged],
        starts=[verdict.start.item() for _, verdict in judged],
        ends=[verdict.end.item() for _, verdict in judged],
        event=event_id,
        limit=limit,
    )
    leading = read_events(db, LISTED, [item["events"][0] for item in items])
    events = {event["event_id"]: event for event in leading}
    members = read_members(db, [each for item in items for each in item["events"]])
    rows = fetch(db, INCIDENTS, [item["incident_id"] for item in items])
    incidents = {row["incident_id"]: _incident(row) for row in rows}
    return {
        "events": [
            {
                **members[item["events"][0]],
                **_details(events[item["events"][0]]),
                **{name: item[name] for name in ("place", "state")},
                "incident": incidents.get(item["incident_id"]),
                "members": [members[each] for each in item["events"]],
            }
            for item in items
        ],
        "left": items[0]["items_left"] if items else 0,
        "events_left": items[0]["events_left"] if items else 0,
    }


def read_members(db: Connection, event_ids: Sequence[str]) -> dict[str, Row]:
    """What it takes to draw each of these events, and to judge it from a list."""
    return {
        event["event_id"]: {
            **{name: event[name] for name in ("account", "cause", "seen")},
            "id": event["event_id"],
            "key": formats.page_key(event["account"]),
            "start": day_number(event["period_start"]),
            "end": day_number(event["period_end"]),
            "when": formats.when(event["period_start"], event["period_end"], event["cause"]),
            "lasting": event["cause"] in LASTING,
        }
        for event in fetch(db, MEMBERS, event_ids)
    }


def filter_choices(db: Connection) -> dict[str, list[str]]:
    """The causes and the groups that this lake has."""
    return {name: values or [] for name, values in fetch(db, CHOICES)[0].items()}


def _details(event: Row) -> Row:
    names = ("rank", "priority", "confidence", "verdict", "ongoing", "explanation", "evidence")
    return {name: event[name] for name in names}


def _incident(row: Row) -> Row:
    return {
        **{name: row[name] for name in ("accounts", "events", "explanation")},
        "id": row["incident_id"],
        "title": formats.words(row["kind"]).capitalize(),
        "when": formats.span(row["period_start"], row["period_end"]),
    }
