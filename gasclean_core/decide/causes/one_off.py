"""A brief step away from expected use and back: a passing oddity, of the meter or of use.

A forecaster should not train on it, so `cleaned` gets an estimate. Nothing shows that the meter was
wrong, so `corrected` keeps the gas.
"""

from gasclean_core.decide.episode import Answer, Episode
from gasclean_core.decide.segment import sharpness_of

# A needless repair is worse than a flag, so it takes this many times the score of a report. For
# this the score is scaled by a power of the sharpness, since real use comes and goes by degrees.
REPAIR_SCORE, SHARPNESS_POWER = 1.4, 1.5


def explain(episode: Episode) -> Answer:
    if episode.nominator or not is_one_off(episode):
        return None
    return episode.explained_as(episode.fault(certain=episode.overwhelming))


def is_one_off(episode: Episode) -> bool:
    shut = episode.ratio < 1 and episode.drivers.day_off[episode.at].mean() >= 1 / 2  # a holiday
    if shut or not episode.brief or not episode.rare:
        return False
    sharp = sharpness_of(episode.scan.departure, episode.window) ** SHARPNESS_POWER
    return bool(episode.score * sharp >= REPAIR_SCORE * episode.even_score)
