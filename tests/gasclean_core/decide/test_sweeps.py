"""What must hold of an episode of real use, over its size, length, shape and season."""

import numpy as np
import pytest

from tests.gasclean_core.episodes import (
    JULY,
    MARCH,
    NOVEMBER,
    SHAPES,
    analysed,
    building,
    reported,
    share_seen,
    with_episode,
)

VALID, _ = building()
SIZES = {"rise": (1.3, 1.6, 2, 2.5), "fall": (0.75, 0.5, 0.3)}
# Each length is tried in one shape and season, so that every pair of them occurs.
EPISODES = [
    (length, SHAPES[number % 3], (NOVEMBER, MARCH, JULY)[number // 3])
    for number, length in enumerate((115, 70, 25, 6, 40, 90, 12, 60, 9))
]


@pytest.fixture(scope="module", params=[(*e, way) for e in EPISODES for way in SIZES], ids=str)
def by_size(request):
    length, shape, first, way = request.param
    return [analysed(with_episode(VALID, first, length, size, shape)) for size in SIZES[way]]


def test_a_larger_departure_is_never_less_reported(by_size):
    seen = [share_seen(analysis, VALID) >= 0.8 for analysis in by_size]
    assert seen == sorted(seen)
    summer = by_size[-1].account.series.observed[JULY] < VALID.series.observed[JULY]
    assert seen[-1] or summer  # a fall of a small base load may be too little gas to stand out


def test_an_episode_is_treated_as_a_whole(by_size):
    for analysis in (one for one in by_size if share_seen(one, VALID) >= 1 / 2):
        observed = analysis.account.series.observed
        gas = np.abs(observed - VALID.series.observed)
        assert not 0.1 < gas[analysis.cleaned != observed].sum() / gas.sum() < 0.8


def test_real_gas_stays_in_corrected(by_size):
    for analysis in by_size:
        assert analysis.corrected.tolist() == analysis.account.series.observed.tolist()


@pytest.mark.parametrize("first", [NOVEMBER, MARCH])
@pytest.mark.parametrize("size", [1.3, 1.5, 0.6])
def test_one_more_day_of_the_same_departure_never_ends_an_alarm(first, size):
    for length in (4, 6, 7, 14, 15, 28, 56, 90, 109, 111, 140, 220):
        analysis = analysed(with_episode(VALID, first, length, size, going=True))
        [alarm] = [fault for fault in analysis.faults if fault.stop > first]
        assert reported(analysis)[-1], length
        assert abs(alarm.first - first) <= 3
        assert alarm.lasting == (length >= 110)


@pytest.mark.parametrize("first", [28, 31, 34, 37])
def test_a_rise_on_bills_is_reported_by_the_second_and_stays_so(first):
    billed, _ = building(bills=48)
    for length in range(2, 9):
        analysis = analysed(with_episode(billed, first, length, 1.5, going=True))
        assert reported(analysis)[first:].all(), length
        assert analysis.cleaned.tolist() == analysis.account.series.observed.tolist()


@pytest.mark.parametrize("length", [7, 14, 21])
def test_a_meter_dead_through_the_coldest_spell_gets_its_gas_back(length):
    air = np.convolve(VALID.weather.temperature_f, np.ones(length), "valid")
    span = slice(first := int(air.argmin()), first + length)
    analysis = analysed(with_episode(VALID, first, length, 0.0))
    burnt = VALID.series.observed[span].sum()
    assert analysis.corrected[span].sum() == pytest.approx(burnt, rel=0.1)
