"""The one decision: which suspects are faults, and of what cause.

A suspect becomes a fault if chance does not explain it, it is large enough to matter, and its
strength reaches the bar. Strength is its size against the account's own ordinary wander, less
where the account has done the like before, and more where other detectors agree.
"""

from collections.abc import Mapping

import numpy as np

from gasclean_core.arrays import Flags
from gasclean_core.decide.evidence import Evidence, measure
from gasclean_core.decide.screen import Screening
from gasclean_core.decide.zeros import LONG_DAYS
from gasclean_core.findings import Fault
from gasclean_core.model.drivers import Drivers
from gasclean_core.settings.analysis import AnalysisSettings

# The strength that a high or a low needs. Without weather a day's wander holds the weather too,
# so less is asked.
BAR = {"days": 3.7, "days, no weather": 2.8, "bills": 3.35, "bills, no weather": 3.35}
# A zero that is no habit is seldom real. A catch-up's shortfall and lump are added together.
DROPOUT_BAR = {"days": 2.5, "bills": 1.5}
CATCH_UP_BAR = 4.5
# Sigmas of the full model that chance does not reach, among a thousand days or a hundred bills,
# given that the sigma is itself an estimate.
BEYOND_CHANCE = {"days": 5.0, "days, no weather": 4.2, "bills": 4.0, "bills, no weather": 3.5}
# The detectors that add to accuracy, each raising strength by this ratio. They never lower it:
# one that cannot see the weather must not overrule a model that can.
WITNESSES = frozenset({"regression", "stl", "prophet", "clustering", "dbscan"})
AGREEMENT = 1.08
# Strength is halved where episodes at least half as large come this often, in periods.
HABIT_EVERY = {"days": 100, "bills": 6}
MOST_HABIT = 2.5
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
    opens_on_days_off = sum(case.opened for case in cases) >= OPENINGS
    faults = []
    for case in cases:
        customary = (case.yearly and not case.factor) or (case.opened and opens_on_days_off)
        if customary or case.share < settings.least_deviation:
            continue
        like = _precedents(case, cases)
        habit = min(
            1 + len(like) / screening.judged.sum() * HABIT_EVERY[_grain(drivers)], MOST_HABIT
        )
        strength, bar = _strength_and_bar(case, like, habit, drivers)
        if strength >= bar * settings.strictness:
            faults.append(_fault(case, overwhelming=strength >= CERTAIN * bar))
    return faults


def _strength_and_bar(
    case: Evidence, like: list[Evidence], habit: float, drivers: Drivers
) -> tuple[float, float]:
    grain, suspect = _grain(drivers), case.suspect
    if suspect.kind == "catch_up":
        return _blend(case.size, case.surprise), CATCH_UP_BAR / (1.5 if case.estimated else 1)
    if suspect.kind == "dropout":
        # Weeks of zeros in the heating season have no precedent in odd days here and there.
        discount = 1 if case.periods >= LONG_DAYS else habit
        return _blend(case.size, case.surprise) * case.periods**0.25 / discount, DROPOUT_BAR[grain]

    sight = grain if drivers.has_weather else f"{grain}, no weather"
    bar = BAR[sight]
    if case.surprise * case.periods**0.25 < BEYOND_CHANCE[sight]:
        return 0.0, bar
    if drivers.daily:
        strength = _blend(case.size, suspect.edge) * _fault_likeness(case)
    else:
        # Months in a row that are off the same way are more often a change of use.
        in_a_row = any(abs(other.suspect.first - suspect.first) == 1 for other in like)
        strength = case.size / (2 if in_a_row else 1)
    return strength / habit * AGREEMENT ** len(case.votes), bar


def _fault_likeness(case: Evidence) -> float:
    """Operations ramp and vary. A fault is square, and surer for lasting up to a week.

    After three weeks it may as well be plant out of service, and a wrong repair would cost more.
    """
    lasting = min(case.periods, 7) ** 0.2 if case.periods < LONG_DAYS else 1
    return float(np.clip(case.squareness / 0.9, 0.6, 1)) * lasting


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


def _grain(drivers: Drivers) -> str:
    return "days" if drivers.daily else "bills"
