"""Each account's years corrected for the weather, and sums by group and for the portfolio."""

from types import SimpleNamespace

from data_lake.schema.commodity import COMMON_UNIT
from data_lake.schema.declare import ACCOUNT, PERIOD_END, PERIOD_START, UNIT, Column, Table, View
from gasclean_core.domain import units

# An account that has not reported for this long is taken to be closed, and is left out of the
# sums over the latest 12 months. It allows for quarterly bills that arrive a quarter late.
CLOSED_AFTER_DAYS = 183

ACCOUNT_YEARS = Table(
    "account_years",
    "One row for each account and calendar year, and one for its latest 12 months where those "
    "are no calendar year: a degree-day model of the corrected use, and what follows from it.",
    (
        ACCOUNT,
        Column("period_start", "DATE", "The year's first day."),
        Column("period_end", "DATE", "The first day after the year."),
        Column("latest", "BOOLEAN", "Whether these are the account's latest 12 months."),
        Column("days_covered", "BIGINT", "The days of the year that have a value, read or filled."),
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
        Column(
            "corrected",
            "DOUBLE",
            "The gas really burnt on the days covered. The model's figures are built from it.",
            fallback="cleaned",
        ),
        Column(
            "days_measured",
            "BIGINT",
            "The days covered that are not filled, replaced or estimated. `note` says when over 37 "
            "days of the year are not measured.",
        ),
        Column("carbon_kg", "DOUBLE", "The CO2 equivalent of `corrected`, in kilograms."),
        Column(
            "cooling_slope",
            "DOUBLE",
            "The use added by one cooling degree day, in Fahrenheit; NULL for gas.",
        ),
        Column("cooling_point_f", "DOUBLE", "The mean temperature above which cooling starts."),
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
        Column("corrected", "DOUBLE", "The gas really burnt in the period.", fallback="cleaned"),
    ),
)

YEAR_AHEAD = Table(
    "year_ahead",
    "One row for each account that is forecast and has about a year of history: its next 12 "
    "months' use, in three kinds of weather.",
    (
        ACCOUNT,
        Column("period_start", "DATE", "The first day without a reading."),
        Column("period_end", "DATE", "The first day after the 12 months."),
        Column("cold", "DOUBLE", "The use in the coldest year in ten; NULL without weather."),
        Column("normal", "DOUBLE", "The use in a year of normal weather."),
        Column("warm", "DOUBLE", "The use in the warmest year in ten; NULL without weather."),
        Column(
            "colder_by_f",
            "DOUBLE",
            "How much colder than normal the cold year's days are, and the warm year's warmer.",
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


_THERMS_IN = " ".join(f"WHEN '{unit}' THEN {_therms_in(unit)}" for unit in units.NAMES)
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
        ) AS total_unit, {COMMON_UNIT} AS common_unit
    )
    SELECT account, "group", total_unit AS unit,
        CASE WHEN accounts.unit = total_unit THEN 1
            ELSE therms_per_unit * CASE common_unit {_THERMS_IN} END
                / CASE total_unit {_THERMS_IN} END
        END AS factor
    FROM accounts, shown
    """,
)
# A sub-meter's gas is in its main meter's, and a summed parent's is in its parts'.
COUNTED_UNITS = "account_units SEMI JOIN (FROM accounts WHERE counted IS NOT FALSE) USING (account)"
PAST_AND_FUTURE = """
    SELECT account, period_start, period_end, cleaned, corrected, 0 AS forecast,
        corrected AS lower, corrected AS upper, 0 AS ahead
    FROM clean_series WHERE cleaned IS NOT NULL
    UNION ALL
    SELECT account, period_start, period_end, 0, 0, forecast, lower, upper, 1 FROM forecasts
"""
DAY_TOTALS = (
    Column("day", "DATE", "The day."),
    Column("total", "DOUBLE", "`corrected` plus `forecast`."),
    Column("cleaned", "DOUBLE", "The cleaned use of the accounts that have reported the day."),
    Column("forecast", "DOUBLE", "The forecasts of those that have not yet."),
    Column("lower", "DOUBLE", "`total` with each forecast at the low end of its interval."),
    Column("upper", "DOUBLE", "`total` with each forecast at the high end."),
)
CORRECTED_TOTAL = Column(
    "corrected", "DOUBLE", "The gas really burnt by the accounts that have reported the day."
)
GROUP_TOTALS = View(
    "group_totals",
    "One row for each group and day: its accounts' use and forecasts. Bills are shared evenly "
    "among their days. Accounts that have no known unit or are not `counted` are left out.",
    (
        GROUP,
        *DAY_TOTALS,
        TOTAL_UNIT,
        Column("accounts", "BIGINT", "The accounts in `total`."),
        Column("accounts_forecast", "BIGINT", "How many of them are forecast."),
        Column("accounts_missing", "BIGINT", "The group's accounts that are not in `total`."),
        CORRECTED_TOTAL,
    ),
    f"""
    WITH periods AS ({PAST_AND_FUTURE}), members AS (
        SELECT *, count(*) OVER (PARTITION BY "group") AS members FROM {COUNTED_UNITS}
    ), spans AS (
        SELECT "group", unit, members, period_start, period_end - period_start AS days,
            sum(cleaned * factor) AS cleaned, sum(corrected * factor) AS corrected,
            sum(forecast * factor) AS forecast,
            sum(lower * factor) AS lower, sum(upper * factor) AS upper,
            count(*) AS accounts, sum(ahead) AS ahead
        FROM periods JOIN members USING (account)
        WHERE factor IS NOT NULL
        GROUP BY "group", unit, members, period_start, period_end
    ), days AS (
        SELECT *, period_start + unnest(range(days))::INTEGER AS day FROM spans
    )
    SELECT "group", day, sum((corrected + forecast) / days) AS total,
        sum(cleaned / days) AS cleaned, sum(corrected / days) AS corrected,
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
    Column("accounts", "BIGINT", "The accounts with a value in the year and a known unit."),
    Column("accounts_modelled", "BIGINT", "Those of them that have a model for the year."),
    Column("accounts_compared", "BIGINT", "Those that also have one for the 12 months before."),
    Column(
        "accounts_missing",
        "BIGINT",
        "The accounts in none of these sums: with no known unit, or nothing in the year. For the "
        f"latest 12 months, also those {CLOSED_AFTER_DAYS} days or more behind the newest account.",
    ),
    Column("corrected", "DOUBLE", "The gas really burnt by `accounts`."),
    Column("carbon_kg", "DOUBLE", "The CO2 equivalent of `corrected`, in kilograms."),
    Column("modelled_pct", "DOUBLE", "The share of `corrected` that `normalised` stands for."),
    Column("design_day_pct", "DOUBLE", "The share of `corrected` that `design_day` stands for."),
    Column("compared_pct", "DOUBLE", "The share of `corrected` that `change_pct` stands for."),
)


def _share_with(column: str) -> str:
    """SQL for the percentage of the gas that is in the rows that have this column."""
    held = f"sum(if(years.{column} IS NULL, 0, corrected * factor))"
    return f"100 * {held} / nullif(sum(corrected * factor), 0)"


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
        FROM {COUNTED_UNITS}
    )
    SELECT "group", year, sum(cleaned * factor) AS cleaned, sum(normalised * factor) AS normalised,
        sum((normalised - normalised_before) * factor) AS change,
        100 * sum((normalised - normalised_before) * factor)
            / nullif(sum(normalised_before * factor), 0) AS change_pct,
        sum(change_cost) AS change_cost, sum(base_load * factor) AS base_load,
        sum(design_day * factor) AS design_day,
        sum(if(normalised IS NULL, corrected * factor / days_covered, 0)) AS unmodelled_a_day,
        sum(corrected * factor) AS corrected, sum(carbon_kg) AS carbon_kg,
        {_share_with("normalised")} AS modelled_pct, {_share_with("design_day")} AS design_day_pct,
        {_share_with("change_pct")} AS compared_pct,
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

PORTFOLIO_YEAR_AHEAD = View(
    "portfolio_year_ahead",
    "One row: the sums of `year_ahead`, less the accounts that have no known unit, are not "
    f"`counted` or are {CLOSED_AFTER_DAYS} days or more behind the newest account.",
    (
        Column("cold", "DOUBLE", "The use if every account has its coldest year in ten."),
        Column("normal", "DOUBLE", "The use in a year of normal weather."),
        Column("warm", "DOUBLE", "The use if every account has its warmest year in ten."),
        TOTAL_UNIT,
        Column("accounts", "BIGINT", "The accounts in these sums."),
        Column("accounts_without_weather", "BIGINT", "Those that count as normal in all three."),
        Column("accounts_missing", "BIGINT", "The `counted` accounts that are in none of them."),
    ),
    f"""
    SELECT sum(coalesce(cold, normal) * factor) AS cold, sum(normal * factor) AS normal,
        sum(coalesce(warm, normal) * factor) AS warm, members.unit, count(*) AS accounts,
        count(*) - count(cold) AS accounts_without_weather, members - count(*) AS accounts_missing
    FROM year_ahead JOIN (SELECT *, count(*) OVER () AS members FROM {COUNTED_UNITS}) members
        USING (account)
    WHERE factor IS NOT NULL
        AND period_start + {CLOSED_AFTER_DAYS} > (SELECT day + 1 FROM portfolio_date)
    GROUP BY members.unit, members
    """,
)

TABLES = (ACCOUNT_YEARS, BASELINES, YEAR_AHEAD)
VIEWS = (ACCOUNT_UNITS, GROUP_TOTALS, GROUP_YEARS, PORTFOLIO_YEARS, PORTFOLIO_YEAR_AHEAD)
