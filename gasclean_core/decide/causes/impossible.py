"""More gas than the plant could burn: a misread digit, or pulses counted many times over."""

from gasclean_core.decide.episode import Episode
from gasclean_core.decide.judge import Explanation
from gasclean_core.decide.scan import PEAK_QUANTILE
from gasclean_core.domain.findings import Fault

# No plant burns this many times its usual peak, even for a few days. For longer it may be a new
# boiler, and a burst water pipe has no such limit, so those must reach the second figure.
BEYOND_PLANT, BEYOND_NEW_PLANT = 3.0, 50.0
# Such errors are of any size. This much of all episodes falls on each unit of their logarithm.
ERROR_DENSITY = 0.015


def may_be_new_heating(episode: Episode) -> bool:
    """Whether it is a rise, still going, on an account that has never been seen to heat."""
    if episode.ended or not 1 < episode.ratio < BEYOND_NEW_PLANT:
        return False
    return episode.scan.peak < 2 * episode.scan.usual_use(1 - PEAK_QUANTILE)


def explain(episode: Episode) -> Explanation[Fault] | None:
    if episode.nominator or min(episode.ratio, episode.peaks) <= BEYOND_PLANT or not episode.rare:
        return None
    water = episode.readings.commodity.name == "water"
    if (
        water or not episode.brief or may_be_new_heating(episode)
    ) and episode.peaks <= BEYOND_NEW_PLANT:
        return None
    fault = episode.fault("high", certain=True, beyond_plant=True)
    return Explanation(fault, episode.log_odds + max(episode.against_real_use(ERROR_DENSITY), 1))
