"""Where rows came from, and the record of what was done to them."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from gasclean_core.domain.arrays import Ints, Texts, Times
from gasclean_core.domain.records import Records
from gasclean_core.domain.series import Issue
from gasclean_core.domain.units import UNKNOWN
from gasclean_core.wrangle.periods.clock import Clock
from gasclean_core.wrangle.spans import DAY_S, Spans, groups


def encode(texts: Texts) -> tuple[list[str], Ints]:
    """The distinct texts in order, and each row's place among them."""
    items = texts.tolist()
    names = sorted(set(items))
    if len(names) <= 1:
        return names, np.zeros(len(items), np.int64)
    place = {name: index for index, name in enumerate(names)}
    return names, np.fromiter(map(place.__getitem__, items), np.int64, len(items))


def file_ranks(source_file: Texts, file_time: Times) -> Ints:
    """A number for each row's file. A later file's is larger: by time, then by name."""
    names, name = encode(source_file)
    if (file_time == file_time[:1]).all():
        return name
    return np.unique(file_time.astype(np.int64), return_inverse=True)[1] * len(names) + name


def number(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1e10 else f"{value:,.10g}"


def count(size: float, noun: str) -> str:
    return f"{size:,.0f} {noun}{'' if round(size) == 1 else 's'}"


def date(seconds: int) -> np.datetime64:
    return np.datetime64(int(seconds) // DAY_S, "D")


@dataclass(frozen=True)
class IssueLog:
    """Copies made with another unit or clock add to the same list of issues."""

    records: Records
    file: Ints  # each row's rank among files
    unit: str = UNKNOWN
    clock: Clock | None = None  # set while spans are instants and not yet days
    issues: list[Issue] = field(default_factory=list)

    def amount(self, value: float) -> str:
        rounded = number(round(value, 4))
        return rounded if self.unit == UNKNOWN else f"{rounded} {self.unit}"

    def place(self, source: int) -> str:
        return f"{self.records.source_file[source]} line {self.records.source_row[source]}"

    def note(self, code: str, detail: str, spans: Spans) -> None:
        """One issue over all of `spans`, which are in order, at the source of the first."""
        first, last = self._days(spans)
        self.issues.append(
            Issue(
                code,
                detail,
                np.datetime64(int(first[0]), "D"),
                np.datetime64(int(last.max()) + 1, "D"),
                self.records.source_file[spans.source[0]],
                int(self.records.source_row[spans.source[0]]),
            )
        )

    def note_row(self, code: str, detail: str, spans: Spans, row: int) -> None:
        self.note(code, detail, spans[row : row + 1])

    def note_runs(self, code: str, describe: Callable[[Spans], str], spans: Spans) -> None:
        """One issue for each file's unbroken run of days among `spans`."""
        for run in self.runs(spans):
            self.note(code, describe(spans[run]), spans[run])

    def runs(self, spans: Spans) -> list[Ints]:
        found: list[Ints] = []
        for rows in groups(self.file[spans.source]):
            rows = rows[np.argsort(spans.start[rows], kind="stable")]
            first, last = self._days(spans[rows])
            breaks = np.flatnonzero(first[1:] > np.maximum.accumulate(last)[:-1] + 1)
            found += np.split(rows, breaks + 1)
        return found

    def _days(self, spans: Spans) -> tuple[Ints, Ints]:
        first, last = spans.start, np.maximum(spans.start + 1, spans.end) - 1
        if self.clock:
            return self.clock.gas_day(first), self.clock.gas_day(last)
        return first // DAY_S, last // DAY_S
