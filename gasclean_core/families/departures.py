"""How far a daily series left its usual relation to another, during some days."""

from dataclasses import dataclass

import numpy as np

from gasclean_core.domain.arrays import Flags, Floats, Ints
from gasclean_core.domain.robust import median, quantile, running_median, spread_of, weighted_median
from gasclean_core.families.steps import NOISE_FLOOR

# The usual relation is that of the six weeks on each side, or of three bills.
SIDE_DAYS, SIDE_PERIODS = 42, 3
LEAST_PERIODS = 6  # outside the days in question, to show how much the relation varies
STEADY = 0.5  # a departure is steady if its median period has this share of the mean
MEAN_TO_SD = 1.25  # a standard deviation over a mean absolute deviation
WINSORISED = 0.85  # larger misses than this quantile may be other faults, and count as it
PERSISTENCE = 0.35  # errors last, so their mean falls by only this power of the periods averaged
LEAST_NOISE = 0.002  # no two meters agree more closely


@dataclass(frozen=True)
class Window:
    """The days from `low` up to `high`, counted on a panel's calendar."""

    low: int
    high: int
    lasting: bool = False  # the change goes on, so the days after it say nothing of what is usual

    @property
    def days(self) -> slice:
        return slice(self.low, self.high)


@dataclass(frozen=True)
class Departure:
    """Its periods are whole ones, so together they may reach beyond the window."""

    level: float  # the usual ratio of the series to its basis
    expected: Floats  # by that ratio, on each day of the window
    edges: Ints  # of the periods
    by_period: Floats  # the excess of each; NaN where it is unknown
    excess: float  # of them all, less any that only a few of them have
    sigma: float  # of `excess`, had nothing happened
    scatter: float  # the same, from the noise of single periods alone


def departure(use: Floats, basis: Floats, edges: Flags, window: Window) -> Departure | None:
    """None if too little is known within the window, or outside it."""
    at = np.flatnonzero(edges)
    first, stop = np.searchsorted(at, window.low, "right") - 1, np.searchsorted(at, window.high)
    if first < 0 or stop == len(at):
        return None
    on_days = basis[window.days]
    use, basis = (np.add.reduceat(values[: at[-1]], at[:-1]) for values in (use, basis))
    known = np.isfinite(use) & (basis > 0)
    inside, before = known[first:stop], np.flatnonzero(known[:first])
    after = stop + np.flatnonzero(known[stop:])
    if 2 * inside.sum() < len(inside) or len(before) + len(after) < LEAST_PERIODS:
        return None
    side = max(SIDE_PERIODS, round(SIDE_DAYS * known.sum() / np.diff(at)[known].sum()))
    near = np.append(before[-side:], after[: 0 if window.lasting else side])
    if not len(near):
        return None
    level = weighted_median(use[near] / basis[near], basis[near])
    size = basis + NOISE_FLOOR * basis[known].mean()
    others = np.append(before, after)
    # Plant that starts or stops nearby makes the relation less sure than it is at other times.
    nearby = MEAN_TO_SD * abs(_winsorised((use - level * basis)[near] / size[near])).mean()
    elsewhere = _without_faults(use[others], basis[others], size[others], side)
    noise, single = (
        max(_noise(elsewhere, length, side), nearby / length**PERSISTENCE, LEAST_NOISE)
        for length in (len(inside), 1)
    )
    by_period = np.where(inside, (use - level * basis)[first:stop], np.nan)
    # Another fault within a long window must not pass for a departure of the whole of it.
    typical = median((by_period / size[first:stop])[inside]) * size[first:stop][inside].mean()
    mean = float(np.nanmean(by_period))
    return Departure(
        level,
        level * on_days,
        at[first : stop + 1],
        by_period,
        excess=len(inside) * (mean if typical * mean >= STEADY * mean**2 else typical),
        sigma=noise * float(np.nansum(size[first:stop])),
        scatter=single * float(np.sqrt(np.nansum(size[first:stop] ** 2))),
    )


def most_precise(*found: Departure | None) -> Departure | None:
    return min(filter(None, found), key=lambda one: one.sigma, default=None)


def _winsorised(misses: Floats) -> Floats:
    most = quantile(abs(misses), WINSORISED)
    return misses.clip(-most, most)


def _without_faults(use: Floats, basis: Floats, size: Floats, side: int) -> Floats:
    """The three as rows, with wild use pulled in so that it cannot sway the periods beside it."""
    usual = running_median(use / basis, min(side, len(use))) * basis
    return np.array([usual + size * _winsorised((use - usual) / size), basis, size])


def _noise(rows: Floats, length: int, side: int) -> float:
    """The spread of the same measure over all other windows of that length, relative to size."""
    count = rows.shape[1]
    length = max(min(length, count // 4), 1)
    running = np.concatenate([np.zeros((3, 1)), rows.cumsum(axis=1)], axis=1)
    low = np.arange(count - length + 1)
    inside = running[:, low + length] - running[:, low]
    wide = running[:, np.minimum(low + length + side, count)] - running[:, (low - side).clip(0)]
    around = wide - inside
    return spread_of((inside[0] - inside[1] * around[0] / around[1]) / inside[2])
