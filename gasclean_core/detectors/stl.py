"""The STL ensemble of Wang, Ding and Moogimane (2019)."""

from dataclasses import replace

import numpy as np
from statsmodels.tsa.seasonal import STL

from gasclean_core.detectors.detector_input import DetectorInput
from gasclean_core.detectors.spread import control_chart
from gasclean_core.domain.arrays import Floats
from gasclean_core.domain.findings import Trace
from gasclean_core.domain.stored_fits import stored

# Windows are long and the seasonal fit is flat, since a few years of bills give each month few
# points: with the library's defaults the seasonal passes through them and leaves no residual.
MONTHLY = {"period": 12, "seasonal": 13, "seasonal_deg": 0, "trend": 25}
# On days the cycle is the week, and a trend of a month carries the seasons.
DAILY = {"period": 7, "seasonal": 13, "seasonal_deg": 0, "trend": 29}
# Loess is worked out at every few points and interpolated between, as Cleveland et al. advise.
JUMPS = {"seasonal_jump": 2, "trend_jump": 3, "low_pass_jump": 2}
ROBUST_PASSES = 5
# The days after the fit date come from a decomposition of this many newest days: 13 weeks, which
# is the seasonal window.
RECENT_DAYS = 91


def detect(data: DetectorInput) -> Trace:
    """Chart the residuals of a robust decomposition into trend and season."""
    grid, past = data.regular(), data.past.grid
    parts = _stored_decomposition(past.filled(), grid.monthly)
    if later := len(grid.use) - len(past.use):
        recent = decompose(grid.filled()[-RECENT_DAYS:], grid.monthly)
        parts = np.hstack([parts, recent[:, -later:]])
    trend, seasonal = parts
    chart = control_chart(grid.use, trend + seasonal, data.past.floor, len(past.use))
    return data.totals(grid.to_periods(replace(chart, trend=trend, seasonal=seasonal)))


def decompose(use: Floats, monthly: bool) -> Floats:
    """Two rows: trend and season. `use` must have no gaps, as one NaN would spread to all."""
    model = STL(use, robust=True, **(MONTHLY if monthly else DAILY), **JUMPS)
    parts = model.fit(inner_iter=1, outer_iter=ROBUST_PASSES)
    return np.array([parts.trend, parts.seasonal])


_stored_decomposition = stored(decompose)
