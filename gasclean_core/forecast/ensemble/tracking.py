"""Tracking how an area behaves this season, from the day-ahead errors of the last few months.

Prices, a new plant or a mild autumn change how strongly use follows the weather and the week.
Models fitted to years of history cannot show that, but their latest errors do.
"""

import numpy as np

from gasclean_core.domain.arrays import Flags, Floats, Ints
from gasclean_core.forecast.ensemble.features import FromUse

MEMORY = 0.985  # a day's weight, against the next day's: it halves in 46 days
TRACKED_DAYS = 300  # 1% of that weight is left after this
RIDGE = 80.0  # no change counts as this many days of evidence
WEEKDAY_SIZE = 1.5  # a weekday's term is 0 on six days in seven, so it is made larger
LARGEST_TERM = 4.0  # usual sizes; one wild day must not set a slope


def tracked_terms(lags: FromUse, trees: Floats) -> Floats:
    """What errors are tracked against, besides the weekday. A row for each day."""
    return np.array([lags.step, lags.disagreement, lags.residual_day, lags.residual_week, trees]).T


def usual_sizes(terms: Floats) -> Floats:
    sizes = np.sqrt(np.mean(terms**2, axis=0))
    return np.where(sizes > 0, sizes, 1)


def track(terms: Floats, weekday: Ints, errors: Floats, counted: Flags, first: int) -> Floats:
    """For each day from place `first` on, the error that a regression on the earlier days expects.

    `terms` are in their usual sizes. Past the last counted day the result fades.
    """
    weekdays = WEEKDAY_SIZE * (weekday[:, None] == np.arange(7))
    rows = np.hstack([terms.clip(-LARGEST_TERM, LARGEST_TERM), weekdays])
    growth = MEMORY ** -np.arange(len(rows), dtype=float)
    weighted, both = rows * (counted * growth)[:, None], np.column_stack([rows, errors])
    each = weighted[first:, :, None] * both[first:, None, :]
    each = np.concatenate([(weighted[:first].T @ both[:first])[None], each[:-1]])
    moments = each.cumsum(axis=0) / growth[first:, None, None]
    slopes = np.linalg.solve(moments[..., :-1] + RIDGE * np.eye(rows.shape[1]), moments[..., -1:])
    return np.asarray((slopes[..., 0] * rows[first:]).sum(axis=1), float)
