"""What a run computes for each account: its periods, as read and as cleaned."""

from data_lake.schema.commodity import IN_COMMON_UNIT
from data_lake.schema.declare import ACCOUNT, PERIOD_END, PERIOD_START, UNIT, Column, Table

SOURCE = (
    Column("source_file", "VARCHAR", "The file that the row came from; `files.path`."),
    Column("source_row", "BIGINT", "The line of that file, from 1."),
)

ACCOUNTS = Table(
    "accounts",
    "One row for each account.",
    (
        ACCOUNT,
        Column("station", "VARCHAR", "The weather station used."),
        Column("unit", "VARCHAR", "The unit of all its results: the latest stated, or `unknown`."),
        Column("grain", "VARCHAR", "How it reports now: `day` or `bill`."),
        Column("first_day", "DATE", "The first day covered."),
        Column("last_day", "DATE", "The last day covered."),
        Column("periods", "BIGINT", "The number of its periods."),
        Column("missing_pct", "DOUBLE", "The share of its history with no reading, in percent."),
        Column("temperature_sensitive", "BOOLEAN", "Whether its use follows the temperature."),
        Column("anomaly_pct", "DOUBLE", "The share of its periods that are anomalous, in percent."),
        Column("status", "VARCHAR", "`ok`, `needs_review`, `too_short` or `failed`."),
        Column("note", "VARCHAR", "Why the status is not `ok`, or what else to know."),
        Column("name", "VARCHAR", "Its name, from an accounts file."),
        Column("country", "VARCHAR", "The country whose holidays apply."),
        Column("residual_skewness", "DOUBLE", "The skewness of the model's residuals."),
        Column("residual_kurtosis", "DOUBLE", "The kurtosis of the model's residuals."),
        Column("jarque_bera_p", "DOUBLE", "The Jarque-Bera p-value: small if they are not normal."),
        Column("excess_therms", "DOUBLE", f"The excess of its events, in therms. {IN_COMMON_UNIT}"),
        Column(
            "therms_per_unit",
            "DOUBLE",
            f"Therms in one of its unit, by the heat content. {IN_COMMON_UNIT}",
        ),
        Column(
            "stale",
            "BOOLEAN",
            "Whether it has failed, and the tables still show its last good results.",
            published=True,
        ),
        Column("btu_per_cubic_foot", "DOUBLE", "The heat content used: its own, or the setting."),
        Column("group", "VARCHAR", "Its site, region or class, from an accounts file."),
        Column("latitude", "DOUBLE", "Degrees north, from an accounts file."),
        Column("longitude", "DOUBLE", "Degrees east, from an accounts file."),
        Column("display_unit", "VARCHAR", "The gas unit of its sentences and pages."),
        Column("display_factor", "DOUBLE", "How many of `display_unit` make one of `unit`."),
        Column("temperature_unit", "VARCHAR", "The scale of its sentences and pages: `C` or `F`."),
        Column(
            "floor_area_m2", "DOUBLE", "Its floor area in square metres, from an accounts file."
        ),
        Column("parent", "VARCHAR", "The account that it is a part of, from an accounts file."),
        Column("parts", "BIGINT", "The number of accounts whose parent it is."),
        Column("summed", "BOOLEAN", "Whether it has no readings, and is the sum of its parts."),
        Column(
            "counted",
            "BOOLEAN",
            "Whether totals count its gas. They do not if it is `summed`, or lies behind a main "
            "meter. Filter on `counted IS NOT FALSE` when you add accounts up.",
        ),
        Column("counted_in", "VARCHAR", "The counted account whose meter holds its gas too."),
    ),
)
READINGS = Table(
    "readings",
    "One row for each period with data in force, after wrangling.",
    (
        ACCOUNT,
        PERIOD_START,
        PERIOD_END,
        Column("consumption", "DOUBLE", "The period's use."),
        UNIT,
        Column("cost", "DOUBLE", "The period's cost, in the source's currency."),
        Column("estimated", "BOOLEAN", "Whether the source calls it an estimate."),
        *SOURCE,
    ),
)
DATA_ISSUES = Table(
    "data_issues",
    "One row for each finding of reading and wrangling: gaps, duplicates, rows set aside.",
    (
        Column("account", "VARCHAR", "The account's id; NULL if a row set aside names none."),
        PERIOD_START,
        PERIOD_END,
        Column("issue", "VARCHAR", "The kind of finding, such as `gap` or `rejected_row`."),
        Column("detail", "VARCHAR", "What was found, and what was done about it."),
        *SOURCE,
    ),
)
CLEAN_SERIES = Table(
    "clean_series",
    "One row for each period, gaps included: what was observed, and what to train on.",
    (
        ACCOUNT,
        PERIOD_START,
        PERIOD_END,
        Column("observed", "DOUBLE", "What the source said, never altered; NULL in a gap."),
        Column("expected", "DOUBLE", "The use that weather and calendar explain."),
        Column("lower", "DOUBLE", "The lower limit of valid readings."),
        Column("upper", "DOUBLE", "The upper limit of valid readings."),
        Column(
            "cleaned",
            "DOUBLE",
            "What a forecaster should train on: never negative, NULL only if `missing`.",
        ),
        UNIT,
        Column(
            "status",
            "VARCHAR",
            "`ok`, `repaired`, `filled` (a gap), `kept` (flagged but left as observed) "
            "or `missing` (a gap too long to fill).",
        ),
        Column("temperature_f", "DOUBLE", "The period's mean temperature, in Fahrenheit."),
        Column("wind_mph", "DOUBLE", "The period's mean wind speed, in miles an hour."),
        Column(
            "corrected",
            "DOUBLE",
            "The gas really burnt: gaps are filled and metering faults repaired, and all else is "
            "as observed. Use it for totals and costs.",
            fallback="cleaned",
        ),
    ),
)
MONTHLY_SERIES = Table(
    "monthly_series",
    "One row for each account and calendar month. Bills are shared among months by day.",
    (
        ACCOUNT,
        Column("month", "DATE", "The month's first day."),
        Column("observed", "DOUBLE", "The month's observed use."),
        Column("cleaned", "DOUBLE", "The month's cleaned use."),
        Column("days_covered", "BIGINT", "The days of the month that are covered."),
        UNIT,
        Column("corrected", "DOUBLE", "The gas really burnt in the month.", fallback="cleaned"),
    ),
)
FORECASTS = Table(
    "forecasts",
    "One row for each future period, forecast from the cleaned series.",
    (
        ACCOUNT,
        PERIOD_START,
        PERIOD_END,
        Column("forecast", "DOUBLE", "The period's forecast use."),
        Column("lower", "DOUBLE", "The lower end of the 90% interval."),
        Column("upper", "DOUBLE", "The upper end of the 90% interval."),
        UNIT,
        Column("weather", "VARCHAR", "The weather behind it: `given`, `normal` or `none`."),
        Column("temperature_f", "DOUBLE", "The mean temperature behind it, in Fahrenheit."),
        Column("wind_mph", "DOUBLE", "The mean wind speed behind it, in miles an hour."),
    ),
)

TABLES = (ACCOUNTS, READINGS, DATA_ISSUES, CLEAN_SERIES, MONTHLY_SERIES, FORECASTS)
