"""What a backtest reads from the published tables."""

import pandas as pd

from data_lake.store.lake import Lake
from data_lake.store.query import connect

_HELD_OUT = """
    WITH upheld AS (
        FROM anomalies WHERE verdict IS DISTINCT FROM 'dismissed' AND nature IS DISTINCT FROM 'use'
    ),
    faults AS (SELECT account, period_end AS ended FROM upheld),
    periods AS (
        SELECT account, period_start, temperature_f,
            CASE WHEN status IN ('ok', 'kept') AND NOT estimated AND cause IS NULL
                THEN observed END AS actual
        FROM clean_series s
        JOIN (SELECT account, last_day FROM accounts) USING (account)
        LEFT JOIN (SELECT account, period_start, estimated FROM readings)
            USING (account, period_start)
        LEFT JOIN (SELECT account, period_start, cause FROM upheld) USING (account, period_start)
        WHERE last_day - s.period_end < $days
    )
    SELECT p.*, period_start - ended AS days_since_fault
    FROM periods p ASOF LEFT JOIN faults f ON p.account = f.account AND period_start >= ended
"""


def accounts_to_test(lake: Lake) -> pd.DataFrame:
    """The accounts that the last run analysed, each with its `factor` to the `total_unit`."""
    query = """
        SELECT account, grain, accounts.unit, factor, account_units.unit AS total_unit
        FROM accounts JOIN account_units USING (account) WHERE status <> 'failed'
    """
    with connect(lake) as connection:
        return connection.sql(query).df().set_index("account")


def held_out_periods(lake: Lake, days: int) -> pd.DataFrame:
    """Each account's last `days`, with `temperature_f`, `days_since_fault` and `actual`.

    That is the reading, unless it is faulty or estimated. Real use is no fault.
    """
    with connect(lake) as connection:
        return connection.execute(_HELD_OUT, {"days": days}).df()
