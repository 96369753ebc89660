"""Gas was booked in the wrong period: too little for a time, and a lump that makes it good.

The lump usually comes last, when a late read arrives. It comes first when a read was too high, and
nothing more is billed until the dial has passed it.
"""

import numpy as np

from gasclean_core.decide.episode import FAVOURED, Answer, Episode
from gasclean_core.decide.scan import ORDINARY_SIGMAS
from gasclean_core.domain.findings import Fit

# A period is short under this share of expected use.
SHORTFALL = 0.7
# The lump differs from the shortfall by the model's error, and by this share of the shortfall.
MISMATCH = 0.1


def explain(episode: Episode) -> Answer:
    first, last = int(episode.at[0]), int(episode.at[-1])
    tries = [(last + 1, -1, last + 1 - first), (first - 1, 1, last + 1 - first)]
    if episode.ratio > 1:
        tries = [(first, -1, 1), (last, 1, 1)] if first == last else []
    # The neighbours know better than the baseline, unless the fault itself has misled them.
    fits = (episode.fit, episode.scan.baseline)
    found = [one for fit in fits for where in tries if (one := _made_good(episode, fit, *where))]
    return max(found, key=lambda one: one.log_odds, default=None)


def _made_good(episode: Episode, fit: Fit, lump: int, way: int, least: int) -> Answer:
    """The best catch-up with this lump, and `least` or more short periods that `way` from it."""
    values, side = episode.readings.values, slice(lump + way, None, way)
    inside = min(lump, lump + way) >= 0 and max(lump, lump + way) < len(values)
    if not inside or not (excess := values[lump] - fit.expected[lump]) > fit.sigma[lump]:
        return None
    short = ~(values[side] > SHORTFALL * fit.expected[side]) if way < 0 else values[side] <= 0
    if (most := int(np.logical_and.accumulate(short).sum())) < least:
        return None
    owed = np.cumsum((fit.expected[side] - np.nan_to_num(values[side]))[:most])
    noise = np.cumsum(fit.sigma[side][:most])
    # What a catch-up leaves unexplained, and what either half alone would, in sigmas squared.
    misfit = (owed - excess) ** 2 / (noise**2 + fit.sigma[lump] ** 2 + (MISMATCH * owed) ** 2)
    best = least - 1 + int(np.argmin(misfit[least - 1 :]))
    halves = (owed[best] / noise[best]) ** 2, (excess / fit.sigma[lump]) ** 2
    if misfit[best] > ORDINARY_SIGMAS**2:
        return None
    first, last = sorted((lump, lump + way * (best + 1)))
    found = {"first": first, "stop": last + 1, "score": float(np.sqrt(sum(halves)))}
    fault = episode.fault("catch_up", certain=last + 1 < len(values), keeps_total=True, **found)
    return episode.explained_as(fault, (min(halves) - misfit[best]) / 2 - FAVOURED)
