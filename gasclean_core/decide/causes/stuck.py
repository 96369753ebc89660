"""One value over and over: a frozen meter, or one total spread flat over its periods."""

from dataclasses import replace

import numpy as np

from gasclean_core.decide.episode import DECISIVE, Episode
from gasclean_core.decide.judge import Explanation
from gasclean_core.decide.scan import EPISODE_SCORE
from gasclean_core.decide.segment import Window
from gasclean_core.domain.findings import Fault
from gasclean_core.domain.robust import student_density
from gasclean_core.model import Readings
from gasclean_core.model.repeats import CERTAIN_REPEATS, repeats

# A flat run as long as a billing period is usually a bill shared out over its days. These are the
# odds on that against a frozen meter, and their inverse is the odds for a shorter run.
BILL_DAYS, SPREAD_ODDS = 27, 5.0
SPREAD_FLAT = "one total spread flat over {periods} periods"


def nominate(readings: Readings) -> list[Window]:
    found = repeats(readings.values, readings.drivers.days, readings.resolution)
    return [Window(run.first, run.stop, run.score) for run in found]


def explain(episode: Episode) -> Explanation[Fault] | None:
    if episode.nominator is not nominate:
        return None
    certain = len(episode.at) >= CERTAIN_REPEATS
    fault = episode.fault("stuck", score=episode.window.score, certain=certain)
    return Explanation(_frozen_or_spread(episode, fault), max(episode.log_odds, 0) + DECISIVE)


def _frozen_or_spread(episode: Episode, fault: Fault) -> Fault:
    """A frozen meter repeats its last valid reading. A spread bill has the right total."""
    readings, first, count = episode.readings, episode.first, len(episode.at)
    spread = replace(fault, keeps_total=True, diagnosis=SPREAD_FLAT)
    if readings.estimated[episode.at[1:]].all():  # the next actual read takes their total as given
        return replace(spread, first=first + (not readings.estimated[first]))
    off, sigma = episode.observed - episode.expected, episode.sigma
    as_spread = student_density(off.mean(), episode.mean_sigma)
    step = readings.values[first] - readings.values[first - 1] if first else np.nan
    as_frozen = np.fmax(student_density(off[0], sigma[0]), student_density(step, sigma[0]) / 2)
    odds = SPREAD_ODDS if count >= BILL_DAYS and readings.drivers.daily else 1 / SPREAD_ODDS
    if odds * as_spread > as_frozen:
        return spread
    return replace(fault, first=first + 1) if abs(off[0]) < EPISODE_SCORE * sigma[0] else fault
