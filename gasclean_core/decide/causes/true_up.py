"""Estimated reads and the actual read that settles them. Their sum is metered gas."""

from dataclasses import replace

import numpy as np

from gasclean_core.decide.episode import Answer, Episode
from gasclean_core.decide.scan import ORDINARY_SIGMAS
from gasclean_core.decide.segment import Window
from gasclean_core.domain.arrays import Flags, runs
from gasclean_core.domain.findings import IMPOSSIBLE, Fault
from gasclean_core.model import Readings


def settled_runs(readings: Readings) -> list[Window]:
    """Each run of estimates with the actual read after it. A total below zero settles nothing."""
    read = np.isfinite(readings.values)
    return [
        Window(first, stop + 1, 0.0)
        for first, stop in runs(readings.estimated & read)
        if stop < len(read) and read[stop] and readings.values[first : stop + 1].sum() >= 0
    ]


def explain(episode: Episode) -> Answer:
    """Estimates are always a little off. They are put right if the actual read makes up much."""
    if episode.nominator is not settled_runs:
        return None
    values = episode.observed
    weights = episode.expected if episode.expected.any() else episode.drivers.days[episode.at]
    made_up = abs(values[-1] - values.sum() * weights[-1] / weights.sum()) / episode.sigma[-1]
    score = IMPOSSIBLE if values.min() < 0 else min(float(made_up), IMPOSSIBLE)
    said = "estimated reads and the actual read that settles them"
    fault = episode.fault("catch_up", score=score, keeps_total=True, diagnosis=said)
    fault = replace(fault, certain=score >= 2 * ORDINARY_SIGMAS)
    return episode.settled_as(fault if score >= ORDINARY_SIGMAS else None, np.inf)


def held_to_the_meter(fault: Fault, metered: Flags) -> Fault:
    """No repair may change a total that an actual read has settled."""
    own = metered[fault.span]
    if fault.keeps_total or fault.lasting or not (own.all() if fault.doubt else own.any()):
        return fault
    doubt, nature = (
        "an actual read confirms the total",
        fault.judged_nature if fault.doubt else None,
    )
    return replace(fault, doubt=doubt, certain=False, beyond_plant=False, judged_nature=nature)
