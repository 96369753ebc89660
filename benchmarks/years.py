"""Prints the figures in docs/questions.md: `python benchmarks/years.py [PART ...]`.

The parts are `made-up`, `next-year`, `faults` and `savings`. The last three read the `buildings`
exam in `--shared`.

`--opendsm PYTHON` names an interpreter that has OpenDSM, to score it beside ours:
`pip install opendsm==1.2.7 'multimethod<2' 'pandas<3'`, in an environment of its own.
"""

import argparse
import json
import subprocess
import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from gasclean_core.analyse import analyse
from gasclean_core.domain.arrays import Floats, Ints
from gasclean_core.domain.degree_days import heating_degree_days
from gasclean_core.domain.findings import Analysis, Fit
from gasclean_core.domain.records import Project
from gasclean_core.domain.series import Account, Series, bare_series
from gasclean_core.settings import Settings
from gasclean_core.synthetic.climate import CLIMATES, lingering, make_weather
from gasclean_core.wrangle.weather.stations import Station, weather_for
from gasclean_core.years import year_tables
from gasclean_core.years.normal_weather import usual_weather
from gasclean_core.years.periods import Years, periods_of
from gasclean_core.years.weather import FeltWeather
from gasclean_core.years.year import fit_years

SHARED = Path(__file__).parents[2] / "shared"
SETTINGS = Settings()
RISE = 1.2
# Each day's error as a share of its use, and how much of it the next day keeps.
NOISES = {"5%": (0.05, 0.0), "10%": (0.10, 0.0), "10%, lasting for days": (0.10, 0.6)}


def uncleaned(account: Account) -> Analysis:
    """The readings as they are, with nothing found and no gap filled."""
    observed = account.series.observed
    status = np.where(np.isnan(observed), "missing", "ok").astype(object)
    owner = np.full(len(observed), -1)
    return Analysis(account, Fit(observed, observed), [], owner, observed, status, [], "ok")


def years_of(analysis: Analysis, station: Station | None = None) -> pd.DataFrame:
    return pd.DataFrame(year_tables(analysis, station, SETTINGS)["account_years"])


def as_bills(days: Series, rng: np.random.Generator) -> Series:
    edges = np.append(0, rng.integers(27, 36, len(days) // 27).cumsum())
    edges = edges[edges < len(days)]
    totals = np.add.reduceat(days.observed[: edges[-1]], edges[:-1])
    return bare_series(days.start[edges[:-1]], days.start[edges[1:]], totals)


def made_up(noise: float, memory: float, billed: bool, seed: int) -> dict[str, float]:
    """The errors for one building whose use rises by a fifth on the first day of 2023."""
    rng = np.random.default_rng(seed)
    day = np.arange("2021-10-01", "2024-04-01", dtype="datetime64[D]")
    weather = make_weather(list(CLIMATES.values())[seed % len(CLIMATES)], day, rng)
    slope, balance = rng.uniform(1, 10), rng.uniform(52, 66)
    base = slope * rng.uniform(2, 12)
    use = base + slope * heating_degree_days(weather.temperature_f, balance)
    use *= np.where(day >= np.datetime64("2023-01-01"), RISE, 1)
    series = bare_series(day, day + 1, use * (1 + noise * lingering(len(day), memory, rng)))
    account = Account(as_bills(series, rng) if billed else series, weather)
    analysis = analyse(account, SETTINGS)
    began = time.process_time()
    table = year_tables(analysis, None, SETTINGS)["account_years"]
    seconds = time.process_time() - began
    year = {name: values[2] for name, values in table.items()}
    return {
        "base load within 10%": abs(year["base_load"] / (RISE * base) - 1) <= 0.10,
        "slope within 5%": abs(year["heating_slope"] / (RISE * slope) - 1) <= 0.05,
        "balance point within 2 F": abs(year["balance_point_f"] - balance) <= 2,
        "rise within 2 points": abs(year["change_pct"] - 20) <= 2,
        "interval covers": year["change_lower_pct"] <= 20 <= year["change_upper_pct"],
        "ms": 1000 * seconds,
    }


def print_made_up(buildings: int) -> None:
    rows = {
        (label, "bills" if billed else "days"): pd.DataFrame(
            made_up(*noise, billed, seed) for seed in range(buildings)
        ).mean()
        for label, noise in NOISES.items()
        for billed in (False, True)
    }
    print(f"Share of {buildings} made-up buildings, by daily noise")
    print(pd.DataFrame(rows).T.round(3).to_string())


def exam_accounts(shared: Path) -> Iterator[tuple[str, Account, Floats, Station]]:
    """Each account of the exam with its faults planted, its true use and its station."""
    exam = shared / "exam" / "buildings"
    readings = pd.read_csv(exam / "input/readings.csv", parse_dates=["date"])
    stations = pd.read_csv(exam / "input/weather.csv", parse_dates=["date"]).dropna(
        subset="temperature_c"
    )
    for name, key in pd.read_csv(exam / "key.csv", parse_dates=["start"]).groupby("account"):
        rows = readings[readings["account"] == name].set_index("date")
        air = stations[stations["station"] == rows["station"].iloc[0]]
        station = Station(
            air["date"].to_numpy("datetime64[D]"),
            air["temperature_c"].to_numpy() * 1.8 + 32,
            air["wind_mph"].to_numpy(),
        )
        day = key["start"].to_numpy("datetime64[D]")
        weather, _ = weather_for(station, day[0], day[-1] + 1, day[-1] + 1, SETTINGS)
        observed = rows["consumption"].reindex(key["start"]).to_numpy()
        series = bare_series(day, day + 1, observed, "kWh")
        yield str(name), Account(series, weather), key["true"].to_numpy(), station


def cvrmse(forecast: Floats, true: Floats) -> float:
    return float(np.sqrt(np.mean((forecast - true) ** 2)) / true.mean())


def print_next_year(shared: Path, opendsm: str | None) -> None:
    scores, frames = {}, []
    for name, account, true, _ in exam_accounts(shared):
        if not name.endswith("-1"):  # the other copies have the same true use
            continue
        day, weather = account.series.start, account.weather
        began = time.process_time()
        periods = periods_of(uncleaned(replace(account, series=bare_series(day, day + 1, true))))
        usual = usual_weather(day, weather.temperature_f, weather.wind_mph, slice(365))
        felt = FeltWeather(weather, usual, cooling=False)
        degree_days = felt.over(periods, felt.response(periods, 0, 365))
        # Every building is scored, even one that `account_years` would give no figures for.
        model = fit_years(Years(periods, np.array([0]), np.array([365])), degree_days).model
        ours = model.predict(degree_days[365:730])[0]
        seconds = time.process_time() - began
        scores[name] = {"gasclean": cvrmse(ours, true[365:730]), "gasclean seconds": seconds}
        columns = {"date": day, "use": true, "temperature_f": account.weather.temperature_f}
        frames.append(pd.DataFrame(columns)[:730].assign(account=name))
    if opendsm:
        days = pd.concat(frames)
        for name, (theirs, seconds) in by_opendsm(opendsm, days).items():
            true = days["use"][days["account"] == name].to_numpy()[365:]
            scores[name] |= {"OpenDSM": cvrmse(np.array(theirs), true), "OpenDSM seconds": seconds}
    table = pd.DataFrame(scores).T
    print("CV(RMSE) on the second year, fitted to the first")
    print(pd.concat([table, table.agg(["median", "mean"])]).round(4).to_string())


def by_opendsm(python: str, days: pd.DataFrame) -> dict[str, tuple[list[float], float]]:
    with tempfile.TemporaryDirectory() as folder:
        given, answer = Path(folder, "days.csv"), Path(folder, "answer.json")
        days.to_csv(given, index=False)
        script = Path(__file__).with_name("years_opendsm.py")
        subprocess.run([python, "-I", script, given, answer], check=True)
        return json.loads(answer.read_text())


def print_faults(shared: Path) -> None:
    rows = []
    for name, account, true, station in exam_accounts(shared):
        faultless = replace(account, series=replace(account.series, observed=true))
        views = {
            "true": uncleaned(faultless),
            "cleaned": analyse(account, SETTINGS),
            "true, through the cleaning": analyse(faultless, SETTINGS),
            "not cleaned": uncleaned(account),
        }
        changes = {label: years_of(view, station)["change_pct"] for label, view in views.items()}
        rows.append(pd.DataFrame(changes).dropna(subset="true").assign(account=name))
    table = pd.concat(rows).set_index("account")
    errors = {
        "cleaned": table["cleaned"] - table["true"],
        "cleaned, against the true series cleaned too": (
            table["cleaned"] - table["true, through the cleaning"]
        ),
        "not cleaned": table["not cleaned"] - table["true"],
    }
    compared = table.index.nunique()
    print(f"Points of change_pct from the truth: {len(table)} years of {compared} accounts")
    print(f"The true series of {len(rows) - compared} more have no change_pct")
    print(pd.DataFrame({k: summarised(v.abs()) for k, v in errors.items()}).round(2).to_string())


def summarised(error: pd.Series) -> dict[str, float]:
    """A year with no figure counts as one that is not within 2 points."""
    close = (error <= 2).groupby("account")
    return {
        "accounts within 2, latest 12 months": close.last().mean(),
        "accounts within 2, every year": close.all().mean(),
        "years with no figure": error.isna().sum(),
        "median": error.median(),
        "worst": error.max(),
    }


def saving_trial(account: Account, started: int, days: int, share: float, edges: Ints) -> pd.Series:
    """Cleans a building that saves `share` for `days` from `started`, read at these `edges`."""
    day, edges = account.series.start, edges[edges <= started + days]
    usual = np.add.reduceat(account.series.observed[: edges[-1]], edges[:-1])
    saved = share * account.series.observed * (np.arange(len(day)) >= started)
    saved = np.add.reduceat(saved[: edges[-1]], edges[:-1])
    series = bare_series(day[0] + edges[:-1], day[0] + edges[1:], usual - saved, "kWh")
    account = Account(series, account.weather, projects=(Project("", day[started]),))
    analysis = analyse(account, SETTINGS)
    row = pd.DataFrame(year_tables(analysis, None, SETTINGS)["savings"]).iloc[0]
    falls = [f for f in analysis.faults if f.change and f.change.after < f.change.before]
    # A fall that is reported, and that began or was under way within 90 days of the start.
    unexplained = any(
        -90 < started - edges[fall.first] < 90 + fall.change.days
        for fall in falls
        if not fall.silent
    )
    true = saved[edges[:-1] >= started].sum()
    error = abs(row["avoided"] / true - 1) if share else np.nan
    holds = row["lower"] <= true <= row["upper"]
    return pd.Series(
        {
            "error": error,
            "holds": holds,
            "unexplained": unexplained,
            "no figures": pd.isna(row["avoided"]),
        }
    )


def print_savings(shared: Path, seed: int) -> None:
    rng, rows = np.random.default_rng(seed), []
    for _, account, true, _ in exam_accounts(shared):  # each building comes three times
        real = replace(account, series=replace(account.series, observed=true))
        bills = np.append(0, rng.integers(27, 36, len(true) // 27).cumsum())
        for read_as, edges in (("days", np.arange(len(true) + 1)), ("bills", bills)):
            for days in (180, 365):
                started = int(rng.integers(400, len(true) - days))
                for planted, share in ((False, 0.0), (True, rng.uniform(0.1, 0.3))):
                    trial = saving_trial(real, started, days, share, edges)
                    rows.append({"read as": read_as, "days": days, "planted": planted, **trial})
    figures = {"error": "median", "holds": "mean", "unexplained": "mean", "no figures": "sum"}
    table = pd.DataFrame(rows)
    print("Savings of 10 to 30%, and of none: the median error as a share of the saving,")
    print(f"and how often the 90% interval holds the truth, in {len(table) // 8} trials each")
    print(table.groupby(["planted", "read as", "days"]).agg(figures).round(3).to_string())
    print(table.groupby("planted").agg(figures).round(3).to_string())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["made-up", "next-year", "faults", "savings"])
    parser.add_argument("--shared", type=Path, default=SHARED)
    parser.add_argument("--opendsm", metavar="PYTHON")
    parser.add_argument("--buildings", type=int, default=400)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    parts = {
        "made-up": lambda: print_made_up(options.buildings),
        "next-year": lambda: print_next_year(options.shared, options.opendsm),
        "faults": lambda: print_faults(options.shared),
        "savings": lambda: print_savings(options.shared, options.seed),
    }
    for part in options.parts:
        parts[part]()
        print()


if __name__ == "__main__":
    main()
