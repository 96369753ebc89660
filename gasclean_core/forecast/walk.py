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


def walk(
    forecaster: Forecaster, history: History, readings: Floats, *, screen: bool
) -> tuple[Floats, Floats]:
    """Forecasts and half-widths for `readings` (use per day, NaN in a gap), one step ahead.

    With `screen`, a reading that looks faulty when it arrives is replaced as a lag by its own
    forecast. With or without, the lags follow a meter onto a new scale.
    """
    raw = np.append(history.rate, readings)
    lags, real = raw.copy(), np.append(history.real, np.isfinite(readings))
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
        dropout = (
            raw[now] == 0 and idle_days < IDLE_DAYS and _needs_gas(now, prediction, forecaster)
        )
        idle_days = idle_days + forecaster.baseline.days[now] if raw[now] == 0 else 0
        if screen and (raw[now] < 0 or dropout):
            lags[now], real[now] = prediction.centre[0], False
        elif screen and _is_suspect(raw[now], now, prediction, forecaster):
            odd.append(now)
            believed = len(odd) >= PATIENCE
            lags[odd], real[odd] = raw[odd] if believed else prediction.centre[0], believed
        else:
            odd = []

        last = read[-proof:]
        if len(last) == proof and (factor := _new_scale(raw, last, made[last[0]], forecaster)):
            lags[: last[0]] *= factor
            lags[last], real[last] = raw[last], True
            read, odd = [], []
    steps = np.array([(each.centre[0], each.half_width[0]) for each in made.values()])
    return steps[:, 0], steps[:, 1]


def _needs_gas(period: int, prediction: Prediction, forecaster: Forecaster) -> bool:
    baseline = forecaster.baseline
    return bool(
        prediction.centre[0] > prediction.half_width[0]
        and baseline.rate[period] > CLEARLY_EXPECTED * baseline.mean
    )


def _is_suspect(
    reading: float, period: int, prediction: Prediction, forecaster: Forecaster
) -> bool:
    """Far from the forecast, and not on its way back to what the weather alone would give."""
    by_weather = forecaster.baseline.rate[period] * prediction.usual_level
    low, high = sorted((prediction.centre[0], by_weather))
    margin = SUSPECT_HALF_WIDTHS * prediction.half_width[0]
    return not low - margin <= reading <= high + margin


def _new_scale(
    raw: Floats, periods: list[int], before: Prediction, forecaster: Forecaster
) -> float | None:
    """The factor by which the meter changed at the first of `periods`, if they all show one."""
    baseline = forecaster.baseline
    readings, modelled = raw[periods], baseline.rate[periods]
    expected = modelled * before.usual_level
    if min(readings.min(), expected.min()) <= 0 or modelled.min() < LEAST_FOR_SCALE * baseline.mean:
        return None
    forecast = before.centre[0]
    rose = (readings > NEW_SCALE * expected).all() and readings[0] > NEW_SCALE * forecast
    fell = (readings < expected / NEW_SCALE).all() and readings[0] < forecast / NEW_SCALE
    return float(readings.sum() / expected.sum()) if rose or fell else None
