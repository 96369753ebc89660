import numpy as np
import pytest

from gasclean_core.decide.judge import Explanation, judge
from gasclean_core.decide.segment import score_of, segment, window_spreads

NOISE = np.random.default_rng(0).normal(size=1000)


def spans(departure, **options):
    return sorted((one.first, one.stop) for one in segment(departure, 5, **options))


def raised(*steps):
    departure = NOISE.copy()
    for first, stop, height in steps:
        departure[first:stop] += height
    return departure


@pytest.mark.parametrize("length", [1, 3, 8, 37, 111])
@pytest.mark.parametrize("height", [12, -12])
def test_a_step_of_any_length_is_one_window_with_its_own_edges(length, height):
    [window] = segment(raised((300, 300 + length, height)), 5)
    assert (window.first, window.stop) == (300, 300 + length)
    assert np.sign(window.score) == np.sign(height)


@pytest.mark.parametrize("departure", [NOISE, NOISE[:1], np.full(5, np.nan), np.zeros(0)])
def test_noise_and_nothing_have_no_windows(departure):
    assert spans(departure) == []


def test_a_gap_does_not_cut_an_episode_nor_end_one_that_is_going():
    departure = raised((950, 1000, 5))
    departure[[*range(970, 980), 999]] = np.nan
    assert spans(departure) == [(950, 1000)]


def test_a_spike_inside_an_episode_is_a_window_of_its_own():
    assert spans(raised((300, 360, 5), (330, 331, 60))) == [(300, 360), (330, 331)]


def test_slow_drift_raises_the_bar_for_long_windows_only():
    drifting = NOISE + 1.5 * np.sin(np.arange(1000) / 30)
    calm, wide = window_spreads(NOISE), window_spreads(drifting)
    assert wide.at(60) > 4 * calm.at(60)
    assert wide.at(1) < 1.3 * calm.at(1)


def test_any_window_is_scored_as_the_segmenting_would():
    departure = raised((300, 308, 6))
    [window] = segment(departure, 5, spreads := window_spreads(departure))
    assert score_of(departure, 300, 308, spreads) == pytest.approx(window.score)


def test_the_likeliest_explanation_wins_by_its_margin():
    def offering(*answers):
        return judge("episode", [lambda _, answer=answer: answer for answer in answers])

    close = offering(Explanation(None, 0), None, Explanation("low", 8), Explanation("slip", 9))
    assert (close.finding, close.margin, close.certain) == ("slip", 1, False)
    assert offering(Explanation(None, 0), Explanation("low", 8)).certain
    assert offering(None).finding is None
