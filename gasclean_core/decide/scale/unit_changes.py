"""Changes of unit that have lasted, so that the new one is now the meter's own."""

import numpy as np

from gasclean_core.decide.factors import LEAST_FACTOR, nearest_factor
from gasclean_core.decide.scale.levels import Levels
from gasclean_core.decide.scale.real_use import SUDDEN, is_seasonal, same_shape
from gasclean_core.domain.arrays import Floats
from gasclean_core.domain.degree_days import YEAR

# A scale that has held for a year of seasons is the meter's own; until then it is the fault.
SETTLED_DAYS = 360
# Gas must flow for this share of that time. Odd readings among zeros, as a coarse dial gives, set
# no scale; a school's heating season does.
IN_USE_SHARE = 0.3
# Real use also changes across a change of meter, by up to this ratio.
TOLERANCE = 1.6
# The step must show within two periods and this many days.
SUDDEN_DAYS = 12


def unit_changes(levels: Levels) -> Floats:
    """The factor of each entry, for scales that held long enough to be the meter's own."""
    scale = np.ones(len(levels))
    for _ in levels.steps:
        if (change := _next_change(levels)) is None:
            break
        entry, factor = change
        levels = levels.lowered(slice(0, entry), np.log(factor))
        scale[:entry] *= factor
    return scale


def _next_change(levels: Levels) -> tuple[int, float] | None:
    """A lasting step by a known factor: its entry, and the old scale over the new."""
    for step in sorted(levels.steps, key=lambda entry: -abs(levels.jump(entry))):
        if abs(levels.jump(step)) < np.log(LEAST_FACTOR):
            return None
        entry = levels.locate(step)
        jump = levels.jump(entry)
        factor = nearest_factor(-jump, TOLERANCE)
        settled = _is_settled(levels, slice(0, entry)) and _is_settled(levels, slice(entry, None))
        sudden = levels.jump(entry, 2 * levels.days[entry] + SUDDEN_DAYS) / jump > SUDDEN
        if not (factor and settled and sudden) or is_seasonal(levels, slice(0, entry), -jump):
            continue
        if same_shape(levels, levels.before(entry, YEAR), levels.after(entry, YEAR)):
            return entry, factor
    return None


def _is_settled(levels: Levels, span: slice) -> bool:
    extent = levels.extent(span)
    return extent >= SETTLED_DAYS and bool(levels.days[span].sum() >= IN_USE_SHARE * extent)
