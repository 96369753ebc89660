"""The backtest's tables, and the views that hand results to planners and other forecasters."""

from data_lake.schema.declare import ACCOUNT, PERIOD_START, Column, Table, View

TRAINED_ON = Column("trained_on", "VARCHAR", "The history used: `observed` or `cleaned`.")

FORECAST_MODELS = Table(
    "forecast_models",
    "One row for each account that is forecast: the model chosen from its own history, and why.",
    (
        ACCOUNT,
        Column("model", "VARCHAR", "`degree_days`, or `ensemble` of that, a log model and trees."),
        Column("reason", "VARCHAR", "Why, in a sentence."),
        Column(
            "error_pct",
            "DOUBLE",
            "The model's absolute errors, one period ahead, in percent of use. They are of the "
            "history that it was fitted to; `backtests` has held-out errors.",
        ),
        Column("degree_day_error_pct", "DOUBLE", "The same for the degree-day model alone."),
    ),
)
BACKTEST_FORECASTS = Table(
    "backtest_forecasts",
    "One row for each period held out by the last `gasclean backtest`, and each training set.",
    (
        ACCOUNT,
        PERIOD_START,
        TRAINED_ON,
        Column("forecast", "DOUBLE", "The forecast one period ahead, in the account's unit."),
        Column("lower", "DOUBLE", "The lower end of its 90% interval."),
        Column("upper", "DOUBLE", "The upper end of its 90% interval."),
        Column(
            "actual",
            "DOUBLE",
            "The reading that it is scored against; NULL if that is faulty, estimated or missing.",
        ),
        Column(
            "naive",
            "DOUBLE",
            "A forecast with no model: the day before, or the bill of a year before.",
        ),
        Column("model", "VARCHAR", "The model that this training set chose."),
        Column("fold", "BIGINT", "The held-out span: 1 is the last, 2 the one before it."),
        Column("after_fault", "BOOLEAN", "Whether it starts in the 30 days after a fault."),
        Column("coldest", "BOOLEAN", "Whether it is in the coldest 5% of its account and fold."),
    ),
)
BACKTESTS = Table(
    "backtests",
    "One row for each account, training set and month of the last `gasclean backtest`.",
    (
        ACCOUNT,
        TRAINED_ON,
        Column("month", "DATE", "The first day of the month that the periods start in; NULL: all."),
        Column("periods", "BIGINT", "The periods scored: the same ones for both training sets."),
        Column("rmse", "DOUBLE", "The root mean squared error, in the account's unit."),
        Column(
            "mape",
            "DOUBLE",
            "The mean absolute error in percent of the reading, or of a tenth of the account's "
            "mean reading if that is more. NULL for an account that used nothing.",
        ),
        Column("naive_rmse", "DOUBLE", "`rmse` of the naive forecast."),
        Column("naive_mape", "DOUBLE", "`mape` of the naive forecast."),
    ),
)

# The views have subqueries and CASE, as DuckDB 1.4 cannot read a WITH or an if() stored by 2.0.
_PAST_AND_FUTURE = """
    SELECT account, period_start, period_end, cleaned, 0 AS forecast,
        cleaned AS lower, cleaned AS upper, 0 AS ahead
    FROM clean_series WHERE cleaned IS NOT NULL
    UNION ALL
    SELECT account, period_start, period_end, 0, forecast, lower, upper, 1 FROM forecasts
"""
_TOTALS_BY_PERIOD_AND_DAY = f"""
    SELECT period_start + unnest(range(period_end - period_start))::INTEGER AS day,
        period_end - period_start AS days,
        sum(cleaned * therms_per_unit) AS cleaned, sum(forecast * therms_per_unit) AS forecast,
        sum(lower * therms_per_unit) AS lower, sum(upper * therms_per_unit) AS upper,
        count(*) AS accounts, sum(ahead) AS ahead
    FROM ({_PAST_AND_FUTURE}) periods JOIN accounts USING (account)
    WHERE therms_per_unit IS NOT NULL
    GROUP BY period_start, period_end
"""
_BILLS_BY_MONTH = """
    SELECT *, least(period_end, last_day(ds) + 1) - greatest(period_start, ds) AS days
    FROM (
        SELECT s.*, unnest(range(
            date_trunc('month', period_start)::TIMESTAMP, period_end::TIMESTAMP, INTERVAL 1 MONTH
        ))::DATE AS ds
        FROM clean_series s JOIN accounts USING (account) WHERE grain = 'bill'
    )
"""

PORTFOLIO_TOTALS = View(
    "portfolio_totals",
    "One row for each day: all accounts' cleaned use and forecasts, in therms. Bills are shared "
    "evenly among their days. Accounts with no known unit are left out.",
    (
        Column("day", "DATE", "The day."),
        Column("total", "DOUBLE", "`cleaned` plus `forecast`."),
        Column("cleaned", "DOUBLE", "The use of the accounts that have reported the day."),
        Column("forecast", "DOUBLE", "The forecasts of those that have not yet."),
        Column("lower", "DOUBLE", "`total` with each forecast at the low end of its interval."),
        Column("upper", "DOUBLE", "`total` with each forecast at the high end."),
        Column("unit", "VARCHAR", "Always `therms`."),
        Column("accounts", "BIGINT", "The accounts in `total`."),
        Column("accounts_forecast", "BIGINT", "How many of them are forecast."),
    ),
    f"""
    SELECT day, sum((cleaned + forecast) / days) AS total, sum(cleaned / days) AS cleaned,
        sum(forecast / days) AS forecast, sum(lower / days) AS lower, sum(upper / days) AS upper,
        'therms' AS unit, sum(accounts)::BIGINT AS accounts, sum(ahead)::BIGINT AS accounts_forecast
    FROM ({_TOTALS_BY_PERIOD_AND_DAY}) GROUP BY day ORDER BY day
    """,
)
TRAINING_DATA = View(
    "training_data",
    "The cleaned series as other forecasting tools take them: days for a daily account, whole "
    "calendar months for a billed one.",
    (
        Column("unique_id", "VARCHAR", "The account's id."),
        Column("ds", "DATE", "The day, or the first day of the month."),
        Column("y", "DOUBLE", "Cleaned use; NULL in a gap too long to fill."),
        Column("temperature_f", "DOUBLE", "Mean temperature in Fahrenheit, prorated as `y` is."),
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
    FROM ({_BILLS_BY_MONTH}) GROUP BY account, ds, unit HAVING sum(days) = day(last_day(ds))
    UNION ALL
    SELECT account, period_start, cleaned, temperature_f, wind_mph, 'D', s.unit
    FROM clean_series s JOIN accounts USING (account)
    WHERE grain = 'day' AND period_start >= coalesce(
        (SELECT max(period_end) FROM clean_series b
        WHERE b.account = s.account AND b.period_end - b.period_start > 1), period_start)
    ORDER BY unique_id, ds
    """,
)

TABLES = (BACKTEST_FORECASTS, BACKTESTS)
VIEWS = (PORTFOLIO_TOTALS, TRAINING_DATA)
