"""Measures what comparing accounts costs: python benchmarks/incidents.py

The steps of a run are done in this process and timed by its CPU time, so a busy machine changes
the figures little. Prefect's start is not counted, which makes the step's share look larger.
"""

import argparse
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import duckdb
import numpy as np
import pandas as pd

import gasclean_core.output.steps  # noqa: F401  so that no step is charged for loading SciPy
from data_lake.compute.chunks import Outcome
from data_lake.compute.comparisons import compare_batch, plan_comparisons, with_comparisons
from data_lake.compute.steps import compute_chunk
from data_lake.ingest.intake import ingest
from data_lake.plan.fingerprints import with_marks
from data_lake.plan.jobs import Fingerprints, fingerprint_lake, make_chunks, plan_run, share_out
from data_lake.publish.incidents import fill_incidents
from data_lake.publish.publication import Tally, publish_run
from data_lake.store.lake import Lake
from data_lake.store.runs import Run, open_run
from data_lake.workers.pool import Workers
from gasclean_core.domain.series import Grain
from gasclean_core.settings import Settings
from gasclean_core.synthetic import portfolio

GROWTH = 10
# Two in five meters read nothing for the periods that cover these days.
OUTAGES = ("2024-01-15", "2025-03-15")

Seconds = dict[str, float]


class InProcess(Workers):
    def call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        return function(*arguments)


@contextmanager
def timed(spent: Seconds, step: str) -> Iterator[None]:
    began = time.process_time()
    yield
    spent[step] = time.process_time() - began


def write_input(inbox: Path, accounts: int, grain: Grain, station_size: int) -> None:
    gas, weather = portfolio(accounts, grain).values()
    number = gas.account.astype(int) - 1
    struck = np.random.default_rng(0).random(accounts) < 0.4
    for day in map(pd.Timestamp, OUTAGES):
        covers = gas.date == day if grain == "day" else (gas.start <= day) & (day < gas.end)
        gas.loc[covers & struck[number], "consumption"] = 0
    # Each climate is split into stations, whose accounts are scattered through the order of ids.
    climates = weather.station.nunique()
    part = number // climates % max(accounts // (station_size * climates), 1)
    gas["station"] = gas.station.astype(str) + part.astype(str)
    weather = pd.concat(weather.assign(station=weather.station + str(n)) for n in part.unique())
    inbox.mkdir(parents=True)
    gas.to_csv(inbox / "gas.csv", index=False)
    weather.to_csv(inbox / "weather.csv", index=False)


def compare(run: Run, fingerprints: Fingerprints) -> Fingerprints:
    stations, batches = plan_comparisons(run, fingerprints)
    found = {key: marks for batch in batches for key, marks in compare_batch(batch).items()}
    fingerprints = with_comparisons(run, fingerprints, stations, found)
    with_marks(fingerprints.accounts, fingerprints.stations)
    return fingerprints


def compute_and_publish(run: Run, fingerprints: Fingerprints) -> None:
    plan, outcome = plan_run(run, None, fingerprints), Outcome()
    for chunk in make_chunks(
        run.lake, run.settings, plan.sources, share_out(plan.jobs, 1), run.tmp
    ):
        outcome.add(compute_chunk(chunk))
    publish_run(run, plan, outcome.results, Tally(outcome.computed, outcome.failed, 0))


def run_steps(folder: Path, whole: bool) -> tuple[Seconds, dict[str, Any]]:
    """The seconds of each step and the stations' marks. Unless `whole`, it stops at the marks."""
    spent: Seconds = {}
    settings = Settings(run={"settle_seconds": 0})
    with open_run(Lake(folder / "lake"), "run", settings, print) as run:
        with timed(spent, "read"):
            ingest(run, [folder / "inbox"], InProcess(1, run.tmp), lambda *_: None)
            fingerprints = fingerprint_lake(run)
        with timed(spent, "compare"):
            fingerprints = compare(run, fingerprints)
        if whole:
            with timed(spent, "compute and publish"):
                compute_and_publish(run, fingerprints)
    return spent, fingerprints.stations


def grouping_seconds(lake: Lake, stations: dict[str, Any], copies: int) -> float:
    """To group the events into incidents, with so many copies of every account."""
    with duckdb.connect(config={"threads": 1}) as db:
        path = str(lake.database).replace("'", "''")
        db.execute(f"ATTACH '{path}' AS lake (READ_ONLY)")
        db.execute("CREATE TABLE incidents AS FROM lake.incidents")
        for table in ("accounts", "clean_series", "events"):
            ids = ", event_id || '-' || n AS event_id" if table == "events" else ""
            db.execute(f"""
                CREATE TABLE {table} AS SELECT t.* REPLACE (account || '-' || n AS account {ids})
                FROM lake.{table} t, range({copies}) copies(n)
            """)
        copied = {
            key: one | {"accounts": [f"{a}-{n}" for a in one["accounts"] for n in range(copies)]}
            for key, one in stations.items()
        }
        began = time.process_time()
        fill_incidents(db, copied)
        return time.process_time() - began


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--accounts", type=int, default=2000)
    parser.add_argument("--grain", choices=("bill", "day"), default="bill")
    parser.add_argument("--station-size", type=int, default=100, help="accounts in a station")
    asked = parser.parse_args()
    steps = []
    with tempfile.TemporaryDirectory(prefix="gasclean-incidents-") as name:
        for copies in (1, GROWTH):
            folder, accounts = Path(name) / str(copies), copies * asked.accounts
            write_input(folder / "inbox", accounts, asked.grain, asked.station_size)
            spent, stations = run_steps(folder, whole=copies == 1)
            if copies == 1:
                whole, published = sum(spent.values()), (Lake(folder / "lake"), stations)
            spent["group"] = grouping_seconds(*published, copies)
            steps.append(spent["compare"] + spent["group"])
            times = ", ".join(f"{step} {seconds:.2f}" for step, seconds in spent.items())
            print(f"{accounts:,} accounts, {len(stations)} stations. CPU s: {times}", flush=True)
    print(f"Comparing and grouping take {steps[0] / whole:.1%} of a run.")
    print(f"For {GROWTH} times the accounts they take {steps[1] / steps[0]:.1f} times as long.")


if __name__ == "__main__":
    main()
