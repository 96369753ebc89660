"""The portfolio's use and forecast, and the accounts that changed most, weather allowed for."""

from typing import Any

import numpy as np

from data_lake.schema.years import CLOSED_AFTER_DAYS
from data_lake.store.query import Connection
from gasclean_app.report.chart_data import rounded
from gasclean_app.report.rows import Row, fetch
from gasclean_core.domain.arrays import Columns

LISTED_CHANGES = 25
# A total is drawn as a forecast once this share of it is one. Less is a few late accounts.
FORECAST_SHARE = 0.1
# Forecasts reach unequally far. The total ends where it would lack this share of the accounts.
MISSING_SHARE = 0.1
# One large plant that does not follow the weather can leave most of the gas out of a modelled
# total. With under half of the gas it is not shown, and with under nine tenths it says so first.
HIDDEN_UNDER_PCT, WHOLE_FROM_PCT = 50, 90

DAYS = """
    SELECT (day - DATE '1970-01-01')::INT AS day, sum(total) AS total, sum(forecast) AS forecast,
           sum(lower) AS lower, sum(upper) AS upper, sum(accounts)::INT AS accounts,
           sum(accounts_forecast)::INT AS accounts_forecast
    FROM group_totals GROUP BY ALL ORDER BY day
"""
UNITS = "SELECT any_value(unit), count(*) FILTER (factor IS NULL) FROM account_units"
# The latest 12 months of accounts that are still open.
LATEST = f"latest AND period_end + {CLOSED_AFTER_DAYS} > (SELECT day + 1 FROM portfolio_date)"
# Only changes whose interval excludes zero: the others may be chance.
CHANGES = f"""
    SELECT account, name, change_pct, change_lower_pct, change_upper_pct, change_cost,
           (normalised - normalised_before) * factor AS change, count(*) OVER () AS total
    FROM account_years JOIN account_units USING (account) JOIN accounts USING (account)
    WHERE {LATEST} AND $1 * change_lower_pct > 0 AND $1 * change_upper_pct > 0
    ORDER BY abs(change) DESC NULLS LAST, account LIMIT {LISTED_CHANGES}
"""
CURRENCIES = "SELECT DISTINCT currency FROM bills WHERE currency IS NOT NULL"
YEAR = "FROM portfolio_years WHERE year IS NULL"


def read_use(db: Connection) -> dict[str, Any] | None:
    """None if no account has a known unit, so that nothing can be added up."""
    days = db.sql(DAYS).fetchnumpy()
    if not len(days["day"]):
        return None
    [(unit, left_out)] = db.sql(UNITS).fetchall()
    first, stop = forecast_span(days)
    shown = {name: column[:stop] for name, column in days.items()}
    ahead = {name: rounded(shown[name][first:]) for name in ("lower", "upper")}
    return {
        "unit": unit,
        "left_out": left_out,
        "chart": {name: shown[name] for name in ("day", "accounts")}
        | {"total": rounded(shown["total"]), "first_forecast": first, "unit": unit, **ahead},
        "forecast": _forecast_total(shown, first),
        "year": next(iter(fetch(db, YEAR)), None),
        "rises": fetch(db, CHANGES, 1),
        "falls": fetch(db, CHANGES, -1),
        "currencies": [name for (name,) in db.sql(CURRENCIES).fetchall()],
        "shares": {"hidden": HIDDEN_UNDER_PCT, "whole": WHOLE_FROM_PCT},
    }


def forecast_span(days: Columns) -> tuple[int, int]:
    """The index at which the daily totals become a forecast, and that at which they stop."""
    reported = np.flatnonzero(days["accounts"] > days["accounts_forecast"])
    if not len(reported):
        return 0, len(days["day"])
    mostly_read = reported[days["forecast"][reported] <= FORECAST_SHARE * days["total"][reported]]
    first = int((mostly_read if len(mostly_read) else reported)[-1]) + 1
    enough = days["accounts"][first:] >= (1 - MISSING_SHARE) * days["accounts"][first - 1]
    stop = first + int(np.cumprod(enough).sum())
    return first, max(stop, int(reported[-1]) + 1)


def _forecast_total(days: Columns, first: int) -> Row | None:
    ahead = days["day"][first:].astype("datetime64[D]")
    if not len(ahead):
        return None
    total = float(days["total"][first:].sum())
    return {"start": ahead[0].item(), "end": (ahead[-1] + 1).item(), "total": total}
