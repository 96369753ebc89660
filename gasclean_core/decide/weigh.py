"""The one decision: which suspects are faults, and of what cause."""

from collections.abc import Mapping

import numpy as np

from gasclean_core.arrays import Flags
from gasclean_core.decide.factors import slip_factor
from gasclean_core.decide.scan import Suspect
from gasclean_core.decide.screen import Screening
from gasclean_core.findings import Fault
from gasclean_core.model import Readings
from gasclean_core.model.expectation import Expectation
from gasclean_core.settings.analysis import AnalysisSettings


def weigh(
    screening: Screening, flags: Mapping[str, Flags], settings: AnalysisSettings
) -> list[Fault]:
    if screening.model is None:
        return []
    faults = []
    for suspect in screening.suspects:
        fault = _judge(suspect, screening.readings, screening.model)
        if fault:
            faults.append(fault)
    return faults


def _judge(suspect: Suspect, readings: Readings, model: Expectation) -> Fault | None:
    span = suspect.span
    known = np.isfinite(readings.values[span])
    values, expected, sigma = (
        a[span][known] for a in (readings.values, model.expected, model.sigma)
    )
    z = (values - expected) / sigma
    if suspect.kind == "catch_up":
        score = float(np.sqrt((z**2).sum()))
        return (
            Fault(suspect.first, suspect.stop, "catch_up", score, keeps_total=True)
            if score > 4.5
            else None
        )
    score = float(abs(z.mean()))
    if suspect.kind == "dropout":
        return Fault(suspect.first, suspect.stop, "dropout", score) if score > 2.5 else None
    if factor := slip_factor(values, expected, sigma):
        return (
            Fault(suspect.first, suspect.stop, "unit_error", score, factor=factor)
            if score > 3
            else None
        )
    if score > 4 and suspect.edge > 3.5:
        return Fault(suspect.first, suspect.stop, suspect.kind, score)
    return None
