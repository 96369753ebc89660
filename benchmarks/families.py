"""Measures the memory of one very large family: python benchmarks/families.py [--parts N]"""

import argparse
import tempfile
from pathlib import Path

import pandas as pd
from speed import measure

from data_lake.store.lake import Lake
from data_lake.store.query import connect
from gasclean_core.synthetic import portfolio

LOSS = 0.02


def write_family(folder: Path, parts: int, years: int) -> Path:
    """A summed parent over a main meter, which feeds all the parts."""
    files = portfolio(parts, "day", years=years)
    readings = files["readings.csv"]
    # The parts' planted faults must not reach the main meter, so it follows their median.
    typical = readings.groupby("date").consumption.median()
    usual = readings.groupby("date").consumption.sum().median() / typical.median() * typical
    main = pd.DataFrame({"date": usual.index, "consumption": ((1 + LOSS) * usual).to_numpy()})
    main = main.assign(account="main", unit=readings.unit[0], station=readings.station[0])
    files["readings.csv"] = pd.concat([readings, main])
    parents = dict.fromkeys(readings.account.unique(), "main") | {"main": "area", "area": ""}
    files["accounts.csv"] = pd.DataFrame(parents.items(), columns=["account", "parent"])
    folder.mkdir()
    for name, frame in files.items():
        frame.to_csv(folder / name, index=False)
    return folder


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", type=int, default=2000)
    parser.add_argument("--years", type=int, default=3)
    asked, options = parser.parse_known_args()  # the others are passed to `gasclean run`
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        files = write_family(folder / "input", asked.parts, asked.years)
        command = ["-m", "gasclean_app", "run", files, "--lake", folder / "lake", *options]
        measure(f"One parent of {asked.parts:,} daily parts", command, folder)
        with connect(Lake(folder / "lake")) as db:
            print(" ", dict(db.sql("SELECT status, count(*) FROM accounts GROUP BY 1").fetchall()))
            print(" ", dict(db.sql("SELECT cause, count(*) FROM events GROUP BY 1").fetchall()))


if __name__ == "__main__":
    main()
