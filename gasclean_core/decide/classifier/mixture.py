"""Two-component Gaussian mixtures, one for each class, fitted side by side by EM.

scikit-learn's GaussianMixture gives the same fit, as a test shows. It is not used because it fits
one class at a time and checks its input at every step. Every account with a fault trains three or
more classes of its own, and the library would take many times as long over them.
"""

from dataclasses import dataclass

import numpy as np

from gasclean_core.domain.arrays import EPSILON, Flags, Floats

PASSES = 5


@dataclass(frozen=True)
class Mixtures:
    """Arrays are indexed by class, then by component."""

    weights: Floats
    means: Floats
    covariances: Floats

    def log_density(self, points: Floats) -> Floats:
        """Of each point (column) under each class (row)."""
        parts = self.log_parts(points[None])
        return np.logaddexp(parts[:, 0], parts[:, 1])

    def log_parts(self, points: Floats) -> Floats:
        """Each component's weighted density at its class's points."""
        offsets = points[:, None] - self.means[:, :, None]
        distance = np.einsum("...d,...d", offsets @ np.linalg.inv(self.covariances), offsets)
        volume = np.linalg.slogdet(2 * np.pi * self.covariances)[1]
        return (np.log(self.weights) - volume / 2)[..., None] - distance / 2


def fit_mixtures(points: Floats, second: Flags, floor: float, passes: int = PASSES) -> Mixtures:
    """`points` is (class, row, feature); `second` marks the rows that start in component two.

    `floor` is added to every variance, so that a few like points cannot collapse a component.
    """
    mixtures = _maximise(points, np.stack([~second, second], axis=1).astype(float), floor)
    for _ in range(passes):
        parts = mixtures.log_parts(points)
        first = 0.5 + 0.5 * np.tanh((parts[:, 0] - parts[:, 1]) / 2)  # a logistic, never overflows
        mixtures = _maximise(points, np.stack([first, 1 - first], axis=1), floor)
    return mixtures


def _maximise(points: Floats, membership: Floats, floor: float) -> Mixtures:
    counts = membership.sum(axis=2) + EPSILON
    shares = membership / counts[..., None]
    means = shares @ points
    offsets = points[:, None] - means[:, :, None]
    covariances = (offsets * shares[..., None]).swapaxes(2, 3) @ offsets
    return Mixtures(counts / points.shape[1], means, covariances + floor * np.eye(points.shape[2]))
