"""The gas that a project has avoided, by IPMVP's Option C: the whole meter, before and after.

A model of the 12 months before the project gives the baseline: what the account would have used in
the weather since. The saving is the baseline less the gas really burnt.
"""

from collections.abc import Sequence
from datetime import date
from typing import Any, NamedTuple

import numpy as np

from gasclean_core.domain.arrays import Columns, Ints, from_rows
from gasclean_core.domain.records import Project
from gasclean_core.domain.series import Account
from gasclean_core.years.normal_weather import usual_weather
from gasclean_core.years.periods import LEAST_WEATHER_SHARE, Periods, Years, years_before
from gasclean_core.years.saving_range import half_widths
from gasclean_core.years.weather import FeltWeather
from gasclean_core.years.year import LEAST_DAYS, fit_years, missing_note, too_thin

MOST_CVRMSE = 0.25  # ASHRAE Guideline 14's limit for the model of a whole building
MOST_ESTIMATED_SINCE = 0.1  # a note tells of more
FIGURES = ("baseline", "actual", "avoided", "lower", "upper", "avoided_pct", "avoided_cost")
NO_DAY = np.datetime64("NaT", "D")


class Saving(NamedTuple):
    row: dict[str, Any]  # what is known of its row in `savings`
    periods: Columns | None = None


def savings_tables(
    account: Account, periods: Periods, carbon_factor: float, *, cooling: bool
) -> dict[str, Columns]:
    """The account's rows of `savings` and `saving_periods`."""
    groups, unit = _measured_together(account.projects), account.series.unit
    ends = [*(group[0].started for group in groups[1:]), account.series.end[-1]]
    blank: dict[str, Any] = dict.fromkeys((*FIGURES, "cvrmse"), np.nan) | {
        "period_end": NO_DAY,
        "days": 0,
        "baseline_days": 0,
        "sufficient": False,
        "reason": None,
        "note": None,
        "unit": unit,
    }
    rows, parts = [], []
    for (first, *others), end in zip(groups, ends, strict=False):
        notes = [f"these figures include {other.name}" for other in others]
        with np.errstate(divide="ignore", invalid="ignore"):
            saving = _saving(account, periods, first.started, end, notes, cooling=cooling)
        rows.append(blank | _named(first) | saving.row)
        reason = f"it is counted with {first.name}, since no year's baseline lies between them"
        rows += [blank | _named(other) | {"reason": reason} for other in others]
        if saving.periods:
            size = len(saving.periods["actual"])
            same = from_rows([_named(first) | {"unit": unit}])
            parts.append(saving.periods | {k: v.repeat(size) for k, v in same.items()})
    table = from_rows([row | {"avoided_carbon_kg": row["avoided"] * carbon_factor} for row in rows])
    names = parts[0] if parts else ()
    by_period = {name: np.concatenate([part[name] for part in parts]) for name in names}
    return {"savings": table, "saving_periods": by_period}


def _named(project: Project) -> dict[str, Any]:
    return {"project": project.name, "started": project.started.astype("datetime64[D]")}


def _measured_together(projects: Sequence[Project]) -> list[list[Project]]:
    """One meter cannot tell apart two projects with less than a baseline between them."""
    groups: list[list[Project]] = []
    for project in projects:
        if groups and project.started < groups[-1][-1].started + np.timedelta64(LEAST_DAYS, "D"):
            groups[-1].append(project)
        else:
            groups.append([project])
    return groups


def _saving(
    account: Account,
    periods: Periods,
    started: np.datetime64,
    end: np.datetime64,
    notes: list[str],
    *,
    cooling: bool,
) -> Saving:
    """A bill that spans the start is neither before nor after, and is left out of both."""
    if (weather := account.weather) is None:
        return Saving({"reason": "the account has no weather, so no baseline can be worked out"})
    start, stop = weather.index(np.array([started, end], "datetime64[D]")).tolist()
    last = int(periods.start[(periods.start < start) & (periods.end > start)].min(initial=start))
    baseline_end: date = (weather.first + last).astype(date)
    first = last - (baseline_end - years_before(baseline_end, 1)).days
    before = Years(periods, np.array([first]), np.array([last]))
    row: dict[str, Any] = {"baseline_days": int(before.days_measured[0])}
    counted = np.flatnonzero((periods.start >= start) & (periods.end <= stop) & periods.known)
    if not len(counted):
        return Saving(row | {"reason": "there is no whole period with a reading since it started"})
    if thin := too_thin(before)[0]:
        return Saving(row | {"reason": f"the baseline is too short: in the year before, {thin}"})

    day = weather.first + np.arange(len(weather.given))
    usual = usual_weather(day, weather.temperature_f, weather.wind_mph, slice(last))
    felt = FeltWeather(weather, usual, cooling)
    degree_days = felt.over(periods, felt.response(periods, first, last))
    models = fit_years(before, degree_days)
    since = degree_days[counted]
    baseline, actual = models.model.predict(since)[0] * since.days, periods.corrected[counted]
    so_far = np.cumsum(baseline - actual)
    reach = half_widths(models, baseline, since.days, periods.end[counted] - last)
    cvrmse, missing = float(models.cvrmse()[0]), missing_note(last - first, row["baseline_days"])
    doubts = _doubts(cvrmse, missing)
    price = 1.0 if account.series.unit == "cost" else _price(periods, start, stop, first)
    row |= {
        "baseline": baseline.sum(),
        "actual": actual.sum(),
        "avoided": so_far[-1],
        "lower": so_far[-1] - reach[-1],
        "upper": so_far[-1] + reach[-1],
        "avoided_pct": 100 * so_far[-1] / baseline.sum() if baseline.any() else np.nan,
        "avoided_cost": so_far[-1] * price,
        "period_end": weather.first + periods.end[counted[-1]],
        "days": int(since.days.sum()),
        "cvrmse": cvrmse,
        "sufficient": not doubts,
        "note": "; ".join([*notes, *doubts, *_notes_since(periods, counted)]) or None,
    }
    by_period = {
        "period_start": weather.first + periods.start[counted],
        "period_end": weather.first + periods.end[counted],
        "baseline": baseline,
        "actual": actual,
        "avoided_so_far": so_far,
        "lower": so_far - reach,
        "upper": so_far + reach,
    }
    return Saving(row, by_period)


def _doubts(cvrmse: float, missing: str | None) -> list[str]:
    doubts = [f"the baseline is thin, since {missing}"] if missing else []
    if not cvrmse <= MOST_CVRMSE:
        doubts.append(
            f"the baseline fits badly: its error is {cvrmse:.0%} of mean use, "
            f"where {MOST_CVRMSE:.0%} is allowed"
        )
    return doubts


def _notes_since(periods: Periods, counted: Ints) -> list[str]:
    days = (periods.end - periods.start)[counted]
    kinds = {
        "are estimated": ~periods.measured[counted],
        "have no real weather": periods.real_weather[counted] < LEAST_WEATHER_SHARE,
    }
    notes = [
        f"{share:.0%} of the days since {what}"
        for what, flags in kinds.items()
        if (share := days @ flags / days.sum()) > MOST_ESTIMATED_SINCE
    ]
    if gaps := periods.end[counted[-1]] - periods.start[counted[0]] - days.sum():
        notes.append(f"{gaps} days with no value are left out")
    return notes


def _price(periods: Periods, start: int, stop: int, first: int) -> float:
    """The mean price since the project, or else in its baseline."""
    since, before = Years(periods, np.array([start, first]), np.array([stop, start])).price()
    return float(before if np.isnan(since) else since)
