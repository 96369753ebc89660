"""What both models answer with."""

from dataclasses import dataclass

import numpy as np

from gasclean_core.domain.arrays import Floats

# Rounding a read at each end of a period has a spread of 0.41 steps; a little more is allowed.
ROUNDING_NOISE = 0.5


@dataclass(frozen=True)
class Expectation:
    """Period totals. No period's own reading has a say in its `expected`."""

    expected: Floats  # from weather, calendar and the valid periods around it
    sigma: Floats
    baseline: Floats  # from weather, calendar and slow drift alone
    spread: Floats

    def blended(self, baseline_sigma: Floats) -> Floats:
        """The spread that users are shown: between the model's own and the baseline sigma."""
        return np.sqrt(self.sigma * np.maximum(baseline_sigma, self.sigma))

    def in_totals(self, scale: Floats, resolution: Floats) -> "Expectation":
        rounding = ROUNDING_NOISE * resolution
        return Expectation(
            expected=np.maximum(self.expected, 0) * scale,
            sigma=np.hypot(self.sigma * scale, rounding),
            baseline=np.maximum(self.baseline, 0) * scale,
            spread=np.hypot(self.spread * scale, rounding),
        )
