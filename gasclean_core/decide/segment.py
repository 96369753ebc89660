"""Cuts a series of departures from expected use into episodes of any length.

It works on a plain array, so hours, days and bills share it. Every window is scored by how far its
mean stands out from zero and from the periods on either side. The unit is the spread of the
series' own windows of that length, which allows for its habits and its slow drift.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gasclean_core.domain.arrays import TINY, Floats, Ints
from gasclean_core.domain.robust import median

# Each length tried is this many times the last. A window's edges are then moved to fit exactly.
LENGTH_STEP = 1.3
# The share of the departure on either side of a window that it would have had anyway.
CARRY_OVER = 0.5
# Each side is as long as the window, and at least this many periods.
LEAST_SIDE = 2
# A spread is the mean of this share of the windows, the smallest, over what that is for normal
# noise. Unlike their median, it hardly moves when a reading is added.
TRIMMED_SHARE, TRIMMED_MEAN = 0.8, 0.559
# A series holds few long windows, so their spread is also predicted from the shorter ones': it
# falls by this power of the length. The prediction counts as this many windows.
SPREAD_DECAY, PREDICTED_WINDOWS = 0.2, 12
# A longer window replaces those inside it if it has this share of their score or twice the
# threshold, and if none of them is over this many times as high as it is.
WHOLE_SHARE, MOST_UNEVEN = 0.75, 2.5


@dataclass(frozen=True)
class Window:
    """The periods from `first` up to but not including `stop`."""

    first: int
    stop: int
    score: float  # in standard deviations: above zero for a rise, below for a fall

    @property
    def span(self) -> slice:
        return slice(self.first, self.stop)

    def within(self, span: slice) -> "Window | None":
        """Its part in `span`, counted from the start of that."""
        first, stop = max(self.first, span.start), min(self.stop, span.stop)
        return Window(first - span.start, stop - span.start, self.score) if first < stop else None


class Spreads(NamedTuple):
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
    kept = np.maximum((counts * TRIMMED_SHARE).astype(int), 1)
    sigmas = ordered.cumsum(axis=1)[np.arange(len(lengths)), kept - 1] / kept / TRIMMED_MEAN
    sigmas[0] = max(sigmas[0], least, np.finfo(float).tiny)
    trust = counts / (counts + PREDICTED_WINDOWS * lengths)
    own, decay = (trust * sigmas).tolist(), (lengths[:-1] / lengths[1:]) ** SPREAD_DECAY
    shares, floors = ((1 - trust[1:]) * decay).tolist(), (sigmas[0] / np.sqrt(lengths)).tolist()
    for at, share in enumerate(shares, start=1):
        sigmas[at] = max(own[at] + share * sigmas[at - 1], floors[at])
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
            found = _with_window(found, window, departure, spreads, threshold)
    return found


def score_of(departure: Floats, first: int, stop: int, spreads: Spreads) -> float:
    """The score of any one window, such as one that another method has nominated."""
    known = np.isfinite(departure)
    begin, end = np.count_nonzero(known[:first]), np.count_nonzero(known[:stop])
    return _score(departure[known], int(begin), int(end), spreads) if end > begin else 0.0


def strongest_long_windows(departure: Floats, shortest: int, longest: int) -> list[Window]:
    """The long windows that stand out most: of those still going, of rises, and of falls.

    A window that is a large part of the series bends the fit, and so widens every spread. These
    scores serve only to compare the three.
    """
    period = np.flatnonzero(np.isfinite(departure))
    lengths = _lengths(min(longest, len(period)))
    if not len(lengths := lengths[lengths >= shortest]):
        return []
    scores = np.nan_to_num(_contrasts(departure[period], lengths))
    scores *= lengths[:, None] ** (2 * SPREAD_DECAY)
    going = int(np.argmax(np.abs(scores[np.arange(len(lengths)), len(period) - lengths])))
    places = [(going, len(period) - lengths[going])]
    places += [divmod(int(at), len(period)) for at in (scores.argmax(), scores.argmin())]
    places = [(row, first) for row, first in places if scores[row, first]]
    return [
        Window(int(period[first]), int(period[first + lengths[row] - 1]) + 1, scores[row, first])
        for row, first in places
    ]


def sharpness_of(departure: Floats, window: Window) -> float:
    """The lesser of the steps at a window's ends, as a share of its height: 1 if it is square."""
    inside = departure[window.span]
    if not (total := (inside := inside[np.isfinite(inside)]).sum()):
        return 0.0
    sides = departure[window.first - 1 : window.first], departure[window.stop : window.stop + 1]
    steps = (
        end - side[np.isfinite(side)].sum()
        for end, side in zip(inside[[0, -1]], sides, strict=True)
    )
    return float(min(max(min(step * len(inside) / total for step in steps), 0), 1))


def best_span(gain: Floats, around: int, edge_cost: float = 0.0) -> tuple[int, int]:
    """The span that holds the period `around` and has the greatest total `gain`.

    A span that runs to an end of the series has one edge fewer to pay for.
    """
    running = np.zeros(len(gain) + 1)
    gain.cumsum(out=running[1:])
    running[0], running[-1] = -edge_cost, running[-1] + edge_cost
    before, after = running[around::-1].argmin(), running[around + 1 :].argmax()
    return around - int(before), around + 1 + int(after)


def fitted_edges(
    values: Floats, visible: Floats, first: int, stop: int, noise: float
) -> tuple[int, int]:
    """Moves a window's edges to where a step of its own height fits `values` best."""
    for _ in range(3):  # the height changes with the edges
        height = step_height(values[first:stop], visible[first:stop])
        gain = height * visible * (values - height * visible / 2)
        # The longer an episode has lasted, the more readings it takes to show that it has ended.
        edge_cost = 2 * noise**2 * np.sqrt(stop - first - 1)
        evidence = np.maximum(gain[first:stop], 0).cumsum()
        edges = best_span(gain, first + int(evidence.searchsorted(evidence[-1] / 2)), edge_cost)
        if edges == (first, stop):
            break
        first, stop = edges
    return first, stop


def step_height(values: Floats, visible: Floats) -> float:
    return float(values @ visible) / max(float(visible @ visible), TINY)


def _one_pass(
    departure: Floats, threshold: float, spreads: Spreads, longest: int | None, visible: Floats
) -> list[Window]:
    """The strongest windows that are far enough apart not to have swayed each other's scores."""
    period = np.flatnonzero(np.isfinite(departure))
    if not (size := len(period)):
        return []
    values, visible = departure[period], visible[period]
    lengths = _lengths(longest := min(longest or size, size))
    scores = _contrasts(values, lengths) / spreads.at(lengths)[:, None]
    sizes = np.nan_to_num(np.abs(scores), copy=False)
    starts = np.flatnonzero(sizes.max(axis=0) > threshold)
    rows = sizes[:, starts].argmax(axis=0)
    best, stops, sides = sizes[rows, starts], starts + lengths[rows], lengths[rows] + LEAST_SIDE
    free, taken = np.ones(size, bool), []
    while best.any():
        at = int(np.argmax(best))
        best[at], found = 0, Window(int(starts[at]), int(stops[at]), scores[rows[at], starts[at]])
        if found.score * values[found.span].sum() <= 0:  # it is only the trough beside a peak
            continue
        whole = _grown(found, values, visible, spreads, threshold)
        found = whole if whole.stop - whole.first <= longest else found
        best[(starts - sides < found.stop) & (stops + sides > found.first)] = 0
        if free[found.span].all():
            free[found.span] = False
            stop = len(departure) if found.stop == size else int(period[found.stop - 1]) + 1
            taken.append(Window(int(period[found.first]), stop, float(found.score)))
    return taken


def _grown(
    part: Window, values: Floats, visible: Floats, spreads: Spreads, threshold: float
) -> Window:
    """The whole episode, of which the best-scoring window may be only the peak."""
    first, stop = fitted_edges(values, visible, part.first, part.stop, spreads.sigmas[0])
    if (first, stop) == (part.first, part.stop):
        return part
    score, sizes = _score(values, first, stop, spreads), np.abs(values[first:stop])
    lower_median = np.sort(sizes)[(len(sizes) - 1) // 2]
    even = stop == len(values) or np.abs(values[part.span]).min() <= MOST_UNEVEN * lower_median
    whole, peak = (step_height(values[at], visible[at]) for at in (slice(first, stop), part.span))
    alike = whole * peak * np.sqrt(MOST_UNEVEN) > peak**2
    if even and (alike or score * np.sign(part.score) >= _needed(part.score, threshold)):
        return Window(first, stop, score)
    return part


def _with_window(
    found: list[Window], new: Window, departure: Floats, spreads: Spreads, threshold: float
) -> list[Window]:
    """Joins `new` to those of its own sign in it or beside it, if they are one episode."""
    for old in found:
        apart = max(old.first - new.stop, new.first - old.stop)
        if old.score * new.score < 0 or apart > min(old.stop - old.first, new.stop - new.first) / 2:
            continue
        parts = (np.abs(departure[one.span]) for one in (old, new))
        lower, higher = sorted(median(part[np.isfinite(part)]) for part in parts)
        first, stop = min(old.first, new.first), max(old.stop, new.stop)
        score = score_of(departure, first, stop, spreads)
        strongest = max(old.score, new.score, key=abs)
        # Parts that touch, and are much alike, are one, however little they stand out together.
        alike = apart <= 0 and higher < np.sqrt(MOST_UNEVEN) * lower
        needed = 0 if alike else _needed(strongest, threshold)
        if score * np.sign(strongest) >= needed and higher < MOST_UNEVEN * lower:
            others = [one for one in found if one is not old]
            whole = Window(first, stop, score)
            return _with_window(others, whole, departure, spreads, threshold)
    return [*found, new]


def _needed(part: float, threshold: float) -> float:
    """The score that a whole episode needs, to replace a part with that score."""
    return min(WHOLE_SHARE * abs(part), 2 * threshold)


def _lengths(longest: int) -> Ints:
    lengths = [1]
    while (longer := max(round(lengths[-1] * LENGTH_STEP), lengths[-1] + 1)) <= longest:
        lengths.append(longer)
    return np.array(lengths)


def _contrasts(values: Floats, lengths: Ints) -> Floats:
    """Each window's mean less its sides' share: a row for each length, a column for each start."""
    size, first = len(values), np.arange(len(values))
    running, lengths = np.append(0, values.cumsum()), lengths[:, None]
    sides, stop = np.maximum(lengths, LEAST_SIDE), first + lengths
    low, high = np.maximum(first - sides, 0), np.minimum(stop + sides, size)
    inside = running.take(stop, mode="clip") - running[:-1]
    around = (running.take(high) - running.take(low) - inside) / np.maximum(
        high - low - lengths, sides
    )
    return np.where(stop <= size, inside / lengths - CARRY_OVER * around, np.nan)


def _score(values: Floats, first: int, stop: int, spreads: Spreads) -> float:
    length = stop - first
    side, inside = max(length, LEAST_SIDE), values[first:stop].sum()
    wide = values[max(first - side, 0) : stop + side]
    around = (wide.sum() - inside) / max(len(wide) - length, side)
    return float((inside / length - CARRY_OVER * around) / spreads.at(length))
