"""An episode judged again with its relatives' evidence, by competing hypotheses.

What the meter's own readings suggested competes with three other accounts of the episode: the gas
went through another meter; the main meter did not see it, so the meter was wrong; the main meter
saw it too, so it was real.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from math import log

import numpy as np

from gasclean_core.decide.judge import CERTAIN_MARGIN, Explanation, judge
from gasclean_core.domain.arrays import EPSILON, Floats, covered
from gasclean_core.domain.causes import Remedy
from gasclean_core.domain.findings import Fault
from gasclean_core.domain.series import Series
from gasclean_core.families.departures import Window
from gasclean_core.families.evidence import Evidence
from gasclean_core.families.panel import Relatives

# How likely each is beforehand, in logarithms, beside what the meter's own readings suggested.
MOVED = -2.5
OVERRULED = -3.0
# With these log odds of a move, a repair might invent gas, and so it waits for an analyst.
PERHAPS_MOVED = 2.0
# A lasting change is compared with relatives over its first months, while all else is as it was.
LASTING_DAYS = 90
# No flow of gas gives these readings, whatever other meters saw.
IMPOSSIBLE = ("negative", "stuck", "catch_up")
# An episode that only relatives show must stand out by this, and by more in a large family.
REVEALED_SIGMAS = 2.5
# Zeros are a dead meter if they are this far from its share. Longer ones may be a closure.
DEAD_SIGMAS, DEAD_DAYS = 8.0, 120
# A slipped decimal point holds this many periods this near a power of ten, as real use does not.
SLIP_PERIODS, SLIP_WITHIN = 3, 0.12


@dataclass(frozen=True)
class Case:
    """One finding of a meter's, with the period at which it ends or the next change begins."""

    series: Series
    fault: Fault
    stop: int
    relatives: Relatives

    @cached_property
    def whole(self) -> Evidence:
        return self._evidence(self.stop)

    @cached_property
    def evidence(self) -> Evidence:
        if not self.fault.lasting:
            return self.whole
        until = self.series.start[self.fault.first] + LASTING_DAYS
        return self._evidence(min(int(np.searchsorted(self.series.start, until)), self.stop))

    @property
    def falls(self) -> bool:
        return bool(self.evidence.own and self.evidence.own.excess < 0)

    @property
    def could_be_gas(self) -> bool:
        return self.fault.cause not in IMPOSSIBLE

    def estimate(self) -> Floats | None:
        return self.by_period(self.whole.estimate())

    def by_period(self, daily: Floats | None) -> Floats | None:
        """Gas on each of its days as gas in each of its periods, in the meter's own unit."""
        panel = self.relatives.panel
        if daily is None:
            return None
        starts = panel.calendar.index(self.series.start[self.fault.first : self.stop])
        return np.add.reduceat(daily, starts - starts[0]) / panel.scales[self.relatives.row]

    def as_plain(self) -> Fault:
        """The same periods as a plain rise or fall."""
        return Fault(self.fault.first, self.stop, "low" if self.falls else "high", self.fault.score)

    def _evidence(self, stop: int) -> Evidence:
        panel, series = self.relatives.panel, self.series
        days = panel.calendar.index(
            np.array([series.start[self.fault.first], series.end[stop - 1]])
        )
        return Evidence(
            panel, self.relatives.row, Window(int(days[0]), int(days[1]), self.fault.lasting)
        )


def weigh_relatives(series: Series, faults: list[Fault], relatives: Relatives) -> list[Fault]:
    """`faults` as the relatives show them to be, and any that only the main meter reveals."""
    changes = sorted(fault.first for fault in faults if fault.lasting)
    weighed, mended = [], set()
    for fault in faults:
        stop = fault.stop
        if fault.lasting:
            stop = next((first for first in changes if first > fault.first), len(series))
        if fault.silent or fault.meter or fault.remedy is Remedy.KEEP:
            weighed.append(fault)  # it was found among hours or meters, which tell more
            continue
        judgement = judge(Case(series, fault, stop, relatives), HYPOTHESES)
        found = judgement.finding or fault
        if (found.cause, found.nature) != (fault.cause, fault.nature):
            found = replace(found, certain=found.certain or judgement.certain)
        if fault.lasting and not found.lasting:
            mended.add(stop)
        weighed.append(found)
    # The end of a spell that proves to be the meter's fault is no change of use.
    weighed = [fault for fault in weighed if not (fault.lasting and fault.first in mended)]
    return _joined([*_revealed(series, weighed, relatives), *weighed])


def _as_found(case: Case) -> Explanation[Fault]:
    fault = case.fault
    if fault.remedy is Remedy.ESTIMATE and fault.estimate is None:
        fault = replace(fault, estimate=case.estimate())
    if case.fault.nature != "metering" or not case.could_be_gas:
        return Explanation(fault, 0.0)
    move = case.evidence.move
    if move and move.log_odds > PERHAPS_MOVED and case.evidence.unseen <= 0 and not fault.doubt:
        doubt = f"gas may have moved between it and {move.sibling or 'the other meters'}"
        fault = replace(fault, doubt=doubt, certain=False, beyond_plant=False, judged_nature=None)
    return Explanation(fault, case.evidence.unseen)


def _rerouted(case: Case) -> Explanation[Fault] | None:
    """The meter that lost the gas reports it, and those that gained it say nothing."""
    move = case.evidence.move if case.could_be_gas else None
    if move is None or MOVED + move.log_odds <= 0:
        return None
    other = move.sibling or "the other meters"
    if case.fault.lasting:
        sentence = f"From this date its gas goes through {other}, so it is left as observed."
        fault = replace(case.fault, explanation=sentence)
    else:
        diagnosis = f"its gas went through {_literal(other)}"
        fault = replace(case.as_plain(), cause="rerouted", diagnosis=diagnosis)
    return Explanation(replace(fault, silent=not case.falls, excess=0.0), MOVED + move.log_odds)


def _unseen_by_main(case: Case) -> Explanation[Fault] | None:
    """A main meter that departs alone may be right: gas can go where no part measures it."""
    fault, gap = case.fault, case.evidence.gap
    if not gap or case.relatives.is_main or fault.nature == "metering":
        return None
    # A change that brings the meters closer together is a fault that has been put right.
    if fault.lasting and (not case.falls or gap.level < 0):
        return None
    if min(case.evidence.unseen, case.whole.unseen) <= 0 or (estimate := case.estimate()) is None:
        return None
    if fault.remedy is not Remedy.ESTIMATE:
        fault = case.as_plain()
    main = _literal(case.relatives.panel.names[-1])
    diagnosis = f"{{departure}}, which the main meter {main} did not see"
    fault = replace(fault, doubt=None, diagnosis=diagnosis, judged_nature="metering")
    return Explanation(replace(fault, estimate=estimate), OVERRULED + case.evidence.unseen)


def _seen_by_both(case: Case) -> Explanation[Fault] | None:
    """The main meter departed by as much, so the gas really was or was not burnt."""
    if case.fault.nature == "use" or not case.could_be_gas or case.evidence.unseen >= 0:
        return None
    if case.fault.nature == "metering":
        fault = replace(case.as_plain(), doubt="the main meter saw it too", judged_nature="use")
        return Explanation(fault, OVERRULED)
    # The readings left its nature open. A clear agreement settles that, but never beats a move.
    fault = replace(case.fault, diagnosis="{departure}, as the main meter saw too")
    odds = min(OVERRULED - case.evidence.unseen, EPSILON)
    return Explanation(replace(fault, judged_nature="use"), odds)


def _dead(case: Case) -> Explanation[Fault] | None:
    """Zeros that the weather would excuse, on a meter that keeps step with its siblings."""
    own, span = case.evidence.own, case.fault.span
    if case.fault.nature == "metering" or case.fault.doubt or case.fault.lasting or not own:
        return None
    if np.nan_to_num(case.series.observed[span]).any() or case.series.days[span].sum() > DEAD_DAYS:
        return None
    if -own.excess < DEAD_SIGMAS * own.sigma or (estimate := case.estimate()) is None:
        return None
    fault = replace(case.as_plain(), cause="dropout", estimate=estimate)
    return Explanation(fault, 1 + case.evidence.unseen)


def _slipped(case: Case) -> Explanation[Fault] | None:
    """A meter that keeps step with its siblings at a power of ten, while they carry on."""
    fault, power = case.fault, _power_of_ten(case)
    if not power or (
        fault.cause == "unit_error" and not np.isclose(fault.factor or 0, 10.0**power)
    ):
        return None
    # With no end to it, only a new meter or the main meter can say which side is the wrong one.
    new_meter = case.series.new_meter
    if (
        fault.lasting
        and case.evidence.unseen <= 0
        and (new_meter is None or not new_meter[fault.first])
    ):
        return None
    slip = replace(case.as_plain(), cause="unit_error", factor=10.0**power, certain=True)
    return Explanation(slip, CERTAIN_MARGIN + case.evidence.unseen)


def _power_of_ten(case: Case) -> int:
    """The power at which its readings follow expected use; 0 if they follow at none."""
    observed = case.series.observed[case.fault.first : case.stop]
    if len(observed) < SLIP_PERIODS or not (observed > 0).all() or case.fault.cause in IMPOSSIBLE:
        return 0
    expected = case.by_period(case.whole.own.expected) if case.whole.own else None
    if expected is None or not (expected > 0).all():
        return 0
    ratios = np.log10(observed / expected)
    power = round(float(np.median(ratios)))
    miss = np.sqrt(np.average((ratios - power) ** 2, weights=expected))
    return power if miss <= np.log10(1 + SLIP_WITHIN) else 0


HYPOTHESES = (_as_found, _rerouted, _unseen_by_main, _seen_by_both, _dead, _slipped)


def _revealed(series: Series, faults: list[Fault], relatives: Relatives) -> list[Fault]:
    """Episodes that do not stand out from the weather, but do from the other meters.

    Only a move or a metering fault is reported. Real use is left to the meter's own readings.
    """
    if relatives.is_main:
        return []
    panel, revealed = relatives.panel, []
    taken = covered((fault.span for fault in faults), len(series))
    middle = panel.calendar.index(series.start) + series.days / 2
    for low, high in [*panel.spells, *panel.episodes(relatives.row)]:
        first, stop = np.searchsorted(middle, [low, high]).tolist()
        if first == stop or taken[first:stop].any():
            continue
        case = Case(series, Fault(first, stop, "low", 0.0), stop, relatives)
        if (score := case.evidence.score) < REVEALED_SIGMAS + log(panel.parts):
            continue
        case = replace(case, fault=replace(case.as_plain(), score=score))
        judgement = judge(case, HYPOTHESES)
        found = judgement.finding
        if found and (found.nature == "metering" or found.cause == "rerouted"):
            revealed.append(replace(found, certain=judgement.certain))
            taken[first:stop] = True
    return revealed


def _joined(faults: list[Fault]) -> list[Fault]:
    """Moves, or slips of one factor, that follow one another without a break are one."""

    def kind(fault: Fault) -> tuple:
        return fault.cause, fault.factor, fault.silent, fault.doubt

    joinable = [f for f in faults if f.cause in ("rerouted", "unit_error") and not f.meter]
    joined: list[Fault] = []
    for fault in sorted(joinable, key=lambda fault: fault.first):
        if joined and joined[-1].stop == fault.first and kind(joined[-1]) == kind(fault):
            joined[-1] = replace(joined[-1], stop=fault.stop)
        else:
            joined.append(fault)
    return [*joined, *(fault for fault in faults if fault not in joinable)]


def _literal(name: str) -> str:
    """A name made safe for a diagnosis, in which braces mark placeholders."""
    return name.replace("{", "{{").replace("}", "}}")
