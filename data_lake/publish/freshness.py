"""The `freshness` table: which accounts and weather stations are late, by their own rhythm.

Time is told by the data and not by the clock, so a lake of old readings is not all late. Each
time that new data arrives, we note how far behind it had been. The median of those waits is what
is usual for it: 0 days for a nightly feed, 6 for a weekly file, about 30 for a monthly bill.
"""

from pathlib import Path

from data_lake.schema.history import SILENT_DAYS
from data_lake.store.engine import parquet
from data_lake.store.query import Connection, quoted

WAITS = "waits.parquet"
WAITS_KEPT = 6
LEAST_WAITS = 3  # before that, the median could be one accident
# The margin before data counts as late: a weekend, or a quarter of the usual wait if that is more.
GRACE_DAYS, GRACE_SHARE = 2, 0.25
# The margin for a bill while its rhythm is not known: it may be sent six weeks after the reading.
FIRST_GRACE_DAYS_BILLED = 45
RECENT_DAYS = 400  # the bills of about a year give an account's billing cycle

ACCOUNTS_NOW = f"""
    SELECT 'account' AS kind, account AS name, last_day,
        (SELECT day FROM portfolio_date) - last_day AS behind,
        coalesce(cycle - 1, 0) AS least_wait,
        if(grain = 'bill', {FIRST_GRACE_DAYS_BILLED}, {SILENT_DAYS}) AS first_grace
    FROM accounts LEFT JOIN (
        SELECT account, median(period_end - period_start)::BIGINT AS cycle
        FROM readings JOIN accounts USING (account)
        WHERE grain = 'bill' AND period_end > last_day - {RECENT_DAYS} GROUP BY account
    ) USING (account)
    WHERE last_day IS NOT NULL
"""


def fill(db: Connection, weather: list[Path], old_folder: Path, folder: Path) -> None:
    """Fills the table, from the waits in the last publication's folder, and keeps the new ones."""
    db.execute("""
        CREATE TEMP TABLE earlier_waits (
            kind VARCHAR, name VARCHAR, last_day DATE, behind BIGINT, waits BIGINT[],
            arrived_run BIGINT
        )
    """)
    if (old_folder / WAITS).exists():
        db.execute(f"INSERT INTO earlier_waits BY NAME FROM {parquet([old_folder / WAITS])}")
    now = ACCOUNTS_NOW + (f" UNION ALL {_stations_now(weather)}" if weather else "")
    db.execute(f"""
        CREATE TEMP TABLE waits AS
        SELECT now.*, CASE
            WHEN now.last_day > earlier.last_day
            THEN list_prepend(greatest(earlier.behind, 0), earlier.waits)[:{WAITS_KEPT}]
            ELSE coalesce(earlier.waits, [])
        END AS waits, CASE
            WHEN now.last_day <= earlier.last_day THEN earlier.arrived_run
            ELSE (SELECT max(run_id) FROM runs)
        END AS arrived_run
        FROM ({now}) now LEFT JOIN earlier_waits earlier USING (kind, name);

        COPY (SELECT kind, name, last_day, behind, waits, arrived_run FROM waits)
        TO {quoted(folder / WAITS)} (FORMAT parquet);

        DELETE FROM freshness;
        INSERT INTO freshness
        SELECT kind, name, last_day, greatest(behind, 0), usual,
            behind > usual + if(known, greatest({GRACE_DAYS}, {GRACE_SHARE} * usual), first_grace),
            arrived_run
        FROM (
            SELECT *, len(waits) >= {LEAST_WAITS} AS known,
                greatest(least_wait, if(known, list_median(waits)::BIGINT, 0)) AS usual
            FROM waits
        )
        ORDER BY kind, name
    """)


def _stations_now(weather: list[Path]) -> str:
    return f"""
        SELECT 'weather', station, last_day, needed - last_day, 0, {GRACE_DAYS}
        FROM (
            SELECT station, max(day)::DATE AS last_day FROM {parquet(weather, mixed=True)}
            WHERE isfinite(temperature_c) GROUP BY station
        ) JOIN (
            SELECT coalesce(station, '') AS station,
                least(max(last_day), (SELECT day FROM portfolio_date)) AS needed
            FROM accounts WHERE last_day IS NOT NULL GROUP BY ALL
        ) USING (station)
    """
