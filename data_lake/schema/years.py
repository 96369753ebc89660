"""Each account's years corrected for the weather, and sums by group and for the portfolio."""

from types import SimpleNamespace

from data_lake.schema.declare import ACCOUNT, PERIOD_END, PERIOD_START, UNIT, Column, Table, View
from gasclean_core.domain import units

# An account that has not reported for this long is taken to be closed, and is left out of the
# sums over the latest 12 months. It allows for quarterly bills that arrive a quarter late.
CLOSED_AFTER_DAYS = 183

ACCOUNT_YEARS = Table(
    "account_years",
    "One row for each account and calendar year, and one for its latest 12 months where those "
    "are no calendar year: a degree-day model of the cleaned use, and what follows from it.",
    (
        ACCOUNT,
        Column("period_start", "DATE", "The year's first day."),
        Column("period_end", "DATE", "The first day after the year."),
        Column("latest", "BOOLEAN", "Whether these are the account's latest 12 months."),
        Column("days_covered", "BIGINT", "The days of the year that have a cleaned value."),
        Column("cleaned", "DOUBLE", "The cleaned use of those days. Bills are shared by day."),
        Column("normalised", "DOUBLE", "The use in a year of the station's normal weather."),
        Column("normalised_before", "DOUBLE", "`normalised` for the 12 months before."),
        Column("change_pct", "DOUBLE", "The change from `normalised_before`, in percent."),
        Column("change_lower_pct", "DOUBLE", "The lower end of the change's 90% interval."),
        Column("change_upper_pct", "DOUBLE", "The upper end of the change's 90% interval."),
        Column(
            "change_cost",
            "DOUBLE",
            "What the change costs in a year, at this year's mean price; NULL without costs.",
        ),
        Column("base_load", "DOUBLE", "A day's use with no heating."),
        Column("heating_slope", "DOUBLE", "The use added by one degree day, in Fahrenheit."),
        Column("balance_point_f", "DOUBLE", "The mean temperature below which heating starts."),
        Column(
            "cvrmse",
            "DOUBLE",
            "The model's root mean squared error over mean use: 0.1 is 10%. Bills give less "
            "than days.",
        ),
        Column(
            "design_temperature_f",
            "DOUBLE",
            "The mean temperature of the coldest day in 20 years, or `years.design_temperature`.",
        ),
        Column("design_day", "DOUBLE", "A day's use at the design temperature."),
        UNIT,
        Column("reason", "VARCHAR", "Why the model's figures, or only the change, are NULL."),
        Column("note", "VARCHAR", "What else to know, such as that the weather record is short."),
    ),
)
BASELINES = Table(
    "baselines",
    "One row for each period of an account's latest 12 months, where the 12 months before have a "
    "model. A bill that began earlier is cut to its days in them.",
    (
        ACCOUNT,
        PERIOD_START,
        PERIOD_END,
        Column("cleaned", "DOUBLE", "The period's cleaned use."),
        Column(
            "baseline",
            "DOUBLE",
            "What the model of the 12 months before gives in this period's weather.",
        ),
        UNIT,
    ),
)

GROUP = Column("group", "VARCHAR", "The group in the accounts file; NULL for accounts in none.")
TOTAL_UNIT = Column(
    "unit", "VARCHAR", "The unit of totals: `display.gas_unit`, or that of most accounts."
)


def _therms_in(unit: str) -> str:
    """SQL for the therms in one `unit`. For a volume that depends on the account's heat content."""
    therms = units.factor(unit, "therms", SimpleNamespace(btu_per_cubic_foot=1.0))
    is_volume = units.factor(unit, "therms", SimpleNamespace(btu_per_cubic_foot=2.0)) != therms
    return f"{therms!r}::DOUBLE" + (" * btu_per_cubic_foot" if is_volume else "")


ACCOUNT_UNITS = View(
    "account_units",
    "One row for each account: what to multiply its quantities by before adding them to others'.",
    (
        ACCOUNT,
        GROUP,
        Column("factor", "DOUBLE", "How many of `unit` make one of its own; NULL if not known."),
        TOTAL_UNIT,
    ),
    f"""
    WITH shown AS (
        SELECT (
            SELECT coalesce(display_unit, unit) AS shown_in FROM accounts
            WHERE therms_per_unit IS NOT NULL OR unit = 'cost'
            GROUP BY shown_in ORDER BY count(*) DESC, shown_in LIMIT 1
        ) AS total_unit
    )
    SELECT account, "group", total_unit AS unit,
        CASE WHEN accounts.unit = total_unit THEN 1 ELSE therms_per_unit / CASE total_unit
            {" ".join(f"WHEN '{unit}' THEN {_therms_in(unit)}" for unit in units.NAMES)}
        END END AS factor
    FROM accounts, shown
    """,
)
GROUP_TOTALS = View(
    "group_totals",
    "One row for each group and day: its accounts' cleaned use and forecasts. Bills are shared "
    "evenly among their days. Accounts with no known unit are left out.",
    (
        GROUP,
        Column("day", "DATE", "The day."),
        Column("total", "DOUBLE", "`cleaned` plus `forecast`."),
        Column("cleaned", "DOUBLE", "The use of the accounts that have reported the day."),
        Column("forecast", "DOUBLE", "The forecasts of those that have not yet."),
        Column("lower", "DOUBLE", "`total` with each forecast at the low end of its interval."),
        Column("upper", "DOUBLE", "`total` with each forecast at the high end."),
        TOTAL_UNIT,
        Column("accounts", "BIGINT", "The accounts in `total`."),
        Column("accounts_forecast", "BIGINT", "How many of them are forecast."),
        Column("accounts_missing", "BIGINT", "The group's accounts that are not in `total`."),
    ),
    """
    WITH periods AS (
        SELECT account, period_start, period_end, cleaned, 0 AS forecast,
            cleaned AS lower, cleaned AS upper, 0 AS ahead
        FROM clean_series WHERE cleaned IS NOT NULL
        UNION ALL
        SELECT account, period_start, period_end, 0, forecast, lower, upper, 1 FROM forecasts
    ), members AS (
        SELECT *, count(*) OVER (PARTITION BY "group") AS members FROM account_units
    ), spans AS (
        SELECT "group", unit, members, period_start, period_end - period_start AS days,
            sum(cleaned * factor) AS cleaned, sum(forecast * factor) AS forecast,
            sum(lower * factor) AS lower, sum(upper * factor) AS upper,
            count(*) AS accounts, sum(ahead) AS ahead
        FROM periods JOIN members USING (account)
        WHERE factor IS NOT NULL
        GROUP BY "group", unit, members, period_start, period_end
    ), days AS (
        SELECT *, period_start + unnest(range(days))::INTEGER AS day FROM spans
    )
    SELECT "group", day, sum((cleaned + forecast) / days) AS total, sum(cleaned / days) AS cleaned,
        sum(forecast / days) AS forecast, sum(lower / days) AS lower, sum(upper / days) AS upper,
        unit, sum(accounts) AS accounts, sum(ahead) AS accounts_forecast,
        members - sum(accounts) AS accounts_missing
    FROM days GROUP BY "group", unit, members, day ORDER BY "group", day
    """,
)

_YEAR_COLUMNS = (
    Column("year", "BIGINT", "The calendar year; NULL for each account's latest 12 months."),
    Column("cleaned", "DOUBLE", "The cleaned use of `accounts`."),
    Column("normalised", "DOUBLE", "The use of `accounts_modelled` in a year of normal weather."),
    Column("change", "DOUBLE", "The change in the normalised use of `accounts_compared`."),
    Column("change_pct", "DOUBLE", "The same in percent, so new and closed accounts do not count."),
    Column("change_cost", "DOUBLE", "What the change costs in a year, where there are costs."),
    Column("base_load", "DOUBLE", "A day's use of `accounts_modelled` with no heating."),
    Column("design_day", "DOUBLE", "Their use on a day at the design temperature."),
    Column(
        "unmodelled_a_day",
        "DOUBLE",
        "The mean daily use of the other `accounts`, which `normalised` and `design_day` lack.",
    ),
    TOTAL_UNIT,
    Column("accounts", "BIGINT", "The accounts with a cleaned value in the year and a known unit."),
    Column("accounts_modelled", "BIGINT", "Those of them that have a model for the year."),
    Column("accounts_compared", "BIGINT", "Those that also have one for the 12 months before."),
    Column(
        "accounts_missing",
        "BIGINT",
        "The accounts in none of these sums: with no known unit, or nothing in the year. For the "
        f"latest 12 months, also those {CLOSED_AFTER_DAYS} days or more behind the newest account.",
    ),
)


def _year_sums(by: str) -> str:
    """SQL that sums `account_years` for each value of the expression `by`."""
    return f"""
    WITH years AS (
        SELECT year(period_start) AS year, * FROM account_years WHERE dayofyear(period_start) = 1
        UNION ALL
        SELECT NULL, * FROM account_years
        WHERE latest AND period_end + {CLOSED_AFTER_DAYS} > (SELECT day + 1 FROM portfolio_date)
    ), members AS (
        SELECT account, factor, unit, {by} AS "group", count(*) OVER (PARTITION BY {by}) AS members
        FROM account_units
    )
    SELECT "group", year, sum(cleaned * factor) AS cleaned, sum(normalised * factor) AS normalised,
        sum((normalised - normalised_before) * factor) AS change,
        100 * sum((normalised - normalised_before) * factor)
            / nullif(sum(normalised_before * factor), 0) AS change_pct,
        sum(change_cost) AS change_cost, sum(base_load * factor) AS base_load,
        sum(design_day * factor) AS design_day,
        sum(if(normalised IS NULL, cleaned * factor / days_covered, 0)) AS unmodelled_a_day,
        members.unit, count(*) AS accounts, count(normalised) AS accounts_modelled,
        count(change_pct) AS accounts_compared, members - count(*) AS accounts_missing
    FROM years JOIN members USING (account)
    WHERE factor IS NOT NULL AND days_covered > 0
    GROUP BY "group", year, members.unit, members ORDER BY "group", year
    """


GROUP_YEARS = View(
    "group_years",
    "One row for each group and calendar year, and one for its latest 12 months: the sums of "
    "`account_years`.",
    (GROUP, *_YEAR_COLUMNS),
    _year_sums('"group"'),
)
PORTFOLIO_YEARS = View(
    "portfolio_years",
    "One row for each calendar year, and one for the latest 12 months: the sums of "
    "`account_years` over all accounts.",
    _YEAR_COLUMNS,
    _year_sums("NULL::VARCHAR"),
)

TABLES = (ACCOUNT_YEARS, BASELINES)
VIEWS = (ACCOUNT_UNITS, GROUP_TOTALS, GROUP_YEARS, PORTFOLIO_YEARS)
