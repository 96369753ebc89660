"""The `anomalies` and `events` of an analysed account."""

import hashlib
from typing import Any

import numpy as np

from gasclean_core import units
from gasclean_core.arrays import Columns, Floats, Ints, from_rows
from gasclean_core.explain import Figures, explain
from gasclean_core.findings import Analysis, Fault
from gasclean_core.model.robust import median
from gasclean_core.settings import Settings

# A likely event ranks beside a certain one of this share of its size.
LIKELY_WEIGHT = 0.5
# A level shift never ends, so its excess is counted over its first year.
SHIFT_DAYS = 365


def anomalies_and_events(
    analysis: Analysis, temperature: Floats, settings: Settings
) -> tuple[Columns, Columns]:
    series = analysis.account.series
    flags = [(run.detector, run.trace.flag) for run in analysis.runs if run.trace]
    anomalies, events = [], []
    for number in np.unique(analysis.owner[analysis.owner >= 0]):
        fault, periods = analysis.faults[number], np.flatnonzero(analysis.owner == number)
        shared = {
            "event_id": event_id(series.account, series.start[periods[0]]),
            "cause": fault.cause,
            "confidence": "certain" if _is_certain(fault) else "likely",
            "verdict": fault.verdict,
        }
        events.append(
            shared
            | _size(analysis, fault, periods, settings)
            | {
                "period_start": series.start[periods[0]],
                "period_end": series.end[periods[-1]],
                "unit": series.unit,
                "periods": len(periods),
                "factor": np.nan if fault.factor is None else fault.factor,
                "explanation": explain(fault, _figures(analysis, periods, temperature)),
            }
        )
        anomalies += [
            shared
            | {
                "period_start": series.start[at],
                "period_end": series.end[at],
                "observed": series.observed[at],
                "expected": analysis.fit.expected[at],
                "score": fault.score,
                "detectors": [name for name, flag in flags if flag[at]],
                "explanation": explain(fault, _figures(analysis, np.array([at]), temperature)),
            }
            for at in periods
        ]
    return from_rows(sorted(anomalies, key=_start)), from_rows(sorted(events, key=_start))


def event_id(account: str, start: np.datetime64) -> str:
    """The same on every run, and while an event grows or is given another cause."""
    return hashlib.sha256(f"{account}\n{start}".encode()).hexdigest()[:16]


def _start(row: dict[str, Any]) -> np.datetime64:
    return row["period_start"]


def _is_certain(fault: Fault) -> bool:
    return fault.certain or fault.verdict == "confirmed"


def _figures(analysis: Analysis, periods: Ints, temperature: Floats) -> Figures:
    series = analysis.account.series
    noun = "bills" if series.billed[periods[0]] else "days"
    return Figures(
        observed=series.observed[periods].sum(),
        expected=analysis.fit.expected[periods].sum(),
        cleaned=analysis.cleaned[periods].sum(),
        unit=series.unit,
        temperature_f=temperature[periods].sum() / len(periods),
        periods=f" over {len(periods):,} {noun}" if len(periods) > 1 else "",
        entered=not analysis.entered.isdisjoint(periods.tolist()),
        kept=analysis.status[periods[0]] == "kept",
    )


def _size(analysis: Analysis, fault: Fault, periods: Ints, settings: Settings) -> dict[str, float]:
    series = analysis.account.series
    kept = analysis.status[periods] == "kept"
    due = np.where(kept, analysis.fit.expected[periods], analysis.cleaned[periods])
    off = series.observed[periods] - due
    excess = _shift_excess(analysis, fault) if fault.cause == "level_shift" else float(off.sum())
    # A catch-up's excess is nothing, yet the gas that it put in the wrong periods matters.
    at_stake = max(abs(excess), np.abs(off).sum() / 2)

    if series.unit == "cost":
        therms, price = np.nan, 1.0
    else:
        priced = (series.cost > 0) & (analysis.cleaned > 0) & (analysis.status == "ok")
        therms = units.factor(series.unit, "therms", settings.wrangle)
        price = median(series.cost[priced] / analysis.cleaned[priced]) or np.nan
    worth = therms * settings.analysis.price_per_therm if np.isnan(price) else price
    return {
        "excess": excess,
        "excess_cost": excess * price,
        "excess_therms": np.nan if series.unit == units.UNKNOWN else excess * therms,
        "priority": at_stake * worth * (1 if _is_certain(fault) else LIKELY_WEIGHT),
    }


def _shift_excess(analysis: Analysis, fault: Fault) -> float:
    series = analysis.account.series
    since = (series.start - series.start[fault.first]).astype(int)
    after = (since >= 0) & (since < SHIFT_DAYS)
    if fault.factor:
        return float(np.nansum(analysis.cleaned[after])) * (1 - 1 / fault.factor)
    before = (series.end > series.start[fault.first] - SHIFT_DAYS) & (since < 0)
    if not before.any():
        return 0.0
    usual = np.nansum(analysis.cleaned[before]) / series.days[before].sum()
    return float(np.nansum(analysis.cleaned[after]) - usual * series.days[after].sum())
