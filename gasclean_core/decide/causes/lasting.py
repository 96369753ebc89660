"""Use changed and stayed changed: at once (a level shift), or by degrees (drift).

These compete only for long episodes. The winner is reported at its first period, expected use
follows it, and nothing is repaired.
"""

from typing import NamedTuple

import numpy as np

from gasclean_core.decide.causes.project import at_a_project
from gasclean_core.decide.episode import EVEN_SCORE, FAVOURED, Answer, Circumstances, Episode
from gasclean_core.decide.judge import Explanation
from gasclean_core.decide.scan import EPISODE_SCORE, LEAST_STEPS
from gasclean_core.domain.arrays import TINY, Floats
from gasclean_core.domain.degree_days import YEAR
from gasclean_core.domain.findings import Change, Fault
from gasclean_core.domain.robust import quantile
from gasclean_core.model import Readings

# The base load is the use a day that this share of the year stays under.
BASE_QUANTILE = 0.15
# A change of all use is the simplest account, so one of base load or heating alone must leave
# under this share of its misfit. So must a ramp, against a step.
BETTER_FIT = 0.85
# The plant itself has changed, and one model cannot serve both sides, where use changes by this
# ratio, or base load and the year's use change by ratios half as far apart.
NEW_PLANT = 3.6
# A gradual change takes at least this many days. Anything quicker is a step.
RAMP_DAYS = 270


class Shift(NamedTuple):
    """Each period's expected use a day becomes `base + level` times what it was."""

    faults: list[Fault]  # one for each of its ends that lies within the series
    level: Floats | float = 1.0
    base: Floats | float = 0.0
    new_plant: bool = False  # instead, each side is modelled by itself
    rescales: bool = False  # instead, it is the readings that change: their unit was wrong


def is_reported(fault: Fault, readings: Readings, circumstances: Circumstances) -> bool:
    """Expected use follows every change. Only those that matter, and are news, make events."""
    change, at = fault.change, fault.first
    if not change:
        return False
    if fault.score < _least_score(change) * circumstances.strictness:
        return False
    gas = (change.after - change.before) * readings.drivers.days[at]
    taking = change.days * (fault.cause == "drift")
    if gas < 0 and at_a_project(readings.drivers.time[at], circumstances, taking):
        return False
    shows = abs(gas) >= LEAST_STEPS / 2 * readings.resolution[at]
    return bool(shows and change.deviation >= circumstances.least_deviation)


def _least_score(change: Change) -> float:
    """Chance makes a spell, which has two dates to choose, far more easily than a step."""
    return EVEN_SCORE / BETTER_FIT if change.returns or change.is_return else EPISODE_SCORE


def explain(episode: Episode) -> Answer:
    """A departure that has lasted only since the fit date. The next refit will follow it."""
    if episode.nominator or episode.ended or not episode.lasted or not episode.first:
        return None
    shift = level_shift(episode).finding
    if not shift or not is_reported(shift.faults[0], episode.readings, episode.circumstances):
        return None
    return episode.settled_as(shift.faults[0], FAVOURED / 4)


def level_shift(episode: Episode) -> Explanation[Shift]:
    size, (usual, use, weight) = len(episode.readings.values), _rates(episode)
    inside = np.zeros(size)
    inside[episode.window.span] = 1
    floor = quantile(usual, BASE_QUANTILE)
    # The change in use a day is some multiple of `slope * usual + offset`.
    parts = [("level", 1, offset) for offset in (0, -floor / 2, floor)]
    parts += [("heating", 1, -floor), ("base load", 0, 1)]
    columns = np.array([slope * usual + offset for _, slope, offset in parts])
    sizes, misfits = _fitted(columns * inside, use - usual, weight * inside)
    # What is seen only in summer says nothing of the winter, so it is taken for base load.
    summer = usual[episode.at].mean() < usual.mean() / 2
    misfits[-1 if summer else 0] *= BETTER_FIT ** (1 + 2 * summer)
    part, slope, offset = parts[best := int(np.argmin(misfits))]
    level, base = max(1 + sizes[best] * slope, 1 / NEW_PLANT**2), sizes[best] * offset
    new_use = np.maximum(usual + sizes[best] * columns[best], 0)
    old, new = _in_a_year(episode, usual), _in_a_year(episode, new_use)
    spell = episode.first > 0 and episode.stop < size
    change = Change(part, old[0], new[0], old[1], new[1], episode.days * spell, returns=spell)
    back = Change(part, new[0], old[0], new[1], old[1], change.days, is_return=spell)
    edges = ((episode.first, change), (episode.stop, back))
    faults = [_fault(episode, "level_shift", at, one) for at, one in edges if 0 < at < size]
    shift = Shift(faults, 1 + (level - 1) * inside, base * inside, _is_new_plant(old, new))
    # A weak spell is left to be judged as a high or a low, unless it is too long to leave out.
    weak = episode.score < _least_score(change) and episode.days < YEAR
    # So is an account's start, until the old use has been seen through most of the seasons.
    weak |= episode.first == 0 and episode.days < RAMP_DAYS and not shift.new_plant
    return Explanation(None if weak else shift, episode.log_odds)


def drift(episode: Episode) -> Explanation[Shift] | None:
    """Tries ramps of several lengths across the edge of an episode that reaches one end."""
    time, first, stop = episode.drivers.time, episode.first, episode.stop
    if (first == 0) == (stop == len(time)) or np.ptp(time) < 2 * RAMP_DAYS:
        return None
    usual, use, weight = _rates(episode)
    edge = time[first or stop]
    reach = RAMP_DAYS * np.array([1 / 3, 2 / 3, 1, 2, np.inf])
    ends = np.meshgrid(np.maximum(edge - reach, time[0]), np.minimum(edge + reach, time[-1]))
    began, days = ends[0].ravel(), (ends[1] - ends[0]).ravel()
    began, days = began[days >= RAMP_DAYS], days[days >= RAMP_DAYS]
    profiles = np.vstack([time >= edge, np.clip((time - began[:, None]) / days[:, None], 0, 1)])
    share = weight * usual**2 / max(float(weight @ usual**2), TINY)
    centred = profiles - (profiles @ share)[:, None]
    overall = share @ (use / np.maximum(usual, TINY))
    sizes, misfits = _fitted(centred * usual, use - overall * usual, weight)
    best = 1 + int(np.argmin(misfits[1:]))
    level = np.maximum(overall + sizes[best] * centred[best], 1 / NEW_PLANT**2)
    old, new = (_in_a_year(episode, usual * level[end]) for end in (0, -1))
    change = Change("level", old[0], new[0], old[1], new[1], float(days[best - 1]))
    # The foot of a ramp is lost in the noise, so it is dated from where it begins to show.
    fault = _fault(episode, "drift", int(np.argmax(profiles[best] > BASE_QUANTILE)), change)
    evidence = float(np.log(BETTER_FIT * misfits[0] / max(misfits[best], TINY) + TINY))
    return Explanation(Shift([fault], level), episode.log_odds + evidence)


def _rates(episode: Episode) -> tuple[Floats, Floats, Floats]:
    """Expected use a day, the use read, and the weight of each period in a fit of the two."""
    scan, days = episode.scan, episode.drivers.days
    usual, weight = scan.baseline.expected / days, (days / scan.baseline.sigma) ** 2
    counted = scan.valid.copy()
    counted[episode.at] = True
    return usual, np.where(counted, episode.readings.values / days, usual), weight * counted


def _fitted(columns: Floats, target: Floats, weight: Floats) -> tuple[Floats, Floats]:
    """The size of each row of `columns` that fits `target` best, and the misfit that it leaves."""
    weights = weight * np.ones_like(columns)
    for _ in range(3):
        sizes = (weights * columns) @ target / np.maximum((weights * columns**2).sum(axis=1), TINY)
        misses = np.abs(target - sizes[:, None] * columns) * np.sqrt(weight)
        weights = weight / np.maximum(misses, 1)  # Huber's weights, so that spikes count little
    return sizes, misses.sum(axis=1)


def _in_a_year(episode: Episode, rate: Floats) -> tuple[float, float]:
    """The mean use a day over whole years, so that no season counts twice, and the base load."""
    days = episode.drivers.days
    within = np.cumsum(days) - days / 2 < max(days.sum() // YEAR, 1) * YEAR
    return float(np.average(rate[within], weights=days[within])), quantile(rate, BASE_QUANTILE)


def _is_new_plant(old: tuple[float, float], new: tuple[float, float]) -> bool:
    small = BASE_QUANTILE * min(old[0], new[0]) + TINY  # ratios of next to nothing are noise
    overall, base = np.log((np.array(new) + small) / (np.array(old) + small))
    return bool(abs(overall) > np.log(NEW_PLANT) or abs(overall - base) > np.log(NEW_PLANT / 2))


def _fault(episode: Episode, cause: str, first: int, change: Change) -> Fault:
    sure = bool(episode.drivers.days[first:].sum() >= YEAR / 2)  # it has held through two seasons
    factor = change.after / change.before if change.before else None
    return Fault(first, first + 1, cause, episode.score, sure, factor, change=change)
