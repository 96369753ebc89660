"""What a rise in the quiet hours may be. Odds are against its being chance or the weather."""

import numpy as np

from gasclean_core.decide.judge import Explanation
from gasclean_core.domain.arrays import TINY
from gasclean_core.domain.robust import median
from gasclean_core.hours.onsets import FIRST_DAYS, Onset

# The standard deviations by which the quiet level must rise: in itself, or as a share of the busy.
RISE_SIGMAS, FLATTER_SIGMAS = 2.6, 2.75
FLATTENED = 0.75  # that share counts only if the day's range has about this surely shrunk
TAIL = 4.0  # the chance of a rise falls as this power of its size
DECISIVE = 20.0  # the log odds of an explanation that no size of rise can outweigh
SEASONAL_EVIDENCE = 1.3  # a rise needs this many times the evidence if other years had it too
# A leak does not vary from day to day by more than this share of itself, beyond the usual noise.
STEADY = 0.3
LEAST_MULTIPLE = 1.5  # a leak does not make the range of a day this many times as wide

Answer = Explanation[str] | None


def nothing(_: Onset) -> Answer:
    return Explanation(None, 0.0)


def back_to_normal(onset: Onset) -> Answer:
    return Explanation(None, DECISIVE) if onset.is_return else None


def all_multiplied(onset: Onset) -> Answer:
    """The whole day is a multiple of its usual self, as in a wrong unit: a question of days."""
    extent, due = (median(each[onset.opening]) for each in (onset.extent, onset.extent_due))
    usual = median(onset.quiet_due[onset.opening])
    widened = extent / (due + onset.levels.hourly.tick + onset.levels.least_rise / 2)
    multiple = (usual + onset.height + extent) / (usual + due + TINY)
    return Explanation(None, DECISIVE) if widened > max(LEAST_MULTIPLE, multiple / 2) else None


def out_of_hours(onset: Onset) -> Answer:
    """The quiet hours have risen towards the busy ones, as when a time clock is overridden."""
    busy = onset.levels.busy
    all_rose = median((busy - onset.usual(busy))[onset.opening]) > onset.height / 2
    if all_rose and (onset.by_clock or onset.is_in_season):
        return None
    if onset.by_clock and onset.is_rescheduled:
        return None
    sigmas = onset.rise_sigmas / RISE_SIGMAS
    if onset.shares[0] > FLATTENED:
        sigmas = max(sigmas, onset.flatter_sigmas / FLATTER_SIGMAS)
    # Cold lifts the nights for a few days at a time, so each further day is more evidence.
    days = min(onset.span[1] - onset.span[0], 3 * FIRST_DAYS)
    return _answer(onset, "out_of_hours", sigmas * (days / 5) ** 0.25, onset.shares[0])


def constant_flow(onset: Onset) -> Answer:
    """Every hour has risen by one steady amount."""
    wander = median(np.abs(onset.rise[onset.opening] - onset.height))
    if onset.by_clock or onset.is_in_season or wander > STEADY * onset.height + onset.noise:
        return None
    return _answer(onset, "constant_flow", onset.rise_sigmas / RISE_SIGMAS, onset.shares[1])


def _answer(onset: Onset, cause: str, evidence: float, share: float) -> Answer:
    """`evidence` is 1 where it just suffices, and `share` is how well the pattern fits."""
    if min(evidence, share) <= 0:
        return None
    needed = onset.strictness * (SEASONAL_EVIDENCE if onset.rose_in_other_years else 1)
    odds = min(TAIL * np.log(evidence / needed), DECISIVE / 2)
    return Explanation(cause, float(odds + 2 * np.log(share)))


HYPOTHESES = (nothing, back_to_normal, all_multiplied, out_of_hours, constant_flow)
