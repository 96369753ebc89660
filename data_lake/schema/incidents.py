"""What a run finds across a station's accounts."""

from data_lake.schema.commodity import IN_COMMON_UNIT
from data_lake.schema.declare import Column, Table

INCIDENTS = Table(
    "incidents",
    "One row for each trouble that many accounts of a station share.",
    (
        Column("incident_id", "VARCHAR", "The incident's id, the same from run to run."),
        Column("station", "VARCHAR", "The station of its accounts; NULL if they name none."),
        Column("period_start", "DATE", "The incident's first day."),
        Column("period_end", "DATE", "The first day after the incident."),
        Column("kind", "VARCHAR", "`outage`, `shared_fault`, `bad_weather` or `shared_change`."),
        Column("accounts", "BIGINT", "The number of accounts that it touches."),
        Column(
            "excess_therms",
            "DOUBLE",
            f"Observed less expected use; NULL for bad weather. {IN_COMMON_UNIT}",
        ),
        Column("explanation", "VARCHAR", "What happened and what was done, with the numbers."),
        Column("events", "BIGINT", "The number of events that carry its id. It may have none."),
        Column("ongoing", "BOOLEAN", "Whether it reaches the station's newest readings."),
        Column("verdict", "VARCHAR", "The verdict that all its events share; else NULL."),
        Column("first_seen_run", "BIGINT", "The run that first reported it.", published=True),
    ),
)

TABLES = (INCIDENTS,)
