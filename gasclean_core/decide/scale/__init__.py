"""Stretches in the wrong unit, from a week to years."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from gasclean_core.decide.factors import LEAST_FACTOR, ten_or_heat_content
from gasclean_core.decide.plain import is_beyond_plant
from gasclean_core.decide.scale.levels import levels_of
from gasclean_core.decide.scale.slips import slips
from gasclean_core.decide.scale.unit_changes import SETTLED_DAYS, unit_changes
from gasclean_core.domain.arrays import TINY, Flags, covered
from gasclean_core.domain.degree_days import MONTH
from gasclean_core.domain.findings import IMPOSSIBLE, Fault, scale_of
from gasclean_core.model import Readings

__all__ = ["SETTLED_DAYS", "scale_errors"]

# A stretch of days that still goes on may be a real change, until this many have kept its shape.
SURE_DAYS = 28
# The factor that cubic metres give under each label: too small as kWh, and kWh too large as m3.
HEAT_MIX_UP = {"kWh": 0.1, "m3": 10.0}


def scale_errors(readings: Readings, eligible: Flags, estimated: Flags) -> list[Fault]:
    """Each stretch that is a known factor away from the meter's present scale."""
    used = eligible & (readings.values > 0)
    if (used & ~estimated).sum() > used.sum() / 2:  # estimates and true-ups are on no scale
        used &= ~estimated
    if readings.rate[used].max() < LEAST_FACTOR * readings.rate[used].min():
        return []
    levels = levels_of(readings, used)
    scale = unit_changes(levels)
    scale *= slips(readings, used, levels, scale)
    edges = [0, *(np.flatnonzero(~np.isclose(scale[1:], scale[:-1], atol=0)) + 1), len(levels)]
    faults = [
        Fault(
            int(levels.period[first]),
            int(levels.period[stop - 1]) + 1,
            "unit_error",
            IMPOSSIBLE,
            factor=float(scale[first]),
        )
        for first, stop in pairwise(edges)
        if not np.isclose(scale[first], 1)
    ]
    return [
        replace(
            _with_confidence(fault, readings, used),
            factor=_refined(fault, faults, readings, used),
        )
        for fault in faults
    ]


def _with_confidence(fault: Fault, readings: Readings, used: Flags) -> Fault:
    """A few bills show too little shape to be sure of a stretch that still goes on."""
    at, drivers = fault.first + np.flatnonzero(used[fault.span]), readings.drivers
    certain = used[fault.stop :].any() or (drivers.daily and len(at) >= SURE_DAYS)
    unreal = is_beyond_plant(at, readings, used)
    return replace(fault, certain=bool(certain), beyond_plant=unreal)


def _refined(fault: Fault, faults: list[Fault], readings: Readings, used: Flags) -> float | None:
    """Cubic metres against kWh are about 11 apart. Only the full model can tell that from 10."""
    factor, size = fault.factor or 1, len(used)
    # Once both scales have lasted, either side may be the mislabelled one.
    older = readings.drivers.days[fault.span].sum() >= SETTLED_DAYS
    mix_up = HEAT_MIX_UP.get(readings.unit, 1)
    if not (np.isclose(factor, mix_up) or (older and np.isclose(factor, 1 / mix_up))):
        return factor
    rescaled, inside = readings.rescaled(scale_of(faults, size)), covered([fault.span], size)
    shape = rescaled.shape(used & ~inside)
    model, at = rescaled.expect(shape, used & ~inside), used & inside
    due = max(model.baseline[at].sum(), TINY)
    ratio = factor * rescaled.values[at].sum() / due
    # The errors of successive periods are partly the same: a month of them counts as one.
    months = max(readings.drivers.days[at].sum() / MONTH, 1)
    error = (
        rescaled.baseline_sigma(shape, used & ~inside)[at].sum()
        / due
        / np.sqrt(months)
        / (2 if readings.drivers.daily else 1)
    )
    found = ten_or_heat_content(max(ratio, 1 / ratio), float(error))
    return found if factor > 1 else 1 / found
