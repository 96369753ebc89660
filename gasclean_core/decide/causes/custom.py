"""The account does this as a matter of course, though the model is too smooth to show it."""

import numpy as np

from gasclean_core.decide.episode import FAVOURED, Answer, Episode
from gasclean_core.domain.degree_days import MONTH, WEEK, YEAR
from gasclean_core.model.drivers import apart_in_season

# Days are alike within this many degrees F or, without weather, a month of the same time of year.
LIKE_DEGREES = 5.0
# It is custom if this share of like days go nearly as far, or twice this share of the same dates.
COMMON_SHARE = 0.2


def explain(episode: Episode) -> Answer:
    if episode.nominator or not episode.brief:
        return None
    return (
        episode.explained_as(None, FAVOURED)
        if _is_opening(episode) or _is_common(episode)
        else None
    )


def _is_opening(episode: Episode) -> bool:
    """It has often opened on a day off, and used no more than on a working day."""
    drivers, at = episode.drivers, episode.at
    off = drivers.day_off | drivers.weekend
    week = episode.fit.expected[max(episode.first - WEEK // 2, 0) : episode.stop + WEEK // 2]
    opened = drivers.daily and off[at].all() and episode.expected.mean() < episode.observed.mean()
    return bool(opened and episode.observed.mean() < week.max() and episode.as_far[off].sum() > 1)


def _is_common(episode: Episode) -> bool:
    """A yearly shutdown, a generator's monthly test, or a boiler that is run in spells."""
    drivers, at = episode.drivers, episode.at
    apart = drivers.time - drivers.time[at].mean()
    customs = [(apart_in_season(apart) <= episode.days / 2, 2 * COMMON_SHARE)]
    if drivers.daily:
        like = apart_in_season(apart) < MONTH
        if drivers.temperature is not None:
            like = np.abs(drivers.temperature - drivers.temperature[at].mean()) < LIKE_DEGREES
        like &= np.isin(drivers.weekend, drivers.weekend[at]) & (np.abs(apart) < 2 * YEAR)
        monthly = (drivers.day_of_month == drivers.day_of_month[at[0]]) & (len(at) == 1)
        customs += [(like & (like.sum() > 2 * WEEK), COMMON_SHARE), (monthly, 2 * COMMON_SHARE)]
    others = np.isfinite(episode.scan.departure) & drivers.training
    others[episode.window.span] = False
    return any(
        episode.as_far[like].sum() > max(share * others[like].sum(), 1) for like, share in customs
    )
