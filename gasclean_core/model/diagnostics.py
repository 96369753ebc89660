"""What the residuals and the weather say about an account as a whole."""

import numpy as np

from gasclean_core.domain.arrays import EPSILON, Flags, Floats
from gasclean_core.model import Readings

# Use is temperature-sensitive where its ranks and those of degree days agree this well.
SENSITIVE_CORRELATION = 0.4
# A few periods can agree by chance, so the correlation must also be this many standard errors.
# The periods added to their count keep that within reach of a very short account.
SENSITIVE_ERRORS, ADDED_PERIODS = 2.5, 3
# Nothing can be said from fewer periods, or from degree days (in tens) that range over less.
LEAST_PERIODS, LEAST_COLD_RANGE = 4, 0.5
# Skewness and kurtosis mean little in a smaller sample.
LEAST_RESIDUALS = 8


def is_temperature_sensitive(readings: Readings, valid: Flags) -> bool | None:
    """None without weather, or where it has hardly been cold."""
    drivers = readings.drivers
    if not drivers.has_weather or valid.sum() < LEAST_PERIODS:
        return None
    if np.ptp(drivers.heating[valid, 0]) < LEAST_COLD_RANGE:
        return None
    ranks = [_ranks(values[valid]) for values in (readings.rate, drivers.heating[:, 0])]
    if not np.ptp(ranks[0]):
        return False
    least = max(SENSITIVE_CORRELATION, SENSITIVE_ERRORS / np.sqrt(valid.sum() + ADDED_PERIODS))
    return bool(np.corrcoef(ranks[0], ranks[1])[0, 1] > least)


def normality(residual: Floats) -> tuple[float, float, float]:
    """Skewness, kurtosis (3 when normal) and the Jarque-Bera test's p-value."""
    if len(residual) < LEAST_RESIDUALS or not np.ptp(residual) > EPSILON:
        return np.nan, np.nan, np.nan
    z = (residual - residual.mean()) / residual.std()
    skewness, kurtosis = float((z**3).mean()), float((z**4).mean())
    statistic = len(z) / 6 * (skewness**2 + (kurtosis - 3) ** 2 / 4)
    return skewness, kurtosis, float(np.exp(-statistic / 2))  # chi-squared, two degrees


def _ranks(values: Floats) -> Floats:
    ordered = np.sort(values)
    return (np.searchsorted(ordered, values) + np.searchsorted(ordered, values, "right")) / 2
