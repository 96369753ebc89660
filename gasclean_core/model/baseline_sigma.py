"""How far an account ordinarily strays from a plain degree-day line.

The full model follows an account closely, so it also notices every change of thermostat or
timetable. Those are real use. A fault has to stand out from them too.
"""

import numpy as np

from gasclean_core.domain.arrays import Flags, Floats
from gasclean_core.domain.robust import ridge, spread_of
from gasclean_core.model.drivers import Drivers
from gasclean_core.model.shape import LEAST_NOISE, Shape

# A read taken a day or two early or late moves a bill by about this share.
READ_DATE_NOISE = 0.05
# Without weather, the sine and cosine of two harmonics stand for it: a winter peak, a flat summer.
SEASON_COLUMNS = 4
# The mean absolute deviation of a normal distribution, in standard deviations.
MEAN_DEVIATION = 0.8
# The line is nearly ordinary least squares. Noise of a tenth of typical use (this inverse variance)
# and a wide prior only keep it defined where its terms are collinear.
LINE_WEIGHT, LINE_PRIOR = 100.0, 3.0


def baseline_sigma_of(drivers: Drivers, shape: Shape, use: Floats, valid: Flags) -> Floats:
    """A standard deviation for each period. It and `use` are multiples of `shape.typical`."""
    size, valid = len(use), drivers.to_learn_from(valid)
    known = drivers.time[valid] if valid.any() else drivers.time
    trend = (drivers.time - known.mean()) / max(np.ptp(known), 1)
    if drivers.daily:
        weekend = drivers.weekend
        terms = [shape.rate, weekend, weekend * shape.rate]
    elif drivers.has_weather:
        terms = [*drivers.heating[:, (0, 2)].T]
    else:
        terms = list(drivers.season[:, :SEASON_COLUMNS].T)
    design = np.column_stack([np.ones(size), trend, *terms])
    fitted = _line(design, use, valid)
    miss = np.abs(use - fitted)
    overall = spread_of(miss[valid])
    # The mean absolute residual grows with use.
    growing = _line(np.column_stack([np.ones(size), fitted]), miss, valid) / MEAN_DEVIATION
    # Unseen weather can bring the heating on in any month, so no season is calmer than the rest.
    calmest = overall if drivers.daily and not drivers.has_weather else overall / 2
    variance = overall * np.maximum(growing, calmest)
    # A line through few periods fits them better than it will the next.
    variance *= (valid.sum() + design.shape[1]) / max(valid.sum() - design.shape[1], 1)
    least = drivers.doubt * shape.slope if drivers.daily else READ_DATE_NOISE
    return np.sqrt(variance + least**2 + (LEAST_NOISE * shape.rate) ** 2)


def _line(design: Floats, target: Floats, valid: Flags) -> Floats:
    weight, prior = np.full(valid.sum(), LINE_WEIGHT), np.full(design.shape[1], LINE_PRIOR)
    return design @ ridge(design[valid], target[valid], weight, prior)
