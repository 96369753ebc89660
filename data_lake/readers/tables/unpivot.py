"""Turns a table with gas in many columns into one with a row for each of those cells."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa

from data_lake.readers.formats.grid import Body, Grid, Labels, Request
from data_lake.readers.tables.layout import QUANTITY_ROLES, Layout
from data_lake.readers.tables.sections import Section
from data_lake.readers.vocabulary import Heading, heading

UNPIVOTED = "unpivoted"  # the role of a column whose cells have become rows


class _Unpivoted:
    """Each row's other columns, then the labels of one source column, then that column's cell."""

    def __init__(
        self, grid: Grid, width: int, sources: Sequence[int], labels: list[list[str]]
    ) -> None:
        self._grid, self._width, self._sources, self._labels = grid, width, sources, labels
        self.outline, self.delimiter, self.notes = grid.outline, grid.delimiter, grid.notes

    def load(self, request: Request) -> Body:
        own = [index for index in request.wanted if index < self._width]
        numbers = {*self._sources, *(index for index in own if index in request.numbers)}
        body = self._grid.load(
            replace(
                request,
                width=self._width,
                needed=self._sources[0] + 1,
                labels=set(own) - numbers,
                numbers=numbers,
            )
        )
        count = len(self._sources)
        columns = {index: pa.chunked_array(body.columns[index].chunks * count) for index in own}
        source = np.repeat(np.arange(count, dtype=np.int32), len(body.lines))
        for index, texts in enumerate(self._labels, self._width):
            labels = Labels(source, texts).relabel(str)
            columns[index] = pa.chunked_array([labels.to_arrow(nulls=False)])
        cells = [chunk for index in self._sources for chunk in body.columns[index].chunks]
        if len({chunk.type for chunk in cells}) > 1:  # Parquet may mix numbers and text
            cells = [chunk.cast(pa.string()).fill_null("") for chunk in cells]
        columns[self._width + len(self._labels)] = pa.chunked_array(cells)
        return Body(columns, np.tile(body.lines, count), body.faults)


def unpivot(
    grid: Grid,
    section: Section,
    sources: Sequence[int],
    labels: Mapping[Heading, list[str]],
    value: Heading,
) -> tuple[Grid, Section]:
    """`labels` are the new columns, each with a text for each source. `value` heads the cells.

    Any other column of gas or cost belongs to a whole row, and is no longer read.
    """
    layout = section.layout
    dropped = dict.fromkeys(layout.all(*QUANTITY_ROLES, "cost", "opening_reading"))
    kept = layout.with_roles(dropped | dict.fromkeys(sources, UNPIVOTED)).headings
    changed = replace(section, layout=Layout((*kept, *labels, value)), unpivoted=True)
    return _Unpivoted(grid, len(kept), sources, list(labels.values())), changed


def unpivot_slots(grid: Grid, section: Section) -> tuple[Grid, Section]:
    """A row a day and a column a half hour. A column of daily totals lends only its unit."""
    layout, count = section.layout, len(section.layout.slots)
    totals = [layout.headings[index] for index in layout.all(*QUANTITY_ROLES)]
    unit = next((total.unit for total in totals if total.unit), None)
    fuel = next((total.fuel for total in totals if total.fuel), None)
    timed = [at for at, each in enumerate(layout.headings) if re.search("time", each.role or "")]
    section = section.changed(
        layout.with_roles(dict.fromkeys(timed)),
        f"each row is a day of {count} intervals, from midnight",
    )
    clocks = [f"{at // 60}:{at % 60:02}" for at in range(0, 1440, 1440 // count)]
    value = replace(heading("usage"), unit=unit, fuel=fuel)
    return unpivot(grid, section, layout.slots, {heading("time"): clocks}, value)
