"""A brief step away from expected use and back: a passing oddity, of the meter or of use.

A forecaster should not train on it, so `cleaned` gets an estimate. Nothing shows that the meter was
wrong, so `corrected` keeps the gas.
"""

from gasclean_core.decide.episode import Episode
from gasclean_core.decide.judge import Explanation
from gasclean_core.domain.findings import Fault

# A needless repair is worse than a flag, so it takes this many times the score of a report. For
# this the score is scaled by a power of the sharpness, since real use comes and goes by degrees.
REPAIR_SCORE, SHARPNESS_POWER = 1.1, 1.5


def explain(episode: Episode) -> Explanation[Fault] | None:
    if episode.nominator or not is_one_off(episode):
        return None
    return Explanation(
        episode.fault(episode.direction, certain=episode.overwhelming), episode.log_odds
    )


def is_one_off(episode: Episode) -> bool:
    if not episode.brief or episode.log_odds < 0:
        return False
    sharp = episode.scan.sharpness(episode.window) ** SHARPNESS_POWER
    return bool(episode.rare and episode.score * sharp >= REPAIR_SCORE * episode.even_score)
