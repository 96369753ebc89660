"""Scoring a backtest: errors for each account, and what cleaning gained over all of them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from gasclean_core.domain.arrays import Columns

# A percentage error is taken of at least this share of the account's mean use. Without a floor
# one period of no use makes MAPE infinite, and one of a pilot light makes it meaningless.
MAPE_FLOOR = 0.1
# RMSEs this close are the same to anyone who uses the forecast.
SAME_WITHIN_PCT = 1.0
# A fault misleads a forecaster most while it is among the latest readings.
AFTER_FAULT_DAYS = 30
# Supply is planned for the coldest periods: about 18 days of a year, or one bill.
COLDEST_SHARE = 0.05


@dataclass(frozen=True)
class Gain:
    """How much lower RMSE is when the forecaster is trained on cleaned history, in percent."""

    accounts: pd.DataFrame  # rmse and mape by training set, and `gain`; the worst first
    median: float
    better: int
    worse: int


def with_actuals(backtests: Sequence[Columns], periods: pd.DataFrame) -> pd.DataFrame:
    """The rows of `backtest_forecasts`: accounts' backtests beside what the last run knows.

    `periods` gives each one's `actual`, `temperature_f` and `days_since_fault`.
    """
    forecasts = pd.DataFrame(
        {name: np.concatenate([each[name] for each in backtests]) for name in backtests[0]}
    )
    key = ["account", "period_start"]
    rows = forecasts.merge(periods.astype(forecasts.dtypes[key].to_dict()), how="left", on=key)
    temperature = rows.groupby(["account", "trained_on", "fold"])["temperature_f"]
    colder = temperature.rank(method="first") - 1
    return rows.assign(
        after_fault=rows["days_since_fault"].astype(float) < AFTER_FAULT_DAYS,
        coldest=colder < COLDEST_SHARE * temperature.transform("count"),
    ).drop(columns=["temperature_f", "days_since_fault"])


def columns_of(rows: pd.DataFrame) -> Columns:
    """A frame as the lake stores it."""
    return {
        str(name): column.to_numpy("datetime64[D]" if column.dtype.kind == "M" else None)
        for name, column in rows.items()
    }


def period_errors(forecasts: pd.DataFrame) -> pd.DataFrame:
    """The rows of `backtest_forecasts` that have an actual value, with their errors."""
    rows = forecasts.dropna(subset="actual")
    error, naive_error = ((rows[name] - rows["actual"]).abs() for name in ("forecast", "naive"))
    mean = rows.groupby(["account", "trained_on", "fold"])["actual"].transform("mean")
    base = pd.Series(np.maximum(rows["actual"], MAPE_FLOOR * mean)).where(mean > 0)
    return rows.assign(
        month=rows["period_start"].to_numpy().astype("datetime64[M]").astype("datetime64[s]"),
        error=error,
        percent=100 * error / base,
        naive_error=naive_error,
        naive_percent=100 * naive_error / base,
        covered=rows["actual"].between(rows["lower"], rows["upper"]),
    )


def summarise(errors: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """The figures of `backtests`, and `coverage` in percent, for each group and training set."""
    squared = errors.assign(square=errors["error"] ** 2, naive_square=errors["naive_error"] ** 2)
    groups = squared.groupby([*by, "trained_on"])
    return pd.DataFrame(
        {
            "periods": groups.size(),
            "rmse": groups["square"].mean() ** 0.5,
            "mape": groups["percent"].mean(),
            "naive_rmse": groups["naive_square"].mean() ** 0.5,
            "naive_mape": groups["naive_percent"].mean(),
            "coverage": 100 * groups["covered"].mean(),
        }
    ).reset_index()


def account_scores(errors: pd.DataFrame) -> pd.DataFrame:
    """The rows of `backtests`: each account by month, and over all months."""
    scores = pd.concat([summarise(errors, ["account", "month"]), summarise(errors, ["account"])])
    return scores.drop(columns="coverage")


def side_by_side(errors: pd.DataFrame, by: str) -> pd.DataFrame:
    """Columns such as `rmse_observed` and `rmse_cleaned`, and `gain`, for each value of `by`."""
    scores = summarise(errors, [by]).set_index(by)
    observed, cleaned = (scores[scores["trained_on"] == arm] for arm in ("observed", "cleaned"))
    both = observed.add_suffix("_observed").join(cleaned.add_suffix("_cleaned"))
    before, after = both["rmse_observed"], both["rmse_cleaned"]
    return both.assign(gain=(100 * (1 - after / before)).where(before != after, 0.0))


def pooled(errors: pd.DataFrame) -> pd.Series:
    """The figures of `side_by_side` over all of `errors`."""
    return side_by_side(errors.assign(all=0), "all").iloc[0]


def parts_of(errors: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """All of `errors`, and those of its parts that are reported apart, by name."""
    parts = {
        "All": errors,
        f"{AFTER_FAULT_DAYS} days after a fault": errors[errors["after_fault"]],
        f"Coldest {COLDEST_SHARE:.0%}": errors[errors["coldest"]],
    }
    if errors["fold"].max() > 1:
        parts |= {f"Fold {fold}": rows for fold, rows in errors.groupby("fold")}
    return {name: rows for name, rows in parts.items() if len(rows)}


def gain_of(errors: pd.DataFrame) -> Gain:
    accounts = side_by_side(errors, "account").sort_values("gain", kind="stable")
    gain = accounts["gain"]
    better, worse = (gain > SAME_WITHIN_PCT).sum(), (gain < -SAME_WITHIN_PCT).sum()
    return Gain(accounts, float(gain.median()), int(better), int(worse))
