"""What was done to the lake: files loaded, runs made and verdicts given."""

from data_lake.schema.declare import ACCOUNT, Column, Table, View

FILES = Table(
    "files",
    "One row for each file ingested: each version of a path, and each member of an archive.",
    (
        Column("path", "VARCHAR", "Where the file was."),
        Column("sha256", "VARCHAR", "The hash of its content; for a member, of the archive."),
        Column(
            "kind",
            "VARCHAR",
            "`bills`, `interval`, `register`, `weather`, `accounts` or `refused`.",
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
        Column("verdict", "VARCHAR", "`confirmed` or `dismissed`."),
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
    ),
)

# Daily feeds often lag a few days, and a bill comes a month or two after the last.
SILENT_DAYS = 7
SILENT_DAYS_BILLED = 75

STOPPED_ACCOUNTS = View(
    "stopped_accounts",
    f"Accounts that have stopped reporting: their last day is over {SILENT_DAYS} days behind "
    f"the lake's latest, or {SILENT_DAYS_BILLED} days for bills.",
    (
        ACCOUNT,
        Column("grain", "VARCHAR", "`day` or `bill`."),
        Column("last_day", "DATE", "The last day covered."),
        Column("days_silent", "BIGINT", "Days from then to the latest day of any account."),
    ),
    f"""
    WITH latest AS (
        SELECT least(max(last_day), (SELECT max(started)::DATE FROM runs)) AS day FROM accounts
    )
    SELECT account, grain, last_day, latest.day - last_day AS days_silent
    FROM accounts, latest
    WHERE latest.day - last_day > if(grain = 'bill', {SILENT_DAYS_BILLED}, {SILENT_DAYS})
    """,
)

TABLES = (FILES, RUNS, VERDICTS)
VIEWS = (STOPPED_ACCOUNTS,)
