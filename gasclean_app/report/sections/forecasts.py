"""The next 12 months in three kinds of weather, and how earlier forecasts turned out."""

from collections.abc import Sequence

from data_lake.store.query import Connection
from gasclean_app.report.accounts import CHOSEN
from gasclean_app.report.rows import Row, by_account, fetch
from gasclean_app.report.sections import AccountSection, FrontSection

# The distances ahead that are shown, in days or months. `forecast_accuracy` has them all.
SHOWN = """
    SELECT forecast_accuracy.*, counted, if(grain = 'bill', 'month', 'day') AS step,
        if(grain = 'bill', days_ahead // 30, days_ahead) AS ahead
    FROM forecast_accuracy JOIN accounts USING (account)
    WHERE list_contains(if(grain = 'bill', [30, 180, 360], [1, 7, 14]), days_ahead)
"""
ACCURACY = f"{SHOWN} AND {CHOSEN} ORDER BY account, days_ahead"
POOLED_ACCURACY = f"""
    SELECT ahead, step, sum(periods) AS periods,
        100 * sum(error * factor) / nullif(sum(actual * factor), 0) AS error_pct,
        100 * sum((forecast - actual) * factor) / nullif(sum(actual * factor), 0) AS bias_pct,
        sum(within_pct * periods) / sum(periods) AS within_pct
    FROM ({SHOWN}) JOIN account_units USING (account)
    WHERE factor IS NOT NULL AND counted IS NOT FALSE GROUP BY ahead, step ORDER BY step, ahead
"""
YEAR_AHEAD = f"""
    SELECT account, COLUMNS('^(cold|normal|warm)$') * coalesce(display_factor, 1),
        coalesce(display_unit, accounts.unit) AS unit
    FROM year_ahead JOIN accounts USING (account) WHERE {CHOSEN} AND cold > 0
"""
PORTFOLIO_YEAR_AHEAD = "FROM portfolio_year_ahead WHERE accounts > accounts_without_weather"


def read_accounts(db: Connection, accounts: Sequence[str]) -> dict[str, Row]:
    scores = by_account(fetch(db, ACCURACY, accounts))
    years = {row["account"]: row for row in fetch(db, YEAR_AHEAD, accounts)}
    return {name: {"scores": scores[name], "year": years.get(name)} for name in {*scores, *years}}


def read_portfolio(db: Connection) -> Row | None:
    scores, years = fetch(db, POOLED_ACCURACY), fetch(db, PORTFOLIO_YEAR_AHEAD)
    return {"scores": scores, "year": next(iter(years), None)} if scores or years else None


SECTIONS = [
    AccountSection(
        id="forecasts",
        title="Forecasts",
        template="account-forecasts.html",
        position=70,
        read=read_accounts,
    ),
    FrontSection(
        id="forecasts",
        title="Forecasts",
        template="portfolio-forecasts.html",
        position=70,
        read=read_portfolio,
    ),
]
