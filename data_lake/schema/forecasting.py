"""Forecasts as they were made, how good they were, and the portfolio's totals."""

from data_lake.schema.commodity import COMMON_UNIT, IN_COMMON_UNIT
from data_lake.schema.declare import ACCOUNT, PERIOD_END, PERIOD_START, Column, Table, View
from data_lake.schema.years import CORRECTED_TOTAL, DAY_TOTALS, PAST_AND_FUTURE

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
FORECAST_HISTORY = Table(
    "forecast_history",
    "One row for each period of each forecast, as it was first made. It is kept for "
    "`forecast.history_days` or `history_months`. Later runs change only `actual` and `sound`.",
    (
        ACCOUNT,
        Column("made_on", "DATE", "The account's first day without a reading at that time."),
        PERIOD_START,
        PERIOD_END,
        Column("forecast", "DOUBLE", "The period's forecast use."),
        Column("lower", "DOUBLE", "The lower end of its 90% interval."),
        Column("upper", "DOUBLE", "The upper end of its 90% interval."),
        Column(
            "actual",
            "DOUBLE",
            "The gas really burnt (`corrected`); NULL until readings cover the whole period. Bills "
            "with other dates are shared by day.",
            published=True,
        ),
        Column(
            "sound",
            "BOOLEAN",
            "Whether `actual` is as it was read, and no estimate or repair.",
            published=True,
        ),
        Column("days_ahead", "BIGINT", "1 for the day `made_on`. A month counts as 30."),
        Column("unit", "VARCHAR", "The account's unit at that time."),
        Column("therms_per_unit", "DOUBLE", f"Therms in one of that unit. {IN_COMMON_UNIT}"),
        Column("weather", "VARCHAR", "The weather behind it: `given`, `normal` or `none`."),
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

_TOTALS_BY_PERIOD_AND_DAY = f"""
    SELECT period_start + unnest(range(period_end - period_start))::INTEGER AS day,
        period_end - period_start AS days,
        sum(cleaned * therms_per_unit) AS cleaned, sum(forecast * therms_per_unit) AS forecast,
        sum(corrected * therms_per_unit) AS corrected,
        sum(lower * therms_per_unit) AS lower, sum(upper * therms_per_unit) AS upper,
        count(*) AS accounts, sum(ahead) AS ahead
    FROM ({PAST_AND_FUTURE}) periods JOIN accounts USING (account)
    WHERE therms_per_unit IS NOT NULL AND counted IS NOT FALSE
    GROUP BY period_start, period_end
"""

PORTFOLIO_TOTALS = View(
    "portfolio_totals",
    "One row for each day: all accounts' use and forecasts, added up. Bills are shared evenly "
    "among their days. Accounts that have no known unit or are not `counted` are left out.",
    (
        *DAY_TOTALS,
        Column("unit", "VARCHAR", "`therms` for gas, `kWh` for electricity and `m3` for water."),
        Column("accounts", "BIGINT", "The accounts in `total`."),
        Column("accounts_forecast", "BIGINT", "How many of them are forecast."),
        CORRECTED_TOTAL,
    ),
    f"""
    SELECT day, sum((corrected + forecast) / days) AS total, sum(cleaned / days) AS cleaned,
        sum(corrected / days) AS corrected,
        sum(forecast / days) AS forecast, sum(lower / days) AS lower, sum(upper / days) AS upper,
        {COMMON_UNIT} AS unit,
        sum(accounts)::BIGINT AS accounts, sum(ahead)::BIGINT AS accounts_forecast
    FROM ({_TOTALS_BY_PERIOD_AND_DAY}) GROUP BY day ORDER BY day
    """,
)
FORECAST_ACCURACY = View(
    "forecast_accuracy",
    "One row for each account and number of days ahead: how the forecasts in `forecast_history` "
    "turned out, where `actual` is `sound`.",
    (
        ACCOUNT,
        Column("days_ahead", "BIGINT", "1 for the first day without a reading. A month is 30."),
        Column("periods", "BIGINT", "The forecasts that are scored."),
        Column("error_pct", "DOUBLE", "Their absolute errors, in percent of the gas burnt."),
        Column("bias_pct", "DOUBLE", "Their errors, in the same percent: positive if too high."),
        Column("within_pct", "DOUBLE", "The share of them that the 90% interval held."),
        Column("forecast", "DOUBLE", "The sum of the forecasts, in the account's present unit."),
        Column("actual", "DOUBLE", "The sum of the gas burnt, in that unit."),
        Column("error", "DOUBLE", "The sum of the absolute errors, in that unit."),
    ),
    """
    SELECT *, 100 * error / nullif(actual, 0) AS error_pct,
        100 * (forecast - actual) / nullif(actual, 0) AS bias_pct
    FROM (
        SELECT account, days_ahead, count(*) AS periods, sum(forecast * factor) AS forecast,
            sum(actual * factor) AS actual, sum(abs(forecast - actual) * factor) AS error,
            100 * avg((actual BETWEEN lower AND upper)::INTEGER) AS within_pct
        FROM (
            SELECT h.*, if(h.unit = a.unit, 1, h.therms_per_unit / a.therms_per_unit) AS factor
            FROM forecast_history h JOIN accounts a USING (account) WHERE sound
        )
        GROUP BY account, days_ahead
    )
    ORDER BY account, days_ahead
    """,
)

TABLES = (BACKTEST_FORECASTS, BACKTESTS)
VIEWS = (PORTFOLIO_TOTALS, FORECAST_ACCURACY)
