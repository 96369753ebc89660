"""The measurements by which a suspect is judged."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from gasclean_core.arrays import Flags, Floats
from gasclean_core.decide.factors import slip_factor
from gasclean_core.decide.scan import Suspect
from gasclean_core.model import Readings
from gasclean_core.model.expectation import Expectation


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
    opened: bool  # a day off that used no more than a working day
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
    if suspect.kind in ("high", "low"):
        factor = slip_factor(values, expected, model.blended(wander)[at])
    return Evidence(
        suspect=suspect,
        periods=len(at),
        surprise=max(float(surprise), 0),
        size=max(float(size), 0),
        share=float(np.abs(off).sum() / max(expected.sum(), 1e-300)),
        rate=float((off / (readings.drivers.days * readings.level)[at]).mean()),
        squareness=float(min(suspect.edge, depth.min()) / max(depth.mean(), 1e-9)),
        factor=factor,
        opened=suspect.kind == "high" and _opened(suspect, readings, model, values),
        estimated=bool(readings.estimated[suspect.span].any()),
        votes=frozenset(name for name, flag in flags.items() if 2 * flag[at].sum() >= len(at)),
    )


def _opened(suspect: Suspect, readings: Readings, model: Expectation, values: Floats) -> bool:
    drivers = readings.drivers
    if not drivers.daily or not (drivers.day_off | (drivers.weekday > 4))[suspect.span].all():
        return False
    return bool(values.mean() < model.baseline[max(suspect.first - 4, 0) : suspect.stop + 4].max())
