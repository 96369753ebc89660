"""What waits for a verdict, as the review page wants it.

An item of the queue is one event, one bill finding, or all the waiting events of an incident.
"""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from datetime import date
from typing import Any, Literal

from data_lake.publish.today import CLOSED_DAYS, event_states, latest_run
from data_lake.store.query import Connection
from gasclean_app.report import formats
from gasclean_app.report.chart_data import day_number
from gasclean_app.report.events import read_events
from gasclean_app.report.rows import Row, fetch
from gasclean_app.review.seen import publication_stamp, read_states
from gasclean_core.billing.kinds import FINDING_TITLES
from gasclean_core.domain.causes import LASTING
from gasclean_core.domain.verdicts import Verdict

IN_LIST = "IN (SELECT unnest($1::VARCHAR[]))"

# Events and bill findings, in the same columns. An event is open if it has no verdict, or one that
# later readings dispute. Those come first. A finding is recent while its account would be open.
SUBJECTS = f"""
    SELECT event_id AS id, account, period_start, period_end, cause, incident_id, ongoing, rank,
        priority, coalesce(minor, false) AS minor, verdict IS NULL OR disputed AS open,
        if(disputed, -1, place) AS place, if(disputed, 'disputed', state) AS state, NULL AS finding
    FROM (
        SELECT *, verdict IS NOT NULL AND EXISTS (
            FROM verdicts
            WHERE verdicts.disputed IS NOT NULL AND NOT undone AND account = events.account
                AND verdict = events.verdict
                AND period_start < events.period_end AND events.period_start < period_end
        ) AS disputed FROM events
    ) JOIN ({{states}}) USING (event_id)
    UNION ALL
    SELECT finding_id, account, period_start, period_end, finding, NULL, false, rank, priority,
        false, verdict IS NULL, place, if(place = 0, 'new', 'past'), finding_id
    FROM (
        SELECT *, CASE WHEN first_seen_run IS DISTINCT FROM $run THEN 3
            WHEN period_end + {CLOSED_DAYS} > (SELECT day FROM portfolio_date) THEN 0 ELSE 2
        END AS place
        FROM bill_findings WHERE $findings
    )
"""
# Among new items, and among those going on, incidents are first, as in the run's summary.
# `$event` is an item by itself whatever its incident, verdict or place in the order.
ITEMS = f"""
    WITH judged AS (
        SELECT unnest($accounts::VARCHAR[]) AS account, unnest($ids::VARCHAR[]) AS finding,
               unnest($starts::DATE[]) AS period_start, unnest($ends::DATE[]) AS period_end
    ),
    filtered AS (
        SELECT subjects.*, id IS NOT DISTINCT FROM $event::VARCHAR AS wanted,
            open AND NOT EXISTS (
                FROM judged
                WHERE account = subjects.account AND finding IS NOT DISTINCT FROM subjects.finding
                    AND period_start = subjects.period_start AND period_end = subjects.period_end
            )
            AND ($account::VARCHAR IS NULL OR account = $account)
            AND ($incident::VARCHAR IS NULL OR incident_id IS NOT DISTINCT FROM $incident)
            AND ($cause::VARCHAR IS NULL OR cause = $cause)
            AND ($group::VARCHAR IS NULL OR "group" IS NOT DISTINCT FROM $group)
            AND ($first::DATE IS NULL OR period_end > $first)
            AND ($last::DATE IS NULL OR period_start <= $last)
            AND (NOT $ongoing OR ongoing) AS passes,
            minor AND NOT $small AND incident_id IS NULL AND place >= 0 AS too_small
        FROM ({SUBJECTS}) subjects JOIN accounts USING (account)
    ),
    listed AS (
        SELECT *, passes AND NOT too_small AS waits,
               if(wanted OR $account IS NOT NULL OR place < 0, NULL, incident_id) AS folded
        FROM filtered WHERE waits OR wanted
    ),
    items AS (
        SELECT folded AS incident_id, list(id ORDER BY rank) AS members, min(rank) AS rank,
               max(priority) AS priority, arg_min(state, place) AS state,
               CASE WHEN $order = 'rank' THEN 0
                    WHEN min(place) < 2 THEN 2 * min(place) + (folded IS NULL)::INT
                    ELSE 2 * min(place)
               END AS place,
               bool_or(wanted) AS wanted, count(*) FILTER (waits) AS waiting
        FROM listed GROUP BY folded, if(folded IS NULL, id, NULL)
    )
    SELECT (SELECT count(*) FROM items WHERE waiting > 0) AS "left",
        (SELECT coalesce(sum(waiting), 0)::BIGINT FROM items) AS events_left,
        (SELECT count(*) FROM filtered WHERE passes AND too_small) AS small_left,
        coalesce(list(chosen ORDER BY place, priority DESC, rank), []) AS items
    FROM (
        FROM items QUALIFY wanted
            OR row_number() OVER (ORDER BY waiting = 0, place, priority DESC, rank) <= $limit
    ) chosen
"""
# `verdicts` are those in force on its days, which a further verdict would knowingly override.
MEMBERS = f"""
    WITH subjects AS (
        SELECT event_id AS id, account, period_start, period_end, cause, NULL AS finding_id
        FROM events WHERE event_id {IN_LIST}
        UNION ALL
        SELECT finding_id, account, period_start, period_end, NULL, finding_id
        FROM bill_findings WHERE finding_id {IN_LIST}
    )
    SELECT subjects.*, coalesce(list(verdict_id) FILTER (verdict_id IS NOT NULL), []) AS verdicts,
        max(disputed) AS disputed
    FROM subjects LEFT JOIN verdicts ON verdicts.account = subjects.account AND NOT undone
        AND verdicts.finding_id IS NOT DISTINCT FROM subjects.finding_id
        AND verdicts.period_start < subjects.period_end
        AND subjects.period_start < verdicts.period_end
    GROUP BY ALL
"""
CHOICES = """
    SELECT (SELECT list(DISTINCT cause ORDER BY cause) FROM events) AS causes,
           (SELECT list(DISTINCT finding ORDER BY finding) FROM bill_findings) AS findings,
           (SELECT list(DISTINCT "group" ORDER BY "group") FROM accounts WHERE "group" <> '')
               AS groups
"""


@dataclass(frozen=True)
class Filters:
    """Which items to list. One counts as within the dates if any of its days is."""

    account: str | None = None
    incident: str | None = None
    cause: str | None = None  # or a kind of bill finding
    group: str | None = None
    first: date | None = None
    last: date | None = None
    ongoing: bool = False
    order: Literal["today", "rank"] = "today"  # today: disputed, new, going on, then by rank
    small: bool = False  # list minor events too
    findings: bool = False  # list bill findings too


def read_queue(
    db: Connection,
    judged: Sequence[tuple[str, Verdict]],
    limit: int,
    filters: Filters,
    event_id: str | None = None,
) -> dict[str, Any]:
    """The first items that wait for a verdict, and how many there are in all.

    `judged` are verdicts that the tables do not show yet. The event or finding `event_id` is listed
    whatever its place or verdict, so that one can be judged again, or apart from its incident.
    """
    run_id = latest_run(db)
    [counts] = fetch(
        db,
        ITEMS.format(states=event_states(run_id)),
        **asdict(filters),
        accounts=[name for name, _ in judged],
        ids=[verdict.finding_id for _, verdict in judged],
        starts=[verdict.start.item() for _, verdict in judged],
        ends=[verdict.end.item() for _, verdict in judged],
        run=run_id,
        event=event_id,
        limit=limit,
    )
    items = counts.pop("items")
    details = _details(db, [item["members"][0] for item in items])
    members = _members(db, [each for item in items for each in item["members"]])
    rows = fetch(
        db, f"FROM incidents WHERE incident_id {IN_LIST}", [i["incident_id"] for i in items]
    )
    incidents = {row["incident_id"]: _incident(row) for row in rows}
    listed = [
        {
            **members[item["members"][0]],
            **details[item["members"][0]],
            **{name: item[name] for name in ("place", "state")},
            "waits": item["waiting"] > 0,
            "incident": incidents.get(item["incident_id"]),
            "members": [members[each] for each in item["members"]],
        }
        for item in items
    ]
    return {"events": listed, **counts, "stamp": publication_stamp(db)}


def filter_choices(db: Connection) -> dict[str, list[str]]:
    """The causes, kinds of bill finding and groups that this lake has."""
    return {name: values or [] for name, values in fetch(db, CHOICES)[0].items()}


def _members(db: Connection, ids: Sequence[str]) -> dict[str, Row]:
    """What it takes to draw each of these events and findings, and to judge it from a list."""
    states = read_states(db, ids)
    return {
        row["id"]: {
            **{name: row[name] for name in ("id", "account", "cause", "verdicts", "disputed")},
            "seen": states[row["id"]],
            "key": formats.page_key(row["account"]),
            "start": day_number(row["period_start"]),
            "end": day_number(row["period_end"]),
            "when": formats.when(row["period_start"], row["period_end"], row["cause"]),
            "lasting": row["cause"] in LASTING,
        }
        for row in fetch(db, MEMBERS, ids)
    }


def _details(db: Connection, ids: Sequence[str]) -> dict[str, Row]:
    shared = ("rank", "priority", "verdict", "explanation")
    own = ("confidence", "nature", "ongoing", "evidence")
    details = {
        event["event_id"]: {name: event[name] for name in (*shared, *own)}
        for event in read_events(db, f"event_id {IN_LIST}", ids)
    }
    for row in fetch(db, f"FROM bill_findings WHERE finding_id {IN_LIST}", ids):
        details[row["finding_id"]] = {name: row[name] for name in shared} | {
            "finding": FINDING_TITLES[row["finding"]],
            "evidence": _finding_evidence(row),
        }
    return details


def _finding_evidence(row: Row) -> str:
    money = f"{row['amount']:,.2f} {row['currency'] or ''}".strip() if row["amount"] else None
    parts = {
        "At stake:": money,
        "Invoice": row["invoice"],
        "From": row["vendor"],
        "Source:": formats.source(row["source_file"], row["source_row"]),
    }
    return " ".join(f"{label} {text}." for label, text in parts.items() if text)


def _incident(row: Row) -> Row:
    return {
        **{name: row[name] for name in ("accounts", "events", "explanation")},
        "id": row["incident_id"],
        "title": formats.words(row["kind"]).capitalize(),
        "when": formats.span(row["period_start"], row["period_end"]),
    }
