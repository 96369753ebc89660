"""The change-point model: a base load, plus a slope times the degree days below a balance point.

This is the three-parameter heating model of PRISM and ASHRAE Guideline 14, or with cooling their
five-parameter model. On daily readings, days off get a base load and slopes of their own.

Every balance point is solved at once, from weighted sums. So is every fit in a batch: axes before
the last in `use` and `weight` may stand for years, accounts or sets of periods left out.
"""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from gasclean_core.domain.arrays import TINY, Flags, Floats, Ints
from gasclean_core.domain.robust import MAD_TO_SD, tail_weight
from gasclean_core.response.terms import (
    BALANCE_POINTS_F,
    BALANCE_STEP_F,
    USUAL_BALANCE_F,
    DegreeDays,
)

# A balance point needs this many days on each side, or base load and slope cannot be told apart.
LEAST_DAYS_BEYOND = 10
# Fewer periods than this cannot place a balance point, and the usual one is taken.
LEAST_PERIODS_FOR_BALANCE = 6
# Days off get a line of their own if there are this many of them, and of working days.
LEAST_DAYS_FOR_LINE = 8
# Cooling is kept if it cuts the squared error by this share, and by this many periods' worth of
# it. Chance alone would cut about two periods' worth, one for each parameter.
LEAST_COOLING_GAIN, LEAST_COOLING_PERIODS = 0.02, 5
# Noise grows with use, but does not vanish with it: it is as if use were higher by this share of
# its mean. No meter is steadier than `LEAST_NOISE` of that.
NOISE_OFFSET, LEAST_NOISE = 0.3, 0.015
LEAST_VARIANCE = 0.1  # the like offset for `fit_by_level`, whose variance is in proportion to use
# Real use is seldom over twice this quantile. A robust fit starts from readings clipped there.
START_QUANTILE = 0.85
_USUAL = BALANCE_POINTS_F == USUAL_BALANCE_F
_NEIGHBOURS = np.arange(3)[:, None]


@dataclass(frozen=True)
class ChangePoint:
    """Use a day. Each field has the axes of the batch, and the first three one more, of length 2.

    That last axis is for working days and days off. The two are equal in a fit to bills.
    """

    base_load: Floats
    heating_slope: Floats
    cooling_slope: Floats
    heating_f: Floats  # the balance points
    cooling_f: Floats
    balance_fitted: Flags  # False where the usual balance point had to be taken
    error: Floats  # the weighted sum of squared residuals

    def __getitem__(self, fits: Any) -> "ChangePoint":
        return ChangePoint(*(values[fits] for values in vars(self).values()))

    @property
    def parameters(self) -> Ints:
        return 2 + self.balance_fitted + 2 * self.cooling_slope.any(axis=-1)

    def predict(self, weather: DegreeDays) -> Floats:
        """Use a day in each period."""
        kinds = weather.day_kinds
        heating = np.vecmat(self.heating_slope, kinds) * at_balance(weather.heating, self.heating_f)
        use = np.vecmat(self.base_load, kinds) + heating
        if weather.cooling is None:
            return use
        cooling = np.vecmat(self.cooling_slope, kinds) * at_balance(weather.cooling, self.cooling_f)
        return use + cooling

    def scaled(self, factor: Floats) -> "ChangePoint":
        """The model of `factor` times the use."""
        return replace(
            self,
            base_load=self.base_load * factor[..., None],
            heating_slope=self.heating_slope * factor[..., None],
            cooling_slope=self.cooling_slope * factor[..., None],
        )

    def colder_by(self, degrees_f: Floats) -> "ChangePoint":
        """The model that gives, in any weather, the use of weather that is this much colder."""
        heating_f, cooling_f = self.heating_f + degrees_f, self.cooling_f + degrees_f
        return replace(self, heating_f=heating_f, cooling_f=cooling_f)


class RobustFit(NamedTuple):
    model: ChangePoint
    expected: Floats  # use a day, in every period
    sigma: Floats  # the standard deviation of use a day about that
    weight: Floats  # the given weight, cut down for outliers


def at_balance(degree_days: Floats, balance_f: Floats) -> Floats:
    """The degree days of each period at any balance point, interpolated between the usual set."""
    within = np.minimum(np.maximum(balance_f, BALANCE_POINTS_F[0]), BALANCE_POINTS_F[-1])
    share = 1 - np.abs(within[..., None] - BALANCE_POINTS_F) / BALANCE_STEP_F
    return np.vecmat(np.maximum(share, 0), degree_days)


def fit_change_point(weather: DegreeDays, use: Floats, weight: Floats) -> ChangePoint:
    """Weighted least squares of use a day. No base load or slope is negative.

    A period is left out by a weight of 0, and its use may then be NaN.
    """
    return _Problem(weather, weight > 0).solve(np.where(weight > 0, use, 0), weight)


def fit_by_level(weather: DegreeDays, use: Floats, weight: Floats) -> tuple[ChangePoint, Floats]:
    """A fit for sound readings, with its weights. No period counts for less for being far off.

    Errors grow with use, so the winter's would drown the summer's base load. The variance is taken
    to follow the use that a first fit gives.
    """
    problem, use = _Problem(weather, weight > 0), np.where(weight > 0, use, 0)
    # The first fit need not be close, and so takes the usual balance point.
    level = problem.solve(use, weight, search=False).predict(weather)
    mean = _ratio(np.vecdot(level, weight), weight.sum(axis=-1))[..., None]
    weight = weight / (level + LEAST_VARIANCE * np.where(mean > 0, mean, 1))
    return problem.solve(use, weight), weight


def fit_robustly(weather: DegreeDays, use: Floats, weight: Floats, rounds: int = 4) -> RobustFit:
    """A fit that a minority of wild readings cannot move, by iteratively reweighted least squares.

    Residuals are taken as Student's t, with a spread that grows with expected use.
    """
    used = (weight > 0) & np.isfinite(use)
    use, weight = np.where(used, use, 0), np.where(used, weight, 0)
    problem = _Problem(weather, used)
    # Clipping gives the reweighting a start that no thousandfold slip can drag away.
    clipped = np.minimum(use, 2 * _quantile(use, used & (use > 0), START_QUANTILE))
    mean = _ratio(np.vecdot(clipped, weight), weight.sum(axis=-1))[..., None]
    model = problem.solve(clipped, weight)
    for left in range(rounds, -1, -1):
        expected = model.predict(weather)
        size = expected + NOISE_OFFSET * np.where(mean > 0, mean, 1)
        missed = (use - expected) / size
        noise = np.maximum(MAD_TO_SD * _quantile(np.abs(missed), used, 0.5), LEAST_NOISE)
        trusted = weight * tail_weight(missed / noise)
        if left:
            model = problem.solve(use, trusted / size**2)
    return RobustFit(model, expected, size * noise, trusted)


class _Sums(NamedTuple):
    """Weighted sums over periods, by line and then by balance point. `x` is the degree days."""

    weight: Floats
    y: Floats
    x: Floats
    xx: Floats
    xy: Floats


class _Problem:
    """What stays the same while the periods that are used get new weights."""

    def __init__(self, weather: DegreeDays, used: Flags) -> None:
        self.weather, self.squares = weather, weather.heating**2
        self.periods = used.sum(axis=-1)
        self.lines = _lines(weather, used)
        days = used * weather.days
        # Degree days grow with the balance point by one for each day that is colder than it.
        steps = np.diff(np.matvec(weather.heating, days)) / BALANCE_STEP_F
        colder = np.concatenate([steps[..., :1], steps, steps[..., -1:]], axis=-1)
        warmer = days.sum(axis=-1, keepdims=True) - colder
        allowed = (colder[..., 1:] >= LEAST_DAYS_BEYOND) & (warmer[..., :-1] >= LEAST_DAYS_BEYOND)
        self.placed = allowed.any(axis=-1) & (self.periods >= LEAST_PERIODS_FOR_BALANCE)
        self.allowed = np.where(self.placed[..., None], allowed, _USUAL)

    def solve(self, use: Floats, weight: Floats, *, search: bool = True) -> ChangePoint:
        w = weight[..., None, :] * self.lines
        wy = w * use[..., None, :]
        count, y = w.sum(axis=-1, keepdims=True), wy.sum(axis=-1, keepdims=True)
        total = np.vecdot(wy, use[..., None, :]).sum(axis=-1)

        def sums(x: Floats, squares: Floats) -> _Sums:
            return _Sums(count, y, w @ x.mT, w @ squares.mT, wy @ x.mT)

        balance_f = np.full(total.shape, USUAL_BALANCE_F)
        if search or self.weather.cooling is not None:
            heating = sums(self.weather.heating, self.squares)
            balance_f = _peak(np.where(self.allowed, _best_lines(heating)[2], -np.inf))
        x = at_balance(self.weather.heating, balance_f)[..., None, :]
        base, slope, explained = _best_lines(sums(x, x * x))
        base, slope = base[..., [0, -1], 0], slope[..., [0, -1], 0]
        error = np.maximum(total - explained[..., 0], 0)
        placed = self.placed & np.ones(error.shape, bool)
        model = ChangePoint(base, slope, 0 * slope, balance_f, balance_f, placed, error)
        if (hot := self.weather.cooling) is None:
            return model
        both = (w[..., None, :] * self.weather.heating[..., None, :, :]) @ hot.mT[..., None, :, :]
        return self._with_cooling(model, heating, sums(hot, hot * hot), both, total)

    def _with_cooling(
        self, plain: ChangePoint, heating: _Sums, cooling: _Sums, both: Floats, total: Floats
    ) -> ChangePoint:
        """The best pair of balance points, where cooling improves on `plain` by enough."""
        *parts, explained = _best_planes(heating, cooling, both)
        allowed = self.allowed[..., :, None] & self.allowed[..., None, :]
        allowed = allowed & (BALANCE_POINTS_F[:, None] <= BALANCE_POINTS_F)
        explained = np.where(allowed, explained, -np.inf).reshape(*explained.shape[:-2], -1)
        best, error = explained.argmax(axis=-1), np.maximum(total - explained.max(axis=-1), 0)
        gain = np.maximum(LEAST_COOLING_PERIODS / np.maximum(self.periods, 1), LEAST_COOLING_GAIN)
        better = error * (1 + gain) < plain.error

        def chosen(part: Floats, otherwise: Floats) -> Floats:
            pairs = part.reshape(*part.shape[:-2], -1)
            lines = np.take_along_axis(pairs, best[..., None, None], axis=-1)[..., [0, -1], 0]
            return np.where(better[..., None], lines, otherwise)

        heating_f, cooling_f = BALANCE_POINTS_F[np.array(divmod(best, len(BALANCE_POINTS_F)))]
        return ChangePoint(
            chosen(parts[0], plain.base_load),
            chosen(parts[1], plain.heating_slope),
            chosen(parts[2], plain.cooling_slope),
            np.where(better, heating_f, plain.heating_f),
            np.where(better, cooling_f, plain.cooling_f),
            plain.balance_fitted,
            np.where(better, error, plain.error),
        )


def _lines(weather: DegreeDays, used: Flags) -> Floats:
    """By line and period: its share in the fit of working days, and in that of days off.

    Where the two cannot be told apart, each gets half of every period, and so both are the same.
    """
    off, single = weather.days_off, weather.days == 1
    if not (off * single).any():
        return np.ones((1, off.shape[-1]))
    kinds = weather.day_kinds
    enough = (np.matvec(kinds, used.astype(float)) >= LEAST_DAYS_FOR_LINE).all(axis=-1)
    apart = enough & ~(used & ~single).any(axis=-1)
    return np.where(apart[..., None, None], kinds, 0.5)


def _best_lines(s: _Sums) -> tuple[Floats, Floats, Floats]:
    """Base load and slope by line and balance point, and the sum of squares that they explain."""
    slope = np.maximum(_ratio(s.weight * s.xy - s.x * s.y, _spread(s)), 0)
    base = _ratio(s.y - slope * s.x, s.weight)
    slope = np.where(base < 0, np.maximum(_ratio(s.xy, s.xx), 0), slope)
    base = np.maximum(base, 0)
    return base, slope, (base * s.y + slope * s.xy).sum(axis=-2)


def _best_planes(heating: _Sums, cooling: _Sums, both: Floats) -> tuple[Floats, ...]:
    """As `_best_lines` with two slopes: by line, heating balance point and cooling balance point.

    `both` is the sum of heating times cooling degree days.
    """
    h = _Sums(*(each[..., :, None] for each in heating))
    c = _Sums(*(each[..., None, :] for each in cooling))
    hh, cc, hc = _spread(h), _spread(c), h.weight * both - h.x * c.x
    hy, cy = h.weight * h.xy - h.x * h.y, c.weight * c.xy - c.x * c.y
    # Heating is solved beside cooling. If it comes out negative, cooling then stands alone.
    heat = np.maximum(_ratio(cc * hy - hc * cy, hh * cc - hc**2 - 1e-9 * hh * cc), 0)
    cool = np.maximum(_ratio(cy - heat * hc, cc), 0)
    base = _ratio(h.y - heat * h.x - cool * c.x, h.weight)
    explained = base * h.y + heat * h.xy + cool * c.xy
    possible = (base >= 0) & ((cool > 0) | (heat == 0))
    return base, heat, cool, np.where(possible, explained, -np.inf).sum(axis=-3)


def _spread(s: _Sums) -> Floats:
    """The degree days' variance, times the total weight squared. It is 0 if they hardly vary."""
    spread = s.weight * s.xx - s.x**2
    return spread * (spread > 1e-9 * s.x**2)


def _peak(explained: Floats) -> Floats:
    """The best balance point: the top of a parabola through the best tried and its neighbours."""
    best = explained.argmax(axis=-1)
    # Each row gets an impossible neighbour at both ends, and the rows are laid end to end.
    rows = np.full((best.size, len(BALANCE_POINTS_F) + 2), -np.inf)
    rows[:, 1:-1] = explained.reshape(best.size, -1)
    at = np.arange(best.size) * rows.shape[1] + best.ravel()
    below, top, above = rows.take(at + _NEIGHBOURS)
    inside = np.isfinite(below + above)
    left, right = np.where(inside, top - below, 0), np.where(inside, top - above, 0)
    steps = _ratio(left - right, left + right).reshape(best.shape) / 2
    return BALANCE_POINTS_F[best] + BALANCE_STEP_F * steps


def _quantile(values: Floats, used: Flags, share: float) -> Floats:
    """Of the used values along the last axis, which is kept with length 1. It is 0 of none."""
    count = used.sum(axis=-1, keepdims=True)
    ordered = np.sort(np.where(used, values, np.inf), axis=-1)
    at = np.maximum(np.rint(share * (count - 1)), 0).astype(np.int64)
    return np.where(count > 0, np.take_along_axis(ordered, at, axis=-1), 0)


def _ratio(above: Floats, below: Floats) -> Floats:
    return above / np.where(below > TINY, below, np.inf)
