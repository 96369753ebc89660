"""What the residuals and the weather say about an account as a whole."""

import numpy as np

from gasclean_core.domain.arrays import Flags, Floats
from gasclean_core.model import Readings

# Use is temperature-sensitive where its ranks and those of degree days agree this well.
SENSITIVE_CORRELATION = 0.4


def is_temperature_sensitive(readings: Readings, valid: Flags) -> bool | None:
    """None without weather, or where it has hardly been cold."""
    drivers = readings.drivers
    if not drivers.has_weather or valid.sum() < 4 or np.ptp(drivers.heating[valid, 0]) < 0.5:
        return None
    ranks = [_ranks(values[valid]) for values in (readings.rate, drivers.heating[:, 0])]
    if not np.ptp(ranks[0]):
        return False
    # A few periods can agree by chance.
    least = max(SENSITIVE_CORRELATION, 2.5 / np.sqrt(valid.sum() + 3))
    return bool(np.corrcoef(ranks[0], ranks[1])[0, 1] > least)


def normality(residual: Floats) -> tuple[float, float, float]:
    """Skewness, kurtosis (3 when normal) and the Jarque-Bera test's p-value."""
    if len(residual) < 8 or not np.ptp(residual) > 1e-9:
        return np.nan, np.nan, np.nan
    z = (residual - residual.mean()) / residual.std()
    skewness, kurtosis = float((z**3).mean()), float((z**4).mean())
    statistic = len(z) / 6 * (skewness**2 + (kurtosis - 3) ** 2 / 4)
    return skewness, kurtosis, float(np.exp(-statistic / 2))  # chi-squared, two degrees


def _ranks(values: Floats) -> Floats:
    ordered = np.sort(values)
    return (np.searchsorted(ordered, values) + np.searchsorted(ordered, values, "right")) / 2
