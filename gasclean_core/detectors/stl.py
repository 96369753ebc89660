"""The STL ensemble of Wang, Ding and Moogimane (2019)."""

from dataclasses import replace

import numpy as np
from statsmodels.tsa.seasonal import STL

from gasclean_core.detectors.detector_input import DetectorInput
from gasclean_core.detectors.spread import control_chart
from gasclean_core.domain.findings import Trace

# Windows are long and the seasonal fit is flat, since a few years of bills give each month few
# points: with the library's defaults the seasonal passes through them and leaves no residual.
MONTHLY = {"period": 12, "seasonal": 13, "seasonal_deg": 0, "trend": 25}
# On days the cycle is the week, and a trend of a month carries the seasons.
DAILY = {"period": 7, "seasonal": 13, "seasonal_deg": 0, "trend": 29}
# Loess is worked out at every few points and interpolated between, as Cleveland et al. advise.
JUMPS = {"seasonal_jump": 2, "trend_jump": 3, "low_pass_jump": 2}
ROBUST_PASSES = 5


def detect(data: DetectorInput) -> Trace:
    """Chart the residuals of a robust decomposition into trend and season."""
    grid = data.regular()
    shape = MONTHLY if grid.monthly else DAILY
    # One NaN would turn the whole decomposition to NaN.
    model = STL(grid.filled(), robust=True, **shape, **JUMPS)
    parts = model.fit(inner_iter=1, outer_iter=ROBUST_PASSES)
    trend, seasonal = np.asarray(parts.trend), np.asarray(parts.seasonal)
    chart = control_chart(grid.use, trend + seasonal, data.floor)
    return data.totals(grid.to_periods(replace(chart, trend=trend, seasonal=seasonal)))
