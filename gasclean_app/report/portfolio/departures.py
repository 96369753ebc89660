"""The numbers behind the picture of accounts against time.

Only periods that depart from expected use are sent, so the size follows the number of faults and
not the number of readings. The browser (static/departures.js) fits them to its pixels.
"""

from typing import Any

from data_lake.store.query import Connection
from gasclean_app.report.formats import page_key
from gasclean_app.report.rows import fetch

NO_READING = 127  # in place of a departure, which runs from -100 to 100

# Accounts that share a station and a way of reporting share their troubles, so they lie together.
# Within them, b9 comes before b10.
ROWS = """
    SELECT account, name, station, grain, first_day - DATE '1970-01-01' AS first,
           last_day + 1 - DATE '1970-01-01' AS "end",
           row_number() OVER (
               ORDER BY station, grain DESC, "group",
                   regexp_replace(account, '[0-9]', '', 'g'), length(account), account
           ) - 1 AS row
    FROM accounts WHERE periods > 0
"""
# A departure is a percentage of expected use, in steps of ten. Where next to nothing is expected,
# a rise is measured against the width of the expected range instead. Like neighbours are merged.
SPANS = f"""
    WITH marked AS (
        SELECT account, period_start, period_end, CASE
            WHEN observed IS NULL THEN {NO_READING}
            WHEN observed <= 0 THEN -100
            WHEN observed < expected THEN round(100 * (observed / expected - 1), -1)
            ELSE least(100, round(
                100 * (observed - expected) / greatest(expected, upper - expected, 1e-9), -1
            ))
        END::INT AS departure
        FROM clean_series
        WHERE observed IS NULL OR expected IS NOT NULL AND observed <> expected
            AND (observed NOT BETWEEN lower AND upper OR status = 'repaired')
    ),
    numbered AS (
        SELECT *, period_end - (sum(period_end - period_start) OVER (
            PARTITION BY account, departure ORDER BY period_start
        ))::INT AS run
        FROM marked WHERE departure <> 0
    )
    SELECT row::INT AS row, (min(period_start) - DATE '1970-01-01')::INT AS start,
           (max(period_end) - min(period_start))::INT AS days, departure
    FROM numbered JOIN ({ROWS}) USING (account) GROUP BY row, departure, run ORDER BY row, start
"""
INCIDENTS = """
    SELECT incident_id AS id, upper(kind[1]) || replace(kind[2:], '_', ' ') AS title,
           period_start - DATE '1970-01-01' AS start, period_end - DATE '1970-01-01' AS "end"
    FROM incidents ORDER BY period_start, incident_id
"""


def read_departures(db: Connection) -> dict[str, Any] | None:
    """The accounts from top to bottom, and their departures. None if there is nothing to draw."""
    rows = fetch(db, f"{ROWS} ORDER BY row")
    if not rows:
        return None
    columns = ("account", "name", "station", "grain", "first", "end")
    accounts = {column: [row[column] for row in rows] for column in columns}
    return {
        "accounts": accounts | {"key": [page_key(row["account"]) for row in rows]},
        "stations": len(set(accounts["station"])),
        "spans": db.sql(SPANS).fetchnumpy(),
        "incidents": fetch(db, INCIDENTS),
        "no_reading": NO_READING,
    }
