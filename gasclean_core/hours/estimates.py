"""Estimates of the hours that are missing or faulty.

A building that ran above its expected use before a gap, and after it, probably did so during it.
So the misses of the sound hours nearby are carried into the gap, as far as the account's own
autocorrelation warrants. This is simple kriging.
"""

import numpy as np
from scipy import fft

from gasclean_core.domain.arrays import Flags, Floats, runs

NEARBY = 30  # hours on each side: enough to hold the same hour of the day before and the day after
LONGEST_LAG = 168
WILD_SIGMAS = 4.0  # a miss counts for no more than this
NUGGET = 0.02  # added to the variance, so that the equations always have a steady solution


def estimated_rate(
    rate: Floats, sound: Flags, wanted: Flags, expected: Floats, sigma: Floats
) -> Floats:
    """Estimates of the `wanted` hours from the `sound` ones; expected use for the others."""
    miss = np.where(sound, (rate - expected) / sigma, 0).clip(-WILD_SIGMAS, WILD_SIGMAS)
    estimate = expected.copy()
    if not miss.any():
        return estimate
    correlation = _autocorrelation(miss)

    def between(these: np.ndarray, those: np.ndarray) -> Floats:
        return correlation[np.abs(these[:, None] - those).clip(max=LONGEST_LAG)]

    for first, stop in runs(wanted):
        low = max(first - NEARBY, 0)
        known = low + np.flatnonzero(sound[low : stop + NEARBY])
        weights = np.linalg.solve(between(known, known) + NUGGET * np.eye(len(known)), miss[known])
        carried = between(np.arange(first, stop), known) @ weights
        estimate[first:stop] += sigma[first:stop] * carried
    return estimate


def _autocorrelation(miss: Floats) -> Floats:
    """By lag. It is tapered to 0 at `LONGEST_LAG`, which keeps it positive definite."""
    size = fft.next_fast_len(len(miss) + LONGEST_LAG + 1, real=True)
    sums = fft.irfft(np.abs(fft.rfft(miss, size)) ** 2, size)[: LONGEST_LAG + 1]
    return np.asarray(sums / sums[0] * np.linspace(1, 0, LONGEST_LAG + 1))
