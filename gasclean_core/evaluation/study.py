"""The evaluation of a portfolio: learn what its faults are like, then try each account."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from math import ceil
from typing import NamedTuple
from zlib import crc32

import numpy as np

from gasclean_core.analyse import analyse
from gasclean_core.domain.arrays import Flags
from gasclean_core.domain.causes import FAMILY
from gasclean_core.domain.findings import Analysis, Fault
from gasclean_core.domain.series import Account, Grain
from gasclean_core.domain.verdicts import Verdict
from gasclean_core.evaluation.confusion import Cell
from gasclean_core.evaluation.scores import Score
from gasclean_core.evaluation.trial import plant_and_score
from gasclean_core.settings import Settings
from gasclean_core.synthetic.planting import MARGIN, USUAL_CAUSES, Pattern, usual_pattern

# With fewer known faults than this, their distribution is chance, and the defaults are used.
MIN_KNOWN = 20
# Where the lake is small or its faults rare, each account is tried again, for about this many.
ENOUGH_FAULTS, MOST_REPEATS = 300, 10


class Sampled(NamedTuple):
    account: str
    grain: Grain
    periods: int


class KnownFault(NamedTuple):
    grain: Grain
    first: int  # counted over all the accounts' periods of that grain, end to end
    periods: int
    cause: str
    sigmas: float
    factor: float | None


@dataclass(frozen=True)
class Outcome:
    """What one trial leaves for the totals."""

    account: str
    grain: Grain
    drawn: Pattern
    scores: dict[str, Score]
    confusion: Counter[Cell]
    failures: list[str]  # of detectors, each with its reason


def learn_patterns(known: Sequence[KnownFault]) -> dict[Grain, Pattern]:
    """The pattern of each grain that has enough known faults. They must be in order."""
    patterns = {}
    for grain in {fault.grain for fault in known}:
        faults = [_example(fault) for fault in known if fault.grain == grain and _plantable(fault)]
        if len(faults) >= MIN_KNOWN:
            first, stop = np.array([(fault.first, fault.stop) for fault in faults], float).T
            patterns[grain] = Pattern(np.maximum(first[1:] - stop[:-1], 0), faults)
    return patterns


def repeats_for(sample: Sequence[Sampled], patterns: Mapping[Grain, Pattern]) -> int:
    """How many trials each account gets."""
    faults = 0.0
    for grain in {one.grain for one in sample}:
        gap = max((patterns.get(grain) or usual_pattern(grain)).gaps.mean(), MARGIN)
        faults += sum(one.periods for one in sample if one.grain == grain) / gap
    return min(ceil(ENOUGH_FAULTS / faults), MOST_REPEATS)


def evaluate_account(
    account: Account,
    settings: Settings,
    *,
    patterns: Mapping[Grain, Pattern],
    verdicts: Mapping[str, Sequence[Verdict]],
    seed: int,
    repeats: int,
) -> list[Outcome]:
    """Clean the account as a run does, then plant in the cleaned series, `repeats` times."""
    name, grain = account.series.account, account.series.grain
    analysis = analyse(account, settings, verdicts.get(name, ()))
    faultless, doubtful = _cleaned(analysis)
    rng = np.random.default_rng([seed, crc32(name.encode())])
    outcomes = []
    for _ in range(repeats):
        trial = plant_and_score(
            faultless, analysis.fit.sigma, settings, rng, patterns.get(grain), doubtful
        )
        runs = trial.analysis.runs
        failures = [f"{run.detector}: {run.reason}" for run in runs if run.status == "failed"]
        outcomes.append(Outcome(name, grain, trial.drawn, trial.scores, trial.confusion, failures))
    return outcomes


def _cleaned(analysis: Analysis) -> tuple[Account, Flags]:
    """The cleaned account, and its periods that are no fair test.

    Gaps stay gaps: filled, they would be smoother than any meter. A period that was flagged and
    left as observed is still odd, so flagging it again is no false alarm.
    """
    series = analysis.account.series
    read = np.isfinite(analysis.cleaned) & (series.coverage >= 1)
    cleaned = replace(
        series, observed=np.where(read, analysis.cleaned, np.nan), coverage=read.astype(float)
    )
    left = (analysis.owner >= 0) & (analysis.status != "repaired")
    other_grain = series.billed != series.billed[-1]
    doubtful = left | other_grain | ~(analysis.fit.sigma > 0)
    # Faults are planted in the sum alone, which the account's own meters would contradict.
    return replace(analysis.account, series=cleaned, meters=()), doubtful


def _plantable(fault: KnownFault) -> bool:
    """Some causes need hours or other meters, and a unit error needs its factor."""
    cause = FAMILY.get(fault.cause, fault.cause)
    return cause in USUAL_CAUSES and (cause != "unit_error" or bool(fault.factor))


def _example(fault: KnownFault) -> Fault:
    factor = fault.factor if fault.cause == "unit_error" else None
    cause = FAMILY.get(fault.cause, fault.cause)
    # Rounded, because a database's parallel sums differ in their last digits.
    return Fault(
        fault.first, fault.first + fault.periods, cause, round(fault.sigmas, 3), factor=factor
    )
