"""Dropping the faults that doubtful weather, or a change that many accounts share, explains."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gasclean_core.domain.arrays import Flags, Floats, runs
from gasclean_core.domain.causes import FAMILY
from gasclean_core.domain.findings import Fault, Fit
from gasclean_core.domain.marks import Mark
from gasclean_core.domain.series import Series
from gasclean_core.portfolio.involvement import in_doubt, ordinary, periods_in

# A reading is still a fault if it lies this many sigmas beyond what the shared change allows.
BEYOND_SIGMAS = 3.0
# Where the accounts fall to this share of their use, some may be shut altogether.
SHUT = 0.75


def excused(
    series: Series, values: Floats, fit: Fit, faults: list[Fault], marks: Sequence[Mark]
) -> list[Fault]:
    """The faults that remain. Each loses the periods that a mark explains."""
    doubted = np.zeros(len(series), bool)
    for mark in marks:
        if mark.kind == "bad_weather":
            doubted |= in_doubt(series, mark) & ordinary(series, mark)
    changes = [(m, periods_in(series, m)) for m in marks if m.kind == "shared_change"]
    left = []
    for fault in faults:
        family = FAMILY.get(fault.cause, fault.cause)
        near = [(mark, inside) for mark, inside in changes if inside[fault.span].any()]
        if any(_explains(mark, inside, fault, values, fit) for mark, inside in near):
            continue
        if family in ("high", "low") and not fault.keeps_total and doubted[fault.span].any():
            left += [
                replace(fault, first=fault.first + first, stop=fault.first + stop)
                for first, stop in runs(~doubted[fault.span])
            ]
        else:
            left.append(fault)
    return left


def _explains(mark: Mark, inside: Flags, fault: Fault, values: Floats, fit: Fit) -> bool:
    span, family = fault.span, FAMILY.get(fault.cause, fault.cause)
    if inside[span].mean() < 0.5:
        return False
    if family == "stuck":  # a boiler that runs flat out in a cold snap repeats its reading
        return mark.factor > 1 and bool(np.nansum((values - fit.expected)[span]) > 0)
    if fault.keeps_total:
        return False
    if family == "dropout":
        return mark.factor <= SHUT and 2 * inside[span].sum() >= inside.sum()
    if family != ("high" if mark.factor > 1 else "low"):
        return False
    beyond = (values[span] - mark.factor * fit.expected[span]) / fit.sigma[span]
    beyond = beyond[np.isfinite(beyond)] * (1 if mark.factor > 1 else -1)
    return bool(beyond.sum() < BEYOND_SIGMAS * len(beyond))
