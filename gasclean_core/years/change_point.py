"""The change-point model: a base load, plus a slope times the degree days below a balance point.

This is the three-parameter heating model of PRISM and ASHRAE Guideline 14. Daily readings can
tell more than bills: weekends get a line of their own, and heating may follow the wind, the
days before and the season.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gasclean_core.domain.arrays import Flags, Floats, Ints
from gasclean_core.years.exposure import Exposure, Response

# Balance points are tried on a coarse grid, and then on a fine one around the best.
COARSE_F = np.arange(30.0, 81.0, 2.0)
FINE_F = np.linspace(-2.0, 2.0, 21)
# A balance point needs this many days on each side, or base load and slope cannot be told apart.
LEAST_DAYS_BEYOND = 10
# Fewer bills than this cannot place a balance point, and the usual one (15.5 C) is taken.
LEAST_BILLS_FOR_BALANCE, USUAL_BALANCE_F = 5.5, 60.0
# Wind, lag or season is taken if it cuts the squared error by this share. Chance gives 0.3%.
LEAST_GAIN = 0.02
# Errors grow with use. Their variance is taken to follow fitted use plus this share of mean use,
# so that the winter's errors do not drown the summer's base load.
NOISE_FLOOR = 0.1
WEEK = np.array([5 / 7, 2 / 7])  # weekdays and weekends


@dataclass(frozen=True)
class Periods:
    """Days or bills in order, with the weather from the start of the first to the last's end."""

    exposure: Exposure
    start: Ints  # as days of `exposure`
    end: Ints
    use: Floats  # a day
    inside: Floats  # the share of each that lies in the year
    weight: Floats  # how many days it counts for in the fit
    weekend: Flags

    @cached_property
    def days(self) -> Ints:
        return self.end - self.start

    @cached_property
    def daily(self) -> bool:
        return bool(self.days.max() == 1)

    def degree_days(self, response: Response, balance_f: Floats) -> Floats:
        """A day, with a row for each balance point. A bill gets those of its own dates."""
        degrees = self.exposure.degree_days(response, balance_f)
        if self.daily:
            return degrees if degrees.shape[1] == len(self.start) else degrees[:, self.start]
        running = np.zeros((len(degrees), degrees.shape[1] + 1))
        np.cumsum(degrees, axis=1, out=running[:, 1:])
        return (running[:, self.end] - running[:, self.start]) / self.days


@dataclass(frozen=True)
class ChangePoint:
    base_loads: Floats  # on weekdays and at weekends
    slopes: Floats
    balance_f: float
    response: Response
    balance_fitted: bool = True

    @property
    def base_load(self) -> float:
        return float(self.base_loads @ WEEK)

    @property
    def slope(self) -> float:
        return float(self.slopes @ WEEK)

    @property
    def parameters(self) -> int:
        return 2 + self.balance_fitted

    def scaled(self, factor: float) -> "ChangePoint":
        return replace(self, base_loads=self.base_loads * factor, slopes=self.slopes * factor)

    def predict(self, exposure: Exposure, weekend: Flags) -> Floats:
        """Each day's use."""
        degrees = exposure.degree_days(self.response, np.array([self.balance_f]))[0]
        kind = weekend.view(np.int8)
        return self.base_loads[kind] + self.slopes[kind] * degrees


class Solution(NamedTuple):
    model: ChangePoint
    # The best model with no seasonal term: a line against temperature, as bills would give.
    line: ChangePoint
    weight: Floats


def fit_change_point(periods: Periods) -> Solution:
    """The weighted least-squares model of periods that use some gas."""
    kinds = np.stack([~periods.weekend, periods.weekend]) if periods.daily else np.ones((1, 1))
    usual = np.array([USUAL_BALANCE_F])
    rough, _ = _best_line(periods, periods.weight[None], Response(), usual)
    level = rough.base_load + rough.slope * periods.degree_days(Response(), usual)[0]
    weight = periods.weight / (level + NOISE_FLOOR * level.mean())
    weights = kinds * weight
    if periods.inside[periods.weight > 0].sum() < LEAST_BILLS_FOR_BALANCE:
        model, _ = _best_line(periods, weights, Response(), usual)
        model = replace(model, balance_fitted=False)
        return Solution(model, model, weight)

    ordered = np.sort(periods.exposure.temperature_f)
    limits = ordered[LEAST_DAYS_BEYOND], ordered[-LEAST_DAYS_BEYOND]
    coarse = np.unique(COARSE_F.clip(*limits))
    model, error = _best_line(periods, weights, Response(), coarse)
    line = model
    if periods.daily:
        has_wind = periods.exposure.wind is not None
        for term in ("lagged", "windy", "seasonal") if has_wind else ("lagged", "seasonal"):
            richer = model.response._replace(**{term: True})
            other, other_error = _best_line(periods, weights, richer, coarse)
            if other_error < (1 - LEAST_GAIN) * error:
                model, error = other, other_error
                line = line if richer.seasonal else model

    def refined(rough: ChangePoint) -> ChangePoint:
        fine = (rough.balance_f + FINE_F).clip(*limits)
        return _best_line(periods, weights, rough.response, fine)[0]

    best = refined(model)
    return Solution(best, best if line is model else refined(line), weight)


def _best_line(
    periods: Periods, weights: Floats, response: Response, balance_f: Floats
) -> tuple[ChangePoint, float]:
    """The best of these balance points, and its squared error. Each row of `weights` gets a line.

    Neither base load nor slope may be negative.
    """
    x, y = periods.degree_days(response, balance_f).T, periods.use
    count, sum_y = weights.sum(axis=1)[:, None], (weights @ y)[:, None]
    sum_x, sum_xx, sum_xy = weights @ x, weights @ (x * x), (weights * y) @ x
    slope = _ratio(count * sum_xy - sum_x * sum_y, count * sum_xx - sum_x**2).clip(0)
    base = _ratio(sum_y - slope * sum_x, count)
    slope = np.where(base < 0, _ratio(sum_xy, sum_xx), slope)
    base = base.clip(0)
    explained = (base * sum_y + slope * sum_xy).sum(axis=0)
    best = explained.argmax()
    lines = [0, -1]  # bills have one line, for weekdays and weekends alike
    model = ChangePoint(base[lines, best], slope[lines, best], float(balance_f[best]), response)
    return model, float((weights @ (y * y)).sum() - explained[best])


def _ratio(above: Floats, below: Floats) -> Floats:
    return above / np.where(below > 0, below, np.inf)
