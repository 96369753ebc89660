"""The classifier's confusion matrix, on points and on months that it was not trained on."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gasclean_core.arrays import Flags, runs
from gasclean_core.classifier.phase_space import PhaseSpace
from gasclean_core.classifier.training import PLAIN, train
from gasclean_core.findings import Fault, Fit
from gasclean_core.series import Account


class Cell(NamedTuple):
    level: str  # point or month
    actual: str
    predicted: str


def confusion(
    account: Account, fit: Fit, planted: Sequence[Fault], known: Flags, rng: np.random.Generator
) -> Counter[Cell]:
    """Every planted high and low is classified, and as many sound cases, since priors are equal.

    The classifier trains on every other month, and the sound cases come from the rest.
    """
    series, space = account.series, PhaseSpace(account, fit)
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
        sound = [
            group for group, _ in whole if held_out[group[0]] and set(actual[group]) == {"normal"}
        ]
        chosen = [(sound[place], "normal") for place in rng.permutation(len(sound))[: len(faulty)]]
        cells.update(Cell(level, name, judge(points[group])) for group, name in faulty + chosen)
    return cells
