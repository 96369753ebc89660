"""Made-up buildings with one episode of real use, analysed with no files and no detectors."""

from dataclasses import replace
from functools import cache

import numpy as np

from gasclean_core import Settings
from gasclean_core.analyse import analyse
from gasclean_core.domain.series import Account
from gasclean_core.model.drivers import part_of
from gasclean_core.synthetic.buildings import KINDS, meter, read_dates
from gasclean_core.synthetic.climate import CLIMATES, make_weather

FIRST, DAYS = np.datetime64("2021-07-01"), 900
NOVEMBER, MARCH, JULY = 500, 620, 735  # days in the second year
SHAPES = ("square", "ragged", "rounded")
SETTINGS = Settings(detectors={"use": ()})


@cache
def building(kind="apartments", bills=0, seed=0):
    """An account with nothing wrong, and the sigma of its noise."""
    rng, end = np.random.default_rng(seed), FIRST + (31 * bills + 30 if bills else DAYS)
    weather = make_weather(CLIMATES["lakeside"], np.arange(FIRST, end), rng)
    edges = read_dates(bills, end, rng) if bills else np.arange(FIRST, end + 1)
    series, sigma = meter(KINDS[kind], weather, edges, rng)
    return Account(series, weather), sigma


def with_episode(account, first, length, size, shape="square", going=False):
    """Use is `size` times as much for `length` periods. If it is `going`, the readings end then."""
    step = np.arange(length)
    power = {
        "square": 1,
        "ragged": np.random.default_rng(length).uniform(0.6, 1.4, length),
        "rounded": np.minimum((np.minimum(step, step[::-1]) + 1) / (length / 4 + 1), 1),
    }[shape]
    observed = account.series.observed.copy()
    observed[first : first + length] *= size**power
    series = replace(account.series, observed=observed)
    return replace(account, series=part_of(series, slice(first + length if going else None)))


def analysed(account, runs=(), **analysis):
    settings = Settings(detectors={"use": ()}, analysis=analysis) if analysis else SETTINGS
    return analyse(account, settings, runs=runs)


def reported(analysis):
    """The periods under an event. A lasting change stands for those after it, until it ends."""
    under = analysis.owner >= 0
    lasting = np.zeros(len(under), bool)
    for fault in analysis.faults:
        if fault.lasting:
            lasting[fault.first :] = not (fault.change and fault.change.is_return)
    return under | lasting


def share_seen(analysis, valid):
    """The share of the episode's gas that is under an event."""
    gas = np.abs(analysis.account.series.observed - valid.series.observed[: len(analysis.owner)])
    return gas[reported(analysis)].sum() / gas.sum()
