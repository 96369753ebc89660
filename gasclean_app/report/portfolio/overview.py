"""The front page's totals, its lists of accounts and files, and its charts of data quality."""

from itertools import pairwise
from typing import Any

import numpy as np

from data_lake.publish.today import WORTH_LISTING
from data_lake.store.query import Connection
from gasclean_app.report.accounts import LATENESS
from gasclean_app.report.rows import Row, fetch

# Most accounts have a few percent of anomalies, so the histogram is finer there.
SHARE_EDGES = (0, 1, 2, 5, 10, 25, 50)

LAST_RUN = """
    SELECT run_id, finished
    FROM runs WHERE finished IS NOT NULL ORDER BY run_id DESC LIMIT 1
"""
TOTALS = f"""
    SELECT
        (SELECT min(first_day) FROM accounts) AS first_day,
        (SELECT day FROM portfolio_date) AS last_day,
        (SELECT count(*) FROM events WHERE verdict IS DISTINCT FROM 'dismissed') AS events,
        (SELECT count(*) FROM events WHERE verdict IS NULL AND {WORTH_LISTING}) AS unjudged,
        (SELECT count(*) FROM events WHERE verdict IS NULL AND NOT ({WORTH_LISTING})) AS minor,
        (SELECT any_value(unit) FROM account_units) AS unit,
        count(*) AS periods,
        100 * avg((status = 'repaired')::INT) AS repaired_pct,
        100 * sum(if(observed IS NULL, period_end - period_start, 0))
            / sum(period_end - period_start) AS missing_pct
    FROM clean_series
"""
CAUSES = """
    SELECT cause, count(*) AS periods, count(DISTINCT event_id) AS events
    FROM anomalies WHERE verdict IS DISTINCT FROM 'dismissed'
    GROUP BY cause ORDER BY periods DESC, cause
"""
# An account's first and last months count only for the days between its first and last day.
MISSING = """
    WITH spans AS (
        SELECT month, days_covered,
               least(last_day(month), accounts.last_day) - greatest(month, first_day) + 1 AS days
        FROM monthly_series JOIN accounts USING (account)
    ),
    months AS (SELECT unnest(generate_series(min(month), max(month), INTERVAL 1 MONTH)) FROM spans)
    SELECT month::DATE AS month, count(*) FILTER (days_covered < days) AS accounts,
           coalesce(100 * sum(greatest(days - days_covered, 0)) / nullif(sum(days), 0), 0) AS pct
    FROM months AS calendar(month) LEFT JOIN spans USING (month) GROUP BY ALL ORDER BY month
"""
ACCOUNTS = f"""
    SELECT accounts.*, top_rank, coalesce(events, 0) AS events, late, closed,
           if(closed, NULL, change_pct) AS change_pct,
           excess_therms / therms_per_unit * factor AS excess
    FROM accounts JOIN account_units USING (account)
    LEFT JOIN (
        SELECT account, count(*) AS events, min(rank) AS top_rank
        FROM events WHERE verdict IS DISTINCT FROM 'dismissed' GROUP BY account
    ) USING (account)
    LEFT JOIN (SELECT account, change_pct FROM account_years WHERE latest) USING (account)
    LEFT JOIN ({LATENESS}) USING (account)
    ORDER BY coalesce(closed, false), top_rank NULLS LAST, account
"""
# A file that was refused, then mended and loaded, needs no more attention.
REFUSED = """
    SELECT path, message FROM files
    QUALIFY run_id = max(run_id) OVER (PARTITION BY path) AND status = 'refused' ORDER BY path
"""
SET_ASIDE = (
    "SELECT path, rejected FROM files WHERE status = 'loaded' AND rejected > 0 ORDER BY path"
)


def read_overview(db: Connection) -> dict[str, Any]:
    accounts = fetch(db, ACCOUNTS)
    return {
        "run": next(iter(fetch(db, LAST_RUN)), None),
        "totals": fetch(db, TOTALS)[0],
        "causes": fetch(db, CAUSES),
        "shares": share_histogram([row["anomaly_pct"] for row in accounts]),
        "missing": fetch(db, MISSING),
        "refused": fetch(db, REFUSED),
        "set_aside": fetch(db, SET_ASIDE),
        "accounts": accounts,
    }


def share_histogram(shares: list[float | None]) -> list[Row]:
    """Accounts by their percentage of anomalies: none, then each band up to its upper edge."""
    known = [share for share in shares if share is not None]
    counts = np.bincount(np.searchsorted(SHARE_EDGES, known), minlength=len(SHARE_EDGES) + 1)
    bands = [f"{low}\N{EN DASH}{high}" for low, high in pairwise(SHARE_EDGES)]
    labels = ["0", *bands, f">{SHARE_EDGES[-1]}"]
    return [{"label": label, "accounts": int(n)} for label, n in zip(labels, counts, strict=True)]
