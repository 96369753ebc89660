"""The `forecast_history` table: each forecast as it was first made, beside what then happened.

The forecasts are kept in a file of the publication, because no run can make them again. `actual`
is looked up each time, so it follows corrected readings and verdicts.
"""

import shutil
from pathlib import Path

import pyarrow as pa

from data_lake.schema.forecasting import FORECAST_HISTORY
from data_lake.store.engine import parquet
from data_lake.store.query import Connection, quoted
from gasclean_core.settings.forecast import ForecastSettings

FILE = "forecast_history.parquet"
DAYS_A_MONTH = 30

NEW_FORECASTS = f"""
    SELECT f.account, made_on, period_start, period_end, forecast, lower, upper,
        if(grain = 'bill', {DAYS_A_MONTH}, 1)
            * row_number() OVER (PARTITION BY account ORDER BY period_start) AS days_ahead,
        f.unit, therms_per_unit, weather
    FROM forecasts f JOIN accounts USING (account) JOIN (
        FROM (
            SELECT account, min(period_start) AS made_on
            FROM forecasts SEMI JOIN forecast_accounts USING (account) GROUP BY account
        ) ANTI JOIN earlier_forecasts USING (account, made_on)
    ) USING (account)
"""
# A day is looked up by its date. Any other period takes its share of each one that it overlaps.
ACTUALS = """
    WITH wanted AS (
        SELECT DISTINCT account, period_start, period_end FROM kept_forecasts
        JOIN accounts USING (account) WHERE period_end <= last_day + 1
    ), read AS (
        SELECT account, period_start, period_end, corrected,
            corrected = observed AND NOT estimated AS sound
        FROM clean_series JOIN readings USING (account, period_start, period_end)
        JOIN (SELECT account, min(period_start) AS since FROM wanted GROUP BY ALL) USING (account)
        WHERE period_end > since
    )
    SELECT account, period_start, period_end, corrected AS actual, sound
    FROM wanted JOIN read USING (account, period_start, period_end)
    UNION ALL
    SELECT account, period_start, period_end, sum(a_day * days), bool_and(sound)
    FROM (
        SELECT w.*, sound, corrected / (r.period_end - r.period_start) AS a_day,
            least(w.period_end, r.period_end) - greatest(w.period_start, r.period_start) AS days
        FROM (FROM wanted ANTI JOIN read USING (account, period_start, period_end)) w
        JOIN read r ON r.account = w.account
            AND r.period_start < w.period_end AND r.period_end > w.period_start
    )
    GROUP BY account, period_start, period_end HAVING sum(days) = period_end - period_start
"""


def fill(
    db: Connection, accounts: list[str], old_folder: Path, folder: Path, kept: ForecastSettings
) -> None:
    """Keeps the new forecasts of `accounts`, and renews their rows of the table.

    When an account gets a new forecast, its periods that ended too long before are dropped.
    """
    db.register("forecast_accounts", pa.table({"account": pa.array(accounts, pa.string())}))
    columns = ", ".join(f'"{column.name}"' for column in FORECAST_HISTORY.stored)
    earlier = f"SELECT {columns} FROM forecast_history WHERE false"
    if exists := (old_folder / FILE).exists():
        earlier += f" UNION ALL BY NAME FROM {parquet([old_folder / FILE])}"
    db.execute(f"""
        CREATE TEMP VIEW earlier_forecasts AS {earlier};
        CREATE TEMP TABLE new_forecasts AS {NEW_FORECASTS}
    """)
    if exists and not db.sql("FROM new_forecasts LIMIT 1").fetchall():
        shutil.copyfile(old_folder / FILE, folder / FILE)
    else:
        db.execute(f"""
            COPY (
                SELECT {columns} FROM earlier_forecasts LEFT JOIN (
                    SELECT DISTINCT account, made_on - if(
                        grain = 'bill', to_months({kept.history_months}),
                        to_days({kept.history_days})
                    ) AS oldest
                    FROM new_forecasts JOIN accounts USING (account)
                ) USING (account)
                WHERE oldest IS NULL OR period_end > oldest
                UNION ALL BY NAME FROM new_forecasts
            ) TO {quoted(folder / FILE)} (FORMAT parquet, COMPRESSION zstd)
        """)
    db.execute(f"""
        CREATE TEMP VIEW kept_forecasts AS
        FROM {parquet([folder / FILE])} SEMI JOIN forecast_accounts USING (account);

        DELETE FROM forecast_history
        WHERE account IN (FROM forecast_accounts) OR account NOT IN (SELECT account FROM accounts);

        INSERT INTO forecast_history BY NAME
        SELECT k.*, sound,
            actual * if(k.unit = a.unit, 1, a.therms_per_unit / k.therms_per_unit) AS actual
        FROM kept_forecasts k JOIN accounts a USING (account)
        LEFT JOIN ({ACTUALS}) USING (account, period_start, period_end)
    """)
