"""The rows of a table of use while they are being read. Each step of the reading adds to them."""

from dataclasses import dataclass, field

import numpy as np

from data_lake.readers.formats.grid import Labels
from data_lake.readers.tables.cells import Moments
from data_lake.readers.tables.column import Column
from data_lake.readers.tables.table import Table
from gasclean_core.domain.arrays import Flags, Floats, Ints, Times

_SAMPLE_ROWS = 200_000


@dataclass
class Readings:
    table: Table
    column: Column  # the one that is read
    values: Floats
    timing: dict[str, Moments]  # a `start` and an `end`, or one date under its role
    accounts: Labels
    meters: Labels | None
    units: Labels  # at first, the word after each number
    series: Ints = field(init=False)  # a code for each account and meter

    def __post_init__(self) -> None:
        self.series = series_codes(self.accounts, self.meters)

    @property
    def when(self) -> Moments:
        return self.timing.get("end") or next(iter(self.timing.values()))

    @property
    def has_edges(self) -> bool:
        return {"start", "end"} <= self.timing.keys()

    def periods_of(self, codes: Ints) -> Ints:
        """A key for each row's series, or account, and time."""
        return codes.astype(np.int64) * 2**33 + self.when.times.astype(np.int64)

    def in_order(self) -> tuple[Ints, Flags]:
        return in_order(self.series, self.table.kept, self.when.times)

    def each_series(self, rows: Flags) -> list[Ints]:
        """Those rows of every series, in order of time."""
        places = np.flatnonzero(rows)
        places = places[np.lexsort((self.when.times[places], self.series[places]))]
        return (
            np.split(places, np.flatnonzero(np.diff(self.series[places])) + 1) if rows.any() else []
        )

    def tell_apart(self, labels: Labels, role: str) -> None:
        """Adds the labels to the names of the accounts, or of the meters."""
        if role == "meter":
            self.meters = joined(self.meters, labels)
        else:
            self.accounts = joined(self.accounts, labels)
        self.__post_init__()


def joined(names: Labels | None, part: Labels) -> Labels:
    return names.combine(part, lambda *parts: " / ".join(filter(None, parts))) if names else part


def series_codes(accounts: Labels, meters: Labels | None) -> Ints:
    return np.asarray((accounts.combine(meters, "{}\n{}".format) if meters else accounts).codes)


def sample(series: Ints, kept: Flags) -> Ints:
    """The rows of enough whole series to judge a file's habits without sorting millions."""
    if np.count_nonzero(kept) > _SAMPLE_ROWS:
        sizes = np.cumsum(np.bincount(series[kept]))
        kept = kept & (series <= int(np.searchsorted(sizes, _SAMPLE_ROWS)))
    return np.flatnonzero(kept)


def in_order(series: Ints, kept: Flags, times: Times) -> tuple[Ints, Flags]:
    """A sample's rows in order of time, and which of them follow an earlier row of their series."""
    rows = sample(series, kept)
    rows = rows[np.lexsort((times[rows], series[rows]))]
    return rows, (series[rows[1:]] == series[rows[:-1]]) & (times[rows[1:]] > times[rows[:-1]])
