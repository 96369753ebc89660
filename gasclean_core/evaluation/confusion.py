"""The classifier's confusion matrix, on points and on months that it was not trained on."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gasclean_core.decide.classifier.phase_space import PhaseSpace
from gasclean_core.decide.classifier.training import PLAIN, train
from gasclean_core.domain.arrays import Flags, Floats, runs
from gasclean_core.domain.findings import Fault, Fit
from gasclean_core.domain.series import Account
from gasclean_core.synthetic.planting import USUAL_SIGMAS, placed_at, plant


class Cell(NamedTuple):
    level: str  # point or month
    actual: str
    predicted: str


def confusion(
    faultless: Account, fit: Fit, drawn: Sequence[Fault], known: Flags, rng: np.random.Generator
) -> Counter[Cell]:
    """Classify a high or low at each drawn fault's place, and as many valid cases.

    The classifier trains on every other month, and the valid cases come from the rest.
    """
    planted = [_high_or_low(fault, faultless.series.observed, fit.sigma, rng) for fault in drawn]
    series = plant(faultless.series, fit.sigma, planted)
    space = PhaseSpace(replace(faultless, series=series), fit)
    actual = np.full(len(series), "normal", object)
    for fault in planted:
        actual[fault.span] = fault.cause
    usable = known & np.isin(actual, PLAIN) & np.isfinite(space.sigmas)
    month = (series.start + (series.end - series.start) // 2).astype("datetime64[M]").astype(int)
    held_out = month % 2 == 1
    unseen = [Fault(first, stop, "normal", 0) for first, stop in runs(held_out | ~usable)]
    classifier = train(space, [*planted, *unseen])
    if classifier is None:
        return Counter()

    periods = np.arange(len(series))
    sigmas = np.where(usable, space.sigmas, 0)
    points = space.points(periods, sigmas, np.append(0, sigmas[:-1]))
    months = np.split(periods, np.flatnonzero(np.diff(month)) + 1)
    levels = (
        ("point", list(periods[:, None]), classifier.of_run),
        ("month", months, classifier.of_month),
    )
    cells: Counter[Cell] = Counter()
    for level, groups, judge in levels:
        whole = [
            (group, set(actual[group]) - {"normal"}) for group in groups if usable[group].all()
        ]
        faulty = [(group, causes.pop()) for group, causes in whole if len(causes) == 1]
        quiet = [
            group for group, _ in whole if held_out[group[0]] and set(actual[group]) == {"normal"}
        ]
        chosen = [(quiet[place], "normal") for place in rng.permutation(len(quiet))[: len(faulty)]]
        cells.update(Cell(level, name, judge(points[group])) for group, name in faulty + chosen)
    return cells


def _high_or_low(fault: Fault, use: Floats, sigma: Floats, rng: np.random.Generator) -> Fault:
    """The fault, or a usual high or low in its first period: some lakes know of neither."""
    if fault.cause in PLAIN:
        return fault
    high = Fault(fault.first, fault.first + 1, "high", rng.uniform(*USUAL_SIGMAS))
    low = placed_at(fault.first, replace(high, cause="low"), use, sigma)
    return low if low and rng.random() < 0.5 else high
