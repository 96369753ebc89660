"""Tables with a row for each day and a column for each half hour, as British suppliers send."""

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa

from data_lake.readers.formats.grid import Body, Grid, Labels, Request
from data_lake.readers.tables.layout import QUANTITY_ROLES, Layout
from data_lake.readers.tables.sections import Section
from data_lake.readers.vocabulary import Heading, heading


class Unfolded:
    """A grid with a row for each cell of use: its day's other columns, its time and its value."""

    def __init__(self, grid: Grid, layout: Layout) -> None:
        self._grid, self._slots, self._width = grid, layout.slots, len(layout.headings)
        self.outline, self.delimiter, self.notes = grid.outline, grid.delimiter, grid.notes

    def load(self, request: Request) -> Body:
        time_at, value_at = self._width, self._width + 1
        own = [index for index in request.wanted if index < self._width]
        body = self._grid.load(
            replace(
                request,
                width=self._width,
                needed=self._slots[0] + 1,
                labels=[index for index in own if index not in request.numbers],
                numbers=[*(index for index in own if index in request.numbers), *self._slots],
            )
        )
        count = len(self._slots)
        columns = {index: pa.chunked_array(body.columns[index].chunks * count) for index in own}
        clocks = [f"{at // 60}:{at % 60:02}" for at in range(0, 1440, 1440 // count)]
        times = Labels(np.repeat(np.arange(count), len(body.lines)), clocks)
        columns[time_at] = pa.chunked_array([times.to_arrow()])
        values = [chunk for index in self._slots for chunk in body.columns[index].chunks]
        columns[value_at] = pa.chunked_array(values)
        return Body(columns, np.tile(body.lines, count), body.faults)


def unfold(grid: Grid, section: Section) -> tuple[Grid, Section]:
    """The same table, as interval readings. A column of daily totals lends only its unit."""
    layout = section.layout
    totals = [layout.headings[index] for index in layout.all(*QUANTITY_ROLES)]
    unit = next((total.unit for total in totals if total.unit), None)
    fuel = next((total.fuel for total in totals if total.fuel), None)
    others = [
        Heading(each.text) if re.search("time|cost", each.role or "") or each in totals else each
        for each in layout.headings
    ]
    added = (heading("time"), replace(heading("usage"), unit=unit, fuel=fuel))
    note = f"each row is a day of {len(layout.slots)} intervals, from midnight"
    changed = replace(section, layout=Layout((*others, *added)), notes=(*section.notes, note))
    return Unfolded(grid, layout), changed
