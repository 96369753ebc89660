"""Gas was booked in the wrong period: too little for a time, and a lump that makes it good.

The lump usually comes last, when a late read arrives. It comes first when a read was too high, and
nothing more is billed until the dial has passed it.
"""

import numpy as np

from gasclean_core.decide.episode import Episode
from gasclean_core.decide.judge import Explanation
from gasclean_core.domain.findings import Fault, Fit

# A period is short under this share of expected use.
SHORTFALL = 0.7
# The lump differs from the shortfall by the model's error, and by this share of the shortfall.
MISMATCH = 0.1
MOST_SIGMAS = 2.5  # of that error; a lump that is further off is another matter
# The log odds on a catch-up beforehand, against its larger half having happened alone.
PRIOR_ODDS = -2.0


def explain(episode: Episode) -> Explanation[Fault] | None:
    first, last = int(episode.at[0]), int(episode.at[-1])
    if episode.ratio > 1:
        tries = [(first, -1, 1), (last, 1, 1)] if first == last else []
    else:
        tries = [(last + 1, -1, last + 1 - first), (first - 1, 1, last + 1 - first)]
    # The neighbours know better than the baseline, unless the fault itself has misled them.
    fits = (episode.fit, episode.scan.baseline)
    found = [one for fit in fits for where in tries if (one := _made_good(episode, fit, *where))]
    return max(found, key=lambda one: one.log_odds, default=None)


def _made_good(
    episode: Episode, fit: Fit, lump: int, way: int, least: int
) -> Explanation[Fault] | None:
    """The best catch-up with this lump, and `least` or more short periods that `way` from it."""
    values = episode.readings.values
    if not (0 <= lump < len(values) and 0 <= lump + way < len(values)):
        return None
    if not (excess := values[lump] - fit.expected[lump]) > fit.sigma[lump]:
        return None
    side = slice(lump + way, None, way)
    short = ~(values[side] > SHORTFALL * fit.expected[side]) if way < 0 else values[side] <= 0
    if (most := int(np.logical_and.accumulate(short).sum())) < least:
        return None
    owed = np.cumsum((fit.expected[side] - np.nan_to_num(values[side]))[:most])
    noise = np.cumsum(fit.sigma[side][:most])
    # Each account of the facts leaves something unexplained, in sigmas squared.
    as_catch_up = (owed - excess) ** 2 / (noise**2 + fit.sigma[lump] ** 2 + (MISMATCH * owed) ** 2)
    halves = np.array([owed / noise, np.full(most, excess / fit.sigma[lump])]) ** 2
    best = least - 1 + int(np.argmin(as_catch_up[least - 1 :]))
    if as_catch_up[best] > MOST_SIGMAS**2:
        return None
    gain = (halves[:, best].min() - as_catch_up[best]) / 2 + PRIOR_ODDS
    first, last = sorted((lump, lump + way * (best + 1)))
    score = float(np.sqrt(halves[:, best].sum()))
    fault = episode.fault(
        "catch_up",
        first=first,
        stop=last + 1,
        score=score,
        certain=last + 1 < len(values),
        keeps_total=True,
    )
    return Explanation(fault, episode.log_odds + gain)
