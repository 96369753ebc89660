"""Each cause's own repair, and the filling of gaps."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import compress

import numpy as np

from gasclean_core.domain.arrays import TINY, Flags, Floats, Ints, Texts, covered, runs
from gasclean_core.domain.causes import Remedy
from gasclean_core.domain.errors import GascleanError
from gasclean_core.domain.findings import Fault, Fit, scale_of
from gasclean_core.domain.imputers import imputer_named
from gasclean_core.domain.series import Series
from gasclean_core.repair.budget import over_budget
from gasclean_core.settings.analysis import AnalysisSettings

# A negative reading is a valid one with the wrong sign if its size is within this many sigmas.
SIGN_SIGMAS = 4.0
ESTIMATED = (Remedy.ESTIMATE, Remedy.SHARE_TOTAL)
LEFT = (Remedy.KEEP, Remedy.LEAVE)


@dataclass(frozen=True)
class Repair:
    cleaned: Floats
    corrected: Floats
    status: Texts
    restrained: str | None  # why faults that are only likely were kept


def owners(series: Series, faults: list[Fault]) -> Ints:
    """Each period's fault, or -1. A later fault takes periods from an earlier one."""
    owner = np.full(len(series), -1)
    for number, fault in enumerate(faults):
        observed = series.observed[fault.span]
        # A gap is no anomaly, and a zero is the same in every unit.
        affected = np.isfinite(observed) & ((observed != 0) | (fault.remedy is not Remedy.RESCALE))
        if fault.lasting:
            affected &= np.cumsum(affected) == 1
        owner[fault.span][affected] = -1 if fault.silent else number
    return owner


def repair(
    series: Series,
    fit: Fit,
    faults: list[Fault],
    entered: Mapping[int, float],
    settings: AnalysisSettings,
) -> Repair:
    owner = owners(series, faults)
    repairable = [
        fault.verdict != "dismissed" and fault.remedy not in LEFT and not fault.silent
        for fault in faults
    ]
    # A fault that may well be real is left as observed until an analyst confirms it.
    repairable = [
        ok and not (fault.doubt and fault.verdict != "confirmed")
        for ok, fault in zip(repairable, faults, strict=True)
    ]
    cleaned, estimated = _cleaned(series, fit, faults, owner, repairable, settings)
    unsure = [
        ok and not (fault.certain or fault.beyond_plant or fault.verdict)
        for ok, fault in zip(repairable, faults, strict=True)
    ]
    held, restrained = _held_back(series, cleaned, estimated, owner, faults, unsure, settings)
    applied = [ok and number not in held for number, ok in enumerate(repairable)]
    if applied != repairable:
        cleaned, _ = _cleaned(series, fit, faults, owner, applied, settings)

    status = np.full(len(series), "ok", object)
    status[series.coverage < 1] = "filled"
    status[owner >= 0] = "kept"
    altered = (owner >= 0) & (series.coverage >= 1) & (cleaned != series.observed)
    status[_owned_by(owner, applied) | altered] = "repaired"
    unfilled = _long_gaps(series, faults, settings.max_fill_days)
    cleaned[unfilled], status[unfilled] = np.nan, "missing"
    real = _owned_by(owner, [fault.nature != "metering" for fault in faults])
    as_burnt = series.observed / scale_of(list(compress(faults, applied)), len(series))
    corrected = np.where(real & (series.coverage >= 1), as_burnt, cleaned)
    for period, value in entered.items():
        cleaned[period] = corrected[period] = value
        status[period] = "repaired" if series.coverage[period] else "filled"
    least = _least(settings)
    return Repair(np.maximum(cleaned, least), np.maximum(corrected, least), status, restrained)


def _least(settings: AnalysisSettings) -> float:
    """Use is never below zero, unless the site may export."""
    return -np.inf if settings.facts.may_be_negative else 0.0


def _cleaned(
    series: Series,
    fit: Fit,
    faults: list[Fault],
    owner: Ints,
    applied: list[bool],
    settings: AnalysisSettings,
) -> tuple[Floats, Flags]:
    """The series with the `applied` repairs made and gaps filled, and the readings replaced."""
    scale = scale_of(list(compress(faults, applied)), len(series))
    # Inside a unit error that is kept, estimates must be on the scale of the readings.
    as_kept = scale_of(faults, len(series)) / scale
    values, expected = series.observed / scale, fit.expected * as_kept
    replaced = _owned_by(owner, applied) & _owned_by(owner, [f.remedy in ESTIMATED for f in faults])
    flipped = replaced & _owned_by(owner, [not fault.keeps_total for fault in faults])
    flipped &= (values < 0) & (np.abs(-values - expected) <= SIGN_SIGMAS * fit.sigma * as_kept)
    values, replaced = np.where(flipped, -values, values), replaced & ~flipped

    valid = (series.coverage >= 1) & ~replaced & (values >= _least(settings))
    estimate = _estimate(np.where(valid, values, np.nan), expected, series.days, settings)
    for fault in compress(faults, applied):
        if fault.estimate is not None and len(fault.estimate) == fault.stop - fault.first:
            estimate[fault.span] = fault.estimate
    cleaned = np.where(replaced, estimate, np.nan_to_num(values) + (1 - series.coverage) * estimate)
    for number in np.flatnonzero(applied):
        if faults[number].keeps_total:
            members = covered([faults[number].span], len(series))
            members &= (owner == number) | (series.coverage == 0)
            cleaned[members] = _shared(float(np.nansum(values[members])), estimate[members])
    return np.maximum(cleaned, _least(settings)), replaced


def _held_back(
    series: Series,
    cleaned: Floats,
    estimated: Flags,
    owner: Ints,
    faults: list[Fault],
    unsure: list[bool],
    settings: AnalysisSettings,
) -> tuple[set[int], str | None]:
    """The faults to keep because too much would be repaired, by their places, and why."""
    numbers = np.flatnonzero(unsure).tolist()
    read_days = series.days[series.coverage > 0].sum()
    if series.days[estimated].sum() > settings.max_estimated_share * read_days:
        share = f"{settings.max_estimated_share:.0%}"
        reason = f"estimates would replace over {share}: only certain faults are repaired"
        return set(numbers), reason
    if not numbers:
        return set(), None
    certain = [fault for fault, is_unsure in zip(faults, unsure, strict=True) if not is_unsure]
    change = np.abs(cleaned - np.nan_to_num(series.observed) / scale_of(certain, len(series)))
    # Gas that only moves between periods would be counted once as it leaves and once as it lands.
    moved = [change * (owner == at) / (2 if faults[at].keeps_total else 1) for at in numbers]
    held = set(compress(numbers, over_budget(series, cleaned, moved, settings.max_moved_share)))
    share = f"{settings.max_moved_share:.0%}"
    reason = f"repairs that are not certain would move over {share} of a year's gas: readings kept"
    return held, reason if held else None


def _owned_by(owner: Ints, chosen: list[bool]) -> Flags:
    return np.array([*chosen, False])[owner]


def _estimate(values: Floats, expected: Floats, days: Floats, settings: AnalysisSettings) -> Floats:
    estimate = np.asarray(imputer_named(settings.imputer)(values, expected.copy(), days.copy()))
    if estimate.shape != values.shape or not np.isfinite(estimate).all():
        raise GascleanError(f"the imputer {settings.imputer} must return a number for each period")
    return np.maximum(estimate, _least(settings))


def _shared(total: float, weights: Floats) -> Floats:
    weights = weights if weights.any() else np.ones(len(weights))
    return total * weights / max(weights.sum(), TINY)


def _long_gaps(series: Series, faults: list[Fault], limit: int) -> Flags:
    """Gaps too long to fill, unless a lump has since told how much gas they held."""
    long = np.zeros(len(series), bool)
    for first, stop in runs(series.coverage == 0):
        long[first:stop] = series.days[first:stop].sum() > limit or stop - first == len(series)
    for fault in faults:
        if fault.keeps_total and fault.verdict != "dismissed":
            long[fault.span] = False
    return long
