"""The events that wait for a verdict, as the review page wants them."""

from collections.abc import Sequence
from typing import Any

from data_lake.store.query import Connection
from gasclean_app.report import formats
from gasclean_app.report.chart_data import day_number
from gasclean_app.report.events import read_events
from gasclean_app.report.rows import Row
from gasclean_core.domain.findings import Verdict

UNJUDGED = """
    WITH judged AS (
        SELECT unnest($1::VARCHAR[]) AS account,
               unnest($2::DATE[]) AS period_start, unnest($3::DATE[]) AS period_end
    )
    SELECT event_id, count(*) OVER () FROM events
    ANTI JOIN judged USING (account, period_start, period_end)
    WHERE verdict IS NULL AND ($4::VARCHAR IS NULL OR account = $4)
    ORDER BY rank LIMIT $5
"""


def read_queue(
    db: Connection,
    judged: Sequence[tuple[str, Verdict]],
    limit: int,
    account: str | None = None,
    event_id: str | None = None,
) -> dict[str, Any]:
    """The first unjudged events, and how many there are in all.

    `judged` are verdicts that the tables do not show yet. The event `event_id` is listed whatever
    its place or verdict, so that one can be judged again.
    """
    spans = [
        [name for name, _ in judged],
        [verdict.start.item() for _, verdict in judged],
        [verdict.end.item() for _, verdict in judged],
    ]
    rows = db.execute(UNJUDGED, [*spans, account, limit]).fetchall()
    ids = [event_id, *(row[0] for row in rows)]
    events = read_events(db, "event_id IN (SELECT unnest($1::VARCHAR[]))", ids)
    return {"events": [_entry(event) for event in events], "left": rows[0][1] if rows else 0}


def _entry(event: Row) -> Row:
    return {
        **{name: event[name] for name in ("account", "rank", "priority", "cause", "confidence")},
        **{name: event[name] for name in ("verdict", "explanation", "evidence")},
        "id": event["event_id"],
        "key": formats.page_key(event["account"]),
        "start": day_number(event["period_start"]),
        "end": day_number(event["period_end"]),
        "when": formats.span(event["period_start"], event["period_end"]),
    }
