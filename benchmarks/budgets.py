"""Prints the figures on budgets in docs/bills.md: `python benchmarks/budgets.py [FOLDER ...]`.

Each folder is a data set in `--shared`. Its readings and weather are cut at several dates, each
account's next year is budgeted, and the range is compared with the gas that it went on to burn.
"""

import argparse
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from data_lake.readers import read_file
from data_lake.readers.records import to_columns
from gasclean_core.analyse import analyse, prepare
from gasclean_core.billing.budget import year_of_use
from gasclean_core.billing.outlook import year_ahead, year_from
from gasclean_core.billing.usage import by_day
from gasclean_core.domain import units
from gasclean_core.domain.findings import Analysis
from gasclean_core.domain.records import Profile, Records, WeatherRecords
from gasclean_core.forecast import forecast_tables
from gasclean_core.settings import Settings
from gasclean_core.wrangle.weather.stations import Station, build_station

SHARED = Path(__file__).parents[2] / "shared"
SETTINGS = Settings(detectors={"use": ("rules", "regression")})
# Cuts fall in every season. Until 2018 some Cambridge meters were in another unit.
CUTS = {"yale": ("2011-02", "2015-01", 7), "cambridge": ("2018-07", "2022-12", 9)}
LEAST_DAYS = 150  # of history
GROUP_SIZE, GROUPS = 20, 50  # random groups at each cut


def read(folder: Path) -> tuple[dict[str, Records], Station]:
    def source(size: int) -> dict[str, np.ndarray]:
        written = np.zeros(size, "datetime64[s]")
        return {"source_file": np.full(size, "file", object), "file_time": written}

    parts = [part for file in folder.glob("*.csv") for part in read_file(file, SETTINGS)]
    [air] = [part.rows for part in parts if part.kind == "weather"]
    [gas] = [to_columns(part.rows) for part in parts if part.kind != "weather"]
    names = gas.pop("account")
    records = Records(**gas, **source(len(names)))
    days = {name: air[name].to_numpy() for name in ("day", "temperature_c", "source_row")}
    weather = WeatherRecords(**days, wind_mph=np.full(len(air), np.nan), **source(len(air)))
    return {name: records[names == name] for name in sorted(set(names))}, build_station(weather)


def analysed(records: Records, station: Station) -> Analysis | None:
    account, _ = prepare(records, Profile("account"), station, SETTINGS)
    return analyse(account, SETTINGS) if len(account.series) else None


def trials(folder: Path) -> Iterator[dict[str, Any]]:
    accounts, station = read(folder)
    months = np.arange(*CUTS[folder.name], dtype="datetime64[M]")
    for name, records in accounts.items():
        if not (whole := analysed(records, station)):
            continue
        series = whole.account.series
        for cut in months.astype("datetime64[D]"):
            if not series.start[0] + LEAST_DAYS <= cut <= series.end[-1] - 366:
                continue
            known = station.day < cut
            earlier = Station(*(each[known] for each in list(vars(station).values())[:3]))
            past = analysed(records[records.start < cut], earlier)
            if past and (trial := budgeted(past, earlier, whole)):
                yield {"account": name, "cut": cut} | trial


def budgeted(past: Analysis, station: Station, whole: Analysis) -> dict[str, Any] | None:
    """In therms. None unless the year has gas, and nine tenths of its days were read."""
    series, end = whole.account.series, past.account.series.end[-1]
    forecasts = forecast_tables(past, SETTINGS).get("forecasts")
    outlook = year_ahead(past, forecasts, station, SETTINGS)
    first, stop = year_from(end)
    days = series.start.astype(int), series.end.astype(int), first, stop
    truth = by_day(*days[:2], whole.corrected, *days[2:]).sum()
    read = by_day(*days[:2], series.coverage * series.days, *days[2:]).mean()
    if not (outlook and truth > 0 and read >= 0.9 and past.account.series.unit in units.NAMES):
        return None
    year = year_of_use(outlook, first, stop, past)
    added = [
        by_day(outlook.start, outlook.end, ends, first, stop).sum()
        for ends in (outlook.lower, outlook.upper)
    ]
    therms = units.factor(past.account.series.unit, "therms", SETTINGS.wrangle)
    names = ("budget", "lower", "upper", "added_lower", "added_upper")
    figures = dict(zip(names, therms * np.array([*year[:3], *added]), strict=True))
    figures["shared"] = year.shared_error
    return figures | {"truth": truth * units.factor(series.unit, "therms", SETTINGS.wrangle)}


def summary(rows: pd.DataFrame, lower: str = "lower", upper: str = "upper") -> str:
    held = ((rows[lower] <= rows.truth) & (rows.truth <= rows[upper])).mean()
    ends = [(rows[end] / rows.budget - 1).median() for end in (lower, upper)]
    width = ((rows[upper] - rows[lower]) / rows.budget).median()
    return (
        f"{held:.1%} of {len(rows):,} in range; median {ends[0]:+.0%} to {ends[1]:+.0%}, "
        f"width {width:.0%}"
    )


def pooled(rows: pd.DataFrame) -> dict[str, float]:
    """A group's budget, as the view `group_budgets` makes it."""
    total = {"budget": rows.budget.sum(), "truth": rows.truth.sum()}
    for end, sign in (("lower", -1), ("upper", 1)):
        margin = abs(rows[end] - rows.budget)
        own, shared = (1 - rows.shared) @ margin**2, np.sqrt(rows.shared) @ margin
        total[end] = total["budget"] + sign * np.sqrt(own + shared**2)
    return total


def report(name: str, rows: pd.DataFrame) -> None:
    cuts = [own for _, own in rows.groupby("cut") if len(own) >= GROUP_SIZE]
    groups = [own.sample(GROUP_SIZE, random_state=seed) for own in cuts for seed in range(GROUPS)]
    print(f"{name}, {rows.account.nunique()} accounts")
    print("  months' limits added:", summary(rows, "added_lower", "added_upper"))
    print("  budgets:", summary(rows))
    print(f"  random groups of {GROUP_SIZE}:", summary(pd.DataFrame(map(pooled, groups))))
    print("  whole portfolio:", summary(pd.DataFrame(map(pooled, cuts))))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="*", default=list(CUTS))
    parser.add_argument("--shared", type=Path, default=SHARED)
    given = parser.parse_args()
    for name in given.folders:
        report(name, pd.DataFrame(trials(given.shared / "data" / name)))


if __name__ == "__main__":
    main()
