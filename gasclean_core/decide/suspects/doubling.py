"""Weeks or months of daily readings that are counted twice, as when a file is loaded twice.

A model bends towards a long doubling, and several of them hide each other. Their ends do not hide:
use steps up by two overnight, and later steps down by two.
"""

import numpy as np

from gasclean_core.decide.suspects.scan import Suspect
from gasclean_core.domain.arrays import Flags, Floats
from gasclean_core.domain.degree_days import WEEK
from gasclean_core.domain.robust import spread_of

# Shorter doublings are found as plain highs. Longer ones cannot be told from a real spell.
LEAST_DAYS, MOST_DAYS = 14, 100
# Each step is within this ratio of two, and their mean is within the smaller one.
EACH_STEP, BOTH_STEPS = 1.3, 1.14
# A doubling must be this many times the account's usual step from one week to the next.
CLEAR = 4.0
# The days next to a step must show this share of it, or use only ramped up.
OVERNIGHT = 0.6
# This share of its days, and of the week on each side, must have gas.
MOSTLY_READ = 0.8
# Use under this share of the mean doubles and halves by itself, as on a summer's mild days.
LEAST_LOAD = 0.3


def doubled_days(values: Floats, baseline: Floats, eligible: Flags) -> list[Suspect]:
    day = np.flatnonzero(eligible & (values > 0) & (baseline > 0))
    if len(day) < LEAST_DAYS + 2 * WEEK:
        return []
    level = np.log2(values[day] / baseline[day])
    weekly = np.log2(_weekly(values[day]) / _weekly(baseline[day]))
    step = np.pad(weekly[WEEK:] - weekly[:-WEEK], (WEEK, WEEK - 1))  # into each day, in doublings
    if CLEAR * spread_of(step) > 1:
        return []
    rises, falls = _steps(step, level), _steps(-step, -level)
    load = np.convolve(baseline[day], np.ones(WEEK) / WEEK, "same") / baseline[day].mean()
    found: list[Suspect] = []
    for first in rises:
        stop = next((fall for fall in falls if fall > first), first)
        if not LEAST_DAYS <= stop - first <= MOST_DAYS or (found and day[first] < found[-1].stop):
            continue
        # Across days without gas, the steps are only the heating going off and coming on.
        if day[stop + WEEK - 1] - day[first - WEEK] > (stop - first + 2 * WEEK) / MOSTLY_READ:
            continue
        if min(load[first], load[stop]) < LEAST_LOAD:
            continue
        if abs((step[first] - step[stop]) / 2 - 1) < np.log2(BOTH_STEPS):
            found.append(Suspect(int(day[first]), int(day[stop - 1]) + 1, "high", doubled=True))
    return found


def _weekly(values: Floats) -> Floats:
    return np.convolve(values, np.ones(WEEK), "valid")


def _steps(step: Floats, level: Floats) -> list[int]:
    """The days on which use rises by about two from the week before, and does so overnight."""
    overnight = np.diff(level, prepend=level[0])
    near_two = np.flatnonzero((np.abs(step - 1) < np.log2(EACH_STEP)) & (overnight > OVERNIGHT))
    score = step + np.minimum(overnight, 1) / 2
    return [at for at in near_two.tolist() if score[at] == score[at - WEEK : at + WEEK].max()]
