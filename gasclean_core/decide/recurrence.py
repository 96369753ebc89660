"""When an episode has the like elsewhere in the account: is it a habit, or a recurring fault?"""

import numpy as np

from gasclean_core.decide.candidates import Candidates
from gasclean_core.decide.evidence import Evidence
from gasclean_core.decide.habits import is_common, is_resumed, is_yearly
from gasclean_core.decide.suspects.scan import Suspect
from gasclean_core.domain.degree_days import WEEK

# A building that has opened on this many days off may do so again.
OPENINGS = 3
# A lone spike is one day, at least this square, and this many sigmas above both neighbours.
SQUARE, SHARP = 0.8, 3.2
# Lone spikes are a recurring fault when there are this many, and this many times as many as the
# ragged episodes of a like size. Real use is ragged: it comes and goes by degrees.
LEAST_SPIKES, OUTNUMBER = 5, 3
# They are a timetable if this share of them fall on one day of the week, or of the month.
REGULAR = 0.6


def precedents(case: Evidence, cases: list[Evidence]) -> list[Evidence]:
    """Other episodes the same way and at least half as large.

    No habit multiplies use by ten, or by exactly two time after time.
    """
    return [
        other
        for other in cases
        if other is not case
        and other.suspect.kind != "catch_up"
        and (other.factor or 0) < 1
        and not (other.doubled and (case.doubled or other.suspect.doubled))
        and other.rate * case.rate > case.rate**2 / 2
    ]


def is_customary(case: Evidence, others: list[Evidence], candidates: Candidates) -> bool:
    """Whether the account does this as a matter of course."""
    suspect, readings, eligible = case.suspect, candidates.readings, candidates.eligible
    shape, model = candidates.shape, candidates.model
    if suspect.kind not in ("high", "low") or suspect.doubled or shape is None or model is None:
        return False
    at = suspect.first + np.flatnonzero(eligible[suspect.span])
    if suspect.kind == "high":
        opens = case.opened and sum(other.opened for other in others) >= OPENINGS
        if opens or is_resumed(at, readings, model, eligible):
            return True
    if readings.drivers.daily and is_common(at, readings, shape, eligible):
        return True
    return not case.factor and is_yearly(at, readings, model, eligible)


def recurring_spikes(cases: list[Evidence], old: list[Evidence]) -> set[Suspect]:
    """Lone square spikes, if the `old` cases show that such spikes are a recurring fault."""
    return {case.suspect for case in _sharp(cases) if _is_lone(case)} if _recur(old) else set()


def _sharp(cases: list[Evidence]) -> list[Evidence]:
    return [c for c in cases if c.suspect.kind in ("high", "low") and c.surprise > SHARP]


def _recur(cases: list[Evidence]) -> bool:
    """Whether lone spikes keep coming, at no regular time, on a series that is else smooth."""
    sharp = _sharp(cases)
    lone = [case for case in sharp if _is_lone(case)]
    if len(lone) < max(LEAST_SPIKES, OUTNUMBER * (len(sharp) - len(lone))):
        return False
    day = np.array([case.day for case in lone]).astype(np.int64).astype("datetime64[D]")
    of_month = (day - day.astype("datetime64[M]")).astype(int)
    to_month_end = (day + 1 - (day + 1).astype("datetime64[M]")).astype(int)
    calendars = (day.astype(int) % WEEK, of_month, to_month_end)
    regular = max(np.bincount(calendar).max() for calendar in calendars) >= REGULAR * len(lone)
    return not regular


def _is_lone(case: Evidence) -> bool:
    return case.periods == 1 and case.squareness >= SQUARE and case.suspect.edge >= SHARP
