"""Which accounts are compared with each other, and what is kept of the comparison."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from gasclean_core.domain.marks import Change, Comparison, Mark


@dataclass(frozen=True)
class ComparedStation:
    """A publication keeps one for each station with enough accounts, as JSON."""

    name: str  # "" for the accounts that name no station
    accounts: tuple[str, ...]
    digest: str  # of the inputs that were compared: while it holds, so does `found`
    found: Comparison

    def as_json(self) -> dict[str, Any]:
        found = self.found
        return {
            "name": self.name,
            "accounts": list(self.accounts),
            "digest": self.digest,
            "compared": found.compared,
            "marks": [mark_json(mark) for mark in found.marks],
            "changes": [[mark_json(c.mark), c.ratio, c.share] for c in found.changes],
            "copies": list(found.copies),
        }


def read_stations(kept: Mapping[str, Any]) -> dict[str, ComparedStation]:
    return {
        key: ComparedStation(
            station["name"],
            tuple(station["accounts"]),
            station["digest"],
            Comparison(
                station["compared"],
                tuple(_mark(*mark) for mark in station["marks"]),
                tuple(Change(_mark(*mark), *figures) for mark, *figures in station["changes"]),
                tuple(station["copies"]),
            ),
        )
        for key, station in kept.items()
    }


def mark_json(mark: Mark) -> list[Any]:
    return [mark.kind, str(mark.start), str(mark.end), mark.billed, mark.factor]


def _mark(kind: Any, start: str, end: str, billed: bool, factor: float) -> Mark:
    return Mark(kind, np.datetime64(start, "D"), np.datetime64(end, "D"), billed, factor)
