"""A parent's forecast made to agree with its parts'. This is bottom-up reconciliation."""

import numpy as np

from gasclean_core.domain.arrays import Columns, Days, Floats
from gasclean_core.domain.findings import Analysis
from gasclean_core.families.parents import MOST_OF_MAIN, ratio_to_parts
from gasclean_core.families.totals import Total


def reconciled(own: Columns, analysis: Analysis, total: Total) -> Columns:
    """`own` is the parent's rows of `forecasts`. Its interval keeps its width."""
    theirs = _from_parts(analysis, total, own["period_start"], own["period_end"])
    shift = np.nan_to_num(theirs - own["forecast"])
    forecast, lower, upper = (own[name] + shift for name in ("forecast", "lower", "upper"))
    floor = np.minimum(np.minimum(own["lower"], forecast), 0)  # below zero only where use can be
    return own | {"forecast": forecast, "lower": np.maximum(lower, floor), "upper": upper}


def _from_parts(analysis: Analysis, total: Total, start: Days, end: Days) -> Floats:
    """For each period, the parts' sum and the latest share of loss; NaN where they cannot say."""
    series = analysis.account.series
    ahead = total.calendar.totals(total.outlook, start, end)
    if total.summed:
        return ahead
    ratio = ratio_to_parts(analysis, total.over(total.corrected, series.start, series.end))[-1]
    return np.where(min(ratio, 1 / ratio) >= MOST_OF_MAIN, ratio * ahead, np.nan)
