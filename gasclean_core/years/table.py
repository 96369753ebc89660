"""An account's rows of `account_years` and `baselines`, and of the tables of savings."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from gasclean_core.domain import units
from gasclean_core.domain.arrays import Columns, Floats, Ints
from gasclean_core.domain.degree_days import YEAR, heating_degree_days
from gasclean_core.domain.findings import Analysis
from gasclean_core.domain.series import Series
from gasclean_core.domain.stored_fits import fit_date
from gasclean_core.settings import Settings
from gasclean_core.wrangle.weather.stations import Station
from gasclean_core.years.normal_weather import (
    NORMAL_YEARS,
    RETURN_YEARS,
    WEEKEND_SHARE,
    Climate,
    climate_for,
)
from gasclean_core.years.periods import Periods, Years, periods_of, years_before
from gasclean_core.years.savings import savings_tables
from gasclean_core.years.uncertainty import change_interval
from gasclean_core.years.weather import FeltWeather
from gasclean_core.years.year import (
    LEAST_DAYS,
    fit_years,
    ignores_weather,
    missing_note,
    too_thin,
)

WEEK = np.array([1 - WEEKEND_SHARE, WEEKEND_SHARE])
MODEL_COLUMNS = (
    "normalised",
    "base_load",
    "heating_slope",
    "balance_point_f",
    "cooling_slope",
    "cooling_point_f",
    "cvrmse",
)


@dataclass(frozen=True)
class Modelled:
    """What the models say of each year. Its figures are NaN where there is a reason."""

    reasons: list[str | None]
    figures: Columns  # `MODEL_COLUMNS`
    variance: Floats  # of the logarithm of normalised use
    freedom: Floats
    usual_balance: list[bool]  # the balance point could not be fitted
    baseline: Floats | None = None  # a day, for the last row's periods by the model before it


def year_tables(
    analysis: Analysis, station: Station | None, settings: Settings, station_name: str = ""
) -> dict[str, Columns]:
    series, periods = analysis.account.series, periods_of(analysis)
    years, shown = _years(series, periods)
    climate = climate_for(analysis.account, station)
    with np.errstate(divide="ignore", invalid="ignore"):  # years with a reason have no figures
        modelled = _modelled(analysis, years, climate, settings)
        changes = _changes(years, modelled, series.unit)
    design_f = settings.years.design_temperature_f(station_name)
    notes = _account_notes(analysis, climate, design_f is None)
    if design_f is None:
        design_f = climate.design_f if climate else np.nan
    figures, count = modelled.figures, len(years.first)
    design_degrees = heating_degree_days(round(design_f, 1), figures["balance_point_f"])
    covered = np.where(years.days_covered > 0, 1, np.nan)
    corrected = years.total(periods.corrected) * covered
    carbon_factor = _carbon_factor(series.unit, settings)
    columns = {
        "period_start": periods.origin + years.first,
        "period_end": periods.origin + years.stop,
        "latest": np.arange(count) == count - 1,
        "days_covered": years.days_covered,
        "days_measured": years.days_measured,
        "cleaned": years.total(periods.cleaned) * covered,
        "corrected": corrected,
        "carbon_kg": corrected * carbon_factor,
        "design_temperature_f": np.full(count, round(design_f, 1)),
        "design_day": figures["base_load"] + figures["heating_slope"] * design_degrees,
        "unit": np.full(count, series.unit, object),
    }
    columns |= figures | changes | _sentences(years, modelled, notes)
    tables = {"account_years": {name: values[shown] for name, values in columns.items()}}
    if modelled.baseline is not None:
        tables["baselines"] = _baselines(years, modelled.baseline, series.unit)
    if analysis.account.projects:
        cooling = settings.analysis.facts.rises_in_heat
        tables |= savings_tables(analysis.account, periods, carbon_factor, cooling=cooling)
    return tables


def _years(series: Series, periods: Periods) -> tuple[Years, Ints]:
    """The calendar years, then the latest 12 months after the 12 before; and which get a row."""
    first, end = series.start[0].item(), series.end[-1].item()
    # The latest 12 months stand for the running calendar year until that is nearly whole.
    last = end.year if (end - date(end.year, 1, 1)).days >= LEAST_DAYS else end.year - 1
    spans = [(date(year, 1, 1), date(year + 1, 1, 1)) for year in range(first.year, last + 1)]
    shown = list(range(len(spans)))
    if not spans or spans[-1][1] != end:
        spans += [(years_before(end, back + 1), years_before(end, back)) for back in (1, 0)]
        shown.append(len(spans) - 1)
    days = (np.array(spans, "datetime64[D]") - periods.origin).astype(np.int64)
    return Years(periods, *days.T), np.array(shown)


def _modelled(
    analysis: Analysis, years: Years, climate: Climate | None, settings: Settings
) -> Modelled:
    weather, periods, count = analysis.account.weather, years.periods, len(years.first)
    lacking = "the weather record covers less than a year" if weather else "there is no weather"
    reasons = too_thin(years) if climate else [lacking] * count
    if not (weather and climate) or all(reasons):
        none = np.full(count, np.nan)
        return Modelled([*reasons], dict.fromkeys(MODEL_COLUMNS, none), none, none, [False] * count)

    cooling = settings.analysis.facts.rises_in_heat
    usual = climate.usual_on(weather.first + np.arange(len(weather.given)))
    felt = FeltWeather(weather, usual, cooling)
    settled = (fit_date(analysis.account.series) - weather.first).astype(np.int64)
    response = felt.response(periods, 0, int(settled))
    models = fit_years(years, felt.over(periods, response))
    reasons = [a or b for a, b in zip(reasons, ignores_weather(models), strict=True)]
    a_day, variance, freedom = models.in_weather(climate.normal_day(response, cooling=cooling))
    # The table's parameters are of a plain line against temperature, so they can be used alone.
    line = models.model
    if response.seasonal:
        line = fit_years(years, felt.over(periods, response._replace(seasonal=False))).model
    cools = np.where(line.cooling_slope.any(axis=1), 1, np.nan)
    figures = (
        YEAR * a_day,
        line.base_load @ WEEK,
        line.heating_slope @ WEEK,
        line.heating_f.round(2),
        line.cooling_slope @ WEEK * cools,
        line.cooling_f * cools,
        models.cvrmse(),
    )
    kept = np.where([reason is None for reason in reasons], figures, np.nan)
    baseline = None
    if count > 1 and reasons[-2] is None:
        baseline = models.model[np.full(count, -2)].predict(models.weather)[-1]
    columns = dict(zip(MODEL_COLUMNS, kept, strict=True))
    return Modelled(reasons, columns, variance, freedom, (~line.balance_fitted).tolist(), baseline)


def _changes(years: Years, modelled: Modelled, unit: str) -> Columns:
    """Each year against the one before it in the list."""
    after = np.array([modelled.figures["normalised"], modelled.variance, modelled.freedom])
    before = np.hstack([np.full((3, 1), np.nan), after[:, :-1]])
    ratio = after[0] / before[0]
    lower, upper = change_interval(ratio, *np.stack([before, after], axis=1)[1:])
    return {
        "normalised_before": np.where(np.isnan(ratio), np.nan, before[0]),
        "change_pct": 100 * (ratio - 1),
        "change_lower_pct": lower,
        "change_upper_pct": upper,
        "change_cost": (after[0] - before[0]) * (1.0 if unit == "cost" else years.price()),
    }


def _sentences(years: Years, modelled: Modelled, account_notes: list[str]) -> Columns:
    """The columns `reason` and `note`."""
    days = (years.stop - years.first).tolist()
    missing = list(map(missing_note, days, years.days_measured.tolist()))
    reasons, notes = np.array(modelled.reasons, object), np.full(len(days), None, object)
    for at, before in enumerate(["there are no readings", *modelled.reasons[:-1]]):
        if reasons[at]:
            continue
        own = [missing[at] and f"these figures are less sure, since {missing[at]}"]
        if before:
            reasons[at] = f"no change is given, since in the 12 months before {before}"
        elif missing[at - 1]:
            own.append(f"the change is less sure, since in the 12 months before {missing[at - 1]}")
        if modelled.usual_balance[at]:
            own.append("the bills are too few to place the balance point, so a usual one is used")
        notes[at] = "; ".join(filter(None, [*own, *account_notes])) or None
    return {"reason": reasons, "note": notes}


def _account_notes(analysis: Analysis, climate: Climate | None, needs_design: bool) -> list[str]:
    notes = []
    if climate and round(climate.years, 1) < NORMAL_YEARS:
        notes.append(
            f"the weather record is short: normal weather comes from {climate.years:.1f} years, "
            f"where {NORMAL_YEARS} are advised"
        )
    if climate and needs_design and climate.winters < RETURN_YEARS:
        winters = {0: "no whole winter", 1: "1 winter"}.get(
            climate.winters, f"{climate.winters} winters"
        )
        notes.append(
            f"with {winters} the record is too short to be sure of the coldest day in "
            f"{RETURN_YEARS} years: add older weather, or set years.design_temperature"
        )
    if analysis.account_status == "needs_review":
        notes.append("the account needs review, so likely faults may be in these figures")
    return notes


def _carbon_factor(unit: str, settings: Settings) -> float:
    """The kilograms of CO2 equivalent for one `unit`."""
    facts, given = settings.analysis.facts, settings.years.carbon_kg_per_unit
    if unit not in facts.units:
        return np.nan
    per_unit = facts.kg_co2e if given is None else given
    return per_unit * units.factor(unit, facts.unit, settings.wrangle)


def _baselines(years: Years, baseline: Floats, unit: str) -> Columns:
    """Of the last year. `baseline` is use a day."""
    periods, within = years.periods, years.days_inside[-1] > 0
    rows, days, inside = (
        each[-1, within] for each in (years.rows, years.days_inside, years.inside)
    )
    start = periods.origin + years.cut_start[-1, within]
    return {
        "period_start": start,
        "period_end": start + days,
        "cleaned": periods.cleaned[rows] * inside,
        "corrected": periods.corrected[rows] * inside,
        "baseline": baseline[within] * days,
        "unit": np.full(len(rows), unit, object),
    }
