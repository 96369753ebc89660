"""Events with their evidence: the detectors that agreed, and the lines of the source files."""

from data_lake.store.query import Connection
from gasclean_app.report import formats
from gasclean_app.report.rows import Row, fetch

NAMED_FILES = 3  # a feed may bring a file a day

EVENTS = """
    WITH chosen AS (SELECT * FROM events WHERE {condition}),
    flagged AS (SELECT * FROM anomalies SEMI JOIN chosen USING (event_id)),
    agreed AS (
        SELECT event_id, histogram(detector) AS flags
        FROM (SELECT event_id, unnest(detectors) AS detector FROM flagged) GROUP BY event_id
    ),
    numbered AS (  -- consecutive lines share a `run`
        SELECT event_id, source_file AS file, source_row, source_row - dense_rank() OVER (
            PARTITION BY event_id, source_file ORDER BY source_row
        ) AS run
        FROM flagged JOIN readings USING (account, period_start) WHERE source_file IS NOT NULL
    ),
    lines AS (
        SELECT event_id, file, list([first, last] ORDER BY first) FILTER (first > 0) AS runs FROM (
            SELECT event_id, file, min(source_row) AS first, max(source_row) AS last
            FROM numbered GROUP BY event_id, file, run
        ) GROUP BY ALL
    ),
    sources AS (SELECT event_id, list(lines ORDER BY file) AS sources FROM lines GROUP BY event_id)
    SELECT chosen.*, flags, coalesce(sources, []) AS sources,
           excess * coalesce(display_factor, 1) AS shown_excess,
           coalesce(display_unit, chosen.unit) AS shown_unit
    FROM chosen JOIN accounts USING (account)
    LEFT JOIN agreed USING (event_id) LEFT JOIN sources USING (event_id)
    ORDER BY rank
"""


def read_events(db: Connection, condition: str, *parameters: object) -> list[Row]:
    """The events that meet an SQL condition, by rank, each with a line of `evidence`."""
    events = fetch(db, EVENTS.format(condition=condition), *parameters)
    return [{**event, "evidence": _evidence(event)} for event in events]


def _evidence(event: Row) -> str:
    sentences = []
    if event["excess"] is not None:
        amount, unit = formats.signed(event["shown_excess"]), formats.unit(event["shown_unit"])
        excess = f"Excess {amount} {unit}".strip()
        cost = formats.signed(event["excess_cost"])
        sentences.append(f"{excess}, cost {cost}" if cost else excess)
    if event["incident_id"]:
        sentences.append("Other accounts had the same at the same time")
    if event["flags"]:
        sentences.append(_agreement(event["flags"], event["periods"]))
    sources = [formats.source_lines(row["file"], row["runs"] or []) for row in event["sources"]]
    if len(sources) > NAMED_FILES:
        sources[NAMED_FILES:] = [formats.counted(len(sources) - NAMED_FILES, "more file")]
    if sources:
        by_day = " (where each day starts)" if event["start_time"] else ""
        sentences.append(f"Source: {'; '.join(sources)}{by_day}")
    return " ".join(f"{sentence}." for sentence in sentences)


def _agreement(flags: dict[str, int], periods: int) -> str:
    """Most detectors flag some day of a long event by chance, so agreeing takes half of it."""
    agreed = ", ".join(name for name in sorted(flags) if 2 * flags[name] >= periods)
    partly = ", ".join(name for name in sorted(flags) if 2 * flags[name] < periods)
    if agreed:
        return f"Detectors that agreed: {agreed}" + (f"; in part: {partly}" if partly else "")
    return f"Detectors that agreed in part: {partly}"
