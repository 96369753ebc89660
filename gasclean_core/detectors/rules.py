"""Faults that need no model: negative use, a repeated reading, a run of zeros."""

import numpy as np

from gasclean_core.detectors.detector_input import DetectorInput, NotApplicable
from gasclean_core.domain.arrays import Flags, Floats, covered, runs
from gasclean_core.domain.degree_days import YEAR
from gasclean_core.domain.findings import Trace
from gasclean_core.domain.robust import median
from gasclean_core.model.repeats import repeats

# On a reading of fewer steps of the meter than this, a zero is only rounding.
MIN_STEPS = 8
# Zeros are sudden when three days, or the bill, on each side use this share of the usual.
SIDE_DAYS, SUDDEN_SHARE = 3, 0.3
# Zeros are a habit when this share of like periods is idle: under a tenth of the usual.
HABIT_SHARE, IDLE_SHARE = 0.4, 0.1
LIKE_WEEKS = 7 * np.array([-4, -3, -2, -1, 1, 2, 3, 4])
LIKE_YEARS = 7 * round(YEAR / 7) * np.array([-3, -2, -1, 1, 2, 3])  # on the same weekday
# Scores say which rule fired, the surest highest.
NEGATIVE, REPEAT, ZERO = 3.0, 2.0, 1.0


def detect(data: DetectorInput) -> Trace:
    if not data.eligible.any():
        raise NotApplicable("no whole period has a reading")
    fired = [data.use < 0, stuck(data), sudden_zeros(data)]
    score = np.select(fired, [NEGATIVE, REPEAT, ZERO], 0.0)
    blank = np.full(len(score), np.nan)
    return data.totals(Trace(blank, blank, blank, score, score > 0))


def stuck(data: DetectorInput) -> Flags:
    """Copies of the reading before, in a run that the stuck-meter rule finds too long."""
    series = data.series
    observed = np.where(data.eligible, series.observed, np.nan)
    found = repeats(observed, series.days, data.resolution)
    return covered((slice(fault.first + 1, fault.stop) for fault in found), len(series))


def sudden_zeros(data: DetectorInput) -> Flags:
    """Zeros between periods of real use, unless the account is often idle at such times."""
    use = data.use
    flag = np.zeros(len(use), bool)
    if not ((use == 0).any() and (use > 0).any()):
        return flag
    usual = median(use[use > 0])
    side = SIDE_DAYS if data.series.grain == "day" else 1
    busy = max(SUDDEN_SHARE * usual, MIN_STEPS * median(data.step))
    eligible = np.flatnonzero(data.eligible)
    known = use[eligible]
    for first, stop in runs(known == 0):
        before, after = known[max(first - side, 0) : first], known[stop:][:side]
        # A run that reaches the newest period has no "after" yet, and is judged on its start.
        sudden = len(before) and all(median(s) >= busy for s in (before, after) if len(s))
        span = slice(eligible[first], eligible[stop - 1] + 1)
        flag[span] = sudden and not _habitual(data, span, IDLE_SHARE * usual)
    return flag


def _habitual(data: DetectorInput, span: slice, idle: float) -> bool:
    """Whether the same weekdays nearby, or the same dates in other years, are idle too."""
    series = data.series
    middle = series.start.astype(float) + series.days / 2
    shifts = [LIKE_YEARS, LIKE_WEEKS] if series.grain == "day" else [LIKE_YEARS]
    for shift in shifts:
        days: Floats = (middle[span, None] + shift).ravel()
        like = np.searchsorted(series.end.astype(float), days[days >= middle[0]], side="right")
        like = like[(like < span.start) | ((like >= span.stop) & (like < len(series)))]
        use = data.use[like[data.eligible[like]]]
        if len(use) and (use < idle).mean() >= HABIT_SHARE:
            return True
    return False
