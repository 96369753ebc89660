"""One table: first a sample of every column, to settle the roles; then all rows of those in use."""

import re
from collections.abc import Collection, Iterable
from dataclasses import replace
from typing import Any, get_args

import numpy as np
import pyarrow as pa

from data_lake.readers.formats.grid import HEAD_ROWS, Grid, Labels, Request
from data_lake.readers.profiles import name_key, name_pattern
from data_lake.readers.tables.cells import Numbers, read_numbers, searchable_blocks
from data_lake.readers.tables.column import Column
from data_lake.readers.tables.header import (
    DATE_ROLES,
    EVERY_COLUMN,
    TEMPERATURE_ROLES,
    TIME_ROLES,
    USE_ROLES,
    Header,
)
from data_lake.readers.tables.row_filter import RowFilter
from data_lake.readers.tables.sections import Section
from data_lake.readers.vocabulary import MAPPED, fuel_of, heading
from gasclean_core.domain.arrays import Flags, Floats
from gasclean_core.domain.commodities import COMMODITIES
from gasclean_core.parse.numbers import Habits, decimal_mark
from gasclean_core.parse.refusal import Refusal, quoted, rows
from gasclean_core.settings.input import ColumnRole

NUMBER_ROLES = (
    *USE_ROLES,
    *TEMPERATURE_ROLES,
    *("wind", "hourly_wind", "rain", "cost", "opening_reading", "multiplier", "days"),
    *("energy", "floor_area"),
)
_SAMPLE_CELLS = 200_000  # over a year of hours in a narrow table, and quick to read in a wide one
_NAMES_IN_A_PROFILE = 6
_SAMPLE_ROWS = (100, 20_000)
_TOTAL = r"(grand |sub-? ?)?(totals?|totaal|totaux|summe|gesamt|gesamtsumme|sum|average|mean)"
_BLANK = r"^[\s\x{a0}]*$"
_MERGED_ROLES = ("account", "account_part", "name", "location", "meter", "fuel", "year")
_MERGED_SHARE = 0.4  # of a column's cells are blank. Fewer blanks are omissions.


class Table(Header, RowFilter):
    def __init__(self, grid: Grid, section: Section, file_name: str) -> None:
        self.section, self.options, self.file_name = section, section.options, file_name
        self.commodity = COMMODITIES[self.options.commodity]
        self.delimiter, self._grid = grid.delimiter, grid
        head = " ".join(cell for row in grid.outline[:HEAD_ROWS] for cell in row.cells[:20])
        points, commas = (len(re.findall(rf"\d[{mark}]\d\d?(?![\d.,])", head)) for mark in ".,")
        decimal = self.options.decimal or ("," if commas > points else None)  # for the sample
        self.columns = [replace(each, decimal=decimal) for each in section.columns]
        self.is_unpivoted = False
        self.total_rows = np.zeros(0, bool)  # the rows that were skipped as totals
        size = int(np.clip(_SAMPLE_CELLS // max(len(self.columns), 1), *_SAMPLE_ROWS))
        stop = min(section.first_line + size, section.stop_line or section.first_line + size)
        wanted = {each.index for each in self.columns if each.role != "ignore"}
        self._request = Request(section.first_line, stop, len(self.columns), 1, wanted, ())
        self._fetch(self._request)
        RowFilter.__init__(self, self.lines)
        self.notes += [*grid.notes, *section.notes]
        is_whole = self.lines.max(initial=0) < section.first_line + size - 1
        for each in self.columns:
            each.is_figure = each.is_number or bool(each.text and not each.texts and not is_whole)

    def _fetch(self, request: Request) -> dict[int, str]:
        """Gives the columns their cells, and returns the faults of misshapen rows by line."""
        body = self._grid.load(request)
        for index, cells in body.columns.items():
            self.columns[index] = replace(self.columns[index], cells=cells)
        self.lines = body.lines
        return body.faults

    def load(self) -> None:
        """Reads every row of the columns that have a role, and skips the rows that are no data."""
        sources = [each for each in self.columns if each.tags]
        wanted = {name_key(name): text for name, text in self.options.where.items()}
        chosen = {e.index: wanted[key] for e in self.columns if (key := name_key(e.text)) in wanted}
        first = next(each.index for each in self.columns if each.text)
        numbers = {each.index for each in self.all(*NUMBER_ROLES)}
        labels = {e.index for e in self.columns if e.role or (sources and e.is_text)}
        labels &= set(self._request.wanted)  # the sample has all but the ignored columns
        # A row must reach its date and its first figure.
        anchors = [self.best(*TIME_ROLES, "account"), *(sources or self.all(*USE_ROLES))[:1]]
        anchors += self.all(*TEMPERATURE_ROLES)[:1] * (len(anchors) == 1)
        self._request = replace(
            self._request,
            stop_line=self.section.stop_line,
            needed=max(each.index for each in anchors if each) + 1,
            labels={*labels, *chosen, first} - numbers,
            numbers=numbers,
        )
        faults, notes, warnings = self._fetch(self._request), self.notes, self.warnings
        RowFilter.__init__(self, self.lines)
        self.notes, self.warnings = notes, warnings
        self.notes += [note for note in self._grid.notes if note not in notes]
        self._skip_furniture(self.columns[first], faults)
        self.reject_lines(faults)
        for index, text in chosen.items():
            keys = self.columns[index].read_as("choice of rows").relabel(name_key)
            why = f"{self.columns[index].name} is not {quoted(text)} (input.where)"
            self.skip(~keys.where(name_pattern(text).match), why)

    def load_also(self, columns: list[Column]) -> list[Column]:
        """Those columns with all their rows, as text, though they were not needed at first."""
        missing = {each.index for each in columns} - set(self._request.wanted)
        if missing and not self.is_unpivoted:
            self._fetch(replace(self._request, labels=missing, numbers=()))
            self._request = replace(self._request, labels={*self._request.labels, *missing})
        loaded = [self.columns[each.index] for each in columns]
        return [each for each in loaded if each.index in self._request.wanted]

    def unpivot(self) -> None:
        """Makes a row of each cell of the tagged columns. Their tags become columns."""
        sources = [each for each in self.columns if each.tags]
        size, count = len(self), len(sources)
        for each in self.columns:
            if each.role in (*USE_ROLES, "cost", "opening_reading") and not each.tags:
                each.role = None  # it belongs to a whole row
            if each.index in self._request.wanted and not each.tags:
                cells = pa.chunked_array([pa.concat_arrays(each.cells.chunks * count)])
                self.columns[each.index] = replace(each, cells=cells)
        source = np.repeat(np.arange(count, dtype=np.int32), size)
        for role in sources[0].tags:
            cells = Labels(source, [each.tags[role] for each in sources]).relabel(str).as_cells()
            rank = MAPPED if role == "unit" else 0
            self.columns.append(
                Column("the header", role, rank, index=len(self.columns), cells=cells)
            )
        chunks = [chunk for each in sources for chunk in each.cells.chunks]
        if len({chunk.type for chunk in chunks}) > 1:  # Parquet may mix numbers and text
            chunks = [chunk.cast(pa.string()).fill_null("") for chunk in chunks]
        cells = pa.chunked_array(chunks).combine_chunks()
        cells = cells if isinstance(cells, pa.ChunkedArray) else pa.chunked_array([cells])
        value = replace(sources[0], text="the cells", index=len(self.columns), cells=cells, tags={})
        self.columns.append(value)
        for each in sources:
            each.role, each.used_as = None, "series"
        self.lines, self.kept, self.held = (
            np.tile(e, count) for e in (self.lines, self.kept, self.held)
        )
        self.total_rows = np.zeros(0, bool)
        self.noun, self.is_unpivoted = "cell", True

    def fill_down(self, columns: Iterable[Column] | None = None) -> None:
        """A merged cell that was saved as text is its label once, and then blanks."""
        kept, is_wide = np.flatnonzero(self.kept), any(each.tags for each in self.columns)
        for column in self.all(*_MERGED_ROLES) if columns is None else columns:
            is_filled = ~column.matches(_BLANK)[kept]
            blanks = len(kept) - is_filled.sum()
            if blanks < (1 if is_wide else max(2, _MERGED_SHARE * len(kept))) or not is_filled[0]:
                continue
            own = column.labels.codes[kept]
            # One label again and again marks its own rows, and no others.
            is_a_mark = not is_wide and is_filled.sum() > 1 and np.ptp(own[is_filled]) == 0
            if not is_a_mark and not ((own[1:] == own[:-1]) & is_filled[1:]).any():
                codes = column.labels.codes.copy()
                codes[kept] = own[is_filled][np.cumsum(is_filled) - 1]
                cells = Labels(codes, column.labels.texts).as_cells()
                self.columns[column.index] = replace(column, cells=cells)
                self.note(f"blanks in {column.name} are filled from above, as under a merged cell")

    def filled(self, role: str) -> Column | None:
        """The best column of a role that is not empty throughout."""
        found = (each for each in self.all(role) if not each.matches(_BLANK)[self.kept_rows].all())
        return next(found, None)

    def optional(self, role: str) -> Labels | None:
        column = self.filled(role)
        return column.read_as(role) if column else None

    def numbers(self, column: Column) -> Numbers:
        mark: str | None = self.options.decimal
        if mark is None:
            dates = self.best(*DATE_ROLES)
            is_dotted = bool(dates and dates.mostly(re.compile(r"\d\d?\.\d\d?\.\d").match, 0.1))
            others = (
                searchable_blocks(e.cells) for e in self.all(*NUMBER_ROLES) if e is not column
            )
            habits = Habits(self.delimiter, self.continental, is_dotted)
            mark, note = decimal_mark(column.text, searchable_blocks(column.cells), others, habits)
            self.note(note)
        return read_numbers(column.cells, mark)

    def optional_numbers(self, role: str) -> Floats | None:
        """The best column of a role, for figures that no file should be refused over."""
        try:
            return self.numbers(column).values if (column := self.filled(role)) else None
        except Refusal:
            return None

    def without(self, column: Column, values: Floats, is_bad: Flags, wanted: str) -> Floats:
        """A secondary figure that cannot be right is left out. The rest of its row still counts."""
        if len(places := np.flatnonzero(is_bad & self.kept)):
            self.note(
                f"{column.name} left out of {rows(len(places))} where it is not {wanted} (first"
                f" {quoted(str(column.cells[places[0]]))} on line {self.lines[places[0]]})"
            )
        return np.where(is_bad, np.nan, values)

    def is_titled(self, fuel: str) -> bool:
        return fuel in map(fuel_of, (*self.section.titles_above, self.file_name))

    def unread(self, roles: Collection[str | None]) -> list[Column]:
        return [
            each for each in self.columns if each.text and not each.used_as and each.role in roles
        ]

    def summary(self) -> list[str]:
        """Notes on the profile, on which column became what, and on which figures were left."""
        used = [e for e in self.columns if e.used_as and e.used_as != "series"]
        roles = [e.text if e.text == e.used_as else f"{e.name} as {e.used_as}" for e in used]
        left = [each.name for each in self.columns if each.is_figure and not each.used_as]
        notes = [f"profile: {profile.name}"] if (profile := self.section.profile) else []
        return [
            *notes,
            f"columns: {', '.join(roles)}",
            *[f"not read: {', '.join(left)}"] * bool(left),
        ]

    def as_profile(self) -> dict[str, Any]:
        """A profile that gives the same columns the same roles, for a user to start from."""
        own = [each for each in self.columns[: len(self.section.columns)] if each.text]
        columns: dict[str, list[str]] = {}
        for each in (each for each in own if each.used_as and not self.section.periods):
            role = each.role if each.role in ("part", "export", "sensor") else each.used_as
            role = "account_part" if role == "account" and role in columns else role
            is_plain = role in get_args(ColumnRole) and each.role not in (
                "read_date",
                "bill_date",
                "month",
            )
            if role == "series" and len(own) > _NAMES_IN_A_PROFILE:
                columns[role] = [EVERY_COLUMN]
            elif is_plain and each.rank != MAPPED:
                columns.setdefault(str(role), []).append(self.setting_name(each))
        header = [each.text for each in own if each.index not in self.section.periods]
        profile = {"name": self.file_name, "header": header[:_NAMES_IN_A_PROFILE]}
        return profile | self.options.updated({"columns": columns}).given

    def _skip_furniture(self, first: Column, faults: dict[int, str]) -> None:
        """Blank rows, remarks, repeated headers and totals."""
        loaded = [self.columns[index] for index in self._request.wanted]
        dates = None if self.section.periods else self.best(*TIME_ROLES)
        # Data has a digit in its date. Only the few rows without one need a closer look.
        odd = ~dates.matches(r"\d") if dates else self.kept.copy()
        blank, header = odd & ~np.isin(self.lines, list(faults)), odd.copy()
        for column in loaded:
            if blank.any():
                blank &= column.matches(_BLANK)
            if header.any():
                header &= column.matches(
                    r"(?i)^\W*" + re.sub(r"\W+", r"\\W*", column.text) + r"\W*$"
                )
        self.skip(blank, "blank")
        self.skip(np.isin(self.lines, self.section.titles), "the header again")
        if odd.any():  # an account in a list may be called "# 4"
            self.skip(
                odd & first.matches(r"^\s*(```" + (r"|#($|[ #]))" if dates else ")")), "a remark"
            )
        if not self.section.fact("account"):  # else it may head another account's rows
            self.skip(header, "the header again")
        if not dates:
            return
        self._skip_totals(first, loaded, odd)
        # Rows under a header that we did not follow would be read with the wrong meaning.
        if (odd := odd & self.kept).any():
            others = odd & dates.labels.where(lambda text: heading(text).role in DATE_ROLES)
            if others.any() and self.kept[: others.argmax()].any():
                line = self.lines[others][0]
                raise Refusal(f"another table starts on line {line}; give it a file of its own")

    def _skip_totals(self, first: Column, loaded: list[Column], odd: Flags) -> None:
        totals = np.zeros(len(self), bool)
        for column in loaded if (odd & self.kept).any() else ():
            totals |= odd & column.matches(rf"(?i)^\W*{_TOTAL}\b")
        # A last row may be labelled as the total and still carry the whole range of dates.
        labelled, kept = first.matches(rf"(?i)^\W*{_TOTAL}\W*$"), np.flatnonzero(self.kept)
        if len(kept) > 1 and labelled[kept[-1]] and labelled.sum() == 1:
            totals |= labelled
        self.total_rows = totals & self.kept & ~first.matches(r"(?i)average|mean")
        self.skip(totals, "a total")
