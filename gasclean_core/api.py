"""`clean`: one account, DataFrames in and out."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from gasclean_core.analyse import analyse, prepare
from gasclean_core.domain.arrays import Columns
from gasclean_core.domain.errors import GascleanError
from gasclean_core.domain.records import Profile
from gasclean_core.output.tables import analysis_tables, issue_columns
from gasclean_core.settings import Settings
from gasclean_core.wrangle.frames import records_from_frame, weather_from_frame
from gasclean_core.wrangle.weather.stations import build_station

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


@dataclass(frozen=True)
class Result:
    """One account's part of the lake's tables, with the same columns."""

    series: pd.DataFrame  # clean_series
    anomalies: pd.DataFrame
    detections: pd.DataFrame
    issues: pd.DataFrame  # data_issues
    detector_runs: pd.DataFrame
    status: str  # as in accounts: ok, needs_review or too_short


def clean(
    readings: pd.DataFrame, weather: pd.DataFrame | None = None, settings: Settings | None = None
) -> Result:
    """Finds, names and repairs the faults in one account's readings or bills.

    Both frames have the columns of a plain form, and neither is changed. Input that cannot be
    used raises a `ValueError` that says why.
    """
    settings = settings or Settings()
    name, records, rejected = records_from_frame(readings, settings)
    station = None
    if weather is not None and len(weather):
        stated = records.station[np.argsort(records.start, kind="stable")]
        latest = next(filter(None, stated[::-1]), "")
        station = build_station(weather_from_frame(weather, latest, settings.input))
    profile = Profile(name, timezone=settings.input.timezone or "")
    account, issues = prepare(records, profile, station, settings)
    if not len(account.series):
        raise GascleanError("readings: no period has a reading; a register needs two reads")
    analysis = analyse(account, settings)
    tables = analysis_tables(analysis, settings)
    found = _frame(name, issue_columns(rejected + issues), _ISSUES)
    return Result(
        series=_frame(name, tables["clean_series"]),
        anomalies=_frame(name, tables["anomalies"], _ANOMALIES),
        detections=_frame(name, tables["detections"], _DETECTIONS),
        issues=found.assign(source_row=found["source_row"].mask(found["source_row"] == 0)),
        detector_runs=_frame(name, tables["detector_runs"]),
        status=analysis.account_status,
    )


def _frame(account: str, columns: Columns, types: dict[str, str] | None = None) -> pd.DataFrame:
    frame = pd.DataFrame(columns)
    if types:
        frame = frame.reindex(columns=list(types)).astype(types)
    frame.insert(0, "account", pd.Series(account, frame.index, "str"))
    return frame
