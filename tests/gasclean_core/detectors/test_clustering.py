import numpy as np

from gasclean_core.detectors.clustering import centroids, reconstruct
from tests.made_up import days_of, heated

WEEK = [50, 52, 51, 53, 48, 20, 22.0]


def test_a_repeating_waveform_is_rebuilt_exactly():
    use = np.tile(WEEK, 30)
    np.testing.assert_allclose(reconstruct(use, centroids(use)), use)


def test_a_usual_value_out_of_its_place_is_flagged(run):
    use = np.tile(WEEK, 60) + np.random.default_rng(0).uniform(-1, 1, 420)
    use[142] = 21
    trace = run("clustering", days_of(use)).trace
    assert trace.flag[142]
    assert trace.score.argmax() == 142


def test_one_point_in_a_hundred_is_over_the_99th_percentile(flagged):
    assert len(flagged("clustering", heated(1000)[0])) == 10
