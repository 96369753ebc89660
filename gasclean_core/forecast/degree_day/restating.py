"""Following a lasting change: the history, restated as if the account had always been as it is."""

from dataclasses import replace

import numpy as np

from gasclean_core.domain.arrays import DAY, Floats
from gasclean_core.domain.degree_days import YEAR
from gasclean_core.forecast.context import Context
from gasclean_core.forecast.degree_day.degree_day_model import fit_baseline
from gasclean_core.forecast.degree_day.terms import Terms
from gasclean_core.forecast.degree_day.tuning import Tuning
from gasclean_core.forecast.history import History

# Once the new state has been seen in every season, the fit finds it as well without help.
SETTLED_DAYS = YEAR
# The old state must have been seen for this long to be compared with the new one.
LEAST_DAYS_BEFORE = 90
# Before any evidence, a change may multiply all use, add to the base load or add to the heating.
# These are their standard deviations, the last two as shares of mean use.
BUILDING_CHANGE = np.array([0.3, 0.3, 0.3])
# An area has no one boiler to replace. A factor also leaves the changes of its log use as they are.
AREA_CHANGE = np.array([0.6, 0.0, 0.0])
# Days this far apart are separate evidence. Those in between stray together.
INDEPENDENT_DAYS = 30
LEAST_NOISE = 0.1  # of mean use, over that many days: an account that has just changed is unsettled
STEADY_NOISE = 0.1  # ups and downs are in proportion to use plus this share of its mean


def in_present_state(
    history: History, context: Context, terms: Terms, tuning: Tuning, *, large: bool
) -> History:
    """`history`, with the periods before each lasting change brought to the state after it."""
    rate, size, end = history.rate, len(history), history.edges[-1]
    likely = BUILDING_CHANGE
    changes = [c for c in history.changes if (end - c.start) / DAY - c.days < SETTLED_DAYS]
    if large and not history.billed:
        # An area's level is always drifting, and its model follows that from day to day.
        likely, changes = AREA_CHANGE, [change for change in changes if not change.days]
    firsts = [int(np.searchsorted(history.edges, each.start, "right")) - 1 for each in changes]
    for change, first, stop in zip(changes, firsts, [*firsts[1:], size], strict=False):
        if context.days[:first] @ np.isfinite(rate[:first]) < LEAST_DAYS_BEFORE or first == stop:
            continue
        old = np.maximum(fit_baseline(rate[:first], context, terms, tuning) @ terms.values, 0)
        # How far the change has come in each period: a gradual one is taken as a steady climb.
        since = context.slots[1 : stop + 1] - context.slots[first]
        progress = (since / np.clip(change.days, 1, since[-1])).clip(0, 1)
        restated = _restated(rate[:stop], old[:stop], progress, likely, context, terms)
        rate = np.append(restated, rate[stop:])
    return replace(history, rate=rate)


def _restated(
    rate: Floats, old: Floats, progress: Floats, likely: Floats, context: Context, terms: Terms
) -> Floats:
    """`rate` with the whole change made in every period. `old` is use in the old state.

    The change is a ridge regression, so what the new periods cannot show stays much as it was: a
    fall that has been seen only in summer is mostly taken from the base load.
    """
    size, known = len(rate), np.isfinite(rate)
    before, after = known & (progress == 0), known & (progress > 0)
    if not after.any() or (mean := max(rate[before].mean(), rate[after].mean())) <= 0:
        return rate
    heating = terms.cold[:size] - terms.cold[:size].min()
    heating /= heating.mean() or 1.0
    shapes = np.array([old, np.full(size, mean), mean * heating]) * likely[:, None]
    noise = max(np.abs(rate - old)[before].mean(), LEAST_NOISE * mean)
    seen = (shapes * progress)[:, after] / noise
    weighted = seen * np.minimum(context.days[:size][after] / INDEPENDENT_DAYS, 1)
    # A drift is judged by where it has got to: a line through one that has slowed would overshoot.
    weighted *= progress[after] ** 3
    sizes = np.linalg.solve(weighted @ seen.T + np.eye(3), weighted @ (rate - old)[after] / noise)
    change, steady = sizes @ shapes, STEADY_NOISE * mean
    then, now = np.maximum(old + progress * change, 0), np.maximum(old + change, 0)
    return np.maximum(now + (rate - then) * (now + steady) / (then + steady), 0)
