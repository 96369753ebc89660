"""Times the ingest of big files, beside DuckDB's bare copy of the same CSV to Parquet, and the
check of a wide table, beside that of the same numbers as a long one.

    python benchmarks/reading.py [--hourly-rows N] [--bill-rows N]

Each job runs in a fresh process, and is measured after its imports.
"""

import argparse
import multiprocessing
import resource
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

HOURS_AN_ACCOUNT = 3 * 8760
BILLS_AN_ACCOUNT = 84
WIDE_COLUMNS = 2000

HOURLY = f"""
    select 'meter-' || i // {HOURS_AN_ACCOUNT} as account,
        strftime(timestamp '2021-01-01' + to_hours(i % {HOURS_AN_ACCOUNT}), '%Y-%m-%dT%H:%M:%SZ')
            as timestamp,
        hash(i) % 200000 / 1000 as consumption, 'kWh' as unit
"""
BILLS = f"""
    select 'account-' || i // {BILLS_AN_ACCOUNT} as account,
        date '2016-01-01' + (i // {BILLS_AN_ACCOUNT} % 21 + i % {BILLS_AN_ACCOUNT} * 30)::int
            as start,
        start + 29 as "end", hash(i) % 10000000 / 100 as consumption, 'therms' as unit,
        'station-' || i // {BILLS_AN_ACCOUNT} % 20 as station
"""


def write(path: Path, select: str, rows: int) -> None:
    import duckdb

    duckdb.sql("set enable_progress_bar = false")
    duckdb.sql(f"{select} from range({rows}) as t(i)").write_csv(str(path))


def measure(job: str, path: Path) -> tuple[float, float, float, float]:
    """Wall seconds, CPU seconds, and the peak memory in MB before and after."""
    import duckdb
    import pandas  # noqa: F401  Arrow imports it on first use

    from data_lake.ingest.raw import write_raw
    from data_lake.store.file_versions import Load
    from gasclean_core import Settings

    def peak() -> float:
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024

    duckdb.sql("set enable_progress_bar = false")
    target = str(path.with_suffix(".parquet"))
    before, wall, cpu = peak(), time.perf_counter(), time.process_time()
    if job == "duckdb":
        duckdb.read_csv(str(path)).write_parquet(target)
    else:
        (folder := path.with_suffix("")).mkdir()
        (part,) = write_raw(path, Load(1, 1, str(path), "", 0, {}), Settings(), folder).parts
        assert part.rows and not part.rejected, part.message
    return time.perf_counter() - wall, time.process_time() - cpu, before, peak()


def write_wide_and_long(folder: Path) -> None:
    import numpy as np
    import pandas as pd

    random = np.random.default_rng(0)
    months = pd.date_range("2019-01-01", periods=60, freq="MS").strftime("%Y-%m").rename("Month")
    season = 60 + 50 * np.cos(np.arange(60) / 1.91)[:, None]
    use = (
        season * random.lognormal(1, 1, WIDE_COLUMNS) * random.lognormal(0, 0.1, (60, WIDE_COLUMNS))
    )
    table = pd.DataFrame(use.round(1), months).add_prefix("Site ").rename_axis(columns="account")
    table.add_suffix(" (therms)").to_csv(folder / "wide.csv")
    table.unstack().rename("therms").to_csv(folder / "long.csv")


def check_seconds(path: Path) -> float:
    """The CPU time of what `gasclean check` does, after its imports."""
    import pandas  # noqa: F401  Arrow imports it on first use

    from data_lake.readers import read_file
    from data_lake.readers.preview import summarise
    from gasclean_core import Settings

    start = time.process_time()
    summary = summarise(read_file(path, Settings())[0], Settings(), {})
    assert summary.accounts == WIDE_COLUMNS, summary.notes
    return time.process_time() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hourly-rows", type=int, default=10_000_000)
    parser.add_argument("--bill-rows", type=int, default=1_700_000)
    sizes = parser.parse_args()
    files = {"hourly": (HOURLY, sizes.hourly_rows), "bills": (BILLS, sizes.bill_rows)}
    spawn = multiprocessing.get_context("spawn")
    with (
        tempfile.TemporaryDirectory() as folder,
        ProcessPoolExecutor(1, spawn, max_tasks_per_child=1) as pool,
    ):
        for name, (select, rows) in files.items():
            path = Path(folder, f"{name}.csv")
            pool.submit(write, path, select, rows).result()
            bare = pool.submit(measure, "duckdb", path).result()
            wall, cpu, before, peak = pool.submit(measure, "gasclean", path).result()
            print(
                f"{rows:,} {name} rows: {wall:.1f} s, {wall / bare[0]:.1f} times DuckDB's;"
                f" CPU {cpu:.1f} s, {cpu / bare[1]:.1f} times;"
                f" peak {peak:.0f} MB, {peak - before:.0f} above the imports"
            )
        write_wide_and_long(Path(folder))
        wide, long = pool.map(check_seconds, (Path(folder, "wide.csv"), Path(folder, "long.csv")))
        print(
            f"{WIDE_COLUMNS:,} columns: CPU {wide:.1f} s, {wide / long:.1f} times the long table's"
        )


if __name__ == "__main__":
    main()
