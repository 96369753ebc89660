"""Finds the stretches of hours that are worth judging, and judges each once."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import maximum_filter1d

from gasclean_core.decide.judge import Hypothesis, judge
from gasclean_core.decide.segment import Spreads, segment
from gasclean_core.domain.arrays import Flags, runs
from gasclean_core.domain.robust import running_median
from gasclean_core.hours import hypotheses
from gasclean_core.hours.habits import Habits
from gasclean_core.hours.stretch import HourFault, Stretch
from gasclean_core.settings.analysis import AnalysisSettings

OF_A_RUN = (
    hypotheses.nothing,
    hypotheses.dropout,
    hypotheses.stuck,
    hypotheses.impossible,
    hypotheses.catch_up,
)
OF_A_DEPARTURE = (hypotheses.nothing, hypotheses.odd, hypotheses.misdated)
# A run that is no surprise in itself is judged if the next reading is this many sigmas high.
LEAST_LUMP_SIGMAS = 4.0
# A window is judged if it stands out by this many of the account's largest ordinary jumps.
LEAST_JUMPS = 1.3
RELIGHT_HOURS = 6
LEAST_HISTORY_HOURS = 14 * 24
LONGEST_ODD_HOURS = 24
EDGE_HOURS = 2  # how far outside a window the jump that began or ended it may lie


def find_hour_faults(habits: Habits, settings: AnalysisSettings) -> list[HourFault]:
    """In order of time. No two share an hour."""
    taken, found = np.zeros(len(habits.rate), bool), []

    def consider(first: int, stop: int, among: tuple[Hypothesis[Stretch, HourFault], ...]) -> None:
        judged = judge(Stretch(habits, first, stop, settings.strictness), among)
        if (fault := judged.finding) and not taken[fault.span].any():
            taken[fault.span] = True
            margin = min(judged.margin, hypotheses.IMPOSSIBLE_EVIDENCE)
            found.append(replace(fault, certain=judged.certain, margin=margin))

    for first, stop in _runs_to_judge(habits, settings.strictness):
        consider(first, stop, OF_A_RUN)
    for first, stop in runs(habits.impossible & ~taken):
        consider(first, stop, (hypotheses.impossible,))
    for first, stop in _departures(habits, taken):
        consider(first, stop, OF_A_DEPARTURE)
    found.sort(key=lambda fault: fault.first)
    return _restrained(_with_doubt_shared(found), habits, settings)


def _with_doubt_shared(faults: list[HourFault]) -> list[HourFault]:
    """Plant that has tripped may try to relight, and so part one shutdown into several runs."""
    faults = faults.copy()
    for at in reversed(range(len(faults) - 1)):
        fault, following = faults[at : at + 2]
        near = following.first - fault.stop <= RELIGHT_HOURS
        if near and following.doubt and fault.cause == following.cause == "dropout":
            faults[at] = replace(fault, doubt=following.doubt, nature="unclear")
    return faults


def _restrained(
    faults: list[HourFault], habits: Habits, settings: AnalysisSettings
) -> list[HourFault]:
    """Too short a history shows no habits. Where too much would be replaced, doubt is kept."""
    length = habits.hourly.length
    read = length[np.isfinite(habits.rate)].sum()
    if read < LEAST_HISTORY_HOURS:
        return [fault for fault in faults if fault.cause == "negative"]
    if sum(length[fault.span].sum() for fault in faults) <= settings.max_estimated_share * read:
        return faults
    doubt = f"estimates would replace over {settings.max_estimated_share:.0%} of the hours"
    return [f if f.certain else replace(f, doubt=doubt, nature="unclear") for f in faults]


def _runs_to_judge(habits: Habits, strictness: float) -> list[tuple[int, int]]:
    """Runs with no gas, of one value, or below zero."""
    rate = habits.rate
    dead = (rate == 0) | habits.hourly.lost
    negative = habits.impossible & (rate < 0)
    key = np.where(dead, -1, np.where(negative, -2, habits.run))
    first = np.flatnonzero(np.append(True, key[1:] != key[:-1]))
    stop = np.append(first[1:], len(rate))
    # These are the most evidence that each run could have. A boiler that cycles gives thousands.
    as_dead = np.sqrt(np.add.reduceat(np.log(habits.zero_chance) ** 2 * (rate == 0), first))
    as_stuck = np.add.reduceat(-np.log(habits.repeat_chance), first)
    surprising = np.where(
        dead[first],
        as_dead > hypotheses.DROPOUT_EVIDENCE * strictness,
        as_stuck > hypotheses.STUCK_EVIDENCE * strictness,
    )
    lump = np.append((rate - habits.expected) > LEAST_LUMP_SIGMAS * habits.sigma, False)[stop]
    chosen = ((key[first] < 0) | (stop - first > 2)) & (surprising | lump)
    return list(zip(first[chosen].tolist(), stop[chosen].tolist(), strict=True))


def _departures(habits: Habits, taken: Flags) -> list[tuple[int, int]]:
    """Windows that stand out from the hours around them, with their edges on the largest jumps."""
    judged = habits.ordinary & ~taken
    departure = np.where(judged, habits.departure, 0)
    # Weather that the like days did not share moves whole days, and is no concern of the hours.
    departure -= running_median(departure, round(LONGEST_ODD_HOURS * 1.5 / habits.hourly.step))
    longest = max(round(LONGEST_ODD_HOURS / habits.hourly.step), 1)
    # Odd hours have an abrupt step among them, so the many hours far from any are passed over.
    near_step = maximum_filter1d(habits.abrupt, 2 * (longest + longest // 2) + 1)
    departure[~(judged & near_step)] = np.nan
    # The unit is the account's ordinary jump at every length, since odd hours begin with a jump.
    spreads = Spreads(np.ones(1, np.int64), np.array([habits.usual_jump]))
    jumps = np.nan_to_num(np.diff(departure, prepend=np.nan, append=np.nan))
    found = []
    for window in segment(departure, LEAST_JUMPS, spreads, longest):
        towards = np.sign(window.score) * jumps
        low, middle = max(window.first - EDGE_HOURS, 0), (window.first + window.stop + 1) // 2
        into, out_of = towards[low:middle], -towards[middle : window.stop + EDGE_HOURS + 1]
        first = low + int(np.argmax(into >= into.max() / 2))
        stop = middle + len(out_of) - 1 - int(np.argmax(out_of[::-1] >= out_of.max() / 2))
        found.append((first, stop))
    return sorted(found, key=lambda edges: edges[0] - edges[1])  # a whole before its parts
