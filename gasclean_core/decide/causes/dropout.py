"""The meter recorded nothing, or next to nothing, while gas flowed."""

import numpy as np

from gasclean_core.decide.episode import Episode
from gasclean_core.decide.judge import Explanation
from gasclean_core.decide.zeros import LONG_DAYS
from gasclean_core.domain.findings import Fault

# A day or two under this share of expected use were out for most of their hours.
PART_DAY_SHARE = 0.15
# Zeros for longer than this may as well be plant shut down, or billed on another account.
SURE_DAYS = 120
NOT_YET = "the meter may not yet have been in use"
SHUT_EARLY = (
    "it adjoins weeks in which the plant is usually off, so the building may have been shut"
)


def explain(episode: Episode) -> Explanation[Fault] | None:
    if episode.observed.any():
        if not (episode.days <= 2 and episode.ended and 0 < episode.ratio < PART_DAY_SHARE):
            return None
        fault = episode.fault("low", judged_nature="metering")
        return Explanation(fault, episode.log_odds + (episode.log_odds > 0))
    doubt = _doubt(episode)
    certain = episode.overwhelming and episode.days <= SURE_DAYS and not doubt
    return Explanation(episode.fault("dropout", certain=certain, doubt=doubt), episode.log_odds)


def _doubt(episode: Episode) -> str | None:
    """Why the zeros may be real. To fill them could then invent gas."""
    values, days = episode.readings.values, episode.readings.drivers.days
    if not (values[: episode.first] > 0).any():
        return NOT_YET
    for side in (slice(episode.stop, None), slice(episode.first - 1, None, -1)):
        idle = np.logical_and.accumulate(~(values[side] > 0)) & (values[side] == 0)
        if days[side][idle].sum() >= LONG_DAYS:
            return SHUT_EARLY
    return None
