"""One value over and over: a frozen meter, or one total spread flat over its periods."""

from dataclasses import replace

import numpy as np

from gasclean_core.decide.episode import Answer, Episode
from gasclean_core.decide.scan import EPISODE_SCORE
from gasclean_core.decide.segment import Window
from gasclean_core.domain.robust import student_density
from gasclean_core.model import Readings
from gasclean_core.model.repeats import CERTAIN_REPEATS, repeats

# A flat run as long as a billing period is usually a bill shared out over its days. These are the
# odds on that against a frozen meter, and their inverse is the odds for a shorter run.
BILL_DAYS, SPREAD_ODDS = 27, 5.0


def nominate(readings: Readings) -> list[Window]:
    found = repeats(readings.values, readings.drivers.days, readings.resolution)
    return [Window(run.first, run.stop, run.score) for run in found]


def explain(episode: Episode) -> Answer:
    """A frozen meter repeats its last valid reading. A spread bill has the right total."""
    if episode.nominator is not nominate:
        return None
    readings, first, count = episode.readings, int(episode.at[0]), len(episode.at)
    frozen = episode.fault("stuck", score=episode.window.score, certain=count >= CERTAIN_REPEATS)
    spread = replace(
        frozen, keeps_total=True, diagnosis="one total spread flat over {periods} periods"
    )
    if readings.estimated[episode.at[1:]].all():  # the next actual read takes their total as given
        return episode.settled_as(
            replace(spread, first=first + (count > 1 and not readings.estimated[first]))
        )
    off, sigma = episode.observed - episode.expected, episode.sigma[0]
    as_spread = student_density(off.mean(), episode.noise * max(episode.expected.mean(), sigma))
    step = readings.values[first] - readings.values[first - 1] if first else np.nan
    as_frozen = np.fmax(student_density(off[0], sigma), student_density(step, sigma) / 2)
    odds = SPREAD_ODDS if count >= BILL_DAYS and episode.drivers.daily else 1 / SPREAD_ODDS
    frozen = replace(frozen, first=first + bool(abs(off[0]) < EPISODE_SCORE * sigma))
    return episode.settled_as(spread if odds * as_spread > as_frozen else frozen)
