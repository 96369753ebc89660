"""Prints the table in docs/forecasts.md: `python benchmarks/forecasts.py [SHARED]`.

Each data set goes through `gasclean run` and `gasclean backtest` with default settings.
"""

import argparse
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from data_lake.store.lake import Lake
from data_lake.store.query import connect
from gasclean_core.analyse import analyse
from gasclean_core.domain.series import Account, Weather, bare_series
from gasclean_core.evaluation.backtest import forecast_errors
from gasclean_core.evaluation.backtest.holdout import hold_out
from gasclean_core.forecast import forecast
from gasclean_core.forecast.forecaster import train
from gasclean_core.forecast.history import history_of
from gasclean_core.settings import Settings
from gasclean_core.wrangle.weather.normals import fit_normals, normals_on

SHARED = Path(__file__).parents[2] / "shared"
SETTINGS = Settings()
Row = tuple[str, str, str]


def backtested(source: Path, folder: Path) -> Lake:
    for command in (["run", str(source)], ["backtest"]):
        line = [sys.executable, "-m", "gasclean_app", *command, "--lake", str(folder)]
        subprocess.run(line, check=True, stdout=subprocess.DEVNULL)
    return Lake(folder)


def read(lake: Lake, query: str) -> pd.DataFrame:
    with connect(lake) as connection:
        return connection.sql(query).df()


def pooled(errors: pd.DataFrame) -> pd.Series:
    return forecast_errors.side_by_side(errors.assign(all=0), "all").iloc[0]


def plain_mape(forecasts: pd.DataFrame, actual: str) -> pd.Series:
    """By training set, with no floor under the readings."""
    percent = 100 * (forecasts["forecast"] / forecasts[actual] - 1).abs()
    return percent.groupby(forecasts["trained_on"]).mean()


def fortnight_coverage(lake: Lake) -> float:
    """Nightly forecasts, one every 14 days of the last year, given no weather but normals."""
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
            account = Account(bare_series(day[:now], day[:now] + 1, cleaned[:now]), weather)
            made = forecast(account, cleaned[:now], status[:now], SETTINGS)
            inside = (made.lower <= cleaned[ahead]) & (cleaned[ahead] <= made.upper)
            held += inside[status[ahead] == "ok"].tolist()
    return 100 * float(np.mean(held))


def degree_day_errors(lake: Lake) -> pd.DataFrame:
    """The backtest again for the degree-day step alone: the paper's forecaster has no lags."""
    frames = []
    for name, rows in read(lake, "FROM clean_series ORDER BY ALL").groupby("account"):
        day = rows["period_start"].to_numpy("datetime64[D]")
        series = bare_series(day, day + 1, rows["observed"].to_numpy())
        real, wind = rows["temperature_f"].to_numpy(), rows["wind_mph"].to_numpy()
        weather = Weather(day[0], real, wind, np.isfinite(real))
        if not (holdout := hold_out(Account(series, weather), 365, SETTINGS)):
            continue
        training, size = holdout.training.series, len(holdout.training.series)
        cleaned = analyse(holdout.training, SETTINGS).cleaned
        for arm, totals in (("observed", training.observed), ("cleaned", cleaned)):
            history = history_of(training, totals, np.isfinite(totals))
            model = train(holdout.whole, history, np.append(day[size:], day[-1] + 1), 1, SETTINGS)
            made = {"period_start": day, "forecast": model.model.baseline.rate}
            frames.append(pd.DataFrame(made).assign(account=name, trained_on=arm))
    scored = read(lake, "SELECT * EXCLUDE (forecast) FROM backtest_forecasts")
    return forecast_errors.period_errors(scored.merge(pd.concat(frames)))


def coverage(name: str, lake: Lake, errors: pd.DataFrame) -> Iterator[Row]:
    one_day, fortnight = pooled(errors)["coverage_cleaned"], fortnight_coverage(lake)
    yield f"{name}: 90% intervals cover, a day ahead", f"{one_day:.1f}%", "85 to 95%"
    yield f"{name}: the same, 1 to 14 days ahead on normals", f"{fortnight:.1f}%", "85 to 95%"


def figures(shared: Path, folder: Path) -> Iterator[Row]:
    lake = backtested(shared / "data/saskatchewan", folder / "saskatchewan")
    # Every one of the 365 days counts here, even one that the run finds faulty.
    days = read(lake, "FROM backtest_forecasts JOIN readings USING (account, period_start)")
    mape = plain_mape(days, "consumption")["cleaned"]
    yield "Saskatchewan: day-ahead MAPE", f"{mape:.2f}%", "at most 2.20%"
    yield from coverage("Saskatchewan", lake, forecast_errors.period_errors(days))

    lake = backtested(shared / "exam/area/input", folder / "area")
    key = pd.read_csv(shared / "exam/area/key.csv", parse_dates=["start"])
    days = read(lake, "SELECT *, period_start AS start FROM backtest_forecasts").merge(key)
    planted = plain_mape(days, "true")
    name = "The same with planted faults: MAPE against the truth"
    yield f"{name}, observed", f"{planted['observed']:.2f}%", ""
    times = f"{planted['cleaned']:.2f}% ({planted['cleaned'] / mape:.2f} times)"
    yield f"{name}, cleaned", times, "at most 1.2 times"

    lake = backtested(shared / "data/cambridge", folder / "cambridge")
    days = read(lake, "FROM backtest_forecasts")
    errors = forecast_errors.period_errors(days)
    gain, total = forecast_errors.gain_of(errors), pooled(errors)
    count = len(gain.accounts)
    yield "Cambridge: days left out as faulty", f"{days['actual'].isna().mean():.1%}", ""
    yield "Cambridge: RMSE gain, median account", f"{gain.median:.1f}%", "37.5%"
    yield "Cambridge: RMSE gain, all days pooled", f"{total['gain']:.1f}%", "37.5%"
    for word, number in (("better", gain.better), ("worse", gain.worse)):
        share = f"{number} of {count} ({number / count:.0%})"
        yield f"Cambridge: accounts made {word} by over 1%", share, ""
    mapes = f"{total['mape_observed']:.1f}%, {total['mape_cleaned']:.1f}%"
    yield "Cambridge: MAPE, observed and cleaned", mapes, ""
    yield from coverage("Cambridge", lake, errors)
    errors = degree_day_errors(lake)
    gains = f"{forecast_errors.gain_of(errors).median:.1f}%, {pooled(errors)['gain']:.1f}%"
    yield "Cambridge, degree days alone: RMSE gain, median and pooled", gains, "37.5%"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shared", nargs="?", type=Path, default=SHARED, help="the data's folder")
    shared = parser.parse_args().shared
    if not (shared / "exam").is_dir():
        parser.error(f"{shared} does not hold the data")
    with tempfile.TemporaryDirectory(prefix="gasclean-") as folder:
        rows = list(figures(shared, Path(folder)))
    print("| Figure | Measured | Aim |\n|---|---|---|")
    for row in rows:
        print(f"| {' | '.join(row)} |")


if __name__ == "__main__":
    main()
