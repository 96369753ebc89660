"""Lasting real changes of use. They are reported, followed by the model, and never repaired."""

from dataclasses import dataclass

import numpy as np

from gasclean_core.decide.changes.blocks import BLOCK_DAYS, Blocks, blocks_of
from gasclean_core.decide.changes.change_points import LASTING_BLOCKS, Solution, Term, find_terms
from gasclean_core.domain.arrays import TINY, Flags, Floats
from gasclean_core.domain.degree_days import YEAR
from gasclean_core.domain.findings import Change, Fault
from gasclean_core.domain.robust import moving_mean
from gasclean_core.model import Readings

# With fewer blocks, the seasons are not known well enough to say that use has changed.
LEAST_BLOCKS = 10
# Smaller changes in a year's gas come and go with occupancy and controls. These two are keyed by
# whether there is weather: without it, a cold year passes for a change.
LEAST_RATIO = {True: 1.25, False: 1.45}
LEAST_SCORE = {True: 3.6, False: 4.8}  # in standard errors
# An account that needs many terms is merely erratic, so each asks this much more than the last.
EACH_OTHER_SCORE = 1.3
# On an account so steady that a change is this many standard errors, this smaller ratio counts.
CLEAR_SCORE, CLEAR_RATIO = 5.0, 1.15
# A coarse dial reads 0 or 1 by turns, so each reading must change by this many of its steps.
LEAST_STEPS = 1.5
# Growth or decline by under this ratio a year is ordinary too.
LEAST_DRIFT = 1.1
# A change is certain at this many standard errors, once it has held for half a year.
CERTAIN_SCORE, SETTLED_DAYS = 7.0, 180
# One that is less sure is not reported for this many days: a mild or hard season passes for one.
LASTING_DAYS = 110
# Until the old use has been seen for this many days, a first winter passes for a change, so only a
# certain one is reported.
SEASONS_DAYS = 300
# The gas that a change has moved so far must be this share of a year's: one seen only in a quiet
# summer says little about the winter. Chance makes spells and ramps more easily than steps.
LEAST_GAS = {"step": 0.1, "spell": 0.2, "ramp": 0.2}
# The base load is what the lightest quarter of the year uses.
BASE_SHARE = 0.25
# The plant itself has changed, and one model cannot serve both sides, where base load and the
# year's use change by ratios this far apart, or use changes by the second ratio.
NEW_BALANCE, NEW_SIZE = 1.8, 4.0
SMALL_LOAD = 0.1  # of typical use: added to each load, since ratios of next to nothing are noise


@dataclass(frozen=True)
class Shift:
    """A change to report, and what the model of expected use must do about it."""

    fault: Fault
    new_plant: bool = False
    recent: bool = False  # too new to report: until it has lasted, it is a high or a low
    for_good: bool = False  # a step that has not been undone

    @property
    def followed(self) -> bool:
        """Whether the model follows it. A return to the old use needs no time to be believed."""
        return not self.recent or bool(self.fault.change and self.fault.change.is_return)


def lasting_changes(
    readings: Readings, values: Floats, usable: Flags, pattern: Floats
) -> list[Shift]:
    """`values` are the readings with short faults repaired. `pattern` is any fit of them."""
    usable = usable & readings.drivers.training
    if not usable.any() or len(blocks := blocks_of(readings, values, usable)) < LEAST_BLOCKS:
        return []
    solution = find_terms(blocks)
    shifts = [
        shift
        for number in range(len(solution.terms))
        for shift in _shifts_of(readings, blocks, solution, number, pattern)
    ]
    if rebuilt := [shift for shift in shifts if shift.new_plant and shift.for_good]:
        # One line cannot serve both sides, so each is searched by itself.
        shifts = [max(rebuilt, key=lambda shift: shift.fault.score)]
        later = np.arange(len(usable)) - shifts[0].fault.first
        for side in (later < -1, later > 0):
            shifts += lasting_changes(readings, values, usable & side, pattern)
    return sorted(shifts, key=lambda shift: shift.fault.first)


def level_by_period(shifts: list[Shift], size: int) -> Floats:
    """Each period's level, as a multiple of the first one's. Drift is left to the model."""
    level = np.ones(size)
    for shift in shifts:
        if shift.fault.cause == "level_shift" and not shift.new_plant:
            level[shift.fault.first :] *= shift.fault.factor or 1
    return level


def _shifts_of(
    readings: Readings, blocks: Blocks, solution: Solution, number: int, pattern: Floats
) -> list[Shift]:
    """What one term of the solution reports: nothing, one change, or the two ends of a spell."""
    term = solution.terms[number]
    before, after = _either_side(blocks, solution, number, term.first)
    score = float(np.sqrt(2 * term.gain))
    stronger = sum(other.gain > term.gain for other in solution.terms)
    least = LEAST_SCORE[blocks.cold is not None] + EACH_OTHER_SCORE * stronger
    if blocks.days[: term.first].sum() < SEASONS_DAYS:
        least = max(least, CERTAIN_SCORE)
    if score < least or not _matters(blocks, term, before, after):
        return []
    edges = [(term.first, before, after)]
    if term.form == "spell":
        edges.append((term.stop, *_either_side(blocks, solution, number, term.stop)[::-1]))
    certain = bool(score >= CERTAIN_SCORE and blocks.days[term.first :].sum() >= SETTLED_DAYS)
    gradual, shifts = term.form == "ramp", []
    for block, old, new in edges:
        recent = _is_recent(blocks, block, score)
        change = _change(blocks, term, block, old, new)
        first = int(blocks.first[block])
        if not gradual:
            first = _first_period(readings, blocks, pattern, block, old, new)
        cause = "drift" if gradual else "level_shift"
        factor = change.after / change.before if change.before else None
        fault = Fault(first, first + 1, cause, score, certain, factor, change=change)
        new_plant = not (gradual or _is_recent(blocks, term.first, score)) and _is_new_plant(
            change, blocks.typical
        )
        shifts.append(Shift(fault, new_plant, recent, for_good=term.form == "step"))
    return shifts


def _is_recent(blocks: Blocks, block: int, score: float) -> bool:
    young = blocks.days[block:].sum() < LASTING_DAYS and score < CERTAIN_SCORE
    return bool(young or len(blocks) - block < LASTING_BLOCKS)


def _change(blocks: Blocks, term: Term, block: int, old: Floats, new: Floats) -> Change:
    return Change(
        part=term.part,
        before=_yearly(blocks, old) * blocks.typical,
        after=_yearly(blocks, new) * blocks.typical,
        base_before=_base(old, old + new) * blocks.typical,
        base_after=_base(new, old + new) * blocks.typical,
        days=float(np.ptp(blocks.time[term.first - 1 : term.stop])),
        returns=term.form == "spell" and block == term.first,
        is_return=term.form == "spell" and block == term.stop,
    )


def _either_side(
    blocks: Blocks, solution: Solution, number: int, block: int
) -> tuple[Floats, Floats]:
    """Use in every block's weather without and with one change, the others being as at `block`."""
    without = solution.unchanged.copy()
    for other, (term, effect) in enumerate(zip(solution.terms, solution.effects, strict=True)):
        if other != number:
            without += effect * term.profile(blocks.time)[block]
    return np.maximum(without, 0), np.maximum(without + solution.effects[number], 0)


def _yearly(blocks: Blocks, use: Floats) -> float:
    """The mean over whole years, so that no season counts twice."""
    span = np.ptp(blocks.time) + blocks.days[-1]
    within = blocks.time - blocks.time[0] < max(span // YEAR, 1) * YEAR - blocks.days[0] / 2
    return float(np.average(use[within], weights=blocks.days[within]))


def _base(use: Floats, by: Floats) -> float:
    return float(use[np.argsort(by)[: max(round(BASE_SHARE * len(use)), 1)]].mean())


def _matters(blocks: Blocks, term: Term, before: Floats, after: Floats) -> bool:
    least, most = sorted([_yearly(blocks, before), _yearly(blocks, after)])
    moved = abs(((after - before) * term.profile(blocks.time)) @ blocks.days)
    if term.form == "ramp":
        years = np.ptp(blocks.time[term.first - 1 : term.stop]) / YEAR
        if most < least * LEAST_DRIFT**years:
            return False
    if term.form == "step":  # the old use must have been seen too, for twice as much gas
        moved = min(moved, abs((after - before)[: term.first] @ blocks.days[: term.first]) / 2)
    clear = blocks.cold is not None and term.gain >= CLEAR_SCORE**2 / 2
    ratio = CLEAR_RATIO if clear else LEAST_RATIO[blocks.cold is not None]
    large = most >= ratio * least and most - least >= LEAST_STEPS * blocks.step
    just_ended = term.form == "spell" and len(blocks) - term.stop < LASTING_BLOCKS
    return bool(
        large
        and moved >= LEAST_GAS["step" if just_ended else term.form] * YEAR * _yearly(blocks, before)
    )


def _is_new_plant(change: Change, typical: float) -> bool:
    small = SMALL_LOAD * typical
    overall = (change.after + small) / (change.before + small)
    base = (change.base_after + small) / (change.base_before + small)
    least, most = sorted([change.before, change.after])
    return bool(abs(np.log(overall / base)) > np.log(NEW_BALANCE) or most > NEW_SIZE * least)


def _first_period(
    readings: Readings, blocks: Blocks, pattern: Floats, block: int, old: Floats, new: Floats
) -> int:
    """The period, near that block, from which readings are nearer the new use than the old."""
    near = np.arange(blocks.first[block - 2], blocks.stop[min(block + 1, len(blocks) - 1)])
    time, rate = readings.drivers.time[near], readings.rate[near] / blocks.typical
    before, after = (np.interp(time, blocks.time, use) for use in (old, new))
    if readings.drivers.daily:  # weekdays and the day's weather move both alike
        smooth = moving_mean(pattern, np.ones(len(pattern)), BLOCK_DAYS // 2, 0, 0)
        daily = pattern[near] / np.maximum(smooth[near], TINY)
        before, after = before * daily, after * daily
    nearer_old = np.nan_to_num(np.abs(rate - after) - np.abs(rate - before))
    return int(near[1 + np.argmax(np.cumsum(nearer_old)[:-1])])
