"""The whole job for one account: its rows in, its part of every table out."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from gasclean_core.analyse import analyse, with_context
from gasclean_core.billing.tables import billing_tables
from gasclean_core.domain import units
from gasclean_core.domain.arrays import Columns, Floats, from_rows
from gasclean_core.domain.findings import Analysis
from gasclean_core.domain.marks import Mark
from gasclean_core.domain.records import Profile, Records
from gasclean_core.domain.series import Account, Issue, Series, sum_over
from gasclean_core.domain.verdicts import Verdict
from gasclean_core.families.balance import balance_columns
from gasclean_core.families.context import FamilyContext
from gasclean_core.families.forecasts import reconciled
from gasclean_core.families.panel import Relatives
from gasclean_core.families.parents import with_parts
from gasclean_core.families.totals import Part
from gasclean_core.forecast import forecast_tables
from gasclean_core.model.diagnostics import normality
from gasclean_core.output.display_units import display_of
from gasclean_core.output.events import anomalies_and_events
from gasclean_core.output.wording import worded
from gasclean_core.output.work import Work, as_step, detector_runs, step
from gasclean_core.settings import Settings
from gasclean_core.wrangle import wrangle_account
from gasclean_core.wrangle.months import monthly_totals
from gasclean_core.wrangle.one_unit import with_heat_content
from gasclean_core.wrangle.weather.stations import Station
from gasclean_core.years import year_tables

# `lower` and `upper` lie this many sigmas from expected use: about 99 valid periods in 100.
BAND_SIGMAS = 3.0
NO_DAY = np.datetime64("NaT", "D")


def account_tables(
    records: Records,
    profile: Profile,
    station: Station | None,
    settings: Settings,
    verdicts: Sequence[Verdict] = (),
    marks: Sequence[Mark] = (),
) -> dict[str, Columns]:
    """All the steps, one after another. In a run, each is a task for a chunk of accounts."""
    work = Work(profile, station, settings, verdicts, marks)
    wrangle(work, records)
    check_missing(work)
    decide(work)
    forecast(work)
    return finish(work, records)


@step
def wrangle(work: Work, records: Records, parts: Callable[[], list[Part]] = list) -> None:
    """Makes the rows into one series."""
    work.wrangled = wrangle_account(records, work.profile, work.settings)
    work.settings = with_heat_content(work.settings, work.profile, records)
    work.tables["readings"] = _readings(work.wrangled.series)
    if work.profile.parts:
        work.wrangled, work.total = with_parts(work.wrangled, work.profile.parts, parts())
    work.tables["data_issues"] = issue_columns(work.wrangled.issues)


@step
def check_missing(work: Work) -> None:
    """Measures what the readings lack, and fills and reports what their weather lacks."""
    wrangled, settings = work.wrangled, work.settings
    assert wrangled
    account, issues = with_context(
        wrangled.series, work.profile, work.station, settings, work.marks, wrangled.meters
    )
    work.tables["data_issues"] = issue_columns(wrangled.issues + issues)
    work.summary |= _extent(account.series, settings) | _units_shown(account, settings)
    if len(account.series):
        work.account = account
    else:
        work.summary |= {"status": "too_short", "note": "no period has a reading"}


@step
def decide(work: Work, relatives: Callable[[], tuple[Relatives, ...]] = tuple) -> None:
    """Finds the faults, applies the verdicts, and repairs."""
    if work.account:
        family = FamilyContext(relatives(), work.total)
        work.analysis = analyse(
            work.account, work.settings, work.verdicts, detector_runs(work), family
        )
        work.tables |= analysis_tables(work.analysis, work.settings)
        work.tables["balances"] = balance_columns(work.analysis, work.total)
        work.summary |= _assessment(work.analysis, work.tables["events"])


@step
def forecast(work: Work) -> None:
    """Forecasts the repaired series, and models each of its years."""
    if work.analysis:
        work.tables |= _outlook(work.analysis, work.settings, work.verdicts)
        work.tables |= forecast_tables(work.analysis, work.settings, work.station)
        if work.total and (own := work.tables.get("forecasts")):
            work.tables["forecasts"] = reconciled(own, work.analysis, work.total)
        work.tables |= year_tables(work.analysis, work.station, work.settings, work.profile.station)


def finish(work: Work, records: Records) -> dict[str, Columns]:
    """The account's rows of each table. If a step failed, those that were made before it."""
    if work.wrangled:  # the money that was billed is kept, whatever became of the analysis
        with as_step(work, "billing"):
            analysis, ahead = None if work.failed else work.analysis, work.tables.get("forecasts")
            work.tables |= billing_tables(
                records, work.wrangled, work.settings, analysis, ahead, work.station
            )
    summary = _described(work.profile, work.settings) | work.summary
    return {
        name: {"account": np.full(size, work.profile.account, object)}
        | worded(columns, work.settings)
        for name, columns in (work.tables | {"accounts": from_rows([summary])}).items()
        if (size := len(next(iter(columns.values()), ())))
    }


def _described(profile: Profile, settings: Settings) -> dict[str, Any]:
    return {
        "station": profile.station or None,
        "name": profile.name or None,
        "country": profile.country or settings.analysis.country,
        "group": profile.group or None,
        "floor_area_m2": profile.floor_area_m2,
        "parent": profile.parent or None,
        "parts": len(profile.parts),
        "summed": profile.summed,
        "counted": not (profile.summed or profile.counted_in),
        "counted_in": profile.counted_in or None,
        "latitude": profile.latitude,
        "longitude": profile.longitude,
        "btu_per_cubic_foot": settings.wrangle.btu_per_cubic_foot,
    }


def analysis_tables(analysis: Analysis, settings: Settings) -> dict[str, Columns]:
    series, fit = analysis.account.series, analysis.fit
    temperature, wind = _weather_means(analysis.account)
    anomalies, events = anomalies_and_events(analysis, temperature, settings)
    return {
        "anomalies": anomalies,
        "events": events,
        "clean_intervals": analysis.intervals,
        "detections": _detections(analysis),
        "clean_series": {
            "period_start": series.start,
            "period_end": series.end,
            "observed": series.observed,
            "expected": fit.expected,
            "lower": np.maximum(fit.expected - BAND_SIGMAS * fit.sigma, 0),
            "upper": fit.expected + BAND_SIGMAS * fit.sigma,
            "cleaned": analysis.cleaned,
            "unit": np.full(len(series), series.unit, object),
            "status": analysis.status,
            "temperature_f": temperature,
            "wind_mph": wind,
            "corrected": analysis.corrected,
        },
        "detector_runs": from_rows(
            [
                {
                    "detector": r.detector,
                    "status": r.status,
                    "reason": r.reason,
                    "seconds": r.seconds,
                }
                for r in analysis.runs
            ]
        ),
    }


def issue_columns(issues: list[Issue]) -> Columns:
    return from_rows(
        [
            {
                "period_start": NO_DAY if issue.start is None else issue.start,
                "period_end": NO_DAY if issue.end is None else issue.end,
                "issue": issue.issue,
                "detail": issue.detail,
                "source_file": issue.source_file,
                "source_row": issue.source_row or 0,
            }
            for issue in issues
        ]
    )


def _readings(series: Series) -> Columns:
    read = series.coverage > 0
    return {
        "period_start": series.start[read],
        "period_end": series.end[read],
        "consumption": series.observed[read],
        "unit": np.full(read.sum(), series.unit, object),
        "cost": series.cost[read],
        "estimated": series.estimated[read],
        "source_file": series.source_file[read],
        "source_row": series.source_row[read],
    }


def _extent(series: Series, settings: Settings) -> dict[str, Any]:
    extent: dict[str, Any] = {"unit": series.unit, "periods": int((series.coverage > 0).sum())}
    if series.unit in units.NAMES:
        common = settings.analysis.facts.unit
        extent["therms_per_unit"] = units.factor(series.unit, common, settings.wrangle)
    if len(series):
        extent |= {
            "grain": series.grain,
            "first_day": series.start[0],
            "last_day": series.end[-1] - 1,
            "missing_pct": 100 * ((1 - series.coverage) @ series.days) / series.days.sum(),
        }
    return extent


def _units_shown(account: Account, settings: Settings) -> dict[str, Any]:
    shown = display_of(account, settings)
    return {
        "display_unit": shown.unit,
        "display_factor": shown.factor,
        "temperature_unit": shown.temperature_unit,
    }


def _assessment(analysis: Analysis, events: Columns) -> dict[str, Any]:
    series = analysis.account.series
    dismissed = np.array([*(f.verdict == "dismissed" for f in analysis.faults), True])
    valid = (analysis.status == "ok") & (analysis.account_status != "too_short")
    residual = (series.observed - analysis.fit.expected)[valid] / analysis.fit.sigma[valid]
    skewness, kurtosis, jarque_bera_p = normality(residual)
    return {
        "status": analysis.account_status,
        "note": analysis.note,
        "temperature_sensitive": analysis.temperature_sensitive,
        "anomaly_pct": 100
        * (~dismissed[analysis.owner]).sum()
        / max((series.coverage > 0).sum(), 1),
        "residual_skewness": skewness,
        "residual_kurtosis": kurtosis,
        "jarque_bera_p": jarque_bera_p,
        "excess_therms": (
            events["excess_therms"][events["verdict"] != "dismissed"].sum() if events else 0.0
        ),
    }


def _outlook(
    analysis: Analysis, settings: Settings, verdicts: Sequence[Verdict]
) -> dict[str, Columns]:
    """The tables that only a lake keeps."""
    series = analysis.account.series
    months = monthly_totals(series, analysis.cleaned, analysis.corrected)
    return {
        "monthly_series": months | {"unit": np.full(len(months["month"]), series.unit, object)},
        "traces": _traces(analysis),
        "verdict_states": from_rows(
            [
                {
                    "verdict_id": v.verdict_id,
                    "outdated": v.verdict_id in analysis.outdated,
                    "disputed": analysis.disputed.get(v.verdict_id),
                }
                for v in verdicts
            ]
        ),
    }


def _weather_means(account: Account) -> tuple[Floats, Floats]:
    series, weather = account.series, account.weather
    if weather is None:
        return np.full(len(series), np.nan), np.full(len(series), np.nan)
    daily = np.stack([weather.temperature_f, weather.wind_mph], axis=1)
    means = sum_over(daily, weather.first, series.start, series.end) / series.days[:, None]
    return np.round(means[:, 0], 2), np.round(means[:, 1], 2)


def _detections(analysis: Analysis) -> Columns:
    parts = []
    for run in analysis.runs:
        if run.trace and run.trace.flag.any():
            flagged = np.flatnonzero(run.trace.flag)
            flagged = flagged[np.argsort(-run.trace.score[flagged], kind="stable")]
            parts.append(
                {
                    "period_start": analysis.account.series.start[flagged],
                    "detector": np.full(len(flagged), run.detector, object),
                    "score": run.trace.score[flagged],
                    "rank": np.arange(1, len(flagged) + 1),
                }
            )
    return _stacked(parts)


def _traces(analysis: Analysis) -> Columns:
    start = analysis.account.series.start
    blank = np.full(len(start), np.nan)
    return _stacked(
        [
            {"detector": np.full(len(start), run.detector, object), "period_start": start}
            | {
                name: blank if values is None else values
                for name, values in vars(run.trace).items()
            }
            for run in analysis.runs
            if run.trace
        ]
    )


def _stacked(parts: list[Columns]) -> Columns:
    names = parts[0] if parts else ()
    return {name: np.concatenate([part[name] for part in parts]) for name in names}
