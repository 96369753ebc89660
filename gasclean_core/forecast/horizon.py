"""The periods that an account is forecast for."""

import numpy as np

from gasclean_core.domain.arrays import DAY, Days
from gasclean_core.domain.series import Series
from gasclean_core.settings import Settings

LONGEST_MONTH = 31


def future_edges(series: Series, settings: Settings) -> Days:
    """Where each future period starts, and then where the last one ends.

    Future bills are read monthly, on the same day of the month as the last one.
    """
    first = series.end[-1]
    if series.grain == "day":
        return first + np.arange(settings.forecast.days + 1) * DAY
    month = first.astype("datetime64[M]")
    firsts = (month + np.arange(settings.forecast.months + 2)).astype("datetime64[D]")
    return np.minimum(firsts[:-1] + (first - firsts[0]), firsts[1:] - DAY)


def horizon_end(series: Series, settings: Settings) -> np.datetime64:
    """The first day that is not forecast. The series must have a period."""
    return future_edges(series, settings)[-1]


def horizon_days(billed: bool, settings: Settings) -> int:
    """The most days that a forecast can reach past an account's last period."""
    return settings.forecast.months * LONGEST_MONTH if billed else settings.forecast.days
