"""Forecasting held-out periods in turn, each reading becoming a lag for the next."""

import numpy as np

from gasclean_core.domain.arrays import Floats, Ints
from gasclean_core.domain.degree_days import YEAR
from gasclean_core.evaluation.backtest.lag_filter import LagFilter
from gasclean_core.forecast.forecaster import Forecaster, Prediction

# Use that jumps by this factor and stays there is a new unit or meter, not a new habit.
NEW_SCALE = 7.0
NEW_SCALE_DAYS = 7
NEW_SCALE_BILLS = 2
LEAST_FOR_SCALE = 0.1  # of mean use: a ratio to next to nothing says nothing
# Days find a new level in two weeks. Bills would take most of the year, so they are moved to it.
NEW_LEVEL_HALF_WIDTHS = 2.0
LEAST_FOR_LEVEL = 0.5  # of mean use


def walk(
    forecaster: Forecaster, readings: Floats, *, filtered: bool, slipped_days: float = 0
) -> Floats:
    """Rows of forecasts, half-widths and naive forecasts for `readings`, one step ahead.

    The readings are use per day for the periods after the forecaster's history, NaN in a gap.
    With `filtered`, a reading that looks faulty when it arrives is replaced as a lag. With or
    without, the lags follow a meter onto a new scale once its readings are believed.
    `slipped_days` is how long a unit error had been going on when the history ended.
    """
    history = forecaster.history
    raw = np.append(history.rate, readings)
    lags, real = raw.copy(), np.append(history.real, np.isfinite(readings))
    # The baseline as a share of its mean, which a change of scale leaves as it is.
    shape = forecaster.model.baseline.rate / (forecaster.model.baseline.mean or 1.0)
    proof = NEW_SCALE_BILLS if history.billed else NEW_SCALE_DAYS
    made: dict[int, Prediction] = {}
    naive = []
    judge = LagFilter.after(history.rate, forecaster.model.baseline, forecaster.spread.worst_error)
    judge.odd_days = slipped_days
    read: list[int] = []  # periods with a reading, since the scale last changed
    for now in range(len(history), len(raw)):
        made[now] = prediction = forecaster.predict(lags[:now], real[:now])
        naive.append(_naive(lags[:now], forecaster.context.slots, billed=history.billed))
        if np.isnan(raw[now]):
            continue
        read.append(now)
        lag = judge.lag(now, raw[now], prediction) if filtered else None
        if lag is not None:
            lags[now], real[now] = lag, False
            continue
        lags[judge.odd], real[judge.odd] = raw[judge.odd], True

        last = max(read[-proof:], judge.odd, key=len)
        first = last[:proof]
        factor = _new_scale(raw[first], shape[first], made[last[0]], billed=history.billed)
        if factor and len(first) == proof:
            lags[: last[0]] *= factor
            lags[last], real[last] = raw[last], True
            read, judge.odd, judge.odd_days = [], [], 0
    centres, half_widths = np.array([(p.centre[0], p.half_width[0]) for p in made.values()]).T
    return np.array([centres, half_widths, naive])


def _naive(lags: Floats, edges: Ints, *, billed: bool) -> float:
    """The last day's use. For a bill, that of the bill a year before, or else of the last one."""
    now = len(lags)
    year_ago = int(np.searchsorted(edges, (edges[now] + edges[now + 1]) / 2 - YEAR)) - 1
    if billed and 0 <= year_ago < now and np.isfinite(lags[year_ago]):
        return max(lags[year_ago], 0)
    known = lags[np.isfinite(lags)]
    return max(known[-1], 0) if len(known) else 0.0


def _new_scale(
    readings: Floats, shape: Floats, before: Prediction, *, billed: bool
) -> float | None:
    """The factor by which use changed at the first of `readings`, if they all show a change."""
    if readings.min() <= 0 or shape.min() < LEAST_FOR_SCALE:
        return None
    expected = shape * before.usual
    # The first reading must also have surprised its forecast: a scale changes at a stroke.
    ratios = np.append(readings / expected, readings[0] / max(before.centre[0], expected[0] / 100))
    low, high = 1 / NEW_SCALE, NEW_SCALE
    if billed and shape.mean() >= LEAST_FOR_LEVEL:
        margin = NEW_LEVEL_HALF_WIDTHS * before.half_width[0] / expected[0]
        low, high = max(low, 1 - margin), min(high, 1 + margin)
    changed = ratios.max() < low or ratios.min() > high
    return float(readings.sum() / expected.sum()) if changed else None
