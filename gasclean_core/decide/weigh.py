"""The one decision: which suspects are faults, and of what cause.

A suspect becomes a fault if chance does not explain it, it is large enough to matter, and its
strength reaches a threshold. Strength is its size in baseline sigmas (how far the account usually
strays from a plain degree-day line). It is less where the account has done the like before, and
more where other detectors agree.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from gasclean_core.decide.candidates import Candidates
from gasclean_core.decide.evidence import Evidence, measure
from gasclean_core.decide.factors import LEAST_FACTOR
from gasclean_core.decide.recurrence import is_customary, precedents, recurring_spikes
from gasclean_core.decide.suspects.scan import COLLAPSE_SHARE, Suspect
from gasclean_core.decide.suspects.zeros import LONG_DAYS
from gasclean_core.domain.arrays import Flags
from gasclean_core.domain.degree_days import WEEK
from gasclean_core.domain.findings import Fault
from gasclean_core.settings.analysis import AnalysisSettings


@dataclass(frozen=True)
class Thresholds:
    high_or_low: float  # the strength needed
    dropout: float  # less, since a zero that is no habit is seldom real
    beyond_chance: float  # sigmas that chance does not reach in an account, its sigma being unsure
    habit_every: int  # strength is halved where like episodes come this often, in periods
    # On bills: the weight of size in baseline sigmas, against size in the model's sigmas.
    size_weight: float = 1.0
    # Bills in a row that are off alike are often real, so their strength is divided by this.
    in_a_row: float = 1.4


# By (daily, with weather). Without weather a day's baseline sigma holds the weather too, so the
# threshold is lower.
THRESHOLDS = {
    (True, True): Thresholds(high_or_low=3.7, dropout=2.5, beyond_chance=5.0, habit_every=100),
    (True, False): Thresholds(high_or_low=2.8, dropout=2.5, beyond_chance=4.2, habit_every=100),
    (False, True): Thresholds(high_or_low=3.35, dropout=1.5, beyond_chance=4.0, habit_every=6),
    (False, False): Thresholds(
        high_or_low=3.5,
        dropout=1.5,
        beyond_chance=3.5,
        habit_every=6,
        size_weight=0.5,
        in_a_row=2.0,
    ),
}
# A catch-up's shortfall and lump both count towards its strength, so it needs more.
CATCH_UP_THRESHOLD = 4.5
# The detectors that add to accuracy, each raising strength by this ratio. They never lower it:
# one that cannot see the weather must not overrule a model that can.
VOTING_DETECTORS = frozenset({"regression", "stl", "prophet", "clustering", "dbscan"})
AGREEMENT = 1.08
# A day that loses nearly all its use is a fault at this many sigmas of the full model.
COLLAPSE_THRESHOLD = 5.5
# One of many lone spikes needs only to be beyond chance for a single day.
SPIKE_THRESHOLD = 4.0
COLLAPSE_DAYS = 6  # a week or more of it may be a shutdown, and needs the usual strength
# Habit divides strength by no more than this, or a fault that keeps coming back would hide.
MOST_HABIT = 2.5
# The errors of successive periods are partly the same, so evidence grows by this power of length.
PERSISTENCE = 0.25
# Weeks between a step up by two and a step down by two need only be this many sigmas high.
DOUBLED_SIGMAS = 3.0
# Twice the threshold makes a fault certain, if its cause is beyond argument.
CERTAIN = 2.0
# A slip is beyond argument if rescaling leaves it within this share of expected use.
SURE_SLIP = 0.2
# A departure up to the newest reading that has lasted this many days may be here to stay.
ONGOING_DAYS = 7
# Zeros for longer than this may as well be plant shut down, or billed on another account.
SURE_DROPOUT_DAYS = 120
GOING_ON = "it is still going on and may be a lasting change"
# Days in a row are strongly correlated, so up to a week they add only this power of their number.
LENGTH_POWER = 0.2
# Noise leaves even a true step only this square. A ragged episode keeps at least the second share
# of its strength, since a large enough one is a fault whatever its shape.
FULLY_SQUARE, RAGGED_SHARE = 0.9, 0.6
# Size counts about twice as much as standing out from the neighbours. Sharpness counts up to this
# many times the size, or a small blip in a calm week would pass.
SIZE_POWER, SHARPNESS_POWER, MOST_SHARPNESS = 0.7, 0.3, 3


def weigh(
    candidates: Candidates, votes: Mapping[str, Flags], settings: AnalysisSettings
) -> list[Fault]:
    """`votes` are the flags of the detectors whose agreement counts."""
    readings, eligible = candidates.readings, candidates.eligible
    drivers = readings.drivers
    model, baseline_sigma = candidates.model, candidates.baseline_sigma
    if model is None or baseline_sigma is None:
        return []
    cases = [
        measure(suspect, readings, model, baseline_sigma, eligible, votes)
        for suspect in candidates.suspects
    ]
    thresholds = THRESHOLDS[drivers.daily, drivers.has_weather]
    # An old suspect is compared only with other old ones, so that a new day cannot change it.
    old = [case for case in cases if drivers.training[case.suspect.first]]
    periods = drivers.to_learn_from(eligible).sum()
    recurring = recurring_spikes(cases, old) if drivers.daily else set()
    faults = []
    for case in cases:
        others = old if drivers.training[case.suspect.first] else cases
        if case.share < settings.least_deviation:
            continue
        like = precedents(case, others)
        habit = min(1 + len(like) * thresholds.habit_every / periods, MOST_HABIT)
        strength = _relative_strength(case, like, habit, thresholds, drivers.daily)
        collapse = _collapse(case, habit) if drivers.daily else 0.0
        spike = case.surprise / SPIKE_THRESHOLD if case.suspect in recurring else 0.0
        strong = max(strength, collapse, spike) >= settings.strictness
        if strong and not is_customary(case, others, candidates):
            faults.append(_fault(case, strength >= CERTAIN, drivers.daily))
    return faults


def _relative_strength(
    case: Evidence, like: list[Evidence], habit: float, thresholds: Thresholds, daily: bool
) -> float:
    """The suspect's strength, as a multiple of what its kind needs."""
    suspect, lasting = case.suspect, case.periods**PERSISTENCE
    if suspect.kind == "catch_up":
        return _blend(case.size, case.surprise) / CATCH_UP_THRESHOLD
    if suspect.kind == "dropout":
        # Weeks of zeros in the heating season have no precedent in odd days here and there.
        discount = 1 if case.periods >= LONG_DAYS else habit
        return _blend(case.size, case.surprise) * lasting / discount / thresholds.dropout

    if suspect.doubled:  # its two steps are the evidence, if the days between bear them out
        return CERTAIN if case.doubled and case.surprise >= DOUBLED_SIGMAS else 0.0
    if case.surprise * lasting < thresholds.beyond_chance:
        return 0.0
    if daily:
        strength = _blend(case.size, suspect.edge) * _fault_likeness(case)
    else:
        beside = any(_adjoin(other.suspect, suspect) for other in like)
        size = case.size**thresholds.size_weight * case.surprise ** (1 - thresholds.size_weight)
        strength = size / (thresholds.in_a_row if beside or case.periods > 1 else 1)
    return strength / habit * AGREEMENT ** len(case.votes) / thresholds.high_or_low


def _collapse(case: Evidence, habit: float) -> float:
    """Use can fall no further than zero, which on a rough account is a baseline sigma or two."""
    fell = case.suspect.kind in ("low", "dropout") and case.share > COLLAPSE_SHARE
    return (
        case.surprise / habit / COLLAPSE_THRESHOLD
        if fell and case.periods <= COLLAPSE_DAYS
        else 0.0
    )


def _fault_likeness(case: Evidence) -> float:
    """Operations ramp and vary. A fault is square, and surer for lasting up to a week.

    After three weeks it may as well be plant out of service, and a wrong repair would cost more.
    """
    lasting = min(case.periods, WEEK) ** LENGTH_POWER if case.periods < LONG_DAYS else 1
    return float(np.clip(case.squareness / FULLY_SQUARE, RAGGED_SHARE, 1)) * lasting


def _adjoin(one: Suspect, other: Suspect) -> bool:
    return one.stop == other.first or other.stop == one.first


def _blend(size: float, sharpness: float) -> float:
    """A weighted geometric mean of the two."""
    return size**SIZE_POWER * min(sharpness, MOST_SHARPNESS * size) ** SHARPNESS_POWER


def _fault(case: Evidence, overwhelming: bool, daily: bool) -> Fault:
    suspect, doubt = case.suspect, _doubt(case, daily)
    cause = "unit_error" if case.factor else suspect.kind
    return Fault(
        suspect.first,
        suspect.stop,
        cause,
        case.surprise,
        certain=overwhelming and not doubt and not _is_arguable(case),
        factor=case.factor,
        keeps_total=cause == "catch_up",
        doubt=doubt,
        beyond_plant=case.beyond_plant and not doubt,
    )


def _is_arguable(case: Evidence) -> bool:
    """Whether another cause could look the same, or the next reading could explain it otherwise."""
    # A day that is nearly all outage is near some small factor too.
    factor = case.factor
    if factor and (factor < LEAST_FACTOR or abs(case.ratio / factor - 1) > SURE_SLIP):
        return True
    if case.suspect.kind == "dropout" and case.days > SURE_DROPOUT_DAYS:
        return True
    return not case.ended and (bool(factor) or not case.beyond_plant)


def _doubt(case: Evidence, daily: bool) -> str | None:
    """Why a high or a low may well be real. A wrong repair of weeks costs more than none."""
    if case.suspect.kind not in ("high", "low") or case.factor:
        return None
    if not case.ended and case.periods >= (ONGOING_DAYS if daily else 2):
        return GOING_ON
    unreal = case.beyond_plant or case.doubled
    if case.periods >= (LONG_DAYS if daily else 2) and not unreal:
        return "a change for this long is often real"
    return None
