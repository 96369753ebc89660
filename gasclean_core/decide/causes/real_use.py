"""Use really rose or fell for a time. It is reported, and both series keep the readings."""

from gasclean_core.decide.causes.one_off import is_one_off
from gasclean_core.decide.episode import Episode
from gasclean_core.decide.judge import Explanation
from gasclean_core.domain.findings import Fault

GOING_ON = "it is still going on and may be a lasting change"
LONG = "a change for this long is often real"
GRADUAL = "it is too slight or too gradual to be a fault"


def explain(episode: Episode) -> Explanation[Fault] | None:
    if episode.nominator or is_one_off(episode):
        return None
    reason = GRADUAL if episode.brief else LONG if episode.ended else GOING_ON
    fault = episode.fault(episode.direction, doubt=reason, judged_nature="use")
    return Explanation(fault, episode.log_odds)
