"""An interruptible supply was cut off on the coldest days. That is no fault of the meter."""

import numpy as np

from gasclean_core.decide.episode import DECISIVE, Episode
from gasclean_core.decide.judge import Explanation
from gasclean_core.domain.findings import Fault

# Supplies are cut on no more than this share of days, the coldest.
COLDEST_SHARE = 0.1
# On a day that is cut, use is under half of expected use. The supplier goes by its own forecast,
# so only this share of the days that are as cold need be.
CUT_SHARE = 0.7
CURTAILED = "these were the coldest days, so the supply may have been curtailed"


def explain(episode: Episode) -> Explanation[Fault] | None:
    """If it has happened at other times too, it is the account's habit, and no event."""
    readings = episode.readings
    temperature = readings.drivers.temperature
    if temperature is None or not readings.drivers.daily or not 0 <= episode.ratio < 1 / 2:
        return None
    as_cold = (temperature <= temperature[episode.at].max()) & np.isfinite(readings.values)
    fell = readings.values < episode.fit.expected / 2
    if as_cold.mean() > COLDEST_SHARE or fell[as_cold].mean() < CUT_SHARE:
        return None
    # The very coldest days have none colder, so the next coldest show whether it recurs.
    coldest = np.argsort(temperature)[: 2 * as_cold.sum() + 1]
    recurs = np.setdiff1d(coldest[fell[coldest]], episode.at).size
    fault = episode.fault("low" if episode.observed.any() else "dropout", doubt=CURTAILED)
    return Explanation(None if recurs else fault, max(episode.log_odds, 0) + DECISIVE / 2)
