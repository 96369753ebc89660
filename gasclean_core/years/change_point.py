"""The change-point model: a base load, plus a slope times the degree days below a balance point.

This is the three-parameter heating model of PRISM and ASHRAE Guideline 14. Daily readings can
tell more than bills: weekends get a line of their own, and heating may follow the wind, the
days before and the season.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from gasclean_core.domain.arrays import Flags, Floats, Ints
from gasclean_core.years.exposure import SEASONAL, TERMS, WINDY
from gasclean_core.years.periods import Periods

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
class ChangePoint:
    """A model for each year, which is the first axis of every field."""

    base_loads: Floats  # on weekdays and at weekends
    slopes: Floats
    balance_f: Floats
    response: Flags
    balance_fitted: Flags

    def __getitem__(self, years: Ints | Flags | slice) -> "ChangePoint":
        return ChangePoint(*(values[years] for values in vars(self).values()))

    @property
    def base_load(self) -> Floats:
        return self.base_loads @ WEEK

    @property
    def slope(self) -> Floats:
        return self.slopes @ WEEK

    @property
    def parameters(self) -> Ints:
        return self.balance_fitted + 2

    def scaled(self, factor: Floats) -> "ChangePoint":
        factor = factor[:, None]
        return replace(self, base_loads=self.base_loads * factor, slopes=self.slopes * factor)

    def replaced(self, years: Flags, other: "ChangePoint") -> "ChangePoint":
        """With the other's models in these years."""
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return ChangePoint(*(np.where(years, theirs.T, ours.T).T for ours, theirs in pairs))

    def predictor(self, periods: Periods) -> Callable[[Ints, Ints], Floats]:
        """A function that gives each year's use from some of its days up to others."""
        degrees = periods.exposure.degree_days(self.response, self.balance_f[None])[0]
        base, slope = (
            np.where(periods.weekend, pair[:, 1:], pair[:, :1])
            for pair in (self.base_loads, self.slopes)
        )
        running = np.zeros(degrees.shape)
        np.cumsum((base + slope * degrees)[:, :-1], axis=1, out=running[:, 1:])
        return lambda start, end: periods.on_days(running, end) - periods.on_days(running, start)


class Solution(NamedTuple):
    model: ChangePoint
    # The best model with no seasonal term: a line against temperature, as bills would give.
    line: ChangePoint
    weight: Floats


def fit_change_point(periods: Periods) -> Solution:
    """The weighted least-squares model of each year, which must use some gas."""
    plain = np.zeros((len(periods), len(TERMS)), bool)
    weight = _noise_weight(periods, plain)
    weights = weight[None]
    if periods.daily.any():
        weekend = periods.on_days(periods.weekend, periods.start)
        # A year with bills gets the same line twice.
        weights = weight * (np.array([~weekend, weekend]) | ~periods.daily[:, None])
    bills = np.vecdot(periods.days_inside / periods.days, periods.weight > 0)
    placed = bills >= LEAST_BILLS_FOR_BALANCE
    limits = np.where(placed, _balance_limits(periods), USUAL_BALANCE_F)

    coarse = COARSE_F[:, None].clip(*limits)
    model, error = _best_line(periods, weights, plain, coarse)
    line = model
    for term in TERMS if periods.daily.any() else ():
        if term == WINDY and periods.exposure.wind is None:
            continue
        richer = model.response | np.equal(TERMS, term)
        other, other_error = _best_line(periods, weights, richer, coarse)
        better = periods.daily & (other_error < (1 - LEAST_GAIN) * error)
        model, error = model.replaced(better, other), np.where(better, other_error, error)
        line = line if term == SEASONAL else model

    def refined(rough: ChangePoint) -> ChangePoint:
        fine = (rough.balance_f + FINE_F[:, None]).clip(*limits)
        best, _ = _best_line(periods, weights, rough.response, fine)
        return replace(best, balance_fitted=placed)

    best = refined(model)
    return Solution(best, refined(line) if model.response[:, SEASONAL].any() else best, weight)


def _noise_weight(periods: Periods, response: Flags) -> Floats:
    """Each period's weight, over the variance that a rough model gives it."""
    usual = np.full((1, len(periods)), USUAL_BALANCE_F)
    rough, _ = _best_line(periods, periods.weight[None], response, usual)
    degrees = periods.degree_days(response, usual)[0]
    level = rough.base_load[:, None] + rough.slope[:, None] * degrees
    present = periods.days_inside > 0
    mean = np.vecdot(level, present) / present.sum(axis=1)
    return periods.weight / (level + NOISE_FLOOR * mean[:, None])


def _balance_limits(periods: Periods) -> Floats:
    """The lowest balance point of each year, and the highest."""
    temperature, days = periods.exposure.temperature_f, periods.end[:, -1:]
    ordered = np.sort(np.where(np.arange(temperature.shape[1]) < days, temperature, np.inf))
    highest = periods.on_days(ordered, days - LEAST_DAYS_BEYOND)[:, 0]
    return np.array([ordered[:, LEAST_DAYS_BEYOND], highest])


def _best_line(
    periods: Periods, weights: Floats, response: Flags, balance_f: Floats
) -> tuple[ChangePoint, Floats]:
    """Each year's best of these balance points, and its squared error.

    `weights` is by line, year and period. Neither base load nor slope may be negative.
    """
    # These are by year, line and trial.
    x = periods.degree_days(response, balance_f).transpose(1, 2, 0)
    w, y = weights.transpose(1, 0, 2), periods.use[:, :, None]
    count, sum_y = w.sum(axis=2, keepdims=True), w @ y
    sum_x, sum_xx, sum_xy = w @ x, w @ (x * x), (w * periods.use[:, None]) @ x
    slope = np.maximum(_ratio(count * sum_xy - sum_x * sum_y, count * sum_xx - sum_x**2), 0)
    base = _ratio(sum_y - slope * sum_x, count)
    slope = np.where(base < 0, _ratio(sum_xy, sum_xx), slope)
    base = np.maximum(base, 0)
    explained = (base * sum_y + slope * sum_xy).sum(axis=1)
    years, best = np.arange(len(periods)), explained.argmax(axis=1)
    lines = [0, -1]  # bills have one line, for weekdays and weekends alike
    model = ChangePoint(
        base[years, :, best][:, lines],
        slope[years, :, best][:, lines],
        balance_f[best, years],
        response,
        balance_fitted=np.ones(len(periods), bool),
    )
    return model, (w @ (y * y)).sum(axis=(1, 2)) - explained[years, best]


def _ratio(above: Floats, below: Floats) -> Floats:
    return above / np.where(below > 0, below, np.inf)
