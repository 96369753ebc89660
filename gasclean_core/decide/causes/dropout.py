"""The meter recorded nothing, or next to nothing, while gas flowed."""

import numpy as np

from gasclean_core.decide.episode import FAVOURED, LASTING_DAYS, Answer, Episode
from gasclean_core.decide.zeros import LONG_DAYS

# A day or two under this share of expected use were out for most of their hours.
PART_DAY_SHARE = 0.15


def explain(episode: Episode) -> Answer:
    if episode.all_zero:
        # Zeros that last may as well be plant shut down, or billed on another account.
        doubt, sure = _doubt(episode), episode.overwhelming and episode.days <= LASTING_DAYS
        return episode.explained_as(
            episode.fault("dropout", certain=sure and not doubt, doubt=doubt)
        )
    working = episode.ended and not episode.drivers.day_off[episode.at].all()
    if episode.days <= 2 and working and 0 < episode.ratio < PART_DAY_SHARE:
        return episode.explained_as(episode.fault(judged_nature="metering"), FAVOURED / 2)
    return None


def _doubt(episode: Episode) -> str | None:
    """Why the zeros may be real. To fill them could then invent gas."""
    values = episode.readings.values
    if not (values[: episode.first] > 0).any():
        return "the meter may not yet have been in use"
    for side in (slice(episode.stop, None), slice(episode.first - 1, None, -1)):
        idle = np.logical_and.accumulate(~(values[side] > 0)) & (values[side] == 0)
        if episode.drivers.days[side][idle].sum() >= LONG_DAYS:
            return "it adjoins weeks in which the plant is usually off, so it may be a closure"
    return None
