"""One account's rows made into its series."""

from dataclasses import dataclass

import numpy as np

from gasclean_core import units
from gasclean_core.arrays import DAY
from gasclean_core.records import Profile, Records
from gasclean_core.series import Issue, Series
from gasclean_core.settings import Settings


@dataclass(frozen=True)
class Wrangled:
    series: Series
    issues: list[Issue]
    station: str


def wrangle_account(records: Records, profile: Profile, settings: Settings) -> Wrangled:
    """Days and bills in order, in one unit, with their gaps."""
    billed = bool((records.kind == "bill").any())
    rows = np.flatnonzero(~np.isnan(records.value) & ~np.isnat(records.start))
    rows = rows[np.argsort(records.start[rows], kind="stable")]
    stated = [unit for unit in records.unit[rows] if unit]
    unit = stated[-1] if stated else profile.unit or units.UNKNOWN
    value = records.value[rows] * [
        units.factor(source, unit, settings.wrangle) for source in records.unit[rows]
    ]
    start, first = np.unique(records.start[rows].astype("datetime64[D]"), return_index=True)
    value, rows = np.add.reduceat(value, first), rows[first]
    end = records.end[rows].astype("datetime64[D]") if billed else start + DAY
    end[:-1] = np.minimum(end[:-1], start[1:])
    edges = np.union1d(start, end) if billed else np.arange(start[0], end[-1] + DAY)
    slot = np.searchsorted(edges, start)

    def place(values: np.ndarray, blank: object) -> np.ndarray:
        column = np.full(len(edges) - 1, blank, values.dtype)
        column[slot] = values
        return column

    series = Series(
        profile.account,
        unit,
        edges[:-1],
        edges[1:],
        place(value, np.nan),
        place(np.ones(len(rows)), 0),
        np.full(len(edges) - 1, billed),
        place(records.cost[rows], np.nan),
        place(records.estimated[rows], False),
        place(records.source_file[rows], None),
        place(records.source_row[rows], 0),
    )
    return Wrangled(series, [], profile.station or records.station[rows[-1]])
