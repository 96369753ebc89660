"""More gas than the plant could burn: a misread digit, or pulses counted many times over."""

from gasclean_core.decide.episode import FAVOURED, Answer, Episode
from gasclean_core.decide.scan import PEAK_QUANTILE
from gasclean_core.domain.robust import quantile

# No plant burns this many times its usual peak, even for a few days. For longer it may be a new
# boiler, and a burst water pipe has no such limit, so those must reach the second figure.
BEYOND_PLANT, BEYOND_NEW_PLANT = 3.0, 50.0
# Such errors are of any size. This much of all episodes falls on each unit of their logarithm.
ERROR_DENSITY = 0.015


def explain(episode: Episode) -> Answer:
    if episode.nominator or min(episode.ratio, episode.peaks) <= BEYOND_PLANT or not episode.rare:
        return None
    water = episode.readings.commodity.name == "water"
    could_be = water or not episode.brief or may_be_new_heating(episode)
    if could_be and episode.peaks <= BEYOND_NEW_PLANT:
        return None
    evidence = max(episode.against_real_use(ERROR_DENSITY), FAVOURED / 2)
    return episode.explained_as(episode.fault(certain=True, beyond_plant=True), evidence)


def may_be_new_heating(episode: Episode) -> bool:
    """Whether it is a rise, still going, on an account that has never been seen to heat."""
    flat = episode.scan.peak < 2 * quantile(episode.scan.usual_rates, 1 - PEAK_QUANTILE)
    return flat and not episode.ended and 1 < episode.ratio < BEYOND_NEW_PLANT
