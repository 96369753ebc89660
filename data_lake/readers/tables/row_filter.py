"""Keeps count of every row: each is read, rejected with a reason, or skipped with a note."""

from collections.abc import Mapping

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from data_lake.readers.formats.grid import Labels
from data_lake.readers.parsed import REJECTED, FileKind, Parsed
from gasclean_core.domain.arrays import Flags, Ints
from gasclean_core.parse.refusal import NothingToRead, Refusal, rows

Values = Labels | np.ndarray | None

_SHOWN_CHARACTERS = 60


class RowFilter:
    """Only the first verdict on a row counts."""

    def __init__(self, lines: Ints, noun: str = "row") -> None:
        self.noun = noun
        self.lines = lines
        self.kept = np.ones(len(lines), bool)
        # Rows with no use, which may yet hold a cost, a meter read or a bill's end. They are
        # checked like the kept rows, but are no evidence of how the file is to be read.
        self.held = np.zeros(len(lines), bool)
        self.notes: list[str] = []
        self.warnings: list[str] = []
        self._skipped = 0
        self._rejected: list[tuple[Ints, pa.Array]] = []

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def kept_rows(self) -> Flags | slice:
        """An index of the kept rows that makes no copy where all are kept."""
        return slice(None) if self.kept.all() else self.kept

    def note(self, text: str | None) -> None:
        if text and text not in self.notes:
            self.notes.append(text)

    def warn(self, text: str) -> None:
        """A note that the run's summary shows too, since the totals may depend on it."""
        self.note(text)
        self.warnings.append(text)

    def skip(self, which: Flags, why: str) -> None:
        """For rows that are valid but hold nothing for us."""
        if len(places := self._remove(which)):
            self._skipped += len(places)
            where = "line" if len(places) == 1 else "first on line"
            self.notes.append(
                f"{rows(len(places), self.noun)} skipped: {why} ({where} {self.lines[places[0]]})"
            )

    def hold(self, which: Flags) -> None:
        self.held |= which & self.kept
        self.kept &= ~self.held

    def reject(self, which: Flags, why: str, cells: pa.ChunkedArray | None = None) -> None:
        """Sets rows aside. The reason ends with each row's own cell, if `cells` are given."""
        if not len(places := self._remove(which)):
            return
        reasons = pa.repeat(why, len(places))
        if cells is not None:
            texts = cells.take(places).cast(pa.string()).combine_chunks().fill_null("")
            texts = pc.utf8_slice_codeunits(texts, 0, _SHOWN_CHARACTERS)
            reasons = pc.binary_join_element_wise(reasons, ": '", texts, "'", "")
        self._rejected.append((places, reasons))

    def reject_lines(self, reasons: dict[int, str]) -> None:
        if reasons and len(places := self._remove(np.isin(self.lines, list(reasons)))):
            texts = [reasons[line] for line in self.lines[places].tolist()]
            self._rejected.append((places, pa.array(texts)))

    def refuse_if_empty(self) -> None:
        if self.kept.any():
            return
        if self._rejected:
            first = self._rejections(None).slice(0, 1).to_pylist()[0]
            raise Refusal(f"no row can be read; line {first['source_row']}: {first['reason']}")
        skips = [note for note in self.notes if " skipped: " in note]
        raise NothingToRead("; ".join(["it has no rows to read", *skips]))

    def result(self, kind: FileKind, columns: Mapping[str, Values] | pa.Table) -> Parsed:
        """With the kept rows of those columns that are there, or with a table as it is."""
        table, accounts, kept = columns, None, self.kept_rows
        if not isinstance(columns, pa.Table):
            accounts, arrays = columns["account"], {}
            for name, column in {**columns, "source_row": self.lines.astype(np.int64)}.items():
                if isinstance(column, Labels):
                    arrays[name] = column.take(kept).to_arrow()
                elif column is not None:
                    arrays[name] = pa.array(column[kept], from_pandas=True)
            table = pa.table(arrays)
        rejected = self._rejections(accounts if isinstance(accounts, Labels) else None)
        notes, warnings = tuple(self.notes), tuple(self.warnings)
        return Parsed("", kind, table, rejected, notes, self._skipped, warnings=warnings)

    def _rejections(self, accounts: Labels | None) -> pa.Table:
        if not self._rejected:
            return REJECTED.empty_table()
        places = np.concatenate([places for places, _ in self._rejected])
        reasons = pa.concat_arrays([reasons for _, reasons in self._rejected])
        named = accounts.take(places).to_arrow() if accounts else pa.nulls(len(places))
        columns = [named.cast(pa.string()), self.lines[places].astype(np.int64), reasons]
        return pa.table(columns, schema=REJECTED).sort_by("source_row")

    def _remove(self, which: Flags) -> Ints:
        places = np.flatnonzero(which & (self.kept | self.held))
        self.kept[places] = self.held[places] = False
        return places
