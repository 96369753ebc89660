"""The next 12 months' use in a cold, a normal and a warm year."""

import numpy as np

from gasclean_core.domain.arrays import DAY, Floats
from gasclean_core.forecast.forecaster import Forecaster
from gasclean_core.response import Response, degree_days_of, exposure_of, fit_change_point
from gasclean_core.years.normal_weather import Climate
from gasclean_core.years.year import LEAST_DAYS

YEAR_DAYS = 365


def use_a_day(forecaster: Forecaster, climate: Climate | None) -> Floats | None:
    """The mean day of a cold, a normal and a warm year; None with under a year of history.

    It comes from a change-point model of the latest year's worth of known use, as the account is
    now. Without a climate, a normal year is like the last one and the others are NaN.
    """
    history, context = forecaster.history, forecaster.context
    known = np.isfinite(history.rate) * context.days[: len(history)]
    later = known[::-1].cumsum()[::-1] - known
    days = np.clip(YEAR_DAYS - later, 0, known)  # of each period, in the latest 365 that are known
    if days.sum() < LEAST_DAYS:
        return None
    first = int(np.flatnonzero(days)[0])
    use, days = np.nan_to_num(history.rate[first:]), days[first:]
    if climate is None or context.weather is None:
        whole = (history.edges[-1] - history.edges[first + 1]) / DAY < 2 * YEAR_DAYS - LEAST_DAYS
        return np.array([np.nan, use @ days / days.sum(), np.nan]) if whole else None
    slots = context.slots[first : len(history) + 1]
    exposure = exposure_of(context.weather.temperature[slots[0] : slots[-1]])
    low, high = slots[:-1] - slots[0], slots[1:] - slots[0]
    weather = degree_days_of(exposure, low, high, cooling=context.cooling)
    model = fit_change_point(weather, use, days).colder_by(
        climate.cold_year_f * np.array([1, 0, -1])
    )
    return model.predict(climate.normal_day(Response(), cooling=context.cooling))[:, 0]
