"""Choosing what a building's heating follows: the day alone, or also lag, wind and the season."""

import numpy as np

from gasclean_core.domain.arrays import TINY, Flags, Floats
from gasclean_core.response.change_point import fit_by_level, fit_change_point
from gasclean_core.response.exposure import PLAIN, Exposure, Response
from gasclean_core.response.terms import DegreeDays, degree_days_of

# Wind, lag or season is taken if it cuts the squared error by this share. Chance gives 0.3%.
LEAST_GAIN = 0.02


def best_response(
    exposure: Exposure, use: Floats, day_off: Flags, *, cooling: bool = False
) -> Response:
    """From the use on each day of `exposure`, in a row for each year. NaN is left out.

    Each year has a fit of its own, so that a change between years is not taken for weather.
    """
    day, used = np.arange(use.size), np.isfinite(use)

    def weather(response: Response) -> DegreeDays:
        each = degree_days_of(exposure, day, day + 1, response, cooling=cooling, day_off=day_off)
        return each[day.reshape(use.shape)]

    def log_error(error: Floats) -> float:
        return float(np.log(error + TINY) @ used.sum(axis=1) / max(used.sum(), 1))

    model, weight = fit_by_level(weather(PLAIN), use, used.astype(float))
    best, least = PLAIN, log_error(model.error)
    for term in Response._fields:
        if term == "windy" and np.isnan(exposure.wind_mph).all():
            continue
        tried = best._replace(**{term: True})
        error = log_error(fit_change_point(weather(tried), use, weight).error)
        if error < least + np.log(1 - LEAST_GAIN):
            best, least = tried, error
    return best
