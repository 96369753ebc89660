"""What `gasclean backtest` prints."""

import calendar
import math
from collections.abc import Iterator

import pandas as pd
from rich.table import Table

from gasclean_app.terminal import console, printable, table
from gasclean_core.evaluation.backtest import forecast_errors

WORST_SHOWN = 10
FIGURES = ("Periods", "RMSE before", "RMSE after", "Gain", "MAPE before", "MAPE after")


def print_summary(
    forecasts: pd.DataFrame,
    errors: pd.DataFrame,
    accounts: pd.DataFrame,
    holdout_days: int,
    folds: int,
    failed: int,
) -> None:
    out = console()
    tested = forecasts["account"].nunique()
    held_out, scored = len(forecasts) // 2, len(errors) // 2
    spans = f"{folds} spans of " * (folds > 1)
    out.print(f"Backtest of the last {spans}{holdout_days:,} days, one period ahead", style="bold")
    out.print(
        f"Accounts: {tested:,} tested, {len(accounts) - tested - failed:,} too short, "
        f"{failed:,} failed."
    )
    out.print(
        f"Periods: {scored:,} scored, {held_out - scored:,} left out "
        "as faulty, estimated or missing."
    )
    if not scored:
        return
    out.print("Before: trained on observed history. After: on cleaned. Gain: the fall in RMSE.")
    for title, group in _comparable(errors, accounts):
        out.print(f"\n{printable(title)}", style="bold")
        out.print(_by_month(group))
        if group["account"].nunique() > 1:
            out.print(_pooling_note(group))

    out.print("\nAll accounts, whatever their size", style="bold")
    out.print(_by_part(errors))
    out.print("Naive: the day before, or the bill of a year before.")

    gain = forecast_errors.gain_of(errors)
    count = len(gain.accounts)
    covered = errors.loc[errors["trained_on"] == "cleaned", "covered"].mean()
    out.print(f"\nMedian gain over accounts: {_percent(gain.median)}.", style="bold")
    out.print(
        f"Cleaning made {gain.better:,} better and {gain.worse:,} worse; "
        f"{count - gain.better - gain.worse:,} are within {forecast_errors.SAME_WITHIN_PCT:g}%."
    )
    out.print(f"After cleaning, the 90% intervals held {covered:.1%} of the readings.")
    if gain.worse:
        shown = gain.accounts.head(min(gain.worse, WORST_SHOWN))
        part = f" (the worst {len(shown)} of {gain.worse:,})" * (gain.worse > len(shown))
        out.print(f"\nMade worse{part}", style="bold")
        rows = [
            (account, *_figures(row), accounts.at[account, "unit"])
            for account, row in shown.iterrows()
        ]
        out.print(table(("Account", *FIGURES, "Unit"), rows, right=range(1, 7)))


def _comparable(errors: pd.DataFrame, accounts: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    """Errors that can be pooled: of one grain, and in the unit of the lake's totals."""
    rows = errors.join(accounts, on="account")
    known = rows["factor"].notna()
    rows.loc[known, "error"] *= rows.loc[known, "factor"]
    rows.loc[known, "unit"] = rows.loc[known, "total_unit"]
    for (grain, unit), group in rows.groupby(["grain", "unit"]):
        kind = "Billed" if grain == "bill" else "Daily"
        unit = "no stated unit" if unit == "unknown" else unit
        yield f"{kind} accounts ({group['account'].nunique():,}), RMSE in {unit}", group


def _by_month(errors: pd.DataFrame) -> Table:
    months = forecast_errors.side_by_side(errors.assign(month=errors["month"].dt.month), "month")
    rows = [(calendar.month_abbr[month], *_figures(months.loc[month])) for month in months.index]
    result = table(("Month", *FIGURES), rows, right=range(1, 7))
    result.add_row("All", *_figures(forecast_errors.pooled(errors)), style="bold")
    return result


def _pooling_note(errors: pd.DataFrame) -> str:
    after = errors[errors["trained_on"] == "cleaned"]
    squares = (after["error"] ** 2).groupby(after["account"]).sum()
    note = "RMSE is pooled, so large accounts count most."
    if not squares.any():
        return note
    share = squares.max() / squares.sum()
    return f"{note} {printable(str(squares.idxmax()))} has {share:.0%} of the squared error."


def _by_part(errors: pd.DataFrame) -> Table:
    rows = []
    for name, part in forecast_errors.parts_of(errors).items():
        total, gain = forecast_errors.pooled(part), forecast_errors.gain_of(part).median
        mapes = total[["mape_observed", "mape_cleaned", "naive_mape_cleaned"]]
        figures = (_percent(gain), *(_percent(mape, 2) for mape in mapes))
        rows.append((name, f"{total['periods_cleaned']:,}", *figures))
    headers = ("", "Periods", "Median gain", "MAPE before", "MAPE after", "MAPE naive")
    return table(headers, rows, right=range(1, 6))


def _figures(row: pd.Series) -> list[str]:
    return [
        f"{row['periods_cleaned']:,}",
        _amount(row["rmse_observed"]),
        _amount(row["rmse_cleaned"]),
        _percent(row["gain"]),
        _percent(row["mape_observed"], 2),
        _percent(row["mape_cleaned"], 2),
    ]


def _amount(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def _percent(value: float, places: int = 1) -> str:
    return f"{value:z,.{places}f}%" if math.isfinite(value) else "-"
