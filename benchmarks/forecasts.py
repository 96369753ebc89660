"""Prints the figures in docs/forecasts.md, and more: `python benchmarks/forecasts.py [SHARED]`.

Each data set goes through `gasclean run` and `gasclean backtest`.
"""

import argparse
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from data_lake.store.lake import Lake
from data_lake.store.query import connect
from gasclean_core.domain.series import Account, Weather, bare_series
from gasclean_core.evaluation.backtest.forecast_errors import (
    gain_of,
    parts_of,
    period_errors,
    pooled,
)
from gasclean_core.forecast import forecast
from gasclean_core.settings import Settings
from gasclean_core.wrangle.weather.normals import fit_normals, normals_on

SHARED = Path(__file__).parents[2] / "shared"
SETTINGS = Settings()
FOLDS = 4
# An area's reading under this share of its median is a fault in the published data.
LEAST_READING = 0.1
Row = Sequence[str]


def backtested(source: Path, folder: Path, options: list[str], folds: int = 1) -> Lake:
    for command in (["run", str(source), *options], ["backtest", "--folds", str(folds)]):
        line = [sys.executable, "-m", "gasclean_app", *command, "--lake", str(folder)]
        subprocess.run(line, check=True, stdout=subprocess.DEVNULL)
    return Lake(folder)


def read(lake: Lake, query: str) -> pd.DataFrame:
    with connect(lake) as connection:
        return connection.sql(query).df()


def print_table(headers: Row, rows: Iterable[Row]) -> None:
    for row in (headers, ["---"] * len(headers), *rows):
        print(f"| {' | '.join(row)} |")
    print(flush=True)


def plain_mape(days: pd.DataFrame, made: str = "forecast", actual: str = "consumption") -> str:
    """With no floor under the readings."""
    mape = 100 * (days[made] / days[actual] - 1).abs().mean()
    return f"{mape:.2f}%" if np.isfinite(mape) else ""


def area_rows(lake: Lake, operator: pd.DataFrame) -> Iterator[Row]:
    """Every day with a reading and a temperature counts, even one that the run finds faulty."""
    query = """
        FROM backtest_forecasts JOIN readings USING (account, period_start)
        WHERE trained_on = 'cleaned' ORDER BY account"""
    days = read(lake, query).merge(operator, how="left", on=["account", "period_start"])
    for name, every in days.groupby("account"):
        rows = every[every["consumption"] > LEAST_READING * every["consumption"].median()]
        cold, held = (
            rows[rows["coldest"]],
            rows["consumption"].between(rows["lower"], rows["upper"]),
        )
        yield (
            str(name),
            *(plain_mape(rows, made) for made in ("forecast", "naive", "operator")),
            *(plain_mape(cold, made) for made in ("forecast", "operator")),
            f"{held.mean():.1%}",
        )


def meter_row(name: str, errors: pd.DataFrame) -> Row:
    last = errors[errors["fold"] == 1]
    total, cold = pooled(last), pooled(last[last["coldest"]])
    median = gain_of(last).accounts["mape_cleaned"].median()
    figures = total["mape_cleaned"], median, total["naive_mape_cleaned"], cold["mape_cleaned"]
    return name, *(f"{each:.1f}%" for each in (*figures, total["coverage_cleaned"]))


def gain_rows(name: str, errors: pd.DataFrame) -> Iterator[Row]:
    for part, rows in parts_of(errors).items():
        total, gain = pooled(rows), gain_of(rows)
        yield (
            f"{name}: {part.lower()}",
            f"{total['periods_cleaned']:,}",
            *(f"{each:z.1f}%" for each in (gain.median, *total[["mape_observed", "mape_cleaned"]])),
            f"{gain.better} and {gain.worse} of {len(gain.accounts)}",
        )


def fortnight_coverage(lake: Lake) -> float:
    """Nightly forecasts, one every 14 days of the last year, with normals as their weather."""
    held, size = [], SETTINGS.forecast.days
    for _, rows in read(lake, "FROM clean_series ORDER BY ALL").groupby("account"):
        day = rows["period_start"].to_numpy("datetime64[D]")
        cleaned, status = rows["cleaned"].to_numpy(), rows["status"].to_numpy(object)
        real, wind = rows["temperature_f"].to_numpy(), rows["wind_mph"].to_numpy()
        for now in range(max(len(day) - 365, 365), len(day) - size + 1, size):
            given, ahead = day < day[now], slice(now, now + size)
            normals = normals_on(fit_normals(day[given], real[given]), day)
            breeze = np.where(given, wind, wind[given].mean())
            weather = Weather(day[0], np.where(given, real, normals), breeze, given)
            series = bare_series(day[:now], day[:now] + 1, cleaned[:now], rows["unit"].iloc[0])
            made = forecast(Account(series, weather), cleaned[:now], status[:now], SETTINGS)
            inside = (made.lower <= cleaned[ahead]) & (cleaned[ahead] <= made.upper)
            held += inside[status[ahead] == "ok"].tolist()
    return 100 * float(np.mean(held))


def print_areas(shared: Path, folder: Path, options: list[str]) -> None:
    operator = pd.read_csv(shared / "data/france-operator-forecast.csv", parse_dates=["date"])
    operator = operator.rename(columns={"date": "period_start", "forecast": "operator"})
    names = ("areas", "saskatchewan")
    lakes = [backtested(shared / "data" / name, folder / name, options) for name in names]
    headers = ("MAPE", "Naive", "Operator", "Coldest 5%", "Operator, coldest 5%", "Intervals hold")
    print_table(("Series", *headers), (row for lake in lakes for row in area_rows(lake, operator)))
    print(f"Saskatchewan, 1 to 14 days ahead: intervals hold {fortnight_coverage(lakes[1]):.1f}%")

    lake = backtested(shared / "exam/area/input", folder / "planted", options)
    key = pd.read_csv(shared / "exam/area/key.csv", parse_dates=["start"])
    days = read(lake, "SELECT *, period_start AS start FROM backtest_forecasts").merge(key)
    for trained_on, rows in days.groupby("trained_on"):
        print(f"With planted faults, {trained_on}: MAPE {plain_mape(rows, actual='true')}")
    print(flush=True)


def print_meters(shared: Path, folder: Path, options: list[str]) -> None:
    lakes = {
        name.title(): backtested(shared / "data" / name, folder / name, options, FOLDS)
        for name in ("cambridge", "yale")
    }
    errors = {n: period_errors(read(lake, "FROM backtest_forecasts")) for n, lake in lakes.items()}
    headers = ("MAPE", "Median account", "Naive", "Coldest 5%", "Intervals hold")
    print_table(("Data", *headers), (meter_row(*each) for each in errors.items()))
    headers = ("Scored", "Median gain", "MAPE before", "MAPE after", "Better and worse")
    print_table(("Periods", *headers), (r for each in errors.items() for r in gain_rows(*each)))
    held = fortnight_coverage(lakes["Cambridge"])
    print(f"Cambridge, 1 to 14 days ahead: intervals hold {held:.1f}%")


def main() -> None:
    parts = {"areas": print_areas, "meters": print_meters}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shared", nargs="?", type=Path, default=SHARED, help="the data's folder")
    parser.add_argument("--only", choices=parts, help="measure one kind of account")
    parser.add_argument("--detectors", help="as for `gasclean run`")
    asked = parser.parse_args()
    if not (asked.shared / "exam").is_dir():
        parser.error(f"{asked.shared} does not hold the data")
    options = ["--detectors", asked.detectors] if asked.detectors else []
    with tempfile.TemporaryDirectory(prefix="gasclean-") as folder:
        for name in [asked.only] if asked.only else parts:
            parts[name](asked.shared, Path(folder), options)


if __name__ == "__main__":
    main()
