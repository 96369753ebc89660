"""What a data scientist would write: STL, Prophet and k-means at their defaults, in a loop.

python benchmarks/baseline.py BILLS.csv OUT.duckdb PROCESSES
"""

import logging
import sys
from multiprocessing import Pool

import duckdb
import numpy as np
import pandas as pd
from prophet import Prophet
from sklearn.cluster import KMeans
from statsmodels.tsa.seasonal import STL

YEAR = 12  # bills


def flag(bills: pd.DataFrame) -> pd.DataFrame:
    use = bills["consumption"].to_numpy()
    fit = Prophet().fit(pd.DataFrame({"ds": bills["start"], "y": use})).predict()
    windows = np.lib.stride_tricks.sliding_window_view(use, YEAR)
    clusters = KMeans().fit(windows)
    rebuilt = np.r_[use[: YEAR - 1], clusters.cluster_centers_[clusters.labels_, -1]]
    return bills[["account", "start"]].assign(
        stl=outside_fences(STL(use, period=YEAR).fit().resid),
        prophet=(use < fit["yhat_lower"].to_numpy()) | (use > fit["yhat_upper"].to_numpy()),
        clustering=outside_fences(use - rebuilt),
    )


def outside_fences(residuals: np.ndarray) -> np.ndarray:
    low, high = np.percentile(residuals, [25, 75])
    return (residuals < low - 3 * (high - low)) | (residuals > high + 3 * (high - low))


def main(source: str, database: str, processes: str) -> None:
    logging.disable(logging.WARNING)
    bills = pd.read_csv(source, dtype={"account": str}, parse_dates=["start"])
    with Pool(int(processes)) as pool:
        flags = pd.concat(pool.map(flag, [rows for _, rows in bills.groupby("account")]))
    with duckdb.connect(database) as db:
        db.from_df(flags).create("flags")


if __name__ == "__main__":
    main(*sys.argv[1:])
