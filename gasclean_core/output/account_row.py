"""An account's row of `accounts`, in the parts that each step can fill."""

from typing import Any

import numpy as np

from gasclean_core.domain import units
from gasclean_core.domain.arrays import Columns
from gasclean_core.domain.findings import Analysis
from gasclean_core.domain.records import Profile
from gasclean_core.domain.series import Account, Series
from gasclean_core.model.diagnostics import normality
from gasclean_core.output.display_units import display_of
from gasclean_core.settings import Settings


def described(profile: Profile, settings: Settings) -> dict[str, Any]:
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


def extent_of(series: Series, settings: Settings) -> dict[str, Any]:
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


def units_shown(account: Account, settings: Settings) -> dict[str, Any]:
    shown = display_of(account, settings)
    return {
        "display_unit": shown.unit,
        "display_factor": shown.factor,
        "temperature_unit": shown.temperature_unit,
    }


def assessment(analysis: Analysis, events: Columns) -> dict[str, Any]:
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
