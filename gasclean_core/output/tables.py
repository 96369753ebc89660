"""An account's rows of the tables of readings, findings and cleaned series."""

from collections.abc import Sequence

import numpy as np

from gasclean_core.domain.arrays import Columns, Floats, from_rows
from gasclean_core.domain.findings import Analysis
from gasclean_core.domain.series import Account, Issue, Series, sum_over
from gasclean_core.domain.verdicts import Verdict
from gasclean_core.output.events import anomalies_and_events
from gasclean_core.settings import Settings
from gasclean_core.wrangle.months import monthly_totals

# `lower` and `upper` lie this many sigmas from expected use: about 99 valid periods in 100.
BAND_SIGMAS = 3.0
NO_DAY = np.datetime64("NaT", "D")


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


def reading_columns(series: Series) -> Columns:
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


def lake_tables(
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
