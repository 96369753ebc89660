"""The account does this as a matter of course, though the model is too smooth to show it."""

import numpy as np

from gasclean_core.decide.episode import BRIEF_DAYS, Episode
from gasclean_core.decide.judge import Explanation
from gasclean_core.domain.arrays import Flags
from gasclean_core.domain.degree_days import MONTH, WEEK, YEAR
from gasclean_core.domain.findings import Fault
from gasclean_core.model.drivers import apart_in_season

# Days are alike within this many degrees F or, without weather, a month of the same time of year.
LIKE_DEGREES = 5.0
# A departure is common if this share of like days go the same way nearly as far.
COMMON_SHARE = 0.2
# A building that has opened on this many other days off may do so again.
OPENINGS = 2
# The log odds on custom against a one-off, where the account has such a custom.
CUSTOM_ODDS = 2.0


def explain(episode: Episode) -> Explanation[Fault] | None:
    if episode.nominator or episode.log_odds < 0 or not episode.brief:
        return None
    drivers, as_far = episode.readings.drivers, episode.as_far
    if episode.ratio < 1 and drivers.day_off[episode.at].mean() >= 1 / 2:  # shut for a holiday
        return Explanation(None, episode.log_odds + CUSTOM_ODDS)
    others = np.isfinite(episode.scan.departure) & drivers.training
    others[episode.window.span] = False
    if _is_opening(episode) and np.count_nonzero(as_far & drivers.weekend) >= OPENINGS:
        return Explanation(None, episode.log_odds + CUSTOM_ODDS)
    customs = [(_same_dates(episode), 2 * COMMON_SHARE)]
    if drivers.daily:
        customs += [(_like_days(episode), COMMON_SHARE), (_same_day_of_month(episode), 1 / 2)]
    if any((as_far & like).sum() > share * (like & others).sum() for like, share in customs):
        return Explanation(None, episode.log_odds + CUSTOM_ODDS)
    return None


def _is_opening(episode: Episode) -> bool:
    """Whether these are days off that used no more than a working day."""
    drivers, span = episode.readings.drivers, episode.window.span
    if episode.ratio < 1 or not (drivers.daily and (drivers.day_off | drivers.weekend)[span].all()):
        return False
    week = episode.fit.expected[max(span.start - WEEK // 2, 0) : span.stop + WEEK // 2]
    return bool(episode.observed.mean() < week.max())


def _same_dates(episode: Episode) -> Flags:
    """A yearly shutdown, or the week in which the heating comes on."""
    time = episode.readings.drivers.time
    return apart_in_season(time - time[episode.at].mean()) <= episode.days / 2


def _like_days(episode: Episode) -> Flags:
    """A boiler that is run in spells, or a building that often opens at weekends."""
    drivers, at = episode.readings.drivers, episode.at
    if drivers.temperature is None:
        like = apart_in_season(drivers.time - drivers.time[at].mean()) < MONTH
    else:
        like = np.abs(drivers.temperature - drivers.temperature[at].mean()) < LIKE_DEGREES
    if not np.ptp(weekend := drivers.weekend[at].astype(int)):
        like &= drivers.weekend == weekend[0]
    return (
        like & (np.abs(drivers.time - drivers.time[at[0]]) < 2 * YEAR) & (like.sum() > BRIEF_DAYS)
    )


def _same_day_of_month(episode: Episode) -> Flags:
    """A monthly test of a generator."""
    day = episode.readings.drivers.day_of_month
    return day == (day[episode.first] if len(episode.at) == 1 else -1)
