"""The ways in which real use can pass for a change of scale, and how to tell them apart."""

import numpy as np

from gasclean_core.decide.factors import has_shape
from gasclean_core.decide.scale.levels import Levels
from gasclean_core.domain.arrays import Floats, Ints
from gasclean_core.domain.degree_days import MONTH, WEEK, YEAR
from gasclean_core.domain.robust import median, quantile, running_median, spread_of
from gasclean_core.model import Readings

LONGEST_CATCH_UP = 12  # periods
# A time of year with this share of zeros is one when the plant is often off.
IDLE_SHARE = 0.2
# A building fills or empties by degrees. A meter changes overnight, by this share of the step.
SUDDEN = 0.6
# A wrong unit leaves use swinging by the same shares as before, to within this ratio. A new boiler
# or a heat pump does not. Swings under this share are rounding.
SAME_SWING, LEAST_SWING = 3.2, 0.01
# This quantile of a week is a working day, whichever way the stretch is out.
WORKING = 0.6
# What is left after rescaling follows the weather if its correlation with degree days is this
# strong, over at least this many readings.
FOLLOWS, LEAST_TO_FOLLOW = 0.6, 10
# A year's swing is measured between these quantiles, so that one odd month does not set it.
SWING_LOW, SWING_HIGH = 0.1, 0.9
# Dates are matched between years by the half-month, as the heating comes on at no fixed day.
HALF_MONTHS = 24
# A stretch with over this share of days off is a closure, with its weekends.
CLOSED_SHARE = 0.4
# Flatness shows only in a week of readings or more, and by more than this spread of logarithms.
LEAST_FLAT_PERIODS, FLAT_MARGIN = 7, 0.05
# A catch-up holds two periods' gas or more, so it is at least this ratio and this many sigmas up.
LUMP_RATIO, LUMP_SIGMAS = 1.8, 2.5
# No season holds use this many times away from the rest for more than a year.
BEYOND_SEASON = 20
# Other years can be compared if they cover at least one in this many of a stretch's days.
COVERED_ONE_IN = 3
# A stretch is seasonal if under this share of its departure is left against the same dates of other
# years or, with no other year, if the fitted season moves the same way by over the second share.
LEFT_SHARE, SEASON_SHARE = 0.6, 0.3


def same_shape(levels: Levels, one: slice, other: slice) -> bool:
    """Whether two years swing alike, both over the seasons and from one reading to the next."""
    swings = np.array([_swings(levels, one), _swings(levels, other)]) + LEAST_SWING
    return bool((swings.max(axis=0) < SAME_SWING * swings.min(axis=0)).all())


def _swings(levels: Levels, span: slice) -> tuple[float, float]:
    use = levels.use[span]
    monthly = running_median(use, int(MONTH / 2 // median(levels.days[span])))
    swing = quantile(monthly, SWING_HIGH) - quantile(monthly, SWING_LOW)
    return swing, median(np.abs(np.diff(use)))


def follows_weather(levels: Levels, off: Floats, span: slice) -> bool:
    """Whether a stretch answers the cold in a way that the account's other readings do not."""
    cold = levels.cold[span]
    if len(cold) < LEAST_TO_FOLLOW or not np.ptp(cold) or not np.ptp(off[span]):
        return False
    return bool(abs(np.corrcoef(cold, off[span])[0, 1]) > FOLLOWS)


def runs_on(levels: Levels, span: slice, size: float) -> bool:
    """Whether the readings in the week beside a stretch are much like those in it.

    Then only the season has moved, or a weekend has come between.
    """
    use = levels.use * np.sign(size)
    inside = (levels.after(span.start, WEEK), levels.before(span.stop, WEEK))
    outside = (levels.before(span.start, WEEK), levels.after(span.stop, WEEK))
    return any(
        quantile(use[own], WORKING) - quantile(use[beside], WORKING) < SUDDEN / 2 * abs(size)
        for own, beside in zip(inside, outside, strict=True)
        if len(use[beside])
    )


def is_at_rest(readings: Readings, periods: Ints) -> bool:
    """Whether low readings are plant ticking over, as at Christmas or among summer's zeros."""
    drivers = readings.drivers
    fortnight = _fortnight(drivers.time)
    like = np.isin(fortnight, fortnight[periods]) & ~np.isnan(readings.values)
    like &= ~drivers.weekend | (not drivers.daily)
    idle = np.count_nonzero(readings.values[like] == 0) > IDLE_SHARE * like.sum()
    closed = drivers.day_off[periods].mean() > CLOSED_SHARE
    return bool(idle or closed) or not has_shape(
        readings.values[periods], readings.resolution[periods]
    )


def _fortnight(time: Floats) -> Ints:
    return (time % YEAR * HALF_MONTHS / YEAR).astype(int)


def is_base_load(use: Floats, scatter: float) -> bool:
    """What is left when the heating goes off is flatter than the weather would have it."""
    return (
        len(use) >= LEAST_FLAT_PERIODS and scatter > 2 * spread_of(use - median(use)) + FLAT_MARGIN
    )


def is_made_good(off: Floats, span: slice, noise: float) -> bool:
    """Low readings and then a lump are a catch-up, however near a tenth they may be."""
    lump = span.stop < len(off) and off[span.stop] > max(np.log(LUMP_RATIO), LUMP_SIGMAS * noise)
    return bool(lump and span.stop - span.start < LONGEST_CATCH_UP)


def is_seasonal(levels: Levels, span: slice, size: float) -> bool:
    """Whether a stretch `size` away from the rest may be only the heating, switched on or off."""
    if abs(size) > np.log(BEYOND_SEASON) and levels.days[span].sum() > YEAR:
        return False
    fortnight = _fortnight(levels.time)
    outside = np.ones(len(levels), bool)
    outside[span] = False
    same_dates = outside & np.isin(fortnight, fortnight[span])
    if levels.days[same_dates].sum() >= min(levels.days[span].sum(), YEAR / 2) / COVERED_ONE_IN:
        shared = ~outside & np.isin(fortnight, fortnight[same_dates])
        return (levels.middle(shared) - levels.middle(same_dates)) / size < LEFT_SHARE
    # With no other year to compare, a low stretch in the low season proves nothing.
    by_season = levels.season[span].mean() - levels.season[outside].mean()
    return size * by_season > SEASON_SHARE * abs(size)
