"""Judges one episode by competing hypotheses. Hours, days and bills bring their own."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from math import inf
from typing import Generic, TypeVar

E = TypeVar("E")
F = TypeVar("F")

# A finding is certain when it is this much likelier than the next, in logarithms: 20 to 1.
CERTAIN_MARGIN = 3.0


@dataclass(frozen=True)
class Explanation(Generic[F]):
    """What one hypothesis makes of an episode."""

    finding: F | None  # None if there is then nothing to report
    # The logarithm of how likely it was beforehand, times how likely it makes the readings. Only
    # the differences between the explanations of one episode count.
    log_odds: float


# Answers None if it could not have produced the episode.
Hypothesis = Callable[[E], Explanation[F] | None]


@dataclass(frozen=True)
class Judgement(Generic[F]):
    finding: F | None
    margin: float  # the winner's log odds over the runner-up's

    @property
    def certain(self) -> bool:
        return self.margin >= CERTAIN_MARGIN


def judge(episode: E, hypotheses: Iterable[Hypothesis[E, F]]) -> Judgement[F]:
    """The likeliest explanation wins. In a tie, the earlier hypothesis does."""
    offered = [found for hypothesis in hypotheses if (found := hypothesis(episode))]
    if not offered:
        return Judgement(None, inf)
    best, *others = sorted(offered, key=lambda found: -found.log_odds)
    return Judgement(best.finding, best.log_odds - others[0].log_odds if others else inf)
