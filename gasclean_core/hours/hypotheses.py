"""What may have happened in a stretch of hours. Odds are against nothing having happened."""

from dataclasses import replace

import numpy as np

from gasclean_core.decide.judge import Explanation
from gasclean_core.domain.arrays import TINY
from gasclean_core.domain.robust import student_density
from gasclean_core.hours.habits import SPIKE_HOURS
from gasclean_core.hours.stretch import HourFault, Stretch

# The evidence that each fault needs: the logarithm of the odds against it beforehand.
DROPOUT_EVIDENCE, STUCK_EVIDENCE, CATCH_UP_EVIDENCE = 6.0, 15.0, 8.0
IMPOSSIBLE_EVIDENCE = 20.0  # stands for a reading that is impossible rather than improbable
# A lump matches the gas that was held back to within about this share.
LUMP_ERROR = 0.25
REHEATED = "a burst followed, as when plant that was off reheats a building"
# An odd stretch begins and ends with this many times the account's largest ordinary jump...
ODD_JUMP = 2.0
# ...and the chance of a jump falls as this power of its size.
JUMP_TAIL = 6.0
DEPTH_SHARE = 0.7  # a fall by stages counts as a jump of this share of its depth

Answer = Explanation[HourFault] | None


def nothing(_: Stretch) -> Answer:
    return Explanation(None, 0.0)


def dropout(stretch: Stretch) -> Answer:
    """Zeros in hours that are seldom zero. Those at each end that often are, are left out."""
    surprising = stretch.first + np.flatnonzero(stretch.zero_surprise > np.log(2))
    if not len(surprising) or stretch.is_long or np.nan_to_num(stretch.rate).any():
        return None
    first, stop = int(surprising[0]), int(surprising[-1]) + 1
    # If the plant never started at all, the building may have been shut: a question of days.
    if first > stretch.first and stop < stretch.stop:
        return None
    fault = HourFault(first, stop, "dropout")
    if stretch.reheats:
        fault = replace(fault, nature="unclear", doubt=REHEATED)
    return _answer(stretch, fault, stretch.zero_evidence, DROPOUT_EVIDENCE)


def stuck(stretch: Stretch) -> Answer:
    """One value repeated. If it fills whole days, it is their total spread flat by the supplier."""
    if not stretch.repeat_evidence or stretch.is_long:
        return None
    opens_day = stretch.habits.hourly.opens_day
    whole_days = bool(opens_day[stretch.first] and opens_day[stretch.stop])
    fault = HourFault(stretch.first, stretch.stop, "stuck", keeps_total=whole_days)
    return _answer(stretch, fault, stretch.repeat_evidence, STUCK_EVIDENCE)


def impossible(stretch: Stretch) -> Answer:
    if not stretch.habits.impossible[stretch.span].all():
        return None
    cause = "negative" if stretch.rate[0] < 0 else "high"
    return Explanation(HourFault(stretch.first, stretch.stop, cause), IMPOSSIBLE_EVIDENCE)


def catch_up(stretch: Stretch) -> Answer:
    """The hour after the stretch holds the gas that the stretch lacks."""
    habits, lacking, (extra, sigma) = stretch.habits, stretch.lacking, stretch.burst
    if lacking <= 0 or extra <= 2 * sigma:
        return None
    # The error is in the gas that was due. A negative reading is known exactly, however large.
    due = abs(float(habits.expected[stretch.span] @ habits.hourly.length[stretch.span]))
    as_lump = student_density(extra - lacking, LUMP_ERROR * due + sigma)
    if habits.impossible[stretch.stop]:  # the other choice is a spike, which may have any size
        evidence = np.log(as_lump * extra + TINY) + CATCH_UP_EVIDENCE + 2
    else:
        evidence = np.log(as_lump + TINY) - np.log(student_density(extra, sigma) + TINY)
    if habits.impossible[stretch.span].any():
        evidence += IMPOSSIBLE_EVIDENCE
    elif habits.hourly.lost[stretch.span].any():  # a gap is a fault already
        evidence += max(stretch.zero_evidence, DROPOUT_EVIDENCE)
    else:
        as_stuck = stretch.repeat_evidence - STUCK_EVIDENCE + DROPOUT_EVIDENCE
        evidence += max(stretch.zero_evidence, as_stuck)
    fault = HourFault(stretch.first, stretch.stop + 1, "catch_up", keeps_total=True)
    return _answer(stretch, fault, float(evidence), CATCH_UP_EVIDENCE)


def odd(stretch: Stretch) -> Answer:
    """A jump away from expected use and back, far beyond the account's own jumps.

    The plant could have done it, so only `cleaned` is changed.
    """
    departure, first, stop = stretch.habits.departure, stretch.first, stretch.stop
    if first == 0 or stop == len(departure):
        return None
    into, out_of = departure[first] - departure[first - 1], departure[stop - 1] - departure[stop]
    if not (into * out_of > 0 and stretch.is_abrupt):
        return None
    if into > 0 and stretch.habits.hourly.length[stretch.span].sum() > SPIKE_HOURS:
        return None  # use that stays high is real, or a fault of whole days
    # A fall and then a burst is plant that was off, reheating the building. Both are real.
    if (stretch.side_shares[0] < 1 / 2) if into > 0 else stretch.reheats_slowly:
        return None
    # A fall may come by stages, as the parts of a total drop out, so its depth counts too.
    depth = min(departure[first - 1], departure[stop], 0) - np.nanmean(departure[first:stop])
    fault = HourFault(first, stop, "high" if into > 0 else "low", "unclear")
    if stretch.reheats and np.nanmedian(stretch.rate) == 0:
        fault = replace(fault, cause="dropout", doubt=REHEATED)
    return _by_jump(stretch, fault, max(np.sqrt(into * out_of), DEPTH_SHARE * depth))


def misdated(stretch: Stretch) -> Answer:
    """One hour holds gas that belongs to the next, or the reverse: a read was early or late."""
    departure, best = stretch.habits.departure, None
    for first in (stretch.first - 1, stretch.first) if len(stretch.rate) == 1 else ():
        if first < 1 or first + 3 > len(departure):
            continue
        before, one, other, after = departure[first - 1 : first + 3]
        one, other = one - before, other - after
        if abs(one + other) < LUMP_ERROR * abs(one - other) and stretch.is_abrupt:
            fault = HourFault(first, first + 2, "catch_up", keeps_total=True)
            best = _by_jump(stretch, fault, abs(one - other) / np.sqrt(2))
    return best


def _by_jump(stretch: Stretch, fault: HourFault, jump: float) -> Answer:
    evidence = JUMP_TAIL * np.log(jump / stretch.habits.usual_jump)
    return _answer(stretch, fault, float(evidence), JUMP_TAIL * np.log(ODD_JUMP))


def _answer(stretch: Stretch, fault: HourFault, evidence: float, needed: float) -> Answer:
    return Explanation(fault, evidence - needed * stretch.strictness)
