"""The measurements by which a suspect is judged."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from gasclean_core.decide.factors import has_shape, slip_factor
from gasclean_core.decide.scan import Suspect
from gasclean_core.domain.arrays import Flags, Floats, Ints
from gasclean_core.domain.degree_days import YEAR
from gasclean_core.model import Readings
from gasclean_core.model.drivers import Drivers
from gasclean_core.model.expectation import Expectation

# A slip is beyond argument if rescaling leaves it within this share of expected use.
SURE_SLIP = 0.2
# Within this many days of the newest reading, a return to the use of other years is too new for
# the model to have followed.
RECENT_DAYS = 45
# Weather seldom makes the same dates use under this share of other years' gas, or over this ratio.
DRIFTED, YEAR_TO_YEAR = 0.4, 2.0
TINY = 1e-100  # keeps a ratio finite where no gas is expected


@dataclass(frozen=True)
class Evidence:
    suspect: Suspect
    periods: int
    surprise: float  # the departure, in sigmas of the full model
    size: float  # the departure, in the account's ordinary wander
    share: float  # the departure, as a share of expected use
    rate: float  # the departure a day: above zero for a high, below for a low or a dropout
    squareness: float  # 1 for a step away, a level stretch and a step back; less if ragged
    factor: float | None  # the slip of unit that would explain it
    arguable: bool  # another cause, or a real change, could look the same
    opened: bool  # a day off that used no more than a working day
    yearly: bool  # most other years depart the same way on these dates
    resumed: bool  # a recent rise, from far below what other years used then to about that
    estimated: bool  # the utility says that it guessed one of these periods
    votes: frozenset[str]  # the detectors that flag at least half of it


def measure(
    suspect: Suspect,
    readings: Readings,
    model: Expectation,
    wander: Floats,
    judged: Flags,
    flags: Mapping[str, Flags],
) -> Evidence:
    at = suspect.first + np.flatnonzero(judged[suspect.span])
    values, expected, sigma = readings.values[at], model.expected[at], model.sigma[at]
    sign = 1 if suspect.kind == "high" else -1
    off = values - expected
    if suspect.kind == "catch_up":  # the shortfall and the lump both count
        surprise, size = np.linalg.norm(off / sigma), np.linalg.norm(off / wander[at])
    else:
        surprise, size = sign * off.sum() / sigma.sum(), sign * off.sum() / wander[at].sum()
    depth = sign * (values - model.baseline[at]) / model.spread[at]
    factor = None
    if sign > 0 or (suspect.kind == "low" and has_shape(values, readings.resolution[at])):
        factor = slip_factor(values, expected, model.blended(wander)[at], wander[at])
    return Evidence(
        suspect=suspect,
        periods=len(at),
        surprise=max(float(surprise), 0),
        size=max(float(size), 0),
        share=float(np.abs(off).sum() / max(expected.sum(), TINY)),
        rate=float((off / (readings.drivers.days * readings.level)[at]).mean()),
        squareness=float(min(suspect.edge, depth.min()) / max(depth.mean(), 1e-9)),
        factor=factor,
        arguable=_is_arguable(suspect, factor, values.sum() / max(expected.sum(), TINY), judged),
        opened=suspect.kind == "high" and _opened(suspect, readings, model, values),
        yearly=suspect.kind in ("high", "low") and _is_yearly(at, readings, model, judged),
        resumed=suspect.kind == "high" and _is_resumed(at, readings, model, judged),
        estimated=bool(readings.estimated[suspect.span].any()),
        votes=frozenset(name for name, flag in flags.items() if 2 * flag[at].sum() >= len(at)),
    )


def _is_arguable(suspect: Suspect, factor: float | None, ratio: float, judged: Flags) -> bool:
    if factor:  # a day nearly all outage is near some small factor too
        return factor < 1 or abs(ratio / factor - 1) > SURE_SLIP
    if suspect.kind == "dropout":  # until gas flows again, the building may have been vacated
        return not judged[suspect.stop :].any()
    return suspect.kind != "catch_up"  # a high or a low is for the classifier to make certain


def _is_yearly(at: Ints, readings: Readings, model: Expectation, judged: Flags) -> bool:
    """A shutdown, or the week in which the heating comes on, is too abrupt for the model."""
    off = (readings.values - model.baseline) / readings.drivers.days
    same_dates = judged & _other_years(at, readings.drivers)
    own = off[at].mean()
    return bool(np.count_nonzero(off[same_dates] * own > own**2 / 2) > same_dates.sum() / 2)


def _is_resumed(at: Ints, readings: Readings, model: Expectation, judged: Flags) -> bool:
    """After a quiet summer the model has drifted down, and the heating coming on looks a fault."""
    drivers = readings.drivers
    same_dates = judged & _other_years(at, drivers)
    if drivers.days[at[-1] + 1 :].sum() > RECENT_DAYS or not same_dates.any():
        return False
    then = readings.values[same_dates].sum() / drivers.days[same_dates].sum()
    usual = then * drivers.days[at].sum()
    drifted = model.expected[at].sum() < DRIFTED * usual
    return bool(drifted and readings.values[at].sum() < YEAR_TO_YEAR * usual)


def _other_years(at: Ints, drivers: Drivers) -> Flags:
    apart = drivers.time - drivers.time[at].mean()
    year = np.round(apart / YEAR)
    return (year != 0) & (np.abs(apart - year * YEAR) <= drivers.days[at].sum() / 2)


def _opened(suspect: Suspect, readings: Readings, model: Expectation, values: Floats) -> bool:
    drivers = readings.drivers
    if not drivers.daily or not (drivers.day_off | (drivers.weekday > 4))[suspect.span].all():
        return False
    return bool(values.mean() < model.baseline[max(suspect.first - 4, 0) : suspect.stop + 4].max())
