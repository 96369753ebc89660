"""The one decision: which suspects are faults, and of what cause.

A suspect becomes a fault if chance does not explain it, it is large enough to matter, and its
strength reaches the bar. Strength is its size against the account's own ordinary wander, less
where the account has done the like before, and more where other detectors agree.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from gasclean_core.decide.candidates import Screening
from gasclean_core.decide.evidence import Evidence, measure
from gasclean_core.decide.scan import COLLAPSE_SHARE, Suspect
from gasclean_core.decide.zeros import LONG_DAYS
from gasclean_core.domain.arrays import Flags
from gasclean_core.domain.findings import Fault
from gasclean_core.settings.analysis import AnalysisSettings


@dataclass(frozen=True)
class Thresholds:
    high_or_low: float  # the strength needed
    dropout: float  # less, since a zero that is no habit is seldom real
    beyond_chance: float  # sigmas that chance does not reach in an account, its sigma being unsure
    habit_every: int  # strength is halved where like episodes come this often, in periods


# By (daily, with weather). Without weather a day's wander holds the weather too, so less is asked.
BARS = {
    (True, True): Thresholds(high_or_low=3.7, dropout=2.5, beyond_chance=5.0, habit_every=100),
    (True, False): Thresholds(high_or_low=2.8, dropout=2.5, beyond_chance=4.2, habit_every=100),
    (False, True): Thresholds(high_or_low=3.35, dropout=1.5, beyond_chance=4.0, habit_every=6),
    (False, False): Thresholds(high_or_low=3.35, dropout=1.5, beyond_chance=3.5, habit_every=6),
}
# A catch-up's shortfall and lump both count. Less is needed where the utility admits a guess.
CATCH_UP_BAR = 4.5
ESTIMATED_CATCH_UP_BAR = 3.0
# The detectors that add to accuracy, each raising strength by this ratio. They never lower it:
# one that cannot see the weather must not overrule a model that can.
WITNESSES = frozenset({"regression", "stl", "prophet", "clustering", "dbscan"})
AGREEMENT = 1.08
# A day that loses nearly all its use is a fault at this many sigmas of the full model.
COLLAPSE_BAR = 5.5
COLLAPSE_DAYS = 6  # a week or more of it may be a shutdown, and must pass the usual bar
# Habit divides strength by no more than this, or a fault that keeps coming back would hide.
MOST_HABIT = 2.5
# Months in a row that are off the same way are often a change of use, so they count for less.
IN_A_ROW = 1.4
# The errors of successive periods are partly the same, so evidence grows by this power of length.
PERSISTENCE = 0.25
# A building that has opened on this many days off may do so again.
OPENINGS = 3
# Twice the bar makes a fault certain, if its cause is beyond argument.
CERTAIN = 2.0


def weigh(
    screening: Screening, witnesses: Mapping[str, Flags], settings: AnalysisSettings
) -> list[Fault]:
    """`witnesses` are the flags of the detectors whose agreement counts."""
    model, wander, drivers = screening.model, screening.wander, screening.readings.drivers
    if model is None or wander is None:
        return []
    cases = [
        measure(suspect, screening.readings, model, wander, screening.judged, witnesses)
        for suspect in screening.suspects
    ]
    bars = BARS[drivers.daily, drivers.has_weather]
    opens_on_days_off = sum(case.opened for case in cases) >= OPENINGS
    faults = []
    for case in cases:
        customary = (case.yearly and not case.factor) or (case.opened and opens_on_days_off)
        if customary or case.resumed or case.share < settings.least_deviation:
            continue
        like = _precedents(case, cases)
        habit = min(1 + len(like) * bars.habit_every / screening.judged.sum(), MOST_HABIT)
        times_the_bar = _against_the_bar(case, like, habit, bars, drivers.daily)
        collapse = _collapse(case, habit) if drivers.daily else 0.0
        if max(times_the_bar, collapse) >= settings.strictness:
            faults.append(_fault(case, overwhelming=times_the_bar >= CERTAIN))
    return faults


def _against_the_bar(
    case: Evidence, like: list[Evidence], habit: float, bars: Thresholds, daily: bool
) -> float:
    """The suspect's strength, as a multiple of what its kind needs."""
    suspect, lasting = case.suspect, case.periods**PERSISTENCE
    if suspect.kind == "catch_up":
        bar = ESTIMATED_CATCH_UP_BAR if case.estimated else CATCH_UP_BAR
        return _blend(case.size, case.surprise) / bar
    if suspect.kind == "dropout":
        # Weeks of zeros in the heating season have no precedent in odd days here and there.
        discount = 1 if case.periods >= LONG_DAYS else habit
        return _blend(case.size, case.surprise) * lasting / discount / bars.dropout

    if case.surprise * lasting < bars.beyond_chance:
        return 0.0
    if daily:
        strength = _blend(case.size, suspect.edge) * _fault_likeness(case)
    else:
        beside = any(_adjoin(other.suspect, suspect) for other in like)
        strength = case.size / (IN_A_ROW if beside or case.periods > 1 else 1)
    return strength / habit * AGREEMENT ** len(case.votes) / bars.high_or_low


def _collapse(case: Evidence, habit: float) -> float:
    """Use can fall no further than zero, which on a drifting account is only a wander or two."""
    fell = case.suspect.kind in ("low", "dropout") and case.share > COLLAPSE_SHARE
    return case.surprise / habit / COLLAPSE_BAR if fell and case.periods <= COLLAPSE_DAYS else 0.0


def _fault_likeness(case: Evidence) -> float:
    """Operations ramp and vary. A fault is square, and surer for lasting up to a week.

    After three weeks it may as well be plant out of service, and a wrong repair would cost more.
    """
    lasting = min(case.periods, 7) ** 0.2 if case.periods < LONG_DAYS else 1
    return float(np.clip(case.squareness / 0.9, 0.6, 1)) * lasting


def _adjoin(one: Suspect, other: Suspect) -> bool:
    return one.stop == other.first or other.stop == one.first


def _blend(size: float, sharpness: float) -> float:
    """A weighted geometric mean: size counts about twice as much as standing out locally."""
    return size**0.7 * min(sharpness, 3 * size) ** 0.3


def _precedents(case: Evidence, cases: list[Evidence]) -> list[Evidence]:
    """Other episodes the same way and at least half as large. No habit multiplies use by ten."""
    return [
        other
        for other in cases
        if other is not case
        and other.suspect.kind != "catch_up"
        and (other.factor or 0) < 1
        and other.rate * case.rate > case.rate**2 / 2
    ]


def _fault(case: Evidence, overwhelming: bool) -> Fault:
    suspect = case.suspect
    cause = "unit_error" if case.factor else suspect.kind
    return Fault(
        suspect.first,
        suspect.stop,
        cause,
        case.surprise,
        certain=overwhelming and not case.arguable,
        factor=case.factor,
        keeps_total=cause == "catch_up",
    )
