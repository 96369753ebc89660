"""The working form of rows on their way to periods, and the arithmetic of time spans."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from gasclean_core.domain.arrays import Flags, Floats, Ints

HOUR_S = 3600
DAY_S = 24 * HOUR_S
UNSTATED = np.iinfo(np.int64).min  # NaT, as seconds


@dataclass(frozen=True)
class Spans:
    """Gas over stretches of time, in seconds from 1970. Days and bills begin at midnight."""

    start: Ints
    end: Ints
    value: Floats  # in the account's unit
    cost: Floats
    estimated: Flags
    coverage: Floats  # how much of the span `value` covers
    billed: Flags
    source: Ints  # the row of `Records` that it came from, or the first of several

    def __len__(self) -> int:
        return len(self.start)

    def __getitem__(self, rows: Ints | Flags | slice) -> "Spans":
        return Spans(**{name: column[rows] for name, column in vars(self).items()})

    @property
    def days(self) -> Floats:
        return (self.end - self.start) / DAY_S

    def in_order(self) -> "Spans":
        if (self.start[1:] > self.start[:-1]).all():
            return self
        return self[np.lexsort((self.end, self.start))]


def join(parts: Sequence[Spans]) -> Spans:
    """Several sets of spans as one, in order."""
    if len(parts) == 1:
        return parts[0].in_order()
    columns = {name: np.concatenate([vars(p)[name] for p in parts]) for name in vars(parts[0])}
    return Spans(**columns).in_order()


@dataclass(frozen=True)
class Cut:
    """Spans cut at the bounds of cells, so that each piece lies in one span and one cell."""

    span: Ints
    cell: Ints
    length: Ints
    fraction: Floats  # of its span
    cells: int

    def total(self, values: Floats) -> Floats:
        """Each cell's part of the spans' totals, by time."""
        return sum_by(self.cell, values[self.span] * self.fraction, self.cells)

    def covered(self, weights: Floats | Flags | None = None) -> Floats:
        """The time that spans cover in each cell, each span counting by its weight."""
        lengths = self.length if weights is None else self.length * weights[self.span]
        return sum_by(self.cell, lengths, self.cells)


def cut(start: Ints, end: Ints, cell_start: Ints, cell_end: Ints) -> Cut:
    """Spans and cells are each in order, with no overlaps among themselves."""
    edges = distinct(np.concatenate([start, end, cell_start, cell_end]))
    span, cell = holder(start, end, edges[:-1]), holder(cell_start, cell_end, edges[:-1])
    both = (span >= 0) & (cell >= 0)
    span, length = span[both], np.diff(edges)[both]
    return Cut(span, cell[both], length, length / (end - start)[span], len(cell_start))


def gather(spans: Spans, start: Ints, end: Ints) -> Spans:
    """`spans` shared out among the cells from `start` to `end`, less the cells they miss."""
    pieces = cut(spans.start, spans.end, start, end)
    first = np.flatnonzero(np.diff(pieces.cell, prepend=-1))
    cells = pieces.cell[first]
    return replace(
        spans[pieces.span[first]],
        start=start[cells],
        end=end[cells],
        value=pieces.total(spans.value)[cells],
        cost=pieces.total(spans.cost)[cells],
        estimated=pieces.covered(spans.estimated)[cells] > 0,
        coverage=(pieces.covered(spans.coverage) / (end - start))[cells],
    )


def spread_over_days(spans: Spans) -> Spans:
    """Spans of whole days as single days, each with an even part."""
    if not len(spans):
        return spans
    days = np.arange(spans.start[0], spans.end[-1], DAY_S)
    daily = gather(spans, days, days + DAY_S)
    return replace(daily, billed=np.zeros(len(daily), bool))


def overlap_groups(spans: Spans) -> Ints:
    """For spans in order, a code for each set that overlap one another, and -1 for the rest."""
    joined = spans.start[1:] < np.maximum.accumulate(spans.end)[:-1]
    if not joined.any():
        return np.full(len(spans), -1)
    code = np.cumsum(np.concatenate([[False], ~joined]))
    return np.where(np.bincount(code)[code] > 1, code, -1)


def sum_by(codes: Ints, values: Floats | Ints, size: int) -> Floats:
    return np.bincount(codes, values, size).astype(float, copy=False)


def holder(start: Ints, end: Ints, times: Ints) -> Ints:
    """The span that holds each time, or -1."""
    if not len(start):
        return np.full(len(times), -1)
    index = np.searchsorted(start, times, "right") - 1
    return np.where(times < end[index], index, -1)


def distinct(values: Ints) -> Ints:
    """As `np.unique`, and many times faster on nearly sorted times."""
    ordered = np.sort(values, kind="stable")
    return ordered[begins(ordered)]


def begins(*keys: np.ndarray) -> Flags:
    """Where a row differs from the one before it in any key. The first row does."""
    flags = np.ones(len(keys[0]), bool)
    flags[1:] = np.logical_or.reduce([key[1:] != key[:-1] for key in keys])
    return flags


def groups(codes: Ints) -> Iterator[Ints]:
    """The rows that share each code, in order of code."""
    if len(codes):
        order = np.argsort(codes, kind="stable")
        yield from np.split(order, np.flatnonzero(begins(codes[order]))[1:])


def middle(values: Floats | Ints) -> float:
    """The lower median: one of the values, at a tenth of the cost of `np.median`."""
    return float(np.sort(values)[(len(values) - 1) // 2])
