"""Degree days, the wind factor and the calendar's constants. Temperatures are in Fahrenheit."""

import numpy as np

from gasclean_core.domain.arrays import Floats

YEAR = 365.25  # days
WEEK, MONTH = 7, 30  # days; a month is the usual billing period
MONTHS = 12
MONDAY, THURSDAY, FRIDAY, SATURDAY, SUNDAY = 0, 3, 4, 5, 6  # as Python numbers them


def heating_degree_days(temperature: Floats | float, base: Floats | float) -> Floats:
    """How far each day's mean lies below `base`: a day of 50 F has 15 from a base of 65 F."""
    return np.maximum(base - temperature, 0)


def cooling_degree_days(temperature: Floats | float, base: Floats | float) -> Floats:
    return np.maximum(temperature - base, 0)


def wind_factor(mph: Floats) -> Floats:
    """What the gas trade multiplies heating degree days by. It is 1 at 8 mph, or with no wind data.

    The factor is (152 + mph) / 160 up to 8 mph and (72 + mph) / 80 above: the larger of the two.
    """
    return np.where(np.isnan(mph), 1.0, np.maximum((152 + mph) / 160, (72 + mph) / 80))
