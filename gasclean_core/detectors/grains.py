"""An account with both bills and days is judged once for each, and the results are joined."""

from dataclasses import fields, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gasclean_core.domain.arrays import Floats, Ints
from gasclean_core.domain.findings import DetectorRun, Trace
from gasclean_core.domain.series import Series, bare_series

_CARRIED = ("observed", "coverage", "cost", "estimated", "source_file", "source_row")


def one_grain(series: Series, billed: bool) -> tuple[Series, Ints]:
    """The periods of one grain, with gaps for the rest, and each one's place in `series` or -1."""
    own = np.flatnonzero(series.billed == billed)
    if billed:
        edges = np.union1d(series.start[own], series.end[own])
    else:
        edges = np.arange(series.start[own[0]], series.end[own[-1]] + 1)
    place = np.full(len(edges) - 1, -1)
    place[np.searchsorted(edges, series.start[own])] = own
    view = bare_series(edges[:-1], edges[1:], np.full(len(place), np.nan), series.unit)
    for name in _CARRIED:
        getattr(view, name)[place >= 0] = getattr(series, name)[own]
    if series.new_meter is not None:
        view = replace(view, new_meter=(place >= 0) & series.new_meter[place])
    return replace(view, account=series.account, billed=np.full(len(place), billed)), place


def take_values(values: Floats, place: Ints) -> Floats:
    """A value for each period of the whole series, as one for each period of a grain."""
    return np.where(place >= 0, values[place], np.nan)


def join_values(parts: list[tuple[NDArray[Any], Ints]], size: int) -> NDArray[Any]:
    whole = np.full(size, False if parts[0][0].dtype == bool else np.nan)
    for values, place in parts:
        whole[place[place >= 0]] = values[place >= 0]
    return whole


def join_runs(parts: list[tuple[DetectorRun, Ints]], size: int) -> DetectorRun:
    """One detector's runs on both grains: failed if either did, else ran if either did."""
    order = ("failed", "ran", "skipped")
    leading = min((run for run, _ in parts), key=lambda run: order.index(run.status))
    traces = [(run.trace, place) for run, place in parts if run.trace]
    columns: dict[str, Any] = {
        field.name: join_values([(getattr(t, field.name), at) for t, at in traces], size)
        for field in fields(Trace)
        if traces and getattr(traces[0][0], field.name) is not None
    }
    seconds = sum(run.seconds for run, _ in parts)
    return replace(leading, seconds=seconds, trace=Trace(**columns) if traces else None)
