"""What `gasclean backtest` and `gasclean evaluate` measured, where they have been run."""

from statistics import median

from data_lake.store.query import Connection
from gasclean_app.report.rows import Row, fetch

LISTED_WORSE = 5

BACKTESTS = """
    SELECT account, before.mape AS mape_before, after.mape AS mape_after,
           if(before.rmse = after.rmse, 0, 100 * (1 - after.rmse / before.rmse)) AS gain
    FROM (FROM backtests WHERE month IS NULL AND trained_on = 'observed') AS before
    JOIN (FROM backtests WHERE month IS NULL AND trained_on = 'cleaned') AS after USING (account)
    SEMI JOIN accounts USING (account)
    ORDER BY gain, account
"""
EVALUATIONS = """
    SELECT * FROM evaluations WHERE detector <> 'none'
    ORDER BY detector <> 'combined', f1 DESC, detector
"""


def forecast_gain(db: Connection) -> Row | None:
    """Medians over accounts, whose errors are in different units and of very different sizes."""
    rows = fetch(db, BACKTESTS)
    if not rows:
        return None
    from gasclean_core.evaluation.backtest.forecast_errors import (
        SAME_WITHIN_PCT,  # it brings pandas, which is slow
    )

    worse = [row for row in rows if row["gain"] < -SAME_WITHIN_PCT]
    return {
        **{name: _median(rows, name) for name in ("gain", "mape_before", "mape_after")},
        "accounts": len(rows),
        "better": sum(row["gain"] > SAME_WITHIN_PCT for row in rows),
        "worse": len(worse),
        "worst": worse[:LISTED_WORSE],
    }


def detector_scores(db: Connection) -> list[Row]:
    return fetch(db, EVALUATIONS)


def _median(rows: list[Row], name: str) -> float | None:
    values = [row[name] for row in rows if row[name] is not None]
    return median(values) if values else None
