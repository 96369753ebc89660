"""Forecasting held-out periods in turn, each reading becoming a lag for the next."""

import numpy as np

from gasclean_core.arrays import Floats
from gasclean_core.forecast.forecaster import Forecaster, Prediction
from gasclean_core.forecast.history import History

# About eight standard deviations. Buildings often step to a new level, and each step that is
# wrongly doubted costs a second bad forecast.
SUSPECT_HALF_WIDTHS = 5.0
# A zero is a dropout only where the weather calls for this share of the account's mean use,
# and only for so long: after that, zero is the better forecast whatever its cause.
CLEARLY_EXPECTED = 0.8
IDLE_DAYS = 7
# Odd readings are believed once this many have come in a row.
PATIENCE = 2
# Use that jumps by this factor and stays there is a new unit or meter, not a new habit.
NEW_SCALE = 7.0
NEW_SCALE_DAYS = 7
NEW_SCALE_BILLS = 2
LEAST_FOR_SCALE = 0.1  # of mean use: a ratio to next to nothing says nothing
# Days find a new level in two weeks. Bills would take most of the year, so they are moved to it.
NEW_LEVEL_HALF_WIDTHS = 2.0
LEAST_FOR_LEVEL = 0.5  # of mean use


def walk(
    forecaster: Forecaster, history: History, readings: Floats, *, screen: bool
) -> tuple[Floats, Floats]:
    """Forecasts and half-widths for `readings` (use per day, NaN in a gap), one step ahead.

    With `screen`, a reading that looks faulty when it arrives is replaced as a lag by its own
    forecast. With or without, the lags follow a meter onto a new scale.
    """
    raw = np.append(history.rate, readings)
    lags, real = raw.copy(), np.append(history.real, np.isfinite(readings))
    # The baseline as a share of its mean, which a change of scale leaves as it is.
    shape = forecaster.baseline.rate / (forecaster.baseline.mean or 1.0)
    proof = NEW_SCALE_BILLS if history.billed else NEW_SCALE_DAYS
    made: dict[int, Prediction] = {}
    read: list[int] = []  # periods with a reading, since the scale last changed
    odd: list[int] = []  # suspect readings in a row
    idle_days = 0.0  # of zeros in a row
    for now in range(len(history), len(raw)):
        made[now] = prediction = forecaster.predict(lags[:now], real[:now])
        if np.isnan(raw[now]):
            continue
        read.append(now)
        dropout = raw[now] == 0 and idle_days < IDLE_DAYS and _needs_gas(prediction, shape[now])
        idle_days = idle_days + forecaster.baseline.days[now] if raw[now] == 0 else 0
        if screen and (raw[now] < 0 or dropout):
            lags[now], real[now] = prediction.centre[0], False
        elif screen and _is_suspect(raw[now], prediction, shape[now]):
            odd.append(now)
            believed = len(odd) >= PATIENCE
            lags[odd], real[odd] = raw[odd] if believed else prediction.centre[0], believed
        else:
            odd = []

        last = read[-proof:]
        factor = _new_scale(raw[last], shape[last], made[last[0]], billed=history.billed)
        if factor and len(last) == proof:
            lags[: last[0]] *= factor
            lags[last], real[last] = raw[last], True
            read, odd = [], []
    steps = np.array([(each.centre[0], each.half_width[0]) for each in made.values()])
    return steps[:, 0], steps[:, 1]


def _needs_gas(prediction: Prediction, shape: float) -> bool:
    return bool(prediction.centre[0] > prediction.half_width[0] and shape > CLEARLY_EXPECTED)


def _is_suspect(reading: float, prediction: Prediction, shape: float) -> bool:
    """Far from the forecast, and not on its way back to what the weather alone would give."""
    low, high = sorted((prediction.centre[0], prediction.usual * shape))
    margin = SUSPECT_HALF_WIDTHS * prediction.half_width[0]
    return not low - margin <= reading <= high + margin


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
