"""Use really rose or fell for a time. It is reported, and both series keep the readings."""

from gasclean_core.decide.causes.one_off import is_one_off
from gasclean_core.decide.episode import Answer, Episode


def explain(episode: Episode) -> Answer:
    if episode.nominator or is_one_off(episode):
        return None
    reason = "it is still going on and may be a lasting change"
    if episode.brief:
        reason = "real use could look the same"
    elif episode.ended:
        reason = "a change for this long is often real"
    return episode.explained_as(episode.fault(doubt=reason, judged_nature="use"))
