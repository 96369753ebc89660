"""Dropping the faults that doubtful weather, or a change that many accounts share, explains."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gasclean_core.domain.arrays import Floats, runs
from gasclean_core.domain.causes import FAMILY
from gasclean_core.domain.findings import Fault, Fit
from gasclean_core.domain.marks import Mark
from gasclean_core.domain.robust import median, quantile
from gasclean_core.domain.series import Series
from gasclean_core.portfolio.involvement import in_doubt, ordinary, periods_in
from gasclean_core.portfolio.windows import YEAR_DAYS

# A shared change can explain a fault only if it holds this share of the fault's periods.
INSIDE = 0.6
# A reading is still a fault if it lies this many sigmas beyond what the shared change allows.
BEYOND_SIGMAS = 2.0
# An account's peak is the reading that lies above this share of so many periods before.
PEAK = 0.95
PEAK_PERIODS = YEAR_DAYS
# Frost brings on heating that was idle. So a rise that comes with the shared one, for so many days,
# may reach this many times the peak, however little was expected.
FOLLOWING_DAYS = 5
MOST_PEAKS = 2.0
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
    changes = [mark for mark in marks if mark.kind == "shared_change"]
    start, end = np.array([(m.start, m.end) for m in changes], "datetime64[D]").reshape(-1, 2).T
    left = []
    for fault in faults:
        family = FAMILY.get(fault.cause, fault.cause)
        near = (start < series.end[fault.stop - 1]) & (end > series.start[fault.first])
        if any(_explains(series, changes[at], fault, values, fit) for at in np.flatnonzero(near)):
            continue
        if family in ("high", "low") and not fault.keeps_total and doubted[fault.span].any():
            left += [
                replace(fault, first=fault.first + first, stop=fault.first + stop)
                for first, stop in runs(~doubted[fault.span])
            ]
        else:
            left.append(fault)
    return left


def _explains(series: Series, mark: Mark, fault: Fault, values: Floats, fit: Fit) -> bool:
    span, family = fault.span, FAMILY.get(fault.cause, fault.cause)
    inside = periods_in(series, mark)
    if inside[span].mean() < INSIDE:
        return False
    level, before = median(values[span][inside[span]]), values[: fault.first][-PEAK_PERIODS:]
    peak = quantile(before[np.isfinite(before)], PEAK)
    if family == "stuck":  # a boiler that runs flat out in a cold snap repeats its reading
        return mark.factor > 1 and level >= peak
    if fault.keeps_total:
        return False
    if family == "dropout":
        return mark.factor <= SHUT and 2 * inside[span].sum() >= inside.sum()
    if family != ("high" if mark.factor > 1 else "low"):
        return False
    held = int(inside[span].sum())
    follows = not mark.billed and held >= max(FOLLOWING_DAYS, inside.sum() / 2)
    if family == "high" and follows and level <= MOST_PEAKS * peak:
        return True
    beyond = (values[span] - mark.factor * fit.expected[span]) / fit.sigma[span]
    beyond = beyond[np.isfinite(beyond)] * (1 if mark.factor > 1 else -1)
    return bool(beyond.sum() < BEYOND_SIGMAS * len(beyond))
