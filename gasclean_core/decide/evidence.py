"""The measurements by which a suspect is judged."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from gasclean_core.decide.factors import LEAST_FACTOR, exchange_factor, has_shape, slip_factor
from gasclean_core.decide.habits import is_opening
from gasclean_core.decide.plain import is_beyond_plant
from gasclean_core.decide.suspects.scan import Suspect
from gasclean_core.domain.arrays import EPSILON, TINY, Flags, Floats, Ints
from gasclean_core.model import Readings
from gasclean_core.model.expectation import Expectation

# Readings within this share of twice expected use are doubled.
DOUBLED = 0.15


@dataclass(frozen=True)
class Evidence:
    suspect: Suspect
    periods: int
    days: float
    surprise: float  # the departure, in sigmas of the full model
    size: float  # the departure, in baseline sigmas
    share: float  # the departure, as a share of expected use
    ratio: float  # the readings over expected use
    rate: float  # the departure a day: above zero for a high, below for a low or a dropout
    squareness: float  # 1 for a step away, a level stretch and a step back; less if ragged
    factor: float | None  # the slip of unit that would explain it
    ended: bool  # gas has been read since, so it is not the start of a lasting change
    beyond_plant: bool  # more than the account's plant could burn
    day: float  # the middle of its first period, in days since 1970
    opened: bool  # a day off that used no more than a working day
    votes: frozenset[str]  # the detectors that flag at least half of it

    @property
    def doubled(self) -> bool:
        """Whether it looks like gas that was counted twice."""
        return abs(self.ratio / 2 - 1) <= DOUBLED


def measure(
    suspect: Suspect,
    readings: Readings,
    model: Expectation,
    baseline_sigma: Floats,
    eligible: Flags,
    flags: Mapping[str, Flags],
) -> Evidence:
    at = suspect.first + np.flatnonzero(eligible[suspect.span])
    values, expected, sigma = readings.values[at], model.expected[at], model.sigma[at]
    high, off, usual = suspect.kind == "high", values - expected, baseline_sigma[at]
    sign, due = 1 if high else -1, max(expected.sum(), TINY)
    if suspect.kind == "catch_up":  # the shortfall and the lump both count
        surprise, size = np.linalg.norm(off / sigma), np.linalg.norm(off / usual)
    else:
        surprise, size = sign * off.sum() / sigma.sum(), sign * off.sum() / usual.sum()
    depth = sign * (values - model.baseline[at]) / model.spread[at]
    plain = high or suspect.kind == "low"
    return Evidence(
        suspect=suspect,
        periods=len(at),
        days=float(readings.drivers.days[at].sum()),
        surprise=max(float(surprise), 0),
        size=max(float(size), 0),
        share=float(np.abs(off).sum() / due),
        ratio=float(values.sum() / due),
        rate=float((off / (readings.drivers.days * readings.level)[at]).mean()),
        squareness=float(min(suspect.edge, depth.min()) / max(depth.mean(), EPSILON)),
        factor=_factor(at, readings, model, baseline_sigma) if plain else None,
        ended=bool((readings.values[suspect.stop :] > 0).any()),
        beyond_plant=high and values.sum() > 2 * due and is_beyond_plant(at, readings, eligible),
        day=float(readings.drivers.time[suspect.first]),
        opened=high and is_opening(suspect, at, readings, model),
        votes=frozenset(name for name, flag in flags.items() if 2 * flag[at].sum() >= len(at)),
    )


def _factor(at: Ints, readings: Readings, model: Expectation, usual: Floats) -> float | None:
    values, expected = readings.values[at], model.expected[at]
    if values.sum() < expected.sum() and not has_shape(values, readings.resolution[at]):
        return None
    ratio, newest = values.sum() / max(expected.sum(), TINY), at[-1] == len(readings.values) - 1
    if newest and readings.new_meter[at[0]] and (exchange := exchange_factor(ratio)):
        return exchange
    if 1 / LEAST_FACTOR < ratio < LEAST_FACTOR:
        return None
    sigma, daily = model.blended(usual)[at], readings.drivers.daily
    return slip_factor(values, expected, sigma, usual[at], readings.unit, daily)
