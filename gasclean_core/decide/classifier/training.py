"""Trains on faults planted in the account's own clean history, and on analysts' labels."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from gasclean_core.decide.classifier.mixture import Mixtures, fit_mixtures
from gasclean_core.decide.classifier.phase_space import PhaseSpace
from gasclean_core.domain.arrays import Flags, Floats, Ints
from gasclean_core.domain.causes import FAMILY
from gasclean_core.domain.findings import Fault
from gasclean_core.synthetic.planting import MIN_SIGMAS, spoil

PLAIN = ("normal", "high", "low")
ROWS = 160  # training points for each class
MIN_VALID = 12  # periods of clean history; with fewer, nothing is classified
# The least spread of a component, in sigmas of use and in standard deviations of temperature.
LEAST_SPREAD = 0.4
# Labelled points fill this much of a plain class: enough to earn one of its two components.
LABELLED_ROWS = 24
# The next fault of a labelled kind may differ in size by about this share.
LABEL_SPREAD = 0.15
# A faulty month is mostly valid days; this share of it is taken to be the fault.
FAULTY_SHARE = 0.1
# For each class: the fault that is planted, and the range of its size.
PLANTED = {
    "high": ("high", 4.0, 20.0),
    "low": ("low", 4.0, 20.0),
    "power_generation": ("power_generation", 4.0, 40.0),
    "main_break": ("high", 15.0, 60.0),  # its burst
    "missing_component": ("missing_component", 0.3, 0.8),
}
# The widest fifth of valid readings starts as a component of its own, since real tails are heavy.
TAIL_QUANTILE = 0.8
# Generators run for air conditioning, so their faults are planted in the warmest quarter.
HOT_QUANTILE = 0.75


@dataclass(frozen=True)
class Classifier:
    """Priors are equal, so the highest likelihood wins."""

    classes: tuple[str, ...]
    mixtures: Mixtures

    def of_run(self, points: Floats, among: Sequence[str] = PLAIN) -> str:
        """The class of a point, or of a run of points that share one."""
        return self._best(self.mixtures.log_density(points), among)

    def of_month(self, points: Floats) -> str:
        """The class of a month, of which a fault may take up only a few points."""
        density = self.mixtures.log_density(points)
        if len(points) > 1:
            valid = density[self.classes.index("normal")]
            density = np.logaddexp(density + np.log(FAULTY_SHARE), valid + np.log1p(-FAULTY_SHARE))
        return self._best(density, PLAIN)

    def _best(self, density: Floats, among: Sequence[str]) -> str:
        likelihood = dict(zip(self.classes, density.sum(axis=1), strict=True))
        return max(among, key=likelihood.__getitem__)


def train(
    space: PhaseSpace,
    faults: Sequence[Fault],
    labels: Sequence[Fault] = (),
    finer: Collection[str] = (),
) -> Classifier | None:
    """For the plain classes and those in `finer`; None if there is too little clean history."""
    clean = space.sigmas.copy()
    for fault in (*faults, *labels):
        clean[fault.span] = np.nan
    if np.isfinite(clean).sum() < MIN_VALID:
        return None
    rng = np.random.default_rng(0)
    classes = (*PLAIN, *sorted(finer))
    rows, second = zip(
        *(_class_rows(name, space, clean, labels, rng) for name in classes), strict=True
    )
    return Classifier(classes, fit_mixtures(np.array(rows), np.array(second), LEAST_SPREAD**2))


def _class_rows(
    name: str, space: PhaseSpace, clean: Floats, labels: Sequence[Fault], rng: np.random.Generator
) -> tuple[Floats, Flags]:
    """A class's training points, and a first guess at which belong to its second component."""
    periods = np.resize(rng.permutation(_suitable(name, space, np.isfinite(clean))), ROWS)
    earlier = np.maximum(periods - 1, 0)
    now, before = clean[periods], clean[earlier]
    if name == "normal":
        second = np.abs(now) > np.quantile(np.abs(now), TAIL_QUANTILE)
    else:
        cause, least, most = PLANTED[name]
        size = least * (most / least) ** rng.random(ROWS)
        # Half the points begin a fault and half continue one.
        second = np.arange(ROWS) % 2 == 1
        now = _planted(cause, size, space, periods)
        before = np.where(second, _planted(cause, size, space, earlier), before)
        before[np.isnan(clean[earlier])] = 0
    rows = space.points(periods, now, before)

    if examples := [space.observed(label.span) for label in labels if _class_of(label) == name]:
        # A finer class is then the analyst's alone, so that only lookalikes are given its name.
        count = ROWS if name in FAMILY else LABELLED_ROWS
        rows[:count] = rng.choice(np.concatenate(examples), count)
        rows[:count, ::2] *= rng.normal(1, LABEL_SPREAD, (count, 1))
        if name == "normal":
            second = np.arange(ROWS) < count
    return rows, second


def _suitable(name: str, space: PhaseSpace, valid: Flags) -> Ints:
    """The valid periods in which a fault of this class could arise and would show."""
    periods = np.flatnonzero(valid)
    if name == "power_generation":
        warmth = space.warmth[periods]
        return periods[warmth >= np.quantile(warmth, HOT_QUANTILE)]
    if FAMILY.get(name, name) == "low":
        room = space.account.series.observed[periods] / space.fit.sigma[periods]
        return periods[room >= min(MIN_SIGMAS, np.sort(room)[-MIN_VALID // 2])]
    return periods


def _planted(cause: str, size: Floats, space: PhaseSpace, periods: Ints) -> Floats:
    """The periods' use in sigmas, with a fault in each."""
    sigma = np.where(np.isfinite(space.sigmas[periods]), space.fit.sigma[periods], np.nan)
    spoiled = spoil(cause, space.account.series.observed[periods], sigma, size)
    return (spoiled - space.fit.expected[periods]) / sigma


def _class_of(label: Fault) -> str | None:
    if label.verdict != "dismissed":
        return label.cause
    return "normal" if label.cause in PLANTED else None
