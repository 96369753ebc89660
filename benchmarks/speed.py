"""Measures speed and memory side by side, and prints the ratios: python benchmarks/speed.py

Every figure is of a whole command, from start to exit. Run it on an idle machine.
"""

import argparse
import os
import platform
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import pandas as pd
import psutil

from data_lake.store.lake import Lake
from data_lake.store.query import connect
from data_lake.workers.pool import ONE_THREAD, usable_cores
from gasclean_core.domain.series import Grain
from gasclean_core.synthetic import portfolio

HERE = Path(__file__).resolve().parents[1]
STAGES = (
    "Starting Prefect",
    "Reading files",
    "Planning",
    "Comparing accounts",
    "Computing accounts",
    "Publishing",
)
ROLES = {
    "data_lake.workers.process": "worker",
    "flows.server_main": "Prefect",
    "uvicorn": "Prefect",
}
PARTS = ("baseline", "rerun", "daily", "files", "scale")
FEW_FILES = 30
ROWS_A_FILE = 3
EMPTY_FLOW = "from prefect import flow; flow(lambda: None, name='empty')()"
QUICK = ("--detectors", "rules,regression")
POLL_SECONDS = 0.25


@dataclass
class Measure:
    seconds: float = 0.0
    cpu_seconds: float = 0.0
    stages: dict[str, float] = field(default_factory=dict)  # when each began
    peaks_mb: dict[str, float] = field(default_factory=dict)  # the largest process of each role
    together_mb: float = 0.0  # the most that all the processes held at once

    @property
    def peak_mb(self) -> float:
        return max(self.peaks_mb.values())


def measure(title: str, command: list[object], folder: Path, checkout: Path = HERE) -> Measure:
    """Runs a checkout's command with no Prefect server to hand, and prints what it cost."""
    environment = {name: text for name, text in os.environ.items() if "PREFECT" not in name}
    environment |= ONE_THREAD | {
        "PREFECT_HOME": str(folder / "prefect"),
        "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
        "DO_NOT_TRACK": "1",
        "PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS": "300",
        "TMPDIR": str(folder),
        "PYTHONPATH": str(checkout),
    }
    found, log, began, before = Measure(), [], time.monotonic(), os.times()
    with subprocess.Popen(
        [sys.executable, *map(str, command)],
        cwd=checkout,  # `python -m` looks here first
        env=environment,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
    ) as process:
        watcher = threading.Thread(target=watch_memory, args=(process, found))
        watcher.start()
        for line in process.stderr or ():
            log.append(line)
            if (stage := line.partition(":")[0].strip()) in STAGES:
                found.stages.setdefault(stage, time.monotonic() - began)
    found.seconds = time.monotonic() - began
    found.cpu_seconds = sum(os.times()[2:4]) - sum(before[2:4])
    watcher.join()
    if process.returncode:
        sys.exit(f"{title} exited with status {process.returncode}:\n{''.join(log[-30:])}")
    describe(title, found)
    return found


def watch_memory(process: "subprocess.Popen[str]", found: Measure) -> None:
    while process.returncode is None:
        with suppress(psutil.Error):
            main, together = psutil.Process(process.pid), 0.0
            for member in [main, *main.children(recursive=True)]:
                with suppress(psutil.Error, OSError):
                    role = next((ROLES[word] for word in member.cmdline() if word in ROLES), "main")
                    found.peaks_mb[role] = max(found.peaks_mb.get(role, 0), peak_mb(member))
                    together += member.memory_info().rss / 1e6
            found.together_mb = max(found.together_mb, together)
        time.sleep(POLL_SECONDS)


def peak_mb(process: psutil.Process) -> float:
    """Linux keeps each process's high-water mark. Elsewhere a short peak can go unseen."""
    if sys.platform == "linux":
        for line in Path(f"/proc/{process.pid}/status").read_text().splitlines():
            if line.startswith("VmHWM"):
                return int(line.split()[1]) * 1024 / 1e6
    return process.memory_info().rss / 1e6


def describe(title: str, found: Measure) -> None:
    peaks = ", ".join(f"{role} {size:.0f}" for role, size in found.peaks_mb.items())
    print(f"\n{title}: {found.seconds:.1f} s ({found.cpu_seconds:.1f} s of CPU)")
    print(f"  peak MB: {peaks}; all at once {found.together_mb:.0f}", flush=True)
    if found.stages:
        edges = [0.0, *list(found.stages.values())[1:], found.seconds]
        times = (f"{name} {edges[at + 1] - edges[at]:.1f}" for at, name in enumerate(found.stages))
        print(f"  seconds: {', '.join(times)}", flush=True)


def describe_lake(lake: Lake) -> None:
    with connect(lake) as db:
        spent = db.execute("""
            SELECT detector, 1000 * avg(seconds), count(*) FILTER (status = 'failed')
            FROM detector_runs GROUP BY ALL ORDER BY 2 DESC
        """).fetchall()
    print("  ms an account:", ", ".join(f"{name} {ms:.1f}" for name, ms, _ in spent))
    if failed := sum(count for *_, count in spent):
        print(f"  {failed} detector runs FAILED")
    sizes = {
        path.name: sum(file.stat().st_size for file in [path, *path.rglob("*")]) / 1e6
        for path in (lake.raw, lake.results, lake.database)
    }
    print("  MB on disk:", ", ".join(f"{name} {size:.1f}" for name, size in sizes.items()))


def write_input(folder: Path, accounts: int, grain: Grain) -> Path:
    inbox = folder / f"{accounts}-{grain}"
    if not inbox.exists():
        for name, frame in portfolio(accounts, grain).items():
            save(frame, inbox / name)
    return inbox


def save(frame: pd.DataFrame, file: Path) -> None:
    """Dated a minute ago, as a night's file would be, so that no run waits for it to settle."""
    file.parent.mkdir(exist_ok=True)
    frame.to_csv(file, index=False)
    os.utime(file, (time.time() - 60,) * 2)


Figures = Iterator[tuple[str, float]]


@dataclass
class Benchmark:
    """Each part is a method, which gives its ratios."""

    asked: argparse.Namespace
    folder: Path
    runs: list[Measure] = field(default_factory=list)

    def command(self, inbox: Path, lake: str) -> list[object]:
        options = ["--lake", self.folder / lake, "--workers", self.asked.workers]
        return ["-m", "gasclean_app", "run", inbox, *options]

    def run(self, title: str, inbox: Path, lake: str, *options: str) -> Measure:
        self.runs.append(measure(title, [*self.command(inbox, lake), *options], self.folder))
        describe_lake(Lake(self.folder / lake))
        return self.runs[-1]

    @cached_property
    def bills(self) -> Path:
        return write_input(self.folder, self.asked.accounts, "bill")

    @cached_property
    def billed_run(self) -> Measure:
        return self.run(f"{self.asked.accounts:,} billed accounts", self.bills, "billed")

    def baseline(self) -> Figures:
        ours, script = self.billed_run, HERE / "benchmarks/baseline.py"
        files = [self.bills / "bills.csv", self.folder / "flags.duckdb"]
        theirs = measure("The baseline", [script, *files, self.asked.workers], self.folder)
        yield "Times faster than the baseline", theirs.seconds / ours.seconds

    def rerun(self) -> Figures:
        assert self.billed_run
        again = self.run("The billed accounts again, unchanged", self.bills, "billed")
        measure("An empty flow, making Prefect's database", ["-c", EMPTY_FLOW], self.folder)
        empty = measure("An empty flow again", ["-c", EMPTY_FLOW], self.folder)
        yield "Unchanged rerun / empty flow", again.seconds / empty.seconds

    def daily(self) -> Figures:
        """The night brings a day of readings and a further day of weather."""
        inbox, frames = self.folder / "daily", portfolio(self.asked.daily, "day")
        newest = {name: frame.date == frame.date.max() for name, frame in frames.items()}
        for name, frame in frames.items():
            save(frame[~newest[name]], inbox / name)
        build = self.run(f"{self.asked.daily:,} daily accounts of 3 years", inbox, "daily-lake")
        if checkout := self.asked.against:
            command = self.command(inbox, "other")
            other = measure(f"{checkout} on the same", command, self.folder, checkout)
            yield "Daily accounts: time / the other checkout's", build.seconds / other.seconds
        for name, frame in frames.items():
            save(frame[newest[name]], inbox / f"tonight-{name}")
        night = self.run("One new day for each", inbox, "daily-lake")
        yield "A night / building the lake", night.seconds / build.seconds

    def files(self) -> Figures:
        """The files stay in the inbox, and each holds a day of a few accounts."""
        accounts = ROWS_A_FILE * (self.asked.files // 1000 + 1)  # each has over 1,000 days
        rows = portfolio(accounts, "day")["readings.csv"].sort_values(["date", "account"])
        seconds = []
        for count in (FEW_FILES, self.asked.files):
            inbox, lake = self.folder / f"{count}-files", f"{count}-files-lake"
            for number in range(count + 1):
                if number == count:
                    self.run(f"{count:,} small files", inbox, lake)
                save(rows[ROWS_A_FILE * number :][:ROWS_A_FILE], inbox / f"{number:06d}.csv")
            seconds.append(self.run("One more", inbox, lake).seconds)
        few, many = seconds
        yield f"One more file: after {self.asked.files:,} / after {FEW_FILES}", many / few

    def scale(self) -> Figures:
        small, large = (
            self.run(
                f"{accounts:,} billed accounts, rules and regression",
                write_input(self.folder, accounts, "bill"),
                f"quick-{accounts}",
                *QUICK,
            )
            for accounts in (self.asked.accounts, 10 * self.asked.accounts)
        )
        yield "Ten times the accounts: time", large.seconds / small.seconds
        yield "Ten times the accounts: memory", large.peak_mb / small.peak_mb


def checkout_at(text: str) -> Path:
    """Without this check, Python would quietly run the installed gasclean in its place."""
    if not Path(text, "gasclean_app/__main__.py").is_file():
        raise argparse.ArgumentTypeError(f"{text} is not a checkout of gasclean")
    return Path(text).resolve()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--accounts", type=int, default=2000, help="billed accounts")
    parser.add_argument("--daily", type=int, default=1000, help="daily accounts")
    parser.add_argument("--files", type=int, default=3000, help="small files")
    parser.add_argument("--workers", type=int, default=usable_cores())
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument(
        "--against", type=checkout_at, metavar="CHECKOUT", help="run the daily part there too"
    )
    asked = parser.parse_args()
    memory = psutil.virtual_memory().total / 1e9
    print(f"{platform.platform()}, Python {platform.python_version()}")
    print(f"{usable_cores()} cores, {memory:.0f} GB, {asked.workers} workers")
    with tempfile.TemporaryDirectory(prefix="gasclean-speed-") as folder:
        benchmark = Benchmark(asked, Path(folder))
        figures = [figure for part in asked.parts for figure in getattr(benchmark, part)()]
    figures.append(("Largest process, GB", max(run.peak_mb for run in benchmark.runs) / 1000))
    print("\n| Figure | Measured |\n|---|---|")
    for name, value in figures:
        print(f"| {name} | {value:.2f} |")


if __name__ == "__main__":
    main()
