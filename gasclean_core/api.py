"""`clean`: DataFrames in and out, by the same steps as a run."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache

import numpy as np
import pandas as pd

from gasclean_core.domain.arrays import Columns
from gasclean_core.domain.errors import GascleanError
from gasclean_core.domain.marks import LEAST_ACCOUNTS, compared_sample, station_key
from gasclean_core.domain.records import Profile, Records
from gasclean_core.domain.series import Issue
from gasclean_core.output import steps
from gasclean_core.output.tables import issue_columns
from gasclean_core.output.wording import worded
from gasclean_core.output.work import Work
from gasclean_core.portfolio.comparison import compare
from gasclean_core.portfolio.panel import history_of
from gasclean_core.settings import Settings
from gasclean_core.wrangle.frames import accounts_from_frame, stations_in, weather_from_frame
from gasclean_core.wrangle.weather.station_choice import StationChoice
from gasclean_core.wrangle.weather.stations import Station, build_station

_DATE, _NUMBER, _TEXT = "datetime64[s]", "float64", "str"
_PERIOD = {"period_start": _DATE, "period_end": _DATE}
# The columns of tables that may have no rows, so that an empty frame can still be queried.
_ANOMALIES = _PERIOD | {
    "event_id": _TEXT,
    "observed": _NUMBER,
    "expected": _NUMBER,
    "cause": _TEXT,
    "confidence": _TEXT,
    "score": _NUMBER,
    "detectors": "object",
    "explanation": _TEXT,
    "verdict": _TEXT,
    "nature": _TEXT,
}
_DETECTIONS = {"period_start": _DATE, "detector": _TEXT, "score": _NUMBER, "rank": "int64"}
_ISSUES = _PERIOD | {"issue": _TEXT, "detail": _TEXT, "source_file": _TEXT, "source_row": "Int64"}
_INTERVALS = (
    {"interval_start": "datetime64[s]"}
    | dict.fromkeys(("observed", "expected", "cleaned", "corrected"), _NUMBER)
    | {"status": _TEXT, "cause": _TEXT}
)
_WORST_FIRST = ("failed", "needs_review", "too_short", "ok")


@dataclass(frozen=True)
class Result:
    """The accounts' rows of the lake's tables, with the same columns."""

    series: pd.DataFrame  # clean_series
    anomalies: pd.DataFrame
    detections: pd.DataFrame
    issues: pd.DataFrame  # data_issues
    detector_runs: pd.DataFrame
    status: str  # as in accounts; of several accounts, the worst
    intervals: pd.DataFrame = field(default_factory=pd.DataFrame)  # clean_intervals
    accounts: pd.DataFrame = field(default_factory=pd.DataFrame)


def clean(
    readings: pd.DataFrame, weather: pd.DataFrame | None = None, settings: Settings | None = None
) -> Result:
    """Finds, names and repairs the faults in the readings or bills of one account or many.

    Both frames have the columns of a plain form, and neither is changed. Input that cannot be
    used raises a `ValueError` that says why.
    """
    settings = settings or Settings()
    records, issues = accounts_from_frame(readings, settings)
    works = _begin(records, weather, settings, issues)
    for name, work in works.items():
        steps.wrangle(work, records[name])
        steps.check_missing(work)
    if settings.portfolio.compare:
        _compare_stations(list(works.values()))
    for work in works.values():
        steps.decide(work)
    if not any(work.analysis for work in works.values()):
        notes = [work.summary["note"] for work in works.values() if work.failed]
        reason = "no period has a reading; a register needs two reads"
        raise GascleanError(f"readings: {notes[0] if notes else reason}")
    return _result(works, issues)


def _begin(
    records: Mapping[str, Records],
    weather: pd.DataFrame | None,
    settings: Settings,
    issues: dict[str, list[Issue]],
) -> dict[str, Work]:
    """Each account with its own settings and its station's weather."""
    choice = StationChoice(stations_in(weather) if weather is not None and len(weather) else ())

    @cache
    def station_named(name: str) -> Station:
        assert weather is not None
        return build_station(weather_from_frame(weather, name, settings.input))

    works = {}
    for account, rows in records.items():
        stated = next(filter(None, rows.station[np.argsort(rows.start, kind="stable")][::-1]), "")
        station, problem = choice.resolve(stated, None, None)
        if problem and len(records) == 1:
            station = stated  # which raises an error that lists the stations
        elif problem:
            issues.setdefault(account, []).append(Issue("unknown_station", problem))
        profile = Profile(
            account, station=stated or station or "", timezone=settings.input.timezone or ""
        )
        found = None if station is None else station_named(station)
        works[account] = Work(profile, found, settings.for_account(account))
    return works


def _compare_stations(works: list[Work]) -> None:
    """Gives each account the marks of its station's incidents."""
    stations = defaultdict(list)
    for work in works:
        stations[station_key(work.profile.station)].append(work)
    for members in stations.values():
        accounts = {work.profile.account: work.account for work in members if work.account}
        if len(members) < LEAST_ACCOUNTS or not accounts:
            continue
        sample = compared_sample({n: a.series.grain == "day" for n, a in accounts.items()})
        marks = compare([history_of(accounts[name]) for name in sample]).marks
        for work in members:
            if work.account and marks:
                first, end = work.account.series.start[0], work.account.series.end[-1]
                work.marks = [mark for mark in marks if mark.start < end and first < mark.end]
                steps.check_missing(work)  # again, since a mark may set weather aside


def _result(works: Mapping[str, Work], issues: Mapping[str, list[Issue]]) -> Result:
    def table(name: str) -> list[tuple[str, Columns]]:
        return [
            (account, worded(work.tables.get(name, {}), work.settings))
            for account, work in works.items()
        ]

    rejected = [(account, issue_columns(found)) for account, found in issues.items()]
    found = _frame(rejected + table("data_issues"), _ISSUES)
    intervals = _frame(table("clean_intervals"), _INTERVALS)
    accounts = pd.DataFrame([{"account": name} | work.summary for name, work in works.items()])
    return Result(
        series=_frame(table("clean_series")),
        anomalies=_frame(table("anomalies"), _ANOMALIES),
        detections=_frame(table("detections"), _DETECTIONS),
        issues=found.assign(source_row=found["source_row"].mask(found["source_row"] == 0)),
        detector_runs=_frame(table("detector_runs")),
        status=min(accounts["status"], key=_WORST_FIRST.index),
        intervals=intervals.assign(
            interval_start=intervals["interval_start"].dt.tz_localize("UTC")
        ),
        accounts=accounts,
    )


def _frame(parts: list[tuple[str, Columns]], types: dict[str, str] | None = None) -> pd.DataFrame:
    """The accounts' rows, one account after another."""
    frames = [pd.DataFrame({"account": name or None} | rows) for name, rows in parts if rows]
    frame = pd.concat(frames, ignore_index=True) if frames else pd.DataFrame({"account": []})
    if types:
        frame = frame.reindex(columns=["account", *types]).astype(types)
    return frame.astype({"account": _TEXT})
