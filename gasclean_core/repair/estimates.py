"""Each cause's own repair, and the filling of gaps."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from gasclean_core.domain.arrays import Flags, Floats, Ints, Texts, runs
from gasclean_core.domain.errors import GascleanError
from gasclean_core.domain.findings import Fault, Fit, scale_of
from gasclean_core.domain.imputers import imputer_named
from gasclean_core.domain.series import Series
from gasclean_core.settings.analysis import AnalysisSettings

# A negative reading is a sound one with the wrong sign if its size is within this many sigmas.
SIGN_SIGMAS = 4.0


@dataclass(frozen=True)
class Repair:
    cleaned: Floats
    status: Texts
    restrained: bool  # too much would have been estimated, so likely faults were kept


def owners(series: Series, faults: list[Fault]) -> Ints:
    """Each period's fault, or -1. A later fault takes periods from an earlier one."""
    owner = np.full(len(series), -1)
    for number, fault in enumerate(faults):
        observed = series.observed[fault.span]
        # A gap is no anomaly, and a zero is the same in every unit.
        affected = np.isfinite(observed) & ((observed != 0) | (fault.cause != "unit_error"))
        if fault.cause == "level_shift":
            affected &= np.cumsum(affected) == 1
        owner[fault.span][affected] = number
    return owner


def repair(
    series: Series,
    fit: Fit,
    faults: list[Fault],
    entered: Mapping[int, float],
    settings: AnalysisSettings,
) -> Repair:
    owner = owners(series, faults)
    values = series.observed / scale_of(faults, len(series))
    flipped = (values < 0) & (np.abs(-values - fit.expected) <= SIGN_SIGMAS * fit.sigma)

    mended = [fault.verdict != "dismissed" and fault.cause != "level_shift" for fault in faults]
    estimated = _owned_by(owner, [_needs_estimate(fault) for fault in faults]) & ~flipped
    replaced = series.days[estimated & _owned_by(owner, mended)].sum()
    restrained = bool(
        replaced > settings.max_estimated_share * series.days[series.coverage > 0].sum()
    )
    if restrained:
        mended = [
            ok and (f.certain or bool(f.verdict)) for ok, f in zip(mended, faults, strict=True)
        ]
    in_repair = _owned_by(owner, mended)
    flipped &= in_repair

    values = np.where(flipped, -values, values)
    sound = (series.coverage >= 1) & ~(in_repair & estimated) & (values >= 0)
    estimate = _estimate(np.where(sound, values, np.nan), fit.expected, series.days, settings)
    cleaned = np.where(in_repair & estimated, estimate, np.nan_to_num(values))
    cleaned += np.where(in_repair & estimated, 0, (1 - series.coverage) * estimate)
    for number in np.flatnonzero(mended):
        if faults[number].keeps_total:
            members = np.zeros(len(series), bool)
            members[faults[number].span] = True
            members &= (owner == number) | (series.coverage == 0)
            cleaned[members] = _shared(float(np.nansum(values[members])), estimate[members])

    status = np.full(len(series), "ok", object)
    status[series.coverage < 1] = "filled"
    status[owner >= 0] = "kept"
    status[in_repair | ((owner >= 0) & (np.maximum(values, 0) != series.observed))] = "repaired"
    unfilled = _long_gaps(series, faults, settings.max_fill_days)
    cleaned[unfilled], status[unfilled] = np.nan, "missing"
    for period, value in entered.items():
        cleaned[period], status[period] = value, "repaired" if series.coverage[period] else "filled"
    return Repair(np.maximum(cleaned, 0), status, restrained)


def _needs_estimate(fault: Fault) -> bool:
    return fault.cause not in ("unit_error", "level_shift")


def _owned_by(owner: Ints, chosen: list[bool]) -> Flags:
    return np.array([*chosen, False])[owner]


def _estimate(values: Floats, expected: Floats, days: Floats, settings: AnalysisSettings) -> Floats:
    estimate = np.asarray(imputer_named(settings.imputer)(values, expected.copy(), days.copy()))
    if estimate.shape != values.shape or not np.isfinite(estimate).all():
        raise GascleanError(f"the imputer {settings.imputer} must return a number for each period")
    return np.maximum(estimate, 0)


def _shared(total: float, weights: Floats) -> Floats:
    weights = weights if weights.any() else np.ones(len(weights))
    return total * weights / max(weights.sum(), 1e-300)


def _long_gaps(series: Series, faults: list[Fault], limit: int) -> Flags:
    """Gaps too long to fill, unless a lump has since told how much gas they held."""
    long = np.zeros(len(series), bool)
    for first, stop in runs(series.coverage == 0):
        long[first:stop] = series.days[first:stop].sum() > limit or stop - first == len(series)
    for fault in faults:
        if fault.keeps_total and fault.verdict != "dismissed":
            long[fault.span] = False
    return long
