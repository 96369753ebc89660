"""Prints the tables in docs/accuracy.md: `python benchmarks/accuracy.py [SHARED]`.

Each exam goes through `gasclean run` with default settings, with its weather and without, and is
marked by the exam's own scorer. The other exams run themselves.
"""

import argparse
import json
import os
import runpy
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from data_lake.store.lake import Lake
from data_lake.store.query import connect
from data_lake.studies.runner import Failure, each_account
from gasclean_core.analyse import analyse
from gasclean_core.detectors import run_fitting_detectors
from gasclean_core.settings import Settings
from gasclean_core.settings.detectors import DETECTOR_NAMES

SHARED = Path(__file__).parents[2] / "shared"
EXAMS = ("area", "buildings", "bills")
HEADLINE = {
    "f1": "F1",
    "precision": "Precision",
    "recall": "Recall",
    "cause_accuracy": "Cause accuracy",
    "repair_error_pct": "Repair error, %",
    "metering_corrected": "Metering faults in `corrected`",
}
MARKED = ["account", "start", "cleaned", "corrected", "found", "real"]
PARTS = ("planted", "episodes", "changes", "nights")
SEEDS = ("1", "2", "3")
FIRST_NIGHTS = ("2019-02-12", "2020-10-20", "2021-01-10", "2022-04-05")
Marker = Callable[[pd.DataFrame], dict[str, float]]


def run(files: list[Path], folder: Path) -> Lake:
    line = [sys.executable, "-m", "gasclean_app", "run", *map(str, files), "--lake", str(folder)]
    subprocess.run(line, check=True, stdout=subprocess.DEVNULL)
    return Lake(folder)


def periods_of(lake: Lake) -> pd.DataFrame:
    """Each period's cleaned value and cause, and a column of flags for each detector."""
    flags = ", ".join(
        f"coalesce(bool_or(detector = '{name}'), false) AS {name}" for name in DETECTOR_NAMES
    )
    with connect(lake) as db:
        return db.sql(f"""
            SELECT account, period_start AS start, cleaned, corrected, cause AS found,
                coalesce(status = 'kept' AND nature = 'use', false) AS real, {flags}
            FROM clean_series
            LEFT JOIN anomalies USING (account, period_start)
            LEFT JOIN detections USING (account, period_start)
            GROUP BY ALL ORDER BY ALL
        """).df()


def f1_of(mark: Marker, periods: pd.DataFrame, flagged: np.ndarray) -> float:
    found = np.where(flagged, "high", None)
    return mark(periods[["account", "start", "cleaned"]].assign(found=found))["f1"]


def gains(mark: Marker, lake: Lake, periods: pd.DataFrame) -> dict[str, float]:
    """What the decision gains in F1 by heeding each detector alone, and all four."""
    rows, marked = periods.groupby("account").indices, dict[str, pd.DataFrame]()
    quick = Settings(detectors={"use": ()})
    for name, analysis in each_account(lake, analyse, None, quick):
        if isinstance(analysis, Failure):
            sys.exit(f"{name}: {analysis.reason}")
        runs = run_fitting_detectors(analysis.account, Settings())
        for panel, heeded in {
            "none": [],
            "all four": runs,
            **{r.detector: [r] for r in runs},
        }.items():
            found = analyse(analysis.account, quick, runs=heeded)
            natures = np.array([*(fault.nature for fault in found.faults), ""])[found.owner]
            own = marked.setdefault(panel, periods.assign(found=None, real=False))
            own.loc[rows[name], "found"] = np.where(found.owner >= 0, "high", None)
            own.loc[rows[name], "real"] = (natures == "use") & (found.status == "kept")
    f1 = {panel: mark(own[MARKED])["f1"] for panel, own in marked.items()}
    return {panel: f1[panel] - f1["none"] for panel in f1 if panel != "none"}


def print_table(corner: str, columns: dict[str, dict[str, float]], style: str) -> None:
    print(f"\n| {corner} | {' | '.join(columns)} |\n|{'---|' * (len(columns) + 1)}")
    for row in next(iter(columns.values())):
        print(f"| {row} | {' | '.join(format(c[row], style) for c in columns.values())} |")


def scripted(script: Path, option: str, values: tuple[str, ...]) -> dict[str, dict[str, float]]:
    """The figures that an exam's own script prints, for each value of one of its options."""
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    figures = {}
    for value in values:
        with tempfile.TemporaryDirectory(prefix="gasclean-") as folder:
            line = [sys.executable, str(script), f"{folder}/work", option, value]
            printed = subprocess.check_output(line, env=os.environ | {"PATH": path}, text=True)
        figures[value] = json.loads(printed.splitlines()[-1])
    return figures


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shared", nargs="?", type=Path, default=SHARED, help="the data's folder")
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    asked = parser.parse_args()
    exams = asked.shared / "exam"
    if not exams.is_dir():
        parser.error(f"{exams} does not hold the exams")
    if "planted" in asked.parts:
        planted(exams)
    for part in {"episodes", "changes"} & set(asked.parts):
        print_table("Seed", scripted(exams / f"{part}.py", "--seed", SEEDS), "")
    if "nights" in asked.parts:
        print_table("First night", scripted(exams / "nights.py", "--first", FIRST_NIGHTS), "")


def planted(exams: Path) -> None:
    score = runpy.run_path(str(exams / "score.py"))["score"]
    combined, alone, added = {}, {}, {}
    for with_weather in (True, False):
        for exam in EXAMS:
            column, mark = (
                exam if with_weather else f"{exam}, no weather",
                partial(score, exams / exam),
            )
            files = sorted((exams / exam / "input").iterdir())
            with tempfile.TemporaryDirectory(prefix="gasclean-") as folder:
                lake = run([f for f in files if with_weather or f.stem != "weather"], Path(folder))
                periods = periods_of(lake)
                added[column] = gains(mark, lake, periods)
            marks = mark(periods[MARKED])
            combined[column] = {label: marks[name] for name, label in HEADLINE.items()}
            alone[column] = {"**gasclean**": marks["f1"]} | {
                f"`{name}`": f1_of(mark, periods, periods[name].to_numpy())
                for name in DETECTOR_NAMES
            }
    print_table("gasclean", combined, ".3f")
    print_table("F1 alone", alone, ".2f")
    print_table("F1 added", added, "+.3f")


if __name__ == "__main__":
    main()
