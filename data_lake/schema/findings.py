"""What a run finds in each account: flags, anomalies and events."""

from data_lake.schema.commodity import IN_COMMON_UNIT
from data_lake.schema.declare import ACCOUNT, PERIOD_END, PERIOD_START, UNIT, Column, Table

DETECTOR = Column("detector", "VARCHAR", "The detector's name, such as `regression`.")
CAUSE = Column("cause", "VARCHAR", "The kind of fault, such as `dropout` or `unit_error`.")
CONFIDENCE = Column("confidence", "VARCHAR", "`certain` or `likely`.")
EXPLANATION = Column("explanation", "VARCHAR", "One plain sentence, with the numbers.")
VERDICT = Column(
    "verdict", "VARCHAR", "An analyst's verdict: `confirmed`, `dismissed`, `real` or NULL."
)
NATURE = Column(
    "nature",
    "VARCHAR",
    "`metering` (the meter was wrong), `use` (the gas was burnt) or `unclear`. "
    "Only `metering` changes `corrected`.",
)
FIRST_SEEN = Column("first_seen_run", "BIGINT", "The run that first reported it.", published=True)

ANOMALIES = Table(
    "anomalies",
    "One row for each period judged anomalous; unique on account and period_start.",
    (
        ACCOUNT,
        PERIOD_START,
        PERIOD_END,
        Column("event_id", "VARCHAR", "The event that the period is part of."),
        Column("observed", "DOUBLE", "What the source said, in the account's unit."),
        Column("expected", "DOUBLE", "The use that weather and calendar explain."),
        CAUSE,
        CONFIDENCE,
        Column("score", "DOUBLE", "The strength of the evidence; larger is stranger."),
        Column("detectors", "VARCHAR[]", "The detectors that flagged the period."),
        EXPLANATION,
        VERDICT,
        FIRST_SEEN,
        NATURE,
    ),
)
EVENTS = Table(
    "events",
    "One row for each run of anomalous periods with one cause.",
    (
        Column("event_id", "VARCHAR", "The event's id, which it keeps as it grows or shifts."),
        ACCOUNT,
        Column("period_start", "DATE", "The event's first day."),
        Column("period_end", "DATE", "The first day after the event."),
        CAUSE,
        CONFIDENCE,
        Column("excess", "DOUBLE", "Observed use less what it should be; negative if short."),
        Column("excess_cost", "DOUBLE", "What the excess costs, where bills have costs."),
        UNIT,
        Column("rank", "BIGINT", "1 is the one to open first; dismissed are last.", published=True),
        VERDICT,
        EXPLANATION,
        Column(
            "excess_therms",
            "DOUBLE",
            f"The excess in therms, to compare accounts. {IN_COMMON_UNIT}",
        ),
        Column("priority", "DOUBLE", "What `rank` sorts by, largest first."),
        Column("periods", "BIGINT", "The number of its periods."),
        Column("factor", "DOUBLE", "For a unit error or level shift, the ratio of the levels."),
        FIRST_SEEN,
        Column(
            "ongoing", "BOOLEAN", "Whether it reaches the account's newest period.", published=True
        ),
        Column(
            "incident_id",
            "VARCHAR",
            "The incident that it is part of; NULL if none.",
            published=True,
        ),
        NATURE,
        Column(
            "minor",
            "BOOLEAN",
            "Whether the gas at stake is under `least_event_therms`. "
            "Such events stay out of the review queue and the summary.",
        ),
        Column("detectors", "VARCHAR[]", "The detectors that flagged any of its periods."),
        Column("meter", "VARCHAR", "The meter at fault, in an account with several; else NULL."),
        Column("start_time", "TIMESTAMPTZ", "When it began, if it was found among intervals."),
        Column("end_time", "TIMESTAMPTZ", "When it ended, if it was found among intervals."),
        Column(
            "still_holds",
            "BOOLEAN",
            "Whether it is a lasting change that has not ended. Such an event is one period long, "
            "so it is not `ongoing`.",
        ),
    ),
)
DETECTIONS = Table(
    "detections",
    "One row for each flag raised by one detector, whatever the decision made of it.",
    (
        ACCOUNT,
        PERIOD_START,
        DETECTOR,
        Column("score", "DOUBLE", "The detector's own score; larger is stranger."),
        Column("rank", "BIGINT", "1 is this detector's strongest flag in the account."),
    ),
)
DETECTOR_RUNS = Table(
    "detector_runs",
    "One row for each account and detector.",
    (
        ACCOUNT,
        DETECTOR,
        Column("status", "VARCHAR", "`ran`, `skipped` or `failed`."),
        Column("reason", "VARCHAR", "Why it was skipped, or how it failed."),
        Column("seconds", "DOUBLE", "The time that it took."),
    ),
)

# These two are kept in Parquet alone.
TRACES = Table(
    "traces",
    "Each detector's view of each period, for the report to draw.",
    (
        ACCOUNT,
        DETECTOR,
        PERIOD_START,
        Column("fitted", "FLOAT", "The detector's own expectation."),
        Column("lower", "FLOAT", "Its lower limit."),
        Column("upper", "FLOAT", "Its upper limit."),
        Column("score", "FLOAT", "Its score."),
        Column("flag", "BOOLEAN", "Whether it flagged the period."),
        Column("trend", "FLOAT", "STL's trend."),
        Column("seasonal", "FLOAT", "STL's seasonal component."),
    ),
)
VERDICT_STATES = Table(
    "verdict_states",
    "Whether each verdict still fits the readings.",
    (
        ACCOUNT,
        Column("verdict_id", "VARCHAR", "The verdict's id."),
        Column("outdated", "BOOLEAN", "Whether the readings under it have changed."),
        Column("disputed", "VARCHAR", "How later readings contradict it; NULL if they do not."),
    ),
)

TABLES = (ANOMALIES, EVENTS, DETECTIONS, DETECTOR_RUNS)
