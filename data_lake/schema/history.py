"""What was done to the lake: files loaded, runs made, verdicts given and events changed."""

from data_lake.schema.declare import ACCOUNT, UNIT, Column, Table, View

FILES = Table(
    "files",
    "One row for each file ingested: each version of a path, and each member of an archive.",
    (
        Column("path", "VARCHAR", "Where the file was."),
        Column("sha256", "VARCHAR", "The hash of its content; for a member, of the archive."),
        Column(
            "kind",
            "VARCHAR",
            "`bills`, `interval`, `register`, `weather`, `accounts`, `projects` or `refused`.",
        ),
        Column("status", "VARCHAR", "`loaded`, `refused` or `withdrawn`."),
        Column("rows", "BIGINT", "Rows read."),
        Column("rejected", "BIGINT", "Rows set aside; `data_issues` has each with its reason."),
        Column("message", "VARCHAR", "The assumptions made in reading it, or why it was refused."),
        Column("modified", "TIMESTAMP", "When it was last written, in UTC. The later file wins."),
        Column("run_id", "BIGINT", "The run that read it."),
    ),
)
RUNS = Table(
    "runs",
    "One row for each run, backfill or withdrawal.",
    (
        Column("run_id", "BIGINT", "Counts up from 1."),
        Column("started", "TIMESTAMP", "When it began, in UTC."),
        Column("finished", "TIMESTAMP", "When it published, in UTC; NULL if it never did."),
        Column(
            "status",
            "VARCHAR",
            "`ok`; `partial` if a file was refused or an account failed; "
            "`interrupted` if it never published.",
        ),
        Column("accounts_computed", "BIGINT", "Accounts that it computed, failed ones included."),
        Column("accounts_failed", "BIGINT", "Accounts that failed in it."),
        Column("settings", "VARCHAR", "Its settings, as JSON."),
        Column("command", "VARCHAR", "`run`, `backfill` or `withdraw`."),
    ),
)
VERDICTS = Table(
    "verdicts",
    "One row for each verdict ever given, in the order given.",
    (
        Column("verdict_id", "VARCHAR", "The verdict's id."),
        ACCOUNT,
        Column("period_start", "DATE", "The first day judged."),
        Column("period_end", "DATE", "The first day after those judged."),
        Column("verdict", "VARCHAR", "`confirmed`, `dismissed` or `real`."),
        Column("cause", "VARCHAR", "The cause that the analyst named."),
        Column("value", "DOUBLE", "The right total that the analyst entered for one period."),
        Column("value_day", "DATE", "A day of the period that `value` is for."),
        Column("unit", "VARCHAR", "The unit of `value`."),
        Column("note", "VARCHAR", "The analyst's note."),
        Column("analyst", "VARCHAR", "Who gave it."),
        Column("given_at", "TIMESTAMP", "When, in UTC."),
        Column("undone", "BOOLEAN", "Whether it has been taken back, and so is not applied."),
        Column(
            "outdated",
            "BOOLEAN",
            "Whether the readings under it have since changed, and so it is not applied.",
            published=True,
        ),
        Column("ongoing", "BOOLEAN", "Whether its event had not ended, and so it follows it."),
        Column("incident_id", "VARCHAR", "The incident that it was given to as a whole, if any."),
        Column("finding_id", "VARCHAR", "The bill finding that it is on; NULL if on readings."),
        Column("factor", "DOUBLE", "For a confirmed unit error, the factor that was agreed to."),
        Column(
            "disputed",
            "VARCHAR",
            "How later readings contradict it; NULL if they do not. It is still applied, and "
            "waits in the review queue.",
            published=True,
        ),
    ),
)
EVENT_CHANGES = Table(
    "event_changes",
    "One row for each change that a run or a verdict made to an event, oldest first.",
    (
        Column("run_id", "BIGINT", "The run that made it; for a verdict, the last run before it."),
        Column("event_id", "VARCHAR", "The event's id. A withdrawn event is not in `events`."),
        ACCOUNT,
        Column(
            "change",
            "VARCHAR",
            "`new`; `extended` to later periods; `ended`, if it no longer reaches the newest "
            "period; `revised` in any other way; or `withdrawn`.",
        ),
        Column("detail", "VARCHAR", "One sentence, with the gas before and after."),
        Column("made_by", "VARCHAR", "`run` or `verdict`."),
        Column("changed_at", "TIMESTAMP", "When it was published, in UTC."),
        Column("period_start", "DATE", "The event's first day, after the change."),
        Column("period_end", "DATE", "The first day after the event."),
        Column("cause", "VARCHAR", "The event's cause, after the change."),
        Column("excess_before", "DOUBLE", "Its excess as last recorded here; NULL if it is new."),
        Column("excess_after", "DOUBLE", "Its excess after the change; NULL if it is withdrawn."),
        Column(
            "repaired_before",
            "DOUBLE",
            "The gas that its repair moved, as last recorded here: the sum of the differences "
            "between `cleaned` and `observed`, whatever their sign.",
        ),
        Column("repaired_after", "DOUBLE", "The same after the change; 0 if it is left as read."),
        UNIT,
    ),
)
FRESHNESS = Table(
    "freshness",
    "One row for each account and each weather station in use: whether its data is late.",
    (
        Column("kind", "VARCHAR", "`account` or `weather`."),
        Column("name", "VARCHAR", "The account's id, or the station's name."),
        Column("last_day", "DATE", "The last day that its data covers."),
        Column(
            "days_behind",
            "BIGINT",
            "Days from then to `portfolio_date`; for weather, to the last day of its accounts.",
        ),
        Column("usual_days", "BIGINT", "How far behind it usually gets before more data arrives."),
        Column("late", "BOOLEAN", "Whether it is clearly further behind than that."),
        Column("arrived_run", "BIGINT", "The run in which `last_day` last moved forward."),
    ),
)

# Daily feeds often lag a few days, and a bill comes a month or two after the last.
SILENT_DAYS = 7
SILENT_DAYS_BILLED = 75

# One mistyped date must not become everyone's today, so a day counts once this share of the
# accounts, and at least two, have reached it.
AGREEING_SHARE = 0.02

PORTFOLIO_DATE = View(
    "portfolio_date",
    "One row: the day that the lake's readings have reached, against which lateness and news are "
    "judged. An account that has jumped ahead of the others does not count.",
    (Column("day", "DATE", "The latest day reached; never after the day of the latest run."),),
    f"""
    WITH metered AS (
        SELECT account, first_day, last_day FROM accounts
        WHERE last_day IS NOT NULL AND account IN (SELECT account FROM readings)
    ), agreed AS (
        SELECT min(last_day) AS day FROM (
            SELECT last_day FROM metered
            QUALIFY row_number() OVER (ORDER BY last_day DESC)
                <= greatest(2, {AGREEING_SHARE} * count(*) OVER ())
        )
    ), ahead AS (
        -- An account may also lead alone, if readings of its usual length cover half of its lead.
        SELECT last_day FROM metered JOIN readings USING (account), agreed
        WHERE last_day > day AND first_day <= day + 1 GROUP BY account, last_day, day
        HAVING 2 * count(*) FILTER (period_end > day + 1) * median(period_end - period_start)
            >= last_day - day
    )
    SELECT CASE WHEN day IS NOT NULL THEN least(
        coalesce((SELECT max(last_day) FROM ahead), day), (SELECT max(started)::DATE FROM runs)
    ) END AS day FROM agreed
    """,
)
STOPPED_ACCOUNTS = View(
    "stopped_accounts",
    f"Accounts that have stopped reporting: their last day is over {SILENT_DAYS} days behind "
    f"the lake's latest, or {SILENT_DAYS_BILLED} days for bills.",
    (
        ACCOUNT,
        Column("grain", "VARCHAR", "`day` or `bill`."),
        Column("last_day", "DATE", "The last day covered."),
        Column("days_silent", "BIGINT", "Days from then to `portfolio_date`."),
    ),
    f"""
    SELECT account, grain, last_day, latest.day - last_day AS days_silent
    FROM accounts, portfolio_date latest
    WHERE latest.day - last_day
        > CASE WHEN grain = 'bill' THEN {SILENT_DAYS_BILLED} ELSE {SILENT_DAYS} END
    """,
)

TABLES = (FILES, RUNS, VERDICTS, EVENT_CHANGES, FRESHNESS)
VIEWS = (
    PORTFOLIO_DATE,
    STOPPED_ACCOUNTS,
)
