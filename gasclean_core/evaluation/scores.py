"""How well a method found and repaired planted faults."""

from collections.abc import Sequence
from dataclasses import astuple, dataclass
from math import nan

import numpy as np

from gasclean_core.domain.arrays import Flags, Floats, covered, runs
from gasclean_core.domain.findings import Fault

MISS_COST = 10  # false alarms that one missed fault is as bad as (Kiware)


@dataclass(frozen=True)
class Score:
    """Counts, which add up over trials: `sum(scores, Score())`. A ratio of nothing is NaN."""

    trials: int = 0
    tp: int = 0  # these four count periods
    fp: int = 0
    fn: int = 0
    tn: int = 0
    faults: int = 0
    caught: int = 0  # faults with at least half their periods flagged
    false_alarms: int = 0  # runs of flags that touch no fault
    repair_errors: float = 0  # each trial's, summed
    sound_changes: float = 0  # the same for the share of sound gas that was changed

    def __add__(self, other: "Score") -> "Score":
        return Score(*(a + b for a, b in zip(astuple(self), astuple(other), strict=True)))

    @property
    def accuracy(self) -> float:
        return _ratio(self.tp + self.tn, self.tp + self.fp + self.fn + self.tn)

    @property
    def precision(self) -> float:
        return _ratio(self.tp, self.tp + self.fp)

    @property
    def recall(self) -> float:
        return _ratio(self.tp, self.tp + self.fn)

    @property
    def f1(self) -> float:
        return _ratio(2 * self.tp, 2 * self.tp + self.fp + self.fn)

    @property
    def cost(self) -> int:
        return MISS_COST * self.fn + self.fp

    @property
    def event_f1(self) -> float:
        """F1 over whole faults, so that a month-long one counts no more than a spike."""
        return _ratio(2 * self.caught, self.faults + self.caught + self.false_alarms)

    @property
    def repair_error_pct(self) -> float:
        return 100 * _ratio(self.repair_errors, self.trials)

    @property
    def sound_changed_pct(self) -> float:
        return 100 * _ratio(self.sound_changes, self.trials)


def score(flag: Flags, cleaned: Floats, truth: Floats, planted: Sequence[Fault]) -> Score:
    """One trial's score, over the periods whose `truth` is not NaN."""
    known = np.isfinite(truth)
    flag, faulty = flag & known, covered((fault.span for fault in planted), len(truth)) & known
    miss = np.abs(np.nan_to_num(cleaned) - truth)
    return Score(
        trials=1,
        tp=int((flag & faulty).sum()),
        fp=int((flag & ~faulty).sum()),
        fn=int((~flag & faulty).sum()),
        tn=int((~flag & ~faulty & known).sum()),
        faults=len(planted),
        caught=sum(bool(flag[fault.span].mean() >= 0.5) for fault in planted),
        false_alarms=sum(not faulty[first:stop].any() for first, stop in runs(flag)),
        repair_errors=_share(miss[known], truth[known]),
        sound_changes=_share(miss[known & ~faulty], truth[known & ~faulty]),
    )


def _share(miss: Floats, truth: Floats) -> float:
    """Capped at 1, or one thousandfold slip would decide the mean over all accounts."""
    return float(miss.sum() / max(np.abs(truth).sum(), miss.sum())) if miss.any() else 0.0


def _ratio(part: float, whole: float) -> float:
    return part / whole if whole else nan
