"""Nothing happened: it is chance, or too small to matter, or the period in which use changed."""

import numpy as np

from gasclean_core.decide.episode import DECISIVE, Answer, Episode
from gasclean_core.decide.scan import LEAST_STEPS


def explain(episode: Episode) -> Answer:
    """Every other hypothesis is measured against chance, which so has log odds of zero."""
    if (
        not episode.nominator
        and episode.log_odds > 0
        and (_is_slight(episode) or _is_changeover(episode))
    ):
        return episode.settled_as(None, DECISIVE / 2)
    return episode.explained_as(None, -episode.log_odds)


def _is_slight(episode: Episode) -> bool:
    """Whether it is a small share, or a few steps of a coarse dial (half as many, if long)."""
    off = abs((episode.observed - episode.expected).sum()) * (1 if episode.brief else 2)
    rounding = off < LEAST_STEPS * episode.readings.resolution[episode.at].sum()
    return bool(rounding or abs(episode.ratio - 1) < episode.circumstances.least_deviation)


def _is_changeover(episode: Episode) -> bool:
    """Whether it lies at a lasting change, with some of the old use and some of the new."""
    if not any(episode.first <= at <= episode.stop for at in episode.circumstances.changes):
        return False
    rate, slack = episode.readings.values / episode.drivers.days, 1 + 2 * episode.noise
    beside = rate[[max(episode.first - 1, 0), min(episode.stop, len(rate) - 1)]]
    between = np.min(beside) / slack <= rate[episode.at].mean() <= np.max(beside) * slack
    return bool(episode.brief and between)
