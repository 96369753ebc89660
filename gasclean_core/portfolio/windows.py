"""Statistics over a window that moves along each row of a matrix, with NaN for "no value"."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from gasclean_core.domain.arrays import Flags, Floats
from gasclean_core.domain.degree_days import YEAR

YEAR_DAYS = int(YEAR)  # windows hold whole days
# Rows are sorted a block at a time, so that the windows' copies stay within about 30 MB.
BLOCK_CELLS = 4_000_000


def quantile_along(values: Floats, axis: int, share: float = 0.5, least: int = 1) -> Floats:
    """As `np.nanquantile`, many times faster. NaN where there are under `least` values."""
    ordered = np.sort(values, axis=axis)
    count = (~np.isnan(ordered)).sum(axis=axis, keepdims=True)
    place = share * np.maximum(count - 1, 0)
    below, above = (
        np.take_along_axis(ordered, side(place).astype(np.int64), axis)
        for side in (np.floor, np.ceil)
    )
    return np.where(count >= least, (below + above) / 2, np.nan).squeeze(axis)


def moving_quantile(
    values: Floats, back: int, ahead: int, share: float = 0.5, least: int = 1, step: int = 1
) -> Floats:
    """Over each column, the `back` before it and the `ahead` after it, `step` columns apart."""
    padded = np.pad(values, ((0, 0), (back * step, ahead * step)), constant_values=np.nan)
    windows = sliding_window_view(padded, (back + ahead) * step + 1, axis=1)[:, :, ::step]
    rows = max(1, BLOCK_CELLS // windows[0].size)
    return np.concatenate(
        [
            quantile_along(windows[at : at + rows], 2, share, least)
            for at in range(0, len(values), rows)
        ]
    )


def moving_sum(values: Floats | Flags, back: int, ahead: int) -> Floats:
    """Over the columns from `back` before each to `ahead` after it. Either may be negative."""
    size = values.shape[1]
    running = np.pad(np.cumsum(values, axis=1, dtype=np.float64), ((0, 0), (1, 0)))
    column = np.arange(size)
    return (
        running[:, (column + ahead + 1).clip(0, size)] - running[:, (column - back).clip(0, size)]
    )


def shifted(values: Floats, by: int) -> Floats:
    """Each column's value from `by` columns earlier, or later if `by` is negative."""
    size, reach = values.shape[1], abs(by)
    padded = np.pad(values, ((0, 0), (reach, reach)), constant_values=np.nan)
    return padded[:, reach - by : reach - by + size]
