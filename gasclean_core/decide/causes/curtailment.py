"""An interruptible supply was cut off on the coldest days. That is no fault of the meter."""

import numpy as np

from gasclean_core.decide.episode import DECISIVE, RARE_SHARE, Answer, Episode

# On a day that is cut, use is under half of expected use. The supplier goes by its own forecast,
# so only this share of the days that are as cold need be.
CUT_SHARE = 0.7


def explain(episode: Episode) -> Answer:
    """If it has happened at other times too, it is the account's habit, and no event."""
    values, temperature = episode.readings.values, episode.drivers.temperature
    if temperature is None or not episode.drivers.daily or not 0 <= episode.ratio < 1 / 2:
        return None
    as_cold = (temperature <= temperature[episode.at].max()) & np.isfinite(values)
    fell = values < episode.fit.expected / 2
    if as_cold.mean() > RARE_SHARE or fell[as_cold].mean() < CUT_SHARE:
        return None
    # The very coldest days have none colder, so the next coldest show whether it recurs.
    coldest = np.argsort(temperature)[: 2 * as_cold.sum() + 1]
    doubt = "these were the coldest days, so the supply may have been curtailed"
    fault = episode.fault("dropout" if episode.all_zero else "low", doubt=doubt)
    recurs = np.setdiff1d(coldest[fell[coldest]], episode.at).size
    return episode.settled_as(None if recurs else fault, DECISIVE / 2)
