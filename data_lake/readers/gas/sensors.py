"""Home Assistant keeps several sensors for one meter: its register, today's gas, its kWh."""

from itertools import combinations

import numpy as np

from data_lake.readers.formats.grid import Labels
from data_lake.readers.gas.fuels import is_sensor_column
from data_lake.readers.tables.table import Table
from gasclean_core.domain.arrays import Floats, Times
from gasclean_core.parse.refusal import quoted

_MOST_SENSORS = 30  # more are not one home's
_STEPS = 20  # into which the time that two sensors share is cut
_AGREEMENT = 0.03  # of the gas; two real meters differ by far more from step to step
_LEAST_SPREAD = 0.1  # of the mean step: any two steady meters would agree
_KWH_PER_M3 = (8.5, 12.5)


def skip_derived_sensors(table: Table, sensors: Labels, times: Times, readings: Floats) -> None:
    """Of two registers that count the same gas, keeps the one in m3, else the longer."""
    if not any(is_sensor_column(table.layout, at) for at in table.layout.all("account")):
        return
    names = sensors.used(table.kept_rows)
    rows = {name: table.kept & sensors.where(name.__eq__) for name in names[:_MOST_SENSORS]}
    logs = {}
    for name, own in rows.items():
        order = np.argsort(times[own], kind="stable")
        logs[name] = times[own][order].astype(float), readings[own][order]
    longest_first = sorted(logs, key=lambda name: (-np.ptp(logs[name][0]), -logs[name][1][0]))
    for longer, shorter in combinations(longest_first, 2):
        ratio = _steady_ratio(logs[longer], logs[shorter])
        kept, copy, ratio = (
            (shorter, longer, 1 / ratio) if ratio < 1 - _AGREEMENT else (longer, shorter, ratio)
        )
        is_same = ratio <= 1 + _AGREEMENT or _KWH_PER_M3[0] <= ratio <= _KWH_PER_M3[1]
        if is_same and (table.kept & rows[kept]).any():
            table.skip(rows[copy], f"{quoted(copy)} counts the same gas as {quoted(kept)}")


def _steady_ratio(first: tuple[Floats, Floats], second: tuple[Floats, Floats]) -> float:
    """What the second register counts for each unit of the first; NaN if that varies."""
    start, stop = max(first[0][0], second[0][0]), min(first[0][-1], second[0][-1])
    one, other = (
        np.diff(np.interp(np.linspace(start, stop, _STEPS + 1), *log)) for log in (first, second)
    )
    is_long = min(len(first[0]), len(second[0])) > _STEPS and start < stop
    if not is_long or min(one.sum(), other.sum()) <= 0 or one.std() < _LEAST_SPREAD * one.mean():
        return np.nan
    ratio = other.sum() / one.sum()
    is_steady = np.abs(other - ratio * one).sum() <= _AGREEMENT * other.sum()
    return float(ratio) if is_steady else np.nan
