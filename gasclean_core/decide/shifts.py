"""Lasting real changes of level."""

import numpy as np

from gasclean_core.decide.levels import Levels
from gasclean_core.domain.arrays import Floats
from gasclean_core.domain.degree_days import YEAR
from gasclean_core.domain.findings import Fault
from gasclean_core.domain.robust import spread_of

# Smaller changes come and go with occupancy and controls; the model's drift follows them.
LEAST_SHIFT = 1.25
# A shift has lasted this long, and this many periods. Until then it is a high or a low.
LASTING_DAYS = 60
LASTING_PERIODS = 4
# The shift must be this many times the usual wander of the level from season to season.
SHIFT_SIGMAS = 4.0


def level_shifts(levels: Levels) -> list[Fault]:
    found: list[Fault] = []
    for step in sorted(levels.steps, key=lambda entry: -abs(levels.jump(entry))):
        entry = levels.locate(step)
        jump = levels.jump(entry)
        sides = (levels.days[:entry], levels.days[entry:])
        lasting = all(len(side) >= LASTING_PERIODS and side.sum() >= LASTING_DAYS for side in sides)
        if not lasting or abs(jump) * _weight_of_season(levels, entry) < np.log(LEAST_SHIFT):
            continue
        shifted = levels.lowered(slice(0, entry), -jump)
        score = abs(jump) / _wander(shifted)
        if levels.days.sum() < 1.5 * YEAR:
            score /= 2  # the seasons have not yet been seen twice
        if score >= SHIFT_SIGMAS and _is_sudden_and_held(levels, entry, jump):
            period = int(levels.period[entry])
            certain, factor = score > 2 * SHIFT_SIGMAS, float(np.exp(jump))
            found.append(Fault(period, period + 1, "level_shift", score, certain, factor))
            levels = shifted
    return found


def level_by_period(shifts: list[Fault], size: int) -> Floats:
    """Each period's level, as a multiple of the last one's."""
    level = np.ones(size)
    for shift in shifts:
        level[: shift.first] /= shift.factor or 1
    return level


def _weight_of_season(levels: Levels, entry: int) -> float:
    """Under 1 where one side has seen only the low season, which says little of the year."""
    usual = np.exp(levels.season)
    return float(min(usual[:entry].mean(), usual[entry:].mean(), usual.mean()) / usual.mean()) ** 2


def _wander(levels: Levels) -> float:
    """The spread of the level over stretches of about two months."""
    blocks = (np.cumsum(levels.days) // LASTING_DAYS).astype(int)
    weight = levels.noise**-2.0
    total = np.bincount(blocks, weight)
    means = np.bincount(blocks, levels.level * weight)[total > 0] / total[total > 0]
    return max(spread_of(means - np.median(means)), 0.02)


def _is_sudden_and_held(levels: Levels, entry: int, jump: float) -> bool:
    windows = (2 * levels.days[entry] + 12, LASTING_DAYS, YEAR / 2)
    return all(levels.jump(entry, days) / jump > 0.6 for days in windows)
