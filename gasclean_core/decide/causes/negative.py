"""Use below zero, which only a site that exports can have."""

from gasclean_core.decide.episode import Answer, Episode
from gasclean_core.decide.segment import Window
from gasclean_core.domain.arrays import runs
from gasclean_core.domain.findings import IMPOSSIBLE
from gasclean_core.model import Readings


def nominate(readings: Readings) -> list[Window]:
    below = [] if readings.commodity.may_be_negative else runs(readings.values < 0)
    return [Window(first, stop, -IMPOSSIBLE) for first, stop in below]


def explain(episode: Episode) -> Answer:
    if episode.nominator is not nominate:
        return None
    return episode.settled_as(episode.fault("negative", score=IMPOSSIBLE, certain=True))
