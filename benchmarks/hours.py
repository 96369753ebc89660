"""What hourly accounts cost beside daily ones: python benchmarks/hours.py [--accounts 50]

The same made-up schools, with three years each, are run by the hour and summed into days. An
account's cost is the CPU time that it adds to a run of one account, which leaves out the time that
any run takes to start. Then ten times as many are run by the hour.
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from speed import Measure, describe_lake, measure

from data_lake.store.lake import Lake
from gasclean_core.synthetic.hourly import ZONE, demo_hours
from gasclean_core.synthetic.portfolios import END, station_weather, weather_frame

DAYS = 3 * 365
ACCOUNTS_A_FILE = 10


def write_inputs(folder: Path, accounts: int) -> dict[str, Path]:
    """A folder of files for each grain. Every school has a dropout, a spike and two wastes."""
    weather = station_weather(DAYS, np.random.default_rng(0))
    inboxes = {grain: folder / f"{accounts}-{grain}" for grain in ("daily", "hourly")}
    for inbox in inboxes.values():
        inbox.mkdir()
        weather_frame(weather).to_csv(inbox / "weather.csv", index=False)
    for first in range(0, accounts, ACCOUNTS_A_FILE):
        schools = []
        for number in range(first, min(first + ACCOUNTS_A_FILE, accounts)):
            station = list(weather)[number % len(weather)]
            hours = demo_hours(weather[station], END, number, DAYS)
            schools.append(hours.assign(account=f"{number:04}", station=station))
        hours = pd.concat(schools)
        date = hours["timestamp"].dt.tz_localize(None).dt.normalize().rename("date")
        days = hours.groupby(["account", "station", "unit", date])["consumption"].sum()
        hours.to_parquet(inboxes["hourly"] / f"{first}.parquet", index=False)
        days.reset_index().to_parquet(inboxes["daily"] / f"{first}.parquet", index=False)
    return inboxes


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--accounts", type=int, default=50)
    parser.add_argument("--workers", type=int, default=1)
    asked = parser.parse_args()
    few, many = asked.accounts, 10 * asked.accounts
    runs: dict[tuple[str, int], Measure] = {}
    with tempfile.TemporaryDirectory() as name:
        for accounts in (1, few, many):
            for grain, inbox in write_inputs(Path(name), accounts).items():
                if (grain, accounts) == ("daily", many):
                    continue
                lake = inbox.with_suffix(".lake")
                options = ["--lake", lake, "--timezone", ZONE, "--workers", asked.workers]
                command = ["-m", "gasclean_app", "run", inbox, *options]
                runs[grain, accounts] = measure(f"{accounts} {grain}", command, Path(name))
                describe_lake(Lake(lake))

    def each(grain: str, accounts: int) -> float:
        return (runs[grain, accounts].cpu_seconds - runs[grain, 1].cpu_seconds) / (accounts - 1)

    daily, hourly = each("daily", few), each("hourly", few)
    print(f"\nCPU seconds an account: daily {daily:.3f}, hourly {hourly:.3f}")
    print(f"An hourly account / a daily one: {hourly / daily:.2f}")
    print(f"An hourly account among {many} / among {few}: {each('hourly', many) / hourly:.2f}")
    print(f"Largest process, GB: {max(run.peak_mb for run in runs.values()) / 1000:.2f}")


if __name__ == "__main__":
    main()
