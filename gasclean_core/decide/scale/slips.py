"""Stretches in the wrong unit that are too short to be the meter's own scale."""

from dataclasses import replace

import numpy as np

from gasclean_core.decide.factors import FACTORS, LEAST_FACTOR, nearest_factor
from gasclean_core.decide.plain import BEYOND_NEW_PLANT, BEYOND_PLANT, USUAL_PEAK
from gasclean_core.decide.scale.levels import Levels, levels_of
from gasclean_core.decide.scale.real_use import (
    SUDDEN,
    follows_weather,
    is_at_rest,
    is_base_load,
    is_made_good,
    is_seasonal,
    runs_on,
)
from gasclean_core.decide.scale.unit_changes import SETTLED_DAYS
from gasclean_core.domain.arrays import Flags, Floats, covered
from gasclean_core.domain.robust import median, quantile, running_median, spread_of
from gasclean_core.model import Readings

# Real use may differ from expected use by this ratio while a slip lasts.
SLIP_TOLERANCE = 1.45
# A measured ratio this near a factor is taken as it is. One that no plant explains may be this far.
CLOSE, ROUGHLY = 1.2, 2.0
# Rescaled readings may scatter this many times as much as valid ones, and this share more.
AS_NOISY, MORE_NOISE = 1.5, 0.04
# More is allowed where a stretch ends as sharply as it began, since real changes seldom do.
ENDED_NOISE = 0.1
# Shorter slips bend no fit, and are named with the other short faults.
LEAST_SLIP_DAYS = 7
CLEAR = 3.5  # sigmas between a slip and the level around it
CLEAR_FALL = 6.0  # the same for a fall of under three weeks, which is more often a shutdown
MOST_SLIPS = 20  # bounds the search on an account that is all noise
COLD_SPELL_DAYS = 21  # weather seldom stays unusual for longer
# With this share of the readings in suspect stretches, none can be called the usual scale.
MOST_DISTRUSTED = 0.5
# Valid readings weigh this many times more, so that two slips are not joined across them.
VALID_WEIGHT = 3
# The level beside an edge is the median of this many readings, the fewest that outvote an odd one.
EDGE_PERIODS = 3
# An end may move by one in this many of the stretch's readings, so the two ends never cross.
SNAP_ONE_IN = 3
# This quantile of a stretch is a busy period in it, and yet no lone spike.
BUSY_QUANTILE = 0.8


def slips(readings: Readings, used: Flags, levels: Levels, scale: Floats) -> Floats:
    """The factor of each entry of `levels`, beyond the `scale` that lasting changes give it."""
    found = np.ones(len(levels))
    stretches = _stretches(_off_level(replace(levels, level=levels.level - np.log(scale))), levels)
    distrusted = covered(stretches, len(levels))
    if not stretches or distrusted.mean() >= MOST_DISTRUSTED:
        return found
    # Measured again without them, since a stretch pulls the fit towards itself.
    values = readings.values.copy()
    values[levels.period] /= scale
    levels = levels_of(replace(readings, values=values), used, distrusted)
    off = _off_level(levels)
    for stretch in _stretches(off, levels):
        span = _snapped(off, stretch)
        factor = _slip_factor(levels, off, span)
        if factor and (factor > 1 or not is_at_rest(readings, levels.period[span])):
            found[span] = factor
            levels = levels.lowered(span, np.log(factor))
    return found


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
    gain = np.where(gain < 0, VALID_WEIGHT * gain, gain) * trust
    running = np.cumsum(np.pad(gain, ((0, 0), (1, 0))), axis=1)
    rise = running - np.minimum.accumulate(running, axis=1)
    factor, stop = np.unravel_index(np.argmax(rise), rise.shape)
    if rise[factor, stop] < 1:
        return None
    return slice(int(np.argmin(running[factor, :stop])), int(stop))


def _snapped(off: Floats, span: slice) -> slice:
    """Moves a blunt end of a long stretch to the sharpest step nearby. Summer use is noisy."""
    size, reach = median(off[span]), (span.stop - span.start) // SNAP_ONE_IN

    def step(at: int) -> float:
        before, after = off[max(at - EDGE_PERIODS, 0) : at], off[at : at + EDGE_PERIODS]
        return (median(after) - median(before)) / size

    def snap(end: int, sign: int) -> int:
        if end in (0, len(off)) or sign * step(end) > SUDDEN:
            return end
        near = range(max(end - reach, 1), min(end + reach, len(off) - 1) + 1)
        return max(near, key=lambda at: sign * (step(at) + (off[at] - off[at - 1]) / size))

    return slice(snap(span.start, 1), snap(span.stop, -1))


def _slip_factor(levels: Levels, off: Floats, span: slice) -> float | None:
    """The factor by which a stretch is out, unless real use could look the same."""
    size, edges, use = median(off[span]), _edges(off, span), levels.use
    # The stretch as a whole tells the factor best, unless the season has blurred it.
    measured = size if nearest_factor(size, CLOSE) else median(np.array([size, *edges]))
    noise, scatter = median(levels.noise[span]), spread_of(off[span] - size)
    usual_peak = quantile(np.delete(use, span), USUAL_PEAK)
    excess = quantile(use[span], BUSY_QUANTILE) - usual_peak
    ends = len(edges) == 2 and min(edge / size for edge in edges) > SUDDEN
    fits = scatter < AS_NOISY * noise + (ENDED_NOISE if ends else MORE_NOISE)
    fits = fits and (ends or not follows_weather(levels, off, span))
    if excess > np.log(BEYOND_PLANT):
        # A new boiler would also do this, but it would not end, nor burn so much more.
        unreal = fits or ends or excess > np.log(BEYOND_NEW_PLANT)
        return nearest_factor(measured, ROUGHLY) if unreal and max(edges) > SUDDEN * size else None

    factor = nearest_factor(measured, SLIP_TOLERANCE)
    if not factor or min(edge / size for edge in edges) < SUDDEN:
        return None
    if runs_on(levels, span, size):
        return None
    if size > 0:
        brief = levels.days[span].sum() < COLD_SPELL_DAYS
        # A cold spell in summer, or a boiler that is run in spells, reaches about the usual peak.
        real = brief and median(use[span]) < usual_peak + np.log(SLIP_TOLERANCE)
    else:
        real = is_base_load(use[span], scatter) or is_made_good(off, span, noise)
    # Rescaled readings keep their shape. A rise may instead step by the very factor at both ends.
    short_fall = size < 0 and levels.days[span].sum() < COLD_SPELL_DAYS
    shaped = abs(size) > (CLEAR_FALL if short_fall else CLEAR) * noise and fits
    exact = size > 0 and [nearest_factor(edge, SLIP_TOLERANCE) for edge in edges] == [factor] * 2
    return (
        factor if (shaped or exact) and not real and not is_seasonal(levels, span, size) else None
    )


def _edges(off: Floats, span: slice) -> list[float]:
    """The step into a stretch from each side that it has."""
    sides = (
        (off[span.start], off[max(span.start - EDGE_PERIODS, 0) : span.start]),
        (off[span.stop - 1], off[span.stop : span.stop + EDGE_PERIODS]),
    )
    return [inside - median(outside) for inside, outside in sides if len(outside)] or [0.0]
