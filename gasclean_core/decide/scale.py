"""Stretches in the wrong unit, from a week to years."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from gasclean_core.decide.factors import FACTORS, LEAST_FACTOR, has_shape, nearest_factor
from gasclean_core.decide.levels import Levels, levels_of
from gasclean_core.domain.arrays import Flags, Floats, Ints, covered
from gasclean_core.domain.degree_days import YEAR
from gasclean_core.domain.findings import IMPOSSIBLE, Fault
from gasclean_core.domain.robust import median, quantile, running_median, spread_of
from gasclean_core.model import Readings

# A scale that has held for a year of seasons is the meter's own; until then it is the fault.
SETTLED_DAYS = 360
# Gas must flow for this share of that time. Odd readings among zeros, as a coarse dial gives, set
# no scale; a school's heating season does.
IN_USE_SHARE = 0.3
# Real use also changes across a change of meter, by up to this ratio; less so over a short slip.
ERA_TOLERANCE = 1.6
SLIP_TOLERANCE = 1.45
# Shorter slips bend no fit, and are named with the other short faults.
LEAST_SLIP_DAYS = 7
# Plant cannot burn this many times its usual peak for weeks, whatever else the readings show.
BEYOND_PLANT = 3.0
CLEAR = 3.5  # sigmas between a slip and the level around it
MOST_SLIPS = 20
COLD_SPELL_DAYS = 21
LONGEST_CATCH_UP = 12  # periods
# A time of year with this share of zeros is one when the plant is often off.
IDLE_SHARE = 0.2
# A building fills or empties by degrees. A meter changes overnight, by this share of the step.
SUDDEN = 0.6


def scale_errors(readings: Readings, used: Flags, levels: Levels) -> list[Fault]:
    """Each stretch that is a known factor away from the meter's present scale."""
    scale = _eras(levels)
    stretches = _stretches(_off_level(replace(levels, level=levels.level - np.log(scale))), levels)
    if stretches:
        # Measured again without them, since a stretch pulls the fit towards itself.
        values = readings.values.copy()
        values[levels.period] /= scale
        distrusted = covered(stretches, len(levels))
        if distrusted.mean() < 0.5:
            levels = levels_of(replace(readings, values=values), used, distrusted)
            scale *= _slips(readings, levels)

    edges = [0, *(np.flatnonzero(np.abs(np.diff(np.log(scale))) > 0.1) + 1), len(levels)]
    return [
        Fault(
            int(levels.period[first]),
            int(levels.period[stop - 1]) + 1,
            "unit_error",
            IMPOSSIBLE,
            certain=True,
            factor=float(scale[first]),
        )
        for first, stop in pairwise(edges)
        if abs(np.log(scale[first])) > 0.1
    ]


def _eras(levels: Levels) -> Floats:
    """The factor of each entry, for scales that held long enough to be the meter's own."""
    scale = np.ones(len(levels))
    for _ in levels.steps:
        if (change := _era_change(levels)) is None:
            break
        entry, factor = change
        levels = levels.lowered(slice(0, entry), np.log(factor))
        scale[:entry] *= factor
    return scale


def _era_change(levels: Levels) -> tuple[int, float] | None:
    """A lasting step by a known factor: its entry, and the old scale over the new."""
    for step in sorted(levels.steps, key=lambda entry: -abs(levels.jump(entry))):
        if abs(levels.jump(step)) < np.log(LEAST_FACTOR):
            return None
        entry = levels.locate(step)
        jump = levels.jump(entry)
        factor = nearest_factor(-jump, ERA_TOLERANCE)
        settled = _is_settled(levels, slice(0, entry)) and _is_settled(levels, slice(entry, None))
        sudden = levels.jump(entry, 2 * levels.days[entry] + 12) / jump > SUDDEN
        if factor and settled and sudden and not _is_seasonal(levels, slice(0, entry), -jump):
            return entry, factor
    return None


def _is_settled(levels: Levels, span: slice) -> bool:
    extent = levels.extent(span)
    return extent >= SETTLED_DAYS and bool(levels.days[span].sum() >= IN_USE_SHARE * extent)


def _slips(readings: Readings, levels: Levels) -> Floats:
    """The factor of each entry, for stretches too short to be the meter's own scale."""
    off, scale = _off_level(levels), np.ones(len(levels))
    for stretch in _stretches(off, levels):
        span = _snapped(off, stretch)
        factor = _slip_factor(levels, off, span)
        if factor and (factor > 1 or not _is_at_rest(readings, levels.period[span])):
            scale[span] = factor
            levels = levels.lowered(span, np.log(factor))
    return scale


def _is_at_rest(readings: Readings, periods: Ints) -> bool:
    """Whether low readings are plant ticking over, as at Christmas or among summer's zeros."""
    drivers = readings.drivers
    fortnight = _fortnight(drivers.time)
    like = np.isin(fortnight, fortnight[periods]) & ~np.isnan(readings.values)
    like &= (drivers.weekday < 5) | (not drivers.daily)
    idle = np.count_nonzero(readings.values[like] == 0) > IDLE_SHARE * like.sum()
    closed = drivers.day_off[periods].mean() > 0.4
    return bool(idle or closed) or not has_shape(
        readings.values[periods], readings.resolution[periods]
    )


def _fortnight(time: Floats) -> Ints:
    return (time % YEAR * 24 / YEAR).astype(int)


def _off_level(levels: Levels) -> Floats:
    """Each entry's level against that of the year around it."""
    reach = min(int(2 * SETTLED_DAYS / median(levels.days)), len(levels) - 1)
    return levels.level - running_median(levels.level, reach)


def _stretches(off: Floats, levels: Levels) -> list[slice]:
    off, trust = off.copy(), np.minimum(median(levels.noise) / levels.noise, 1)
    found = []
    for _ in range(MOST_SLIPS):
        if np.abs(off).max() < np.log(LEAST_FACTOR) or not (span := _best_stretch(off, trust)):
            break
        off[span] = 0
        if span.stop - span.start > 1 and levels.days[span].sum() >= LEAST_SLIP_DAYS:
            found.append(span)
    return found


def _best_stretch(off: Floats, trust: Floats) -> slice | None:
    """The stretch that one factor brings nearest to the level around it."""
    gain = np.abs(off) - np.abs(off - np.log(FACTORS)[:, None])
    # Sound readings weigh more, so that two slips are not joined across them.
    gain = np.where(gain < 0, 3 * gain, gain) * trust
    running = np.cumsum(np.pad(gain, ((0, 0), (1, 0))), axis=1)
    rise = running - np.minimum.accumulate(running, axis=1)
    factor, stop = np.unravel_index(np.argmax(rise), rise.shape)
    if rise[factor, stop] < 1:
        return None
    return slice(int(np.argmin(running[factor, :stop])), int(stop))


def _snapped(off: Floats, span: slice) -> slice:
    """Moves a blunt end of a long stretch to the sharpest step nearby. Low-season use wanders."""
    size, reach = median(off[span]), (span.stop - span.start) // 3

    def step(at: int) -> float:
        return (median(off[at : at + 3]) - median(off[max(at - 3, 0) : at])) / size

    def snap(end: int, sign: int) -> int:
        if end in (0, len(off)) or sign * step(end) > SUDDEN:
            return end
        near = range(max(end - reach, 1), min(end + reach, len(off) - 1) + 1)
        return max(near, key=lambda at: sign * (step(at) + (off[at] - off[at - 1]) / size))

    return slice(snap(span.start, 1), snap(span.stop, -1))


def _slip_factor(levels: Levels, off: Floats, span: slice) -> float | None:
    """The factor by which a stretch is out, unless real use could look the same."""
    size, edges = median(off[span]), _edges(off, span)
    # The stretch as a whole tells the factor best, unless the season has blurred it.
    measured = size if nearest_factor(size, 1.2) else median(np.array([size, *edges]))
    use = levels.level + levels.season
    usual_peak = quantile(np.delete(use, span), 0.95)
    if quantile(use[span], 0.8) > usual_peak + np.log(BEYOND_PLANT):
        return nearest_factor(measured, 2.0) if max(edges) > SUDDEN * size else None

    factor = nearest_factor(measured, SLIP_TOLERANCE)
    if not factor or min(edge / size for edge in edges) < SUDDEN:
        return None
    noise, scatter = median(levels.noise[span]), spread_of(off[span] - size)
    if size > 0:
        brief = levels.days[span].sum() < COLD_SPELL_DAYS
        real = brief and median(use[span]) < usual_peak  # a cold spell in summer
    else:
        real = _is_base_load(use[span], scatter) or _is_made_good(off, span, noise)
    # Rescaled readings keep their shape. A rise may instead step by the very factor at both ends.
    shaped = abs(size) > CLEAR * noise and scatter < 1.5 * noise + 0.1
    exact = size > 0 and [nearest_factor(edge, SLIP_TOLERANCE) for edge in edges] == [factor] * 2
    return (
        factor if (shaped or exact) and not real and not _is_seasonal(levels, span, size) else None
    )


def _edges(off: Floats, span: slice) -> list[float]:
    """The step into a stretch from each side that it has."""
    sides = (
        (off[span.start], off[max(span.start - 3, 0) : span.start]),
        (off[span.stop - 1], off[span.stop : span.stop + 3]),
    )
    return [inside - median(outside) for inside, outside in sides if len(outside)] or [0.0]


def _is_base_load(use: Floats, scatter: float) -> bool:
    """What is left when the heating goes off is flatter than the weather would have it."""
    return len(use) > 6 and scatter > 2 * spread_of(use - median(use)) + 0.05


def _is_made_good(off: Floats, span: slice, noise: float) -> bool:
    """Low readings and then a lump are a catch-up, however near a tenth they may be."""
    lump = span.stop < len(off) and off[span.stop] > max(np.log(1.8), 2.5 * noise)
    return bool(lump and span.stop - span.start < LONGEST_CATCH_UP)


def _is_seasonal(levels: Levels, span: slice, size: float) -> bool:
    """Whether a stretch `size` away from the rest may be only the heating, switched on or off."""
    if abs(size) > np.log(20) and levels.days[span].sum() > SETTLED_DAYS:
        return False
    fortnight = _fortnight(levels.time)
    outside = np.ones(len(levels), bool)
    outside[span] = False
    same_dates = outside & np.isin(fortnight, fortnight[span])
    if levels.days[same_dates].sum() >= min(levels.days[span].sum(), YEAR / 2) / 3:
        shared = ~outside & np.isin(fortnight, fortnight[same_dates])
        return (levels.middle(shared) - levels.middle(same_dates)) / size < 0.6
    # With no other year to compare, a low stretch in the low season proves nothing.
    return size * (levels.season[span].mean() - levels.season[outside].mean()) > 0.3 * abs(size)
