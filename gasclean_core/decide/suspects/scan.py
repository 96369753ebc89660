"""The search for short episodes that stand apart from the periods on both sides."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from gasclean_core.domain.arrays import Flags, Floats
from gasclean_core.model import Readings
from gasclean_core.model.expectation import Expectation

# Anything longer is a level shift or a change of season.
LONGEST_DAYS = 60
# The scan is generous, at this many sigmas: `weigh` makes the decision.
SUSPICIOUS = 2.5
SHARP = 1.7  # the least jump at each end of a window of days
ALIKE = 1.5  # the ratio within which two departures are about the same
COLLAPSE_SHARE = 0.85  # a day that loses this much of its use is all but a dropout
# The share of the neighbours' residual that a valid day would carry too.
CARRY_OVER = 0.8
# Periods before a lump are "low" under this share of expected use.
SHORTFALL = 0.7
# A lump is this many spreads over, and within this share of the shortfall or within the noise.
LUMP = 1.5
MAKES_GOOD = 0.4
# A catch-up must explain this much more (in sigmas squared) than a high or a low alone.
CATCH_UP_COST = 3.0
# A window's first day is this many spreads off, and its mean this many: less is everyday noise.
LEAST_FIRST, LEAST_MEAN = 1.5, 2.0
# Each of its days is at least this many spreads off, and the mean at most this many times any day.
LEAST_EACH, MOST_UNEVEN = 1.0, 5
# The weights of a day and of the three before it in that day's context. Yesterday counts most.
CONTEXT_WEIGHTS = (0, 0.6, 0.25, 0.15)
# The context is clipped to these spreads, so that the return from a deep fall does not look a rise.
CONTEXT_LIMITS = (-2, 50)


@dataclass(frozen=True)
class Suspect:
    first: int
    stop: int
    kind: Literal["catch_up", "dropout", "high", "low"]
    edge: float = np.inf  # the lesser of the jumps at its two ends, in spreads
    doubled: bool = False  # it steps up by two and, weeks later, down by two

    @property
    def span(self) -> slice:
        return slice(self.first, self.stop)


def catch_ups(readings: Readings, model: Expectation, eligible: Flags, odd: Flags) -> list[Suspect]:
    """Low, zero or missing periods, then a reading that makes their total right."""
    values = np.nan_to_num(readings.values)
    z = (values - model.baseline) / model.spread
    short = (eligible & (values <= SHORTFALL * model.baseline)) | np.isnan(readings.values) | odd
    found: list[Suspect] = []
    for lump in (1 + np.flatnonzero((eligible & (z > LUMP))[1:] & short[:-1])).tolist():
        earliest = found[-1].stop if found else 0
        most = _run_ending(short[earliest:lump])
        least = max(_run_ending(odd[earliest:lump]), 1)  # zeros are made good whole or not at all
        back = np.arange(lump, lump - most - 1, -1)
        # The neighbours know better than the baseline, unless the fault itself has misled them.
        for due in (model.expected, model.baseline) if most else ():
            if count := _made_good(values[back] - due[back], model.spread[back], least):
                found.append(Suspect(lump - count, lump + 1, "catch_up"))
                break
    return found


def _made_good(residual: Floats, spread: Floats, least: int) -> int:
    """How many periods the lump makes good, or 0. Both arrays run back in time from the lump."""
    owed, doubt = -np.cumsum(residual[1:]), np.cumsum(spread[1:])
    miss = np.abs(owed - residual[0])
    # Each reading of the facts leaves something unexplained, in sigmas squared.
    as_catch_up = miss**2 / (doubt**2 + spread[0] ** 2)
    as_one_fault = np.minimum((owed / doubt) ** 2, (residual[0] / spread[0]) ** 2)
    balances = (miss < MAKES_GOOD * np.abs(owed)) | (as_catch_up < SUSPICIOUS**2)
    fits = balances & (as_catch_up + CATCH_UP_COST < as_one_fault)
    fits[: least - 1] = False
    return 1 + int(np.argmin(np.where(fits, miss, np.inf))) if fits.any() else 0


def _run_ending(flags: Flags) -> int:
    """How many of the last flags are set."""
    return int(np.argmin(np.append(flags[::-1], False)))


def odd_bills(readings: Readings, model: Expectation, eligible: Flags) -> list[Suspect]:
    """Bills far from what the others predict. Those in a row and about as far are one episode."""
    z = np.where(eligible, (readings.values - model.expected) / model.sigma, 0)
    found: list[Suspect] = []
    for bill in np.flatnonzero(np.abs(z) > SUSPICIOUS).tolist():
        if found and found[-1].stop == bill and 1 / ALIKE < z[bill] / z[bill - 1] < ALIKE:
            found[-1] = replace(found[-1], stop=bill + 1)
        else:
            found.append(Suspect(bill, bill + 1, "high" if z[bill] > 0 else "low"))
    return found


def odd_days(readings: Readings, model: Expectation, eligible: Flags) -> list[Suspect]:
    """Windows that are off throughout, with a sharp edge at both ends, the sharpest first.

    Weather and habit move use by degrees, or in a single step. A fault comes and goes.
    """
    day = np.flatnonzero(eligible)
    residual = ((readings.values - model.baseline) / model.spread)[day]
    windows = [(*window, sign) for sign in (1, -1) for window in _raised_windows(sign * residual)]
    free = np.ones(len(day), bool)
    found = []
    for _, edge, first, stop, sign in sorted(windows, reverse=True):
        if free[first:stop].all():
            free[first:stop] = False
            kind: Literal["high", "low"] = "high" if sign > 0 else "low"
            found.append(Suspect(int(day[first]), int(day[stop - 1]) + 1, kind, edge))
    # Where use drifts widely, even a day with next to none stands out only from its neighbours.
    lost = (model.expected - readings.values)[day]
    fell = lost > np.maximum(COLLAPSE_SHARE * model.expected, 2 * SUSPICIOUS * model.sigma)[day]
    return found + [Suspect(at, at + 1, "low", SHARP) for at in day[fell & free].tolist()]


def _raised_windows(residual: Floats) -> list[tuple[float, float, int, int]]:
    """Each window's score, lesser edge, first day and the day after it."""
    size = len(residual)
    before, after = _context(residual), _context(residual[::-1])[::-1]
    rise, fall = residual - before, residual - after
    padded = np.pad(residual, 1)
    windows = []
    for first in np.flatnonzero((rise > SHARP) & (residual > LEAST_FIRST)).tolist():
        reach = slice(first, min(first + LONGEST_DAYS, size))
        inside = residual[reach]
        lowest = np.minimum.accumulate(inside)
        mean = np.cumsum(inside) / np.arange(1, len(inside) + 1)
        edge = np.minimum(rise[first], fall[reach])
        # A far larger value inside is a fault of its own, and so is a valid day.
        even = (lowest > np.maximum(LEAST_EACH, mean / MOST_UNEVEN)) & (mean > LEAST_MEAN)
        # A window that leaves much of the same departure beside it is only part of the episode.
        beside = np.maximum(padded[first], padded[first + 2 : reach.stop + 2])
        even &= beside < np.maximum(mean / 2, SUSPICIOUS)
        for last in np.flatnonzero(even & (edge > SHARP)).tolist():
            score = 2 * min(edge[last], mean[last]) + mean[last] * np.sqrt(last + 1)
            windows.append((float(score), float(edge[last]), first, first + last + 1))
    return windows


def _context(residual: Floats) -> Floats:
    """What the three days before each day would have it be."""
    lagged = np.convolve(np.clip(residual, *CONTEXT_LIMITS), CONTEXT_WEIGHTS)
    return CARRY_OVER * lagged[: len(residual)]
