"""Array types. An account is plain arrays: DataFrames would cost more than its maths."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Days = NDArray[np.datetime64]  # datetime64[D]
Times = NDArray[np.datetime64]  # datetime64[s]
Texts = NDArray[np.object_]
Columns = dict[str, NDArray[Any]]  # a small table: equal-length arrays by column name

DAY = np.timedelta64(1, "D")
TINY = 1e-100  # keeps a ratio finite where no gas is expected
EPSILON = 1e-9  # a share, or a number near 1, that differs by less is floating-point error


def runs(flags: Flags) -> list[tuple[int, int]]:
    """Each unbroken run of True, as (first, past the last)."""
    padded = np.zeros(len(flags) + 2, bool)
    padded[1:-1] = flags
    edges = (padded[1:] != padded[:-1]).nonzero()[0].tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def from_rows(rows: list[dict[str, Any]]) -> Columns:
    """Rows as columns. Text, lists and None are held as objects."""
    columns = {}
    for name in rows[0] if rows else ():
        values = [row[name] for row in rows]
        if isinstance(values[0], int | float | np.number | np.bool_ | np.datetime64):
            columns[name] = np.array(values)
        else:
            columns[name] = np.fromiter(values, object, len(values))
    return columns


def covered(spans: Iterable[slice], size: int) -> Flags:
    flags = np.zeros(size, bool)
    for span in spans:
        flags[span] = True
    return flags
