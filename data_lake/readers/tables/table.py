"""One table, loaded: its columns by role, as text, numbers or dates."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from data_lake.readers.formats.grid import Grid, Labels, Request
from data_lake.readers.tables.layout import DATE_ROLES, TIME_ROLES, Layout, place_name
from data_lake.readers.tables.numbers import Numbers, read_numbers, searchable_blocks
from data_lake.readers.tables.row_filter import RowFilter
from data_lake.readers.tables.sections import Section
from data_lake.readers.tables.unpivot import UNPIVOTED
from data_lake.readers.vocabulary import Heading, heading
from gasclean_core.domain.arrays import Flags, Floats
from gasclean_core.parse.numbers import Habits, decimal_mark
from gasclean_core.parse.refusal import Refusal, quoted
from gasclean_core.parse.text import tidy
from gasclean_core.settings.input import InputSettings

_TOTAL = r"(grand |sub-? ?)?(totals?|totaal|totaux|summe|gesamt|gesamtsumme|sum|average|mean)"
_DOTTED_DATE = r"^\s*\d\d?\.\d\d?\.\d"
_BLANK = r"^\s*$"
_MERGED_ROLES = (
    "account",
    "account_part",
    "name",
    "development",
    "location",
    "meter",
    "fuel",
    "year",
)
_MERGED_SHARE = 0.4  # of a column's cells are blank. Fewer blanks are omissions.
_CODE_FENCE = r"^\s*```"
_REMARK = rf"^\s*#($|[ #])|{_CODE_FENCE}"


class Table(RowFilter):
    """Blank rows, totals, remarks and repeated headers are already skipped."""

    def __init__(
        self,
        grid: Grid,
        section: Section,
        settings: InputSettings,
        labels: Sequence[int],
        numbers: Sequence[int],
        needed: int,
    ) -> None:
        self.section, self.layout, self.settings = section, section.layout, settings
        self._numeric = numbers
        self._used: dict[int, str] = {}
        self._first = next(at for at, each in enumerate(self.layout.headings) if each.text)
        wanted = {tidy(name).casefold(): text for name, text in settings.where.items()}
        chosen = {
            index: wanted[each.text.casefold()]
            for index, each in enumerate(self.layout.headings)
            if each.text.casefold() in wanted
        }
        self._grid, self.delimiter = grid, grid.delimiter
        self._request = Request(
            section.first_line,
            section.stop_line,
            len(self.layout.headings),
            needed,
            {*labels, *chosen, self._first},
            numbers,
        )
        body = grid.load(self._request)
        self.columns = body.columns
        super().__init__(body.lines, "cell" if section.unpivoted else "row")
        self.notes += [*grid.notes, *section.notes]
        self._skip_furniture(body.faults)
        self.reject_lines(body.faults)
        for index in self.layout.all(*_MERGED_ROLES):
            if index in labels:
                self.fill_down(index)
        for index, text in chosen.items():
            cells = self.labels(index, "choice of rows").relabel(str.casefold)
            others = cells.where(tidy(text).casefold().__ne__)
            self.skip(others, f"{self.name(index)} is not {quoted(text)} (input.where)")
        self._habits = Habits(grid.delimiter, self.layout.continental, self._has_dotted_dates())

    def heading(self, index: int) -> Heading:
        return self.layout.headings[index]

    def name(self, index: int) -> str:
        return quoted(self.heading(index).text or place_name(index))

    def load(self, indices: Sequence[int]) -> None:
        """Adds columns that were not needed at first, as text."""
        if missing := set(indices) - set(self.columns):
            self.columns |= self._grid.load(
                replace(self._request, labels=missing, numbers=[])
            ).columns

    def fill_down(self, index: int) -> None:
        """A merged cell that was saved as text is its label once, and then blanks."""
        blanks = _match(self.columns[index].chunk(0), _BLANK).mean() if len(self) else 0
        if not blanks or (blanks < _MERGED_SHARE and not self.section.unpivoted):
            return
        cells, rows = self.labels(index), np.flatnonzero(self.kept)
        own, is_filled = cells.codes[rows], cells.where(bool)[rows]
        repeats = (own[1:] == own[:-1]) & is_filled[1:]
        if (~is_filled).sum() < 2 or not is_filled[0] or repeats.any():
            return
        if not self.section.unpivoted and is_filled.sum() > 1 and np.ptp(own[is_filled]) == 0:
            return  # one label again and again marks its own rows, and no others
        codes = cells.codes.copy()
        codes[rows] = own[is_filled][np.cumsum(is_filled) - 1]
        self.columns[index] = pa.chunked_array([Labels(codes, cells.texts).to_arrow(nulls=False)])
        self.note(f"blanks in {self.name(index)} are filled from above, as under a merged cell")

    def use(self, index: int, role: str) -> None:
        self._used.setdefault(index, role)

    def labels(self, index: int, role: str | None = None) -> Labels:
        if role:
            self.use(index, role)
        return Labels.of(self.columns[index])

    def optional(self, role: str) -> Labels | None:
        """The best column of a role that is not empty throughout."""
        for index in self.layout.all(role):
            labels = self.labels(index)
            if any(labels.used(self.kept_rows)):
                self.use(index, role)
                return labels
        return None

    def numbers(self, index: int) -> Numbers:
        mark: str | None = self.settings.decimal
        if mark is None:
            others = [searchable_blocks(self.columns[at]) for at in self._numeric if at != index]
            name, own = self.heading(index).text, searchable_blocks(self.columns[index])
            mark, note = decimal_mark(name, own, others, self._habits)
            self.note(note)
        return read_numbers(self.columns[index], mark)

    def optional_numbers(self, role: str) -> Floats | None:
        """The best column of a role, for figures that no file should be refused over."""
        index = next((at for at in self.layout.all(role) if not self.is_empty(at)), None)
        try:
            return None if index is None else self.numbers(index).values
        except Refusal:
            return None

    def is_empty(self, index: int) -> bool:
        return bool(self.matches(index, _BLANK)[self.kept_rows].all())

    def holds_money(self, index: int) -> bool:
        return bool(self.matches(index, "[$£€]")[self.kept_rows].mean() > 0.5)

    def unread(self) -> list[int]:
        """The columns that nothing was taken from, other than further figures."""
        return [
            index
            for index, each in enumerate(self.layout.headings)
            if each.text
            and index not in self._used
            and index not in self._numeric
            and each.role != UNPIVOTED
        ]

    def note_columns(self) -> None:
        """Which column became what, ahead of the other notes; and which figures were left."""
        used = [
            role if self.heading(index).text == role else f"{self.name(index)} as {role}"
            for index, role in sorted(self._used.items())
        ]
        self.notes.insert(0, "columns: " + ", ".join(used))
        loaded = {index for index in self._numeric if not self.is_empty(index)}
        figures = loaded | {at for at in self.section.figures if at not in self._numeric}
        left = [
            at for at in sorted(figures - set(self._used)) if self.heading(at).role != UNPIVOTED
        ]
        if left:
            self.notes.insert(1, "not read: " + ", ".join(map(self.name, left)))

    def _has_dotted_dates(self) -> bool:
        index = self.layout.best(*DATE_ROLES)
        return index is not None and bool(self.matches(index, _DOTTED_DATE).any())

    def matches(self, index: int, pattern: str, rows: Flags | None = None) -> Flags:
        """Which cells match. If only `rows` matter and there are none, no cell is tried."""
        if not len(self) or (rows is not None and not rows.any()):
            return np.zeros(len(self), bool)
        return np.concatenate([_match(chunk, pattern) for chunk in self.columns[index].chunks])

    def _skip_furniture(self, faults: dict[int, str]) -> None:
        anchor = self.layout.best(*TIME_ROLES, "account")
        assert anchor is not None  # every family has one
        # Data has a digit in its date. Only the few rows without one need a closer look.
        is_dated = self.layout.has(*TIME_ROLES)
        odd = ~self.matches(anchor, r"\d") if is_dated else np.ones(len(self), bool)
        blank = odd & ~np.isin(self.lines, list(faults)) if faults else odd.copy()
        for index in self.columns:
            blank &= self.matches(index, r"^[\s\x{a0}]*$", blank)
        self.skip(blank, "blank")
        if self.section.titles:
            self.skip(np.isin(self.lines, self.section.titles), "the header again")
        if self.section.totals:
            self.skip(np.isin(self.lines, self.section.totals), "a total, or no account's gas")
        remark = _REMARK if is_dated else _CODE_FENCE  # an account may be called "# 4"
        self.skip(self.matches(self._first, remark, odd) & odd, "a remark")

        header = odd.copy()
        for index in self.columns:
            name = re.sub(r"\W+", r"\\W*", self.heading(index).text)
            header &= self.matches(index, rf"(?i)^\W*{name}\W*$", header)
        if (header & self.kept).any() and self.section.fact("account"):
            raise _another_table(self.lines[header & self.kept][0])  # perhaps another account's
        self.skip(header, "the header again")
        if is_dated:
            self._skip_totals(odd)
            self._refuse_other_header(anchor, odd & self.kept)

    def _skip_totals(self, odd: Flags) -> None:
        totals = np.zeros(len(self), bool)
        for index in self.columns:
            totals |= odd & self.matches(index, rf"(?i)^\W*{_TOTAL}\b", odd)
        # A last row may be labelled as the total and still carry the whole range of dates.
        if self.kept.any():
            last = len(self) - 1 - int(self.kept[::-1].argmax())
            label = str(self.columns[self._first][last].as_py())
            if re.fullmatch(rf"(?i)\W*{_TOTAL}\W*", label):
                labelled = self.matches(self._first, rf"(?i)^\W*{_TOTAL}\W*$")
                totals[last] |= labelled.sum() == 1 and self.kept.sum() > 1
        self.skip(totals, "a total")

    def _refuse_other_header(self, anchor: int, odd: Flags) -> None:
        """Rows under a header that we did not follow would be read with the wrong meaning."""
        if not odd.any():
            return
        is_header = odd & self.labels(anchor).where(lambda text: heading(text).role in DATE_ROLES)
        if is_header.any() and self.kept[: is_header.argmax()].any():
            raise _another_table(self.lines[is_header][0])


def _another_table(line: int) -> Refusal:
    return Refusal(f"another table starts on line {line}; put each table in a file of its own")


def first_needed(layout: Layout, value_columns: Sequence[int]) -> int:
    """How many fields a row must have to reach its date and its first value."""
    return max(layout.best(*TIME_ROLES) or 0, min(value_columns)) + 1


def _match(cells: pa.Array, pattern: str) -> Flags:
    if pa.types.is_dictionary(cells.type):
        return _match(cells.dictionary, pattern)[cells.indices.to_numpy()]
    if pa.types.is_floating(cells.type):
        is_null = cells.is_null(nan_is_null=True).to_numpy(zero_copy_only=False)
        return is_null & _match(pa.array([""]), pattern)[0]
    return pc.match_substring_regex(cells, pattern).to_numpy(zero_copy_only=False)
