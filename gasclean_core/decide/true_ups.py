"""Estimated reads and the actual read that settles them: a true-up. Their sum is metered gas."""

from dataclasses import replace

import numpy as np

from gasclean_core.domain.arrays import covered, runs
from gasclean_core.domain.findings import IMPOSSIBLE, Fault, Fit
from gasclean_core.model import Readings

# Estimates are always a little off. They are worth putting right when the actual read has to make
# up this many sigmas, and that is certain at twice as many.
LEAST_SIGMAS = 2.5
TRUE_UP = "estimated reads and the actual read that settles them"
METERED = "an actual read confirms the total"


def settled_runs(readings: Readings) -> list[slice]:
    """Each run of estimates with the actual read after it. A total below zero settles nothing."""
    read = np.isfinite(readings.values)
    return [
        slice(first, stop + 1)
        for first, stop in runs(readings.estimated & read)
        if stop < len(read) and read[stop] and readings.values[first : stop + 1].sum() >= 0
    ]


def true_ups(readings: Readings, fit: Fit, settled: list[slice]) -> list[Fault]:
    """The settled runs in which the estimates put gas in the wrong periods."""
    found = []
    for span in settled:
        values, expected = readings.values[span], fit.expected[span]
        weights = expected if expected.any() else readings.drivers.days[span]
        due = values.sum() * weights[-1] / weights.sum()
        score = IMPOSSIBLE if values.min() < 0 else abs(values[-1] - due) / fit.sigma[span][-1]
        if score >= LEAST_SIGMAS:
            certain = bool(score >= 2 * LEAST_SIGMAS)
            score = min(float(score), IMPOSSIBLE)
            fault = Fault(span.start, span.stop, "catch_up", score, certain, keeps_total=True)
            found.append(replace(fault, diagnosis=TRUE_UP))
    return found


def conserving(
    faults: list[Fault], found: list[Fault], settled: list[slice], size: int
) -> list[Fault]:
    """`faults` and the true-ups `found`, with no repair left that would change a metered total."""
    metered, shared = covered(settled, size), covered((fault.span for fault in found), size)
    return [
        replace(fault, doubt=METERED, certain=False)
        if (metered & ~shared)[fault.span].any() and not fault.keeps_total
        else fault
        for fault in faults
        if not shared[fault.span].all()
    ] + found
