"""What other forecasting tools need: the cleaned series, and the weather of past and future."""

from data_lake.schema.declare import Column, Table, View

TEMPERATURES = Table(
    "temperatures",
    "One row for each weather station in use and each day, from its accounts' first reading to "
    "the end of their forecasts.",
    (
        Column("station", "VARCHAR", "As in `accounts`; NULL if the weather files name none."),
        Column("day", "DATE", "The day."),
        Column("temperature_f", "DOUBLE", "The mean temperature, in Fahrenheit."),
        Column("temperature_c", "DOUBLE", "The same in Celsius."),
        Column("wind_mph", "DOUBLE", "The mean wind speed, in miles an hour."),
        Column(
            "source",
            "VARCHAR",
            "`given` in a weather file, `interpolated` across a short gap, or the station's "
            "`normal`. In the future, the last given day's departure from normal fades away.",
        ),
        Column("future", "BOOLEAN", "Whether it is after the last reading at the station."),
    ),
)

UNIQUE_ID = Column("unique_id", "VARCHAR", "The account's id.")
DS = Column("ds", "DATE", "The day, or the first day of the month.")
TEMPERATURE = Column(
    "temperature_f", "DOUBLE", "Mean temperature in Fahrenheit. Bills are shared by day."
)


def _by_month(periods: str) -> str:
    """SQL that cuts billed accounts' periods at the ends of months. Each piece has its `days`."""
    return f"""
    SELECT *, least(period_end, last_day(ds) + 1) - greatest(period_start, ds) AS days
    FROM (
        SELECT s.*, unnest(range(
            date_trunc('month', period_start)::TIMESTAMP, period_end::TIMESTAMP, INTERVAL 1 MONTH
        ))::DATE AS ds
        FROM {periods} s JOIN accounts USING (account) WHERE grain = 'bill'
    )
    """


TRAINING_DATA = View(
    "training_data",
    "The cleaned series as other forecasting tools take them: days for a daily account, whole "
    "calendar months for a billed one. `training_days` and `training_months` have it with numbers "
    "alone, as statsforecast needs.",
    (
        UNIQUE_ID,
        DS,
        Column("y", "DOUBLE", "Cleaned use; NULL in a gap too long to fill."),
        TEMPERATURE,
        Column("wind_mph", "DOUBLE", "Mean wind speed in miles an hour, prorated as `y` is."),
        Column("freq", "VARCHAR", "The step of `ds` as pandas names it: `D` or `MS`."),
        Column("unit", "VARCHAR", "The unit of `y`."),
    ),
    f"""
    SELECT account AS unique_id, ds,
        CASE WHEN count(cleaned) = count(*)
            THEN sum(cleaned * days / (period_end - period_start)) END AS y,
        sum(temperature_f * days) / sum(days) AS temperature_f,
        sum(wind_mph * days) / sum(days) AS wind_mph, 'MS' AS freq, unit
    FROM ({_by_month("clean_series")})
    GROUP BY account, ds, unit HAVING sum(days) = day(last_day(ds))
    UNION ALL
    SELECT account, period_start, cleaned, temperature_f, wind_mph, 'D', s.unit
    FROM clean_series s JOIN accounts USING (account)
    WHERE grain = 'day' AND period_start >= coalesce(
        (SELECT max(period_end) FROM clean_series b
        WHERE b.account = s.account AND b.period_end - b.period_start > 1), period_start)
    ORDER BY unique_id, ds
    """,
)


def _training(name: str, freq: str, kind: str) -> View:
    return View(
        f"training_{name}",
        f"The {kind} accounts of `training_data`, ready for statsforecast with `freq='{freq}'`. "
        "A series starts after its last gap that is too long to fill.",
        (UNIQUE_ID, DS, Column("y", "DOUBLE", "Cleaned use, in the account's unit."), TEMPERATURE),
        f"""
        FROM training_data WHERE freq = '{freq}'
        QUALIFY ds > coalesce(max(if(y IS NULL, ds, NULL)) OVER (PARTITION BY unique_id), ds - 1)
        ORDER BY unique_id, ds
        """,
    )


def _future(name: str, select: str) -> View:
    """`select` gives the temperatures of at least the future."""
    return View(
        f"future_{name}",
        f"The {name} that follow each series of `training_{name}`, with the temperatures that "
        "gasclean forecasts from. It is statsforecast's `X_df`.",
        (UNIQUE_ID, DS, TEMPERATURE),
        f"""
        FROM ({select})
        JOIN (SELECT unique_id, max(ds) AS last FROM training_{name} GROUP BY ALL) USING (unique_id)
        WHERE ds > last ORDER BY unique_id, ds
        """,
    )


_WEATHER = "account, period_start, period_end, temperature_f"
_ALL_WEATHER = f"(SELECT {_WEATHER} FROM clean_series UNION ALL SELECT {_WEATHER} FROM forecasts)"
_FUTURE_DAYS = "SELECT account AS unique_id, period_start AS ds, temperature_f FROM forecasts"
_MONTHS = f"""
    SELECT account AS unique_id, ds, sum(temperature_f * days) / sum(days) AS temperature_f
    FROM ({_by_month(_ALL_WEATHER)}) GROUP BY account, ds HAVING sum(days) = day(last_day(ds))
"""

VIEWS = (
    TRAINING_DATA,
    _training("days", "D", "daily"),
    _future("days", _FUTURE_DAYS),
    _training("months", "MS", "billed"),
    _future("months", _MONTHS),
)
