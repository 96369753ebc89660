"""An account's rows of `account_years` and `baselines`."""

from dataclasses import dataclass
from datetime import date
from itertools import pairwise
from typing import Any

import numpy as np

from gasclean_core.domain.arrays import Columns, Floats, from_rows
from gasclean_core.domain.causes import Remedy
from gasclean_core.domain.degree_days import heating_degree_days
from gasclean_core.domain.findings import Analysis
from gasclean_core.domain.series import Account, Weather, sum_over
from gasclean_core.wrangle.weather.doubts import without_doubted
from gasclean_core.wrangle.weather.stations import Station
from gasclean_core.years.exposure import Usual, exposure_of
from gasclean_core.years.normal_weather import NORMAL_YEARS, RETURN_YEARS, Climate, climate_of
from gasclean_core.years.periods import History, Year
from gasclean_core.years.uncertainty import change_interval
from gasclean_core.years.year import LEAST_DAYS, Normalised, Outcome, outcomes_of, predicted

FIGURES = (
    "normalised",
    "normalised_before",
    "change_pct",
    "change_lower_pct",
    "change_upper_pct",
    "change_cost",
    "base_load",
    "heating_slope",
    "balance_point_f",
    "cvrmse",
    "design_day",
)


@dataclass(frozen=True)
class Context:
    """What all of an account's years share."""

    history: History
    origin: date  # the history's day 0
    climate: Climate | str  # or why there is none
    design_f: float
    cost: Floats  # of each period of the history; NaN if it has none, or its use was repaired
    unit: str
    notes: tuple[str, ...]


def year_tables(
    analysis: Analysis, station: Station | None, design_f: float | None = None
) -> dict[str, Columns]:
    """`design_f` replaces the design temperature that the station's record gives."""
    account = analysis.account
    context = _context(analysis, station, design_f)
    first, end = account.series.start[0].item(), account.series.end[-1].item()
    # The latest 12 months stand for the running calendar year until that is nearly whole.
    last = end.year if (end - date(end.year, 1, 1)).days >= LEAST_DAYS else end.year - 1
    new_years = [date(year, 1, 1) for year in range(first.year, last + 2)]
    years = _years_between(context, new_years)
    calendar_years = len(years)
    if new_years[-1] != end:
        years += _years_between(context, [_years_before(end, count) for count in (2, 1, 0)])
    climate = context.climate
    outcomes = [climate] * len(years) if isinstance(climate, str) else outcomes_of(years, climate)
    befores: list[Outcome] = ["there are no readings", *outcomes]
    shown = sorted({*range(calendar_years), len(years) - 1})
    rows = [_row(context, years[at], outcomes[at], befores[at]) for at in shown]
    before = befores[shown[-1]]
    rows[-1]["latest"] = True
    tables = {"account_years": from_rows(rows)}
    if isinstance(before, Normalised):
        tables["baselines"] = _baselines(context, years[-1], before)
    return tables


def history_of(
    account: Account, cleaned: Floats, estimated: Floats, climate: Climate | None
) -> History:
    """Without weather, no day has real weather."""
    series, known = account.series, ~np.isnan(cleaned)
    size = int((series.end[-1] - series.start[0]).astype(np.int64))
    weather = account.weather or Weather(
        series.start[0], np.zeros(size), np.zeros(size), np.zeros(size, bool)
    )
    start, end = series.start[known], series.end[known]
    day = weather.first + np.arange(len(weather.given))
    usual = climate.usual if climate else Usual(np.zeros(366), None)
    real_days = sum_over(weather.given.astype(np.float64), weather.first, start, end)
    return History(
        start=weather.index(start),
        end=weather.index(end),
        cleaned=cleaned[known],
        estimated=estimated[known],
        real_weather=real_days / series.days[known],
        exposure=exposure_of(day, weather.temperature_f, weather.wind_mph, usual),
        weekend=~np.is_busday(day),
    )


def _context(analysis: Analysis, station: Station | None, design_f: float | None) -> Context:
    series, weather = analysis.account.series, analysis.account.weather
    station = station and without_doubted(station, analysis.account.marks)
    climate = climate_of(station, weather, series.end[-1]) if weather else None
    notes = _record_notes(climate, design_f is None) if climate else []
    if analysis.account_status == "needs_review":
        notes.append("the account needs review, so likely faults may be in these figures")
    if design_f is None:
        design_f = climate.design_f if climate else np.nan
    lacking = "the weather record covers less than a year" if weather else "there is no weather"
    return Context(
        history=history_of(analysis.account, analysis.cleaned, _estimated(analysis), climate),
        origin=(weather.first if weather else series.start[0]).astype(date),
        climate=climate or lacking,
        design_f=round(design_f, 1),
        cost=np.where(analysis.status == "ok", series.cost, np.nan)[~np.isnan(analysis.cleaned)],
        unit=series.unit,
        notes=tuple(notes),
    )


def _estimated(analysis: Analysis) -> Floats:
    """The share of each period that is an estimate: the supplier's, or ours."""
    series = analysis.account.series
    rescaled = np.array([*(f.remedy is Remedy.RESCALE for f in analysis.faults), False])
    replaced = (analysis.status == "repaired") & ~rescaled[analysis.owner]
    return np.where(replaced | series.estimated, 1.0, 1 - series.coverage)


def _record_notes(climate: Climate, needs_design: bool) -> list[str]:
    notes = []
    if round(climate.years, 1) < NORMAL_YEARS:
        notes.append(
            f"the weather record is short: normal weather comes from {climate.years:.1f} years, "
            f"where {NORMAL_YEARS} are advised"
        )
    if needs_design and climate.winters < RETURN_YEARS:
        winters = {0: "no whole winter", 1: "1 winter"}.get(
            climate.winters, f"{climate.winters} winters"
        )
        notes.append(
            f"with {winters} the record is too short to be sure of the coldest day in "
            f"{RETURN_YEARS} years: add older weather, or set years.design_temperature"
        )
    return notes


def _years_before(day: date, count: int) -> date:
    if count and (day.month, day.day) == (2, 29):
        return date(day.year - count, 3, 1)
    return day.replace(year=day.year - count)


def _years_between(context: Context, bounds: list[date]) -> list[Year]:
    days = [(bound - context.origin).days for bound in bounds]
    return [Year(context.history, first, stop) for first, stop in pairwise(days)]


def _row(context: Context, year: Year, outcome: Outcome, before: Outcome) -> dict[str, Any]:
    origin = np.datetime64(context.origin, "D")
    row = dict.fromkeys(FIGURES, np.nan) | {
        "period_start": origin + year.first,
        "period_end": origin + year.stop,
        "latest": False,
        "days_covered": year.days_covered,
        "cleaned": year.cleaned.sum() if len(year.days) else np.nan,
        "design_temperature_f": context.design_f,
        "unit": context.unit,
    }
    if isinstance(outcome, str):
        return row | {"reason": outcome, "note": None}
    notes = context.notes
    if not outcome.model.balance_fitted.item():
        notes = ("the bills are too few to place the balance point, so a usual one is used", *notes)
    design_degrees = heating_degree_days(context.design_f, outcome.balance_f)
    row |= {
        "normalised": outcome.use,
        "base_load": outcome.base_load,
        "heating_slope": outcome.slope,
        "balance_point_f": round(outcome.balance_f, 2),
        "cvrmse": outcome.cvrmse,
        "design_day": outcome.base_load + outcome.slope * design_degrees,
        "note": "; ".join(notes) or None,
    }
    if isinstance(before, str):
        return row | {"reason": f"no change is given, since in the 12 months before {before}"}
    ratio = outcome.use / before.use
    lower, upper = change_interval(ratio, before.variance, outcome.variance)
    return row | {
        "normalised_before": before.use,
        "change_pct": 100 * (ratio - 1),
        "change_lower_pct": lower,
        "change_upper_pct": upper,
        "change_cost": (outcome.use - before.use) * _price(context, year),
        "reason": None,
    }


def _price(context: Context, year: Year) -> float:
    """The mean price of the year's gas, from its valid periods that have a cost."""
    if context.unit == "cost":
        return 1.0
    cost = context.cost[year.rows] * year.inside
    priced = ~np.isnan(cost)
    gas = year.cleaned[priced].sum()
    return float(cost[priced].sum() / gas) if gas else np.nan


def _baselines(context: Context, year: Year, before: Normalised) -> Columns:
    if not len(year.days):
        return {}
    origin = np.datetime64(context.origin, "D")
    whole = predicted(before.model, year)
    return {
        "period_start": origin + year.bounds[0],
        "period_end": origin + year.bounds[1],
        "cleaned": year.cleaned,
        "baseline": whole * year.inside,
        "unit": np.full(len(whole), context.unit, object),
    }
