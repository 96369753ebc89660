"""Cuts a series of departures from expected use into episodes of any length.

It works on a plain array, so hours, days and bills share it. Every window is scored by how far its
mean stands out from zero and from the periods on either side. The unit is the spread of the
series' own windows of that length, which allows for its habits and its slow drift.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from gasclean_core.domain.arrays import Floats, Ints
from gasclean_core.domain.robust import MAD_TO_SD

# Each length tried is this many times the last. A window's edges are then moved to fit exactly.
LENGTH_STEP = 1.3
# The share of the departure on either side of a window that it would have had anyway.
CARRY_OVER = 0.5
# Each side is as long as the window, and at least this many periods.
LEAST_SIDE = 2
# A series holds few long windows, so their spread is also predicted from the shorter ones': it
# falls by this power of the length. The prediction counts as this many windows.
SPREAD_DECAY, PREDICTED_WINDOWS = 0.2, 12
# A longer window replaces those inside it if it has this share of their score.
WHOLE_SHARE = 0.75


@dataclass(frozen=True)
class Window:
    """The periods from `first` up to but not including `stop`."""

    first: int
    stop: int
    score: float  # in standard deviations: above zero for a rise, below for a fall

    @property
    def span(self) -> slice:
        return slice(self.first, self.stop)


@dataclass(frozen=True)
class Spreads:
    """The standard deviation of a series' windows, for each of several lengths."""

    lengths: Ints
    sigmas: Floats

    def at(self, length: Ints | int) -> Floats:
        return np.asarray(np.interp(length, self.lengths, self.sigmas))


def window_spreads(departure: Floats, least: float = 0.0, longest: int | None = None) -> Spreads:
    """`least` is a floor for single periods. NaN periods are passed over, here as everywhere."""
    values = departure[np.isfinite(departure)]
    lengths = _lengths(min(longest or len(values), len(values)))
    if not len(values):
        return Spreads(lengths, np.ones(1))
    counts = len(values) + 1 - lengths
    ordered = np.sort(np.abs(_contrasts(values, lengths)))  # windows past the end are NaN, and last
    sigmas = MAD_TO_SD * ordered[np.arange(len(lengths)), counts // 2]
    sigmas[0] = max(sigmas[0], least, np.finfo(float).tiny)
    seen, decay = (counts / lengths).tolist(), (lengths[:-1] / lengths[1:]) ** SPREAD_DECAY
    for at in range(1, len(lengths)):
        predicted = sigmas[at - 1] * decay[at - 1]
        blend = (seen[at] * sigmas[at] + PREDICTED_WINDOWS * predicted) / (
            seen[at] + PREDICTED_WINDOWS
        )
        sigmas[at] = max(blend, sigmas[0] / np.sqrt(lengths[at]))
    return Spreads(lengths, sigmas)


def segment(
    departure: Floats,
    threshold: float,
    spreads: Spreads | None = None,
    longest: int | None = None,
    visible: Floats | None = None,
) -> list[Window]:
    """The windows that score over `threshold`, in the order found: roughly, the strongest first.

    They do not overlap, but a long one may hold a far stronger short one, which then comes earlier.
    One that is still going has `stop == len(departure)`. `visible` is how much of a change each
    period would show, from 0 to 1, as a summer day shows little of a change in heating.
    """
    spreads = spreads or window_spreads(departure, longest=longest)
    visible = np.ones(len(departure)) if visible is None else visible
    left, found = departure.copy(), list[Window]()
    while taken := _one_pass(left, threshold, spreads, longest, visible):
        for window in taken:
            left[window.span] = np.nan
        for window in taken:
            found = _with_window(found, window, departure, spreads)
    return found


def score_of(departure: Floats, first: int, stop: int, spreads: Spreads) -> float:
    """The score of any one window, such as one that another method has nominated."""
    known = np.isfinite(departure)
    begin, end = np.count_nonzero(known[:first]), np.count_nonzero(known[:stop])
    return _score(departure[known], int(begin), int(end), spreads) if end > begin else 0.0


def best_span(gain: Floats, around: int, edge_cost: float = 0.0) -> tuple[int, int]:
    """The span that holds the period `around` and has the greatest total `gain`.

    A span that runs on to the newest period has one edge fewer to pay for.
    """
    before = np.append(0, np.cumsum(gain[:around][::-1]))
    after = np.append(0, np.cumsum(gain[around + 1 :]))
    after[-1] += edge_cost
    return around - int(np.argmax(before)), around + 1 + int(np.argmax(after))


def fitted_edges(
    values: Floats, visible: Floats, first: int, stop: int, noise: float
) -> tuple[int, int]:
    """Moves a window's edges to where a step of its own height fits `values` best."""
    for _ in range(2):  # the height changes with the edges
        shown = visible[first:stop]
        height = (values[first:stop] @ shown) / (shown @ shown)
        gain = height * visible * (values - height * visible / 2)
        # An episode has ended once the readings have told against it by two standard deviations.
        edges = best_span(gain, _centre(gain, first, stop), 2 * noise**2 * (stop - first > 2))
        if edges == (first, stop):
            break
        first, stop = edges
    return first, stop


def _centre(gain: Floats, first: int, stop: int) -> int:
    """The period that parts a window's evidence in half."""
    running = np.cumsum(np.maximum(gain[first:stop], 0))
    return first + int(np.searchsorted(running, running[-1] / 2))


def _one_pass(
    departure: Floats, threshold: float, spreads: Spreads, longest: int | None, visible: Floats
) -> list[Window]:
    """The strongest windows that are far enough apart not to have swayed each other's scores."""
    period = np.flatnonzero(np.isfinite(departure))
    if not (size := len(period)):
        return []
    values, lengths = departure[period], _lengths(min(longest or size, size))
    scores = np.nan_to_num(np.abs(_contrasts(values, lengths))) / spreads.at(lengths)[:, None]
    starts = np.flatnonzero(scores.max(axis=0) > threshold)
    best, length = scores[:, starts].max(axis=0), lengths[scores[:, starts].argmax(axis=0)]
    side, free, taken = np.maximum(length, LEAST_SIDE), np.ones(size, bool), []
    while best.any():
        at = int(np.argmax(best))
        first, stop = int(starts[at]), int(starts[at] + length[at])
        score = _score(values, first, stop, spreads)
        if score * values[first:stop].sum() > 0:  # else it is only the trough beside a peak
            edges = fitted_edges(values, visible[period], first, stop, spreads.sigmas[0])
            refitted = _score(values, *edges, spreads)
            if refitted / score >= WHOLE_SHARE and edges[1] - edges[0] <= (longest or size):
                first, stop = edges
                score = max(score, refitted, key=abs)
            if free[first:stop].all():
                free[first:stop] = False
                last = len(departure) if stop == size else int(period[stop - 1]) + 1
                taken.append(Window(int(period[first]), last, score))
            best[(starts - side < stop) & (starts + length + side > first)] = 0
        best[at] = 0
    return taken


def _with_window(
    found: list[Window], new: Window, departure: Floats, spreads: Spreads
) -> list[Window]:
    """Joins `new` to those of its own sign in it or beside it, if they are one episode."""
    for old in found:
        reach = min(old.stop - old.first, new.stop - new.first) // 2
        if (
            old.score * new.score < 0
            or old.first - new.stop > reach
            or new.first - old.stop > reach
        ):
            continue
        first, stop = min(old.first, new.first), max(old.stop, new.stop)
        score, strongest = (
            score_of(departure, first, stop, spreads),
            max(abs(old.score), abs(new.score)),
        )
        if abs(score) >= WHOLE_SHARE * strongest:
            whole = Window(first, stop, float(np.sign(score) * max(abs(score), strongest)))
            return _with_window([one for one in found if one is not old], whole, departure, spreads)
    return [*found, new]


def _lengths(longest: int) -> Ints:
    lengths = [1]
    while (longer := max(round(lengths[-1] * LENGTH_STEP), lengths[-1] + 1)) <= longest:
        lengths.append(longer)
    return np.array(lengths)


def _contrasts(values: Floats, lengths: Ints) -> Floats:
    """Each window's mean less its sides' share: a row for each length, a column for each start."""
    size, sides = len(values), np.maximum(lengths, LEAST_SIDE)
    margin = 2 * int(sides[-1])
    running = np.zeros((2, size + 2 * margin))
    running[0, margin + 1 : margin + 1 + size], running[1, margin + 1 : margin + 1 + size] = (
        values,
        1,
    )
    totals, counts = sliding_window_view(running.cumsum(axis=1), size, axis=1)
    inside = totals[margin + lengths] - totals[margin]
    around = totals[margin + lengths + sides] - totals[margin - sides] - inside
    beside = counts[margin + lengths + sides] - counts[margin - sides] - lengths[:, None]
    contrasts = inside / lengths[:, None] - CARRY_OVER * around / np.maximum(beside, sides[:, None])
    contrasts[np.arange(size) > size - lengths[:, None]] = np.nan
    return contrasts


def _score(values: Floats, first: int, stop: int, spreads: Spreads) -> float:
    length = stop - first
    side, inside = max(length, LEAST_SIDE), values[first:stop].sum()
    wide = values[max(first - side, 0) : stop + side]
    around = (wide.sum() - inside) / max(len(wide) - length, side)
    return float((inside / length - CARRY_OVER * around) / spreads.at(length))
