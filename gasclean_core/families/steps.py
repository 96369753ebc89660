"""Steps in the gas that a main meter sees and its parts do not.

That gas is usually a fixed amount a day plus a share of the main meter's. A step is a point where
the periods just after differ from those just before by far more than they do anywhere else.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from gasclean_core.domain.arrays import TINY, Floats
from gasclean_core.domain.robust import median, quantile, running_median, spread_of, weighted_median

# How many periods are compared on each side of a point.
DAY_WIDTHS, BILL_WIDTHS = (3, 10, 28), (1, 3)
# Meters read hours apart differ for a day or two, so days are first smoothed by a running median.
SMOOTHING_REACH = 2
STEP_SIGMAS = 6.0
LEAST_STEP = 0.01  # of the main meter's gas: sound meters disagree by this much
# Loads with no meter have seasons and holidays of their own. So a step must also be this share of
# what goes unaccounted for on a busy day, before it.
LEAST_OF_GAP, BUSY_QUANTILE = 0.5, 0.75
LEAST_PERIODS = 10  # to show how much the difference varies by itself
PERIODS_FOR_SHARE = 8  # times the middle width: a shorter stretch keeps the share of the whole
RETURNED = 0.5  # a step that leaves less than this of a departure has ended it
NEW_NORMAL_DAYS = 365  # a balance that has held this long is what later ones are measured from
NOISE_FLOOR = 0.3  # of mean use: noise falls with use in summer, but not in proportion


@dataclass(frozen=True)
class Spell:
    """The periods from a step up to the next one, or to the last period."""

    first: int
    stop: int
    usual: Floats  # what would have gone unaccounted for in each, as things stood before
    score: float  # the step, in standard deviations


def find_spells(main: Floats, parts: Floats, days: Floats) -> list[Spell]:
    """A step that undoes the one before it ends a spell, and begins none. NaN is passed over."""
    at = np.flatnonzero(np.isfinite(main + parts))
    if len(at) < LEAST_PERIODS or not main[at].any():
        return []
    balance = _Balance(main[at] / days[at], (main - parts)[at] / days[at], median(days[at]) > 1)
    steps = balance.steps()
    spells: list[Spell] = []
    bounds = [0, *sorted(steps), len(at)]
    normal, away = (0.0, 0.0), False  # the last normal state, and whether the balance has left it
    for before, (first, stop) in zip(bounds, pairwise(bounds[1:]), strict=False):
        if not away or days[at[before:first]].sum() >= NEW_NORMAL_DAYS:
            normal, away = balance.state(before, first), False
        off = balance.off(normal, first, min(stop, first + balance.widths[-1]))
        was = balance.off(normal, max(before, first - balance.widths[-1]), first)
        if away and abs(off) < RETURNED * abs(was):
            away = False
            continue
        span, score = slice(int(at[first]), int(at[stop - 1]) + 1), steps[first]
        if away and off * was > 0 and first - before <= balance.widths[1]:
            begun = spells.pop()  # a leak that starts within a bill, or grows, rises in two steps
            span, score = slice(begun.first, span.stop), max(begun.score, score)
        usual = normal[0] * days[span] + normal[1] * main[span]
        spells.append(Spell(span.start, span.stop, usual, score))
        away = True
    return spells


class _Balance:
    """Gas a day through the main meter, and the part of it that is unaccounted for."""

    def __init__(self, main: Floats, gap: Floats, billed: bool) -> None:
        self.main, self.gap = main, gap
        self.widths = BILL_WIDTHS if billed else DAY_WIDTHS
        self.reach = 0 if billed else SMOOTHING_REACH
        self.size = abs(main) + NOISE_FLOOR * abs(main).mean()
        self.whole_share = self._fitted_share(0, len(main))
        self.sigmas = {
            width: max(spread_of(self._contrast(0, len(main), width)[1]), TINY)
            for width in self.widths
            if 2 * width + LEAST_PERIODS // 2 <= len(main)
        }

    def steps(self) -> dict[int, float]:
        """By binary segmentation: the strongest step is taken, and each side searched again."""
        found, stretches = {}, [(0, len(self.main))]
        for low, high in stretches:
            score, at = max(self._best_step(low, high, width) for width in self.sigmas)
            if score > STEP_SIGMAS:
                found[at] = score
                stretches += [(low, at), (at, high)]
        bounds, reach = [0, *sorted(found), len(self.main)], self.widths[-1]
        for low, at, high in zip(bounds, bounds[1:], bounds[2:], strict=False):
            high = min(high, at + reach)  # a brief wobble can pass for a step at a narrow width
            busy = quantile(abs(self.gap[:at]), BUSY_QUANTILE)
            least = max(LEAST_STEP * abs(self.main[at:high]).mean(), LEAST_OF_GAP * busy)
            if abs(self.off(self.state(low, at), at, high)) < least:
                del found[at]
        return found

    def state(self, low: int, high: int) -> tuple[float, float]:
        """The fixed amount a day and the share of the main meter, as a stretch ends."""
        share, late = self._share(low, high), slice(max(low, high - 2 * self.widths[-1]), high)
        return median(self.gap[late] - share * self.main[late]), share

    def off(self, state: tuple[float, float], low: int, high: int) -> float:
        """How much more is unaccounted for a day than `state` would have it."""
        return median(self.gap[low:high] - state[0] - state[1] * self.main[low:high])

    def _best_step(self, low: int, high: int, width: int) -> tuple[float, int]:
        if high - low < 2 * width:
            return 0.0, low
        step, relative = self._contrast(low, high, width)
        large = abs(step) > LEAST_STEP * _means(abs(self.main[low:high]), width)[width:]
        score = abs(relative) * large / self.sigmas[width]
        best = int(score.argmax())
        # A step nearer to a stretch's end than the width is seen off its true place.
        near = self._residual(low, high)[best : best + 2 * width]
        before = np.arange(1, 2 * width)
        split = np.cumsum(near - near.mean())[:-1] ** 2 / (before * before[::-1])
        return float(score[best]), low + best + 1 + int(split.argmax())

    def _contrast(self, low: int, high: int, width: int) -> tuple[Floats, Floats]:
        """The mean after each point less the mean before it; and that over the size of use."""
        means = _means(self._residual(low, high), width)
        step = means[width:] - means[:-width]
        return step, step / _means(self.size[low:high], 2 * width)

    def _residual(self, low: int, high: int) -> Floats:
        residual = self.gap[low:high] - self._share(low, high) * self.main[low:high]
        return running_median(residual, min(self.reach, high - low))

    def _share(self, low: int, high: int) -> float:
        long_enough = high - low >= PERIODS_FOR_SHARE * self.widths[1]
        return self._fitted_share(low, high) if long_enough else self.whole_share

    def _fitted_share(self, low: int, high: int) -> float:
        """From changes over a short lag, of which a step spoils only a few."""
        lag = min(self.widths[-1], (high - low) // 4)
        main, gap = self.main[low:high], self.gap[low:high]
        rise, change = main[lag:] - main[:-lag], gap[lag:] - gap[:-lag]
        moved = rise != 0
        return weighted_median(change[moved] / rise[moved], abs(rise[moved])) if any(moved) else 0.0


def _means(values: Floats, width: int) -> Floats:
    running = np.append(0, np.cumsum(values))
    return (running[width:] - running[:-width]) / width
