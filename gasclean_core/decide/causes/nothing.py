"""Nothing happened: it is chance, or too small to matter, or the period in which use changed."""

import numpy as np

from gasclean_core.decide.episode import DECISIVE, Episode
from gasclean_core.decide.judge import Explanation
from gasclean_core.decide.scan import LEAST_STEPS
from gasclean_core.domain.findings import Fault


def explain(episode: Episode) -> Explanation[Fault]:
    """Every other hypothesis is measured against chance, which so has log odds of zero."""
    if episode.nominator or episode.log_odds < 0:
        return Explanation(None, 0.0)
    small = abs(episode.ratio - 1) < episode.circumstances.least_deviation
    if small or _is_rounding(episode) or _is_changeover(episode):
        return Explanation(None, max(episode.log_odds, 0) + DECISIVE / 2)
    return Explanation(None, 0.0)


def _is_rounding(episode: Episode) -> bool:
    """Whether it is within a few steps of a coarse dial, or half as many if it is long."""
    off = abs((episode.observed - episode.expected).sum()) * (1 if episode.brief else 2)
    return bool(off < LEAST_STEPS * episode.readings.resolution[episode.at].sum())


def _is_changeover(episode: Episode) -> bool:
    """Whether it lies at a lasting change, with some of the old use and some of the new."""
    if not any(episode.first <= change <= episode.stop for change in episode.circumstances.changes):
        return False
    readings = episode.readings
    rate = readings.values / readings.drivers.days
    beside = rate[[max(episode.first - 1, 0), min(episode.stop, len(rate) - 1)]]
    own, slack = rate[episode.at].mean(), 1 + 2 * episode.error
    return bool(episode.brief and np.min(beside) / slack <= own <= np.max(beside) * slack)
