"""Everything that the account pages show, read for many accounts at once."""

from collections.abc import Sequence
from dataclasses import dataclass

from data_lake.publish.today import CLOSED_DAYS
from data_lake.store.query import Connection
from gasclean_app.report.events import read_events
from gasclean_app.report.hours import read_hours
from gasclean_app.report.rows import Row, by_account, fetch, stretches
from gasclean_app.report.vocabulary import METHODS
from gasclean_core.domain.arrays import Columns
from gasclean_core.domain.display import Display

# A page lists this many data issues of each kind, the latest first, and counts the rest.
LISTED_ISSUES = 100

CHOSEN = "account IN (SELECT unnest($1::VARCHAR[]))"

# The accounts that are behind. One that is far behind has closed.
LATENESS = f"""
    SELECT name AS account, days_behind, days_behind - usual_days > {CLOSED_DAYS} AS closed,
           days_behind - usual_days <= {CLOSED_DAYS} AS late
    FROM freshness WHERE kind = 'account' AND freshness.late
"""
ACCOUNTS = f"FROM accounts LEFT JOIN ({LATENESS}) USING (account) WHERE {CHOSEN}"
# A period names its event by rank. Dates would not do: an event may lie inside a longer one.
PERIODS = f"""
    SELECT account, period_start AS start, period_end AS "end", observed, expected, lower, upper,
           cleaned, corrected, temperature_f, coalesce(rank, 0) AS event_rank
    FROM clean_series LEFT JOIN (
        SELECT account, anomalies.period_start, rank
        FROM anomalies JOIN events USING (account, event_id) WHERE {CHOSEN}
    ) USING (account, period_start)
    WHERE {CHOSEN} ORDER BY account, period_start
"""
FORECASTS = f"""
    SELECT account, period_start AS start, period_end AS "end", forecast, lower, upper
    FROM forecasts WHERE {CHOSEN} ORDER BY account, period_start
"""
ISSUES = f"""
    SELECT *, count(*) OVER (PARTITION BY account, issue) AS of_kind
    FROM data_issues WHERE {CHOSEN}
    QUALIFY row_number() OVER (
        PARTITION BY account, issue ORDER BY period_start DESC, source_row, detail
    ) <= {LISTED_ISSUES}
    ORDER BY issue = 'weather_gap', period_start DESC, issue, source_row, detail
"""
DETECTOR_RUNS = f"""
    SELECT account, detector, status, reason, coalesce(flags, 0) AS flags
    FROM detector_runs LEFT JOIN (
        SELECT account, detector, count(*) AS flags FROM detections WHERE {CHOSEN} GROUP BY ALL
    ) USING (account, detector)
    WHERE {CHOSEN} ORDER BY status <> 'ran', list_position({list(METHODS)}, detector)
"""
YEARS = f"SELECT * FROM account_years WHERE {CHOSEN} ORDER BY latest DESC, period_end DESC"
BASELINES = f"""
    SELECT account, period_start AS start, period_end AS "end",
           sum(corrected - baseline) OVER (PARTITION BY account ORDER BY period_start) AS excess
    FROM baselines WHERE {CHOSEN} AND corrected - baseline IS NOT NULL
    ORDER BY account, period_start
"""
VERDICTS = f"SELECT * FROM verdicts WHERE {CHOSEN} AND NOT undone ORDER BY given_at DESC"


@dataclass(frozen=True)
class AccountView:
    account: Row
    periods: Columns | None  # None for an account that failed, or has no whole period
    forecast: Columns | None
    baseline: Columns | None  # the running excess over the year before
    years: list[Row]
    events: list[Row]
    issues: list[Row]
    detector_runs: list[Row]
    verdicts: list[Row]
    hours: Columns | None = None  # for an account with intervals

    @property
    def display(self) -> Display:
        """A row that release 1 wrote has no display units, and is shown as it is stored."""
        row = self.account
        return Display(
            row["display_unit"] or row["unit"],
            row["display_factor"] or 1.0,
            row["temperature_unit"] or "F",
        )

    @property
    def issue_counts(self) -> dict[str, int]:
        return {row["issue"]: row["of_kind"] for row in self.issues}


def read_accounts(db: Connection, accounts: Sequence[str]) -> list[AccountView]:
    def rows(query: str) -> dict[str, list[Row]]:
        return by_account(fetch(db, query, accounts))

    def arrays(query: str) -> dict[str, Columns]:
        table = db.sql(query, params=[accounts]).to_arrow_table()
        return {account: columns for (account,), columns in stretches(table, "account")}

    periods, forecasts, baselines = arrays(PERIODS), arrays(FORECASTS), arrays(BASELINES)
    years = rows(YEARS)
    events = by_account(read_events(db, CHOSEN, accounts))
    issues, runs, verdicts = rows(ISSUES), rows(DETECTOR_RUNS), rows(VERDICTS)
    hours = read_hours(db, accounts)
    return [
        AccountView(
            account=row,
            periods=periods.get(name),
            forecast=forecasts.get(name),
            baseline=baselines.get(name),
            years=years[name],
            events=events[name],
            issues=issues[name],
            detector_runs=runs[name],
            verdicts=verdicts[name],
            hours=hours.get(name),
        )
        for name, (row,) in rows(ACCOUNTS).items()
    ]
