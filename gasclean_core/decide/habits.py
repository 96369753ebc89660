"""Real explanations for a suspect: use that is tied to the calendar or to the temperature."""

import numpy as np

from gasclean_core.decide.suspects.scan import Suspect
from gasclean_core.domain.arrays import Flags, Ints, runs
from gasclean_core.domain.degree_days import YEAR
from gasclean_core.domain.robust import median, running_median
from gasclean_core.model import Readings
from gasclean_core.model.drivers import Drivers, apart_in_season
from gasclean_core.model.expectation import Expectation
from gasclean_core.model.shape import Shape

# Within this many days of the newest reading, a return to the use of other years is too new for
# the model to have followed.
RECENT_DAYS = 45
# Weather seldom makes the same dates use under this share of other years' gas, or over this ratio.
DRIFTED, YEAR_TO_YEAR = 0.4, 2.0
# Days are alike within this many degrees F or, without weather, this many days of the year.
LIKE_DEGREES, LIKE_DAYS = 5.0, 30
# Plant is run in spells if this share of all days is as far above the fit, and by typical use.
SPELLS_SHARE = 0.08
LIKE_YEARS = 1.5  # further off, the account has grown or shrunk
# A departure is common if this share of like days, counted as no fewer than this many, go the same
# way by this share of it.
COMMON_SHARE, LEAST_LIKE, NEARLY_AS_FAR = 0.2, 50, 0.6
# A day off is compared with the working days within this many days of it.
WORKING_WEEK = 4
# A supply is cut on a day that uses under this share of the median of the weeks around it.
CUT, AROUND_DAYS = 0.7, 21
# The supplier goes by its own forecast, so only this share of the coldest days need be cut.
MOSTLY = 0.7
# Such days are no more than this share of all. Beyond that it is a summer load.
COLDEST_SHARE = 0.1


def is_yearly(at: Ints, readings: Readings, model: Expectation, eligible: Flags) -> bool:
    """A shutdown, or the week in which the heating comes on, is too abrupt for the model."""
    off = (readings.values - model.baseline) / readings.drivers.days
    same_dates = eligible & _other_years(at, readings.drivers)
    own = off[at].mean()
    return bool(np.count_nonzero(off[same_dates] * own > own**2 / 2) > same_dates.sum() / 2)


def is_resumed(at: Ints, readings: Readings, model: Expectation, eligible: Flags) -> bool:
    """After a quiet summer the model has drifted down, and the heating coming on looks a fault."""
    drivers = readings.drivers
    if drivers.days[at[-1] + 1 :].sum() > RECENT_DAYS:
        return False
    if not (same_dates := eligible & _other_years(at, drivers)).any():
        return False
    then = readings.values[same_dates].sum() / drivers.days[same_dates].sum()
    usual = then * drivers.days[at].sum()
    drifted = model.expected[at].sum() < DRIFTED * usual
    return bool(drifted and readings.values[at].sum() < YEAR_TO_YEAR * usual)


def is_common(at: Ints, readings: Readings, shape: Shape, eligible: Flags) -> bool:
    """Whether many days in like weather depart as far, as with a boiler that is run in spells."""
    drivers = readings.drivers
    apart, known = drivers.time - drivers.time[at].mean(), eligible & drivers.training
    if drivers.temperature is None:
        like = apart_in_season(apart) < LIKE_DAYS
    else:
        like = np.abs(drivers.temperature - drivers.temperature[at].mean()) < LIKE_DEGREES
    like &= known & (np.abs(apart) < LIKE_YEARS * YEAR)
    if not np.ptp(weekend := drivers.weekend[at].astype(int)):
        like &= drivers.weekend == weekend[0]
    like[at] = False
    off = readings.rate / shape.typical - shape.rate
    # Plant that is either on or off is common even in weather in which it is seldom on.
    far = np.count_nonzero(off[known] > max(off[at].mean(), 1))
    if off[at].mean() > 0 and far > SPELLS_SHARE * np.count_nonzero(known) + len(at):
        return True
    off -= median(off[like])
    own = off[at].mean()
    as_far = np.count_nonzero(off[like] * own > NEARLY_AS_FAR * own**2)
    return bool(as_far > COMMON_SHARE * max(like.sum(), LEAST_LIKE))


def is_opening(suspect: Suspect, at: Ints, readings: Readings, model: Expectation) -> bool:
    """Whether these are days off that used no more than a working day."""
    drivers = readings.drivers
    if not drivers.daily or not (drivers.day_off | drivers.weekend)[suspect.span].all():
        return False
    around = slice(max(suspect.first - WORKING_WEEK, 0), suspect.stop + WORKING_WEEK)
    return bool(readings.values[at].mean() < model.baseline[around].max())


def cut_in_cold(readings: Readings, eligible: Flags) -> Flags:
    """The coldest days, where use falls away on them: an interruptible supply that is curtailed."""
    cut, temperature = np.zeros(len(eligible), bool), readings.drivers.temperature
    if temperature is None or not readings.drivers.daily:
        return cut
    day = np.flatnonzero(eligible)
    values, weekend = readings.values[day], readings.drivers.weekend[day]
    fell = np.zeros(len(day), bool)
    for alike in (weekend, ~weekend):  # a closed weekend is no cut, however cold
        if reach := int(AROUND_DAYS * alike.mean()):
            fell[alike] = values[alike] < CUT * running_median(values[alike], reach)
    coldest = np.argsort(temperature[day], kind="stable")[: int(COLDEST_SHARE * len(day))]
    share = np.cumsum(fell[coldest]) / np.arange(1, len(coldest) + 1)
    if len(last := np.flatnonzero(fell[coldest] & (share >= MOSTLY))):
        cut[day[coldest[: last[-1] + 1]]] = fell[coldest[: last[-1] + 1]]
    return cut


def recurs(flags: Flags) -> bool:
    return len(runs(flags)) > 1


def _other_years(at: Ints, drivers: Drivers) -> Flags:
    apart = drivers.time - drivers.time[at].mean()
    year = np.round(apart / YEAR)
    return (
        drivers.training & (year != 0) & (np.abs(apart - year * YEAR) <= drivers.days[at].sum() / 2)
    )
