"""What a backtest reads from the published tables."""

import pandas as pd

from data_lake.store.lake import Lake
from data_lake.store.query import connect

_SOUND_READINGS = """
    SELECT account, period_start, observed AS actual
    FROM clean_series
    JOIN readings USING (account, period_start)
    JOIN (SELECT account, last_day FROM accounts) USING (account)
    ANTI JOIN (FROM anomalies WHERE verdict IS DISTINCT FROM 'dismissed')
        USING (account, period_start)
    WHERE status IN ('ok', 'kept') AND NOT estimated AND last_day - clean_series.period_end < ?
"""


def accounts_to_test(lake: Lake) -> pd.DataFrame:
    """`grain`, `unit` and `therms_per_unit` by account, for those that the last run analysed."""
    query = "SELECT account, grain, unit, therms_per_unit FROM accounts WHERE status <> 'failed'"
    with connect(lake) as connection:
        return connection.sql(query).df().set_index("account")


def sound_readings(lake: Lake, days: int) -> pd.DataFrame:
    """The readings of each account's last `days` that are neither faulty nor estimated."""
    with connect(lake) as connection:
        return connection.execute(_SOUND_READINGS, [days]).df()
