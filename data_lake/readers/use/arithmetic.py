"""What series of figures show of each other: a total of others, or one flow measured twice."""

import numpy as np

from gasclean_core.domain.arrays import Flags, Floats

_ROUNDING = 0.005  # of a total
_MOST = 0.9
_PERIODS_TO_JUDGE = 3  # in fewer, one site may equal the sum of others by chance
RATIO_SLACK = 0.03  # heat content varies this much; two real meters differ by far more


def adds_up(whole: Floats, parts: Floats) -> bool:
    """Whether `whole` is the sum of the rows of `parts`, except where one is missing."""
    added = np.nansum(parts, axis=0)
    is_short = np.isnan(parts).any(axis=0) & (added < (1 - _ROUNDING) * whole)
    return is_short.mean() < 0.5 and _is_sum(whole[~is_short], added[~is_short], len(parts))


def _is_sum(whole: Floats, parts: Floats, count: int) -> bool:
    """Whether in nearly every period `whole` equals `parts`, the sum of `count` rounded figures."""
    known = whole > 0
    slack = np.minimum(count / 2, whole[known] / 20) if (whole[known] % 1 == 0).all() else 0
    is_near = np.abs(parts - whole)[known] <= slack + _ROUNDING * whole[known]
    return bool(count > 1 and known.any() and is_near.mean() >= _MOST)


def find_totals(series: Floats, named: Flags) -> Flags:
    """Which rows of `series` are `named` totals, or add up those since the last total, or all.

    A total may stand after its parts or before them.
    """
    found, series = named.copy(), np.nan_to_num(series)
    orders = (range(len(series)), range(len(series) - 1, -1, -1))
    for order in orders if series.shape[1] >= _PERIODS_TO_JUDGE else ():
        group, every, in_group, in_all = np.zeros(series.shape[1]), np.zeros(series.shape[1]), 0, 0
        for at in order:
            own = series[at]
            if own.sum() > _MOST * group.sum() and np.ptp(own):  # most rows are far too small
                found[at] |= _is_sum(own, group, in_group) or _is_sum(own, every, in_all)
            if found[at]:
                group, in_group = np.zeros_like(group), 0
            elif own.any():
                group, every, in_group, in_all = group + own, every + own, in_group + 1, in_all + 1
    return found


def steady_ratio(one: Floats, other: Floats) -> float:
    """What `other` counts for each unit of `one` in most periods; NaN if that varies."""
    both = (one > 0) & (other > 0)
    if not both.any():
        return np.nan
    ratios = other[both] / one[both]
    usual = float(np.median(ratios))
    return usual if np.mean(np.abs(ratios / usual - 1) <= RATIO_SLACK) > 0.5 else np.nan
