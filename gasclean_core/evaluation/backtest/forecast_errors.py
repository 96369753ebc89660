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


@dataclass(frozen=True)
class Gain:
    """How much lower RMSE is when the forecaster is trained on cleaned history, in percent."""

    accounts: pd.DataFrame  # rmse and mape by training set, and `gain`; the worst first
    median: float
    better: int
    worse: int


def with_actuals(backtests: Sequence[Columns], sound: pd.DataFrame) -> pd.DataFrame:
    """The rows of `backtest_forecasts`: accounts' backtests beside the `actual` in `sound`."""
    forecasts = pd.DataFrame(
        {name: np.concatenate([each[name] for each in backtests]) for name in backtests[0]}
    )
    key = ["account", "period_start"]
    return forecasts.merge(sound.astype(forecasts.dtypes[key].to_dict()), how="left", on=key)


def columns_of(rows: pd.DataFrame) -> Columns:
    """A frame as the lake stores it."""
    return {
        str(name): column.to_numpy("datetime64[D]" if column.dtype.kind == "M" else None)
        for name, column in rows.items()
    }


def period_errors(forecasts: pd.DataFrame) -> pd.DataFrame:
    """The rows of `backtest_forecasts` that have an actual value, with their errors."""
    rows = forecasts.dropna(subset="actual")
    error = (rows["forecast"] - rows["actual"]).abs()
    mean = rows.groupby(["account", "trained_on"])["actual"].transform("mean")
    base = np.maximum(rows["actual"], MAPE_FLOOR * mean)
    return rows.assign(
        month=rows["period_start"].to_numpy().astype("datetime64[M]").astype("datetime64[s]"),
        error=error,
        percent=100 * error / pd.Series(base).where(mean > 0),
        covered=rows["actual"].between(rows["lower"], rows["upper"]),
    )


def summarise(errors: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """`periods`, `rmse`, `mape` and `coverage` (percent) for each group and training set."""
    groups = errors.assign(square=errors["error"] ** 2).groupby([*by, "trained_on"])
    return pd.DataFrame(
        {
            "periods": groups.size(),
            "rmse": groups["square"].mean() ** 0.5,
            "mape": groups["percent"].mean(),
            "coverage": 100 * groups["covered"].mean(),
        }
    ).reset_index()


def account_scores(errors: pd.DataFrame) -> pd.DataFrame:
    """The rows of `backtests`: each account by month, and over all months."""
    scores = pd.concat([summarise(errors, ["account", "month"]), summarise(errors, ["account"])])
    return scores[["account", "trained_on", "month", "periods", "rmse", "mape"]]


def side_by_side(errors: pd.DataFrame, by: str) -> pd.DataFrame:
    """Columns such as `rmse_observed` and `rmse_cleaned`, and `gain`, for each value of `by`."""
    scores = summarise(errors, [by]).set_index(by)
    observed, cleaned = (scores[scores["trained_on"] == arm] for arm in ("observed", "cleaned"))
    both = observed.add_suffix("_observed").join(cleaned.add_suffix("_cleaned"))
    before, after = both["rmse_observed"], both["rmse_cleaned"]
    return both.assign(gain=(100 * (1 - after / before)).where(before != after, 0.0))


def gain_of(errors: pd.DataFrame) -> Gain:
    accounts = side_by_side(errors, "account").sort_values("gain", kind="stable")
    gain = accounts["gain"]
    better, worse = (gain > SAME_WITHIN_PCT).sum(), (gain < -SAME_WITHIN_PCT).sum()
    return Gain(accounts, float(gain.median()), int(better), int(worse))
