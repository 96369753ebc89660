"""Estimated reads and the actual read that settles them. Their sum is metered gas."""

from dataclasses import replace

import numpy as np

from gasclean_core.decide.episode import Episode
from gasclean_core.decide.judge import Explanation
from gasclean_core.decide.segment import Window
from gasclean_core.domain.arrays import Flags, runs
from gasclean_core.domain.findings import IMPOSSIBLE, Fault
from gasclean_core.model import Readings

# Estimates are always a little off. They are worth putting right when the actual read has to make
# up this many sigmas, and that is certain at twice as many.
LEAST_SIGMAS = 2.5
TRUE_UP = "estimated reads and the actual read that settles them"
METERED = "an actual read confirms the total"


def settled_runs(readings: Readings) -> list[Window]:
    """Each run of estimates with the actual read after it. A total below zero settles nothing."""
    read = np.isfinite(readings.values)
    return [
        Window(first, stop + 1, 0.0)
        for first, stop in runs(readings.estimated & read)
        if stop < len(read) and read[stop] and readings.values[first : stop + 1].sum() >= 0
    ]


def explain(episode: Episode) -> Explanation[Fault] | None:
    if episode.nominator is not settled_runs:
        return None
    values, expected = episode.observed, episode.expected
    weights = expected if expected.any() else episode.readings.drivers.days[episode.at]
    due = values.sum() * weights[-1] / weights.sum()
    score = IMPOSSIBLE if values.min() < 0 else abs(values[-1] - due) / episode.sigma[-1]
    score, certain = min(float(score), IMPOSSIBLE), bool(score >= 2 * LEAST_SIGMAS)
    fault = episode.fault(
        "catch_up", score=score, certain=certain, keeps_total=True, diagnosis=TRUE_UP
    )
    return Explanation(fault if score >= LEAST_SIGMAS else None, np.inf)


def held_to_the_meter(fault: Fault, metered: Flags) -> Fault:
    """No repair may change a total that an actual read has settled."""
    own = metered[fault.span]
    if fault.keeps_total or not (own.all() if fault.doubt else own.any()):
        return fault
    nature = fault.judged_nature if fault.doubt else None
    return replace(fault, doubt=METERED, certain=False, beyond_plant=False, judged_nature=nature)
