"""An account's readings by the hour or finer, kept beside the days that they add up to."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gasclean_core.domain.arrays import Days, Floats, Ints


@dataclass(frozen=True)
class Intervals:
    """Intervals in order, each starting where the last ended, that make up whole gas days.

    Times are in seconds from 1970. A gap is an interval observed as NaN.
    """

    start: Ints  # in UTC
    seconds: Ints
    local: Ints  # the start on the account's own clock
    day: Days  # the gas day that holds it
    observed: Floats
    coverage: Floats  # the share observed: 1, less if a meter or some minutes are missing, or 0
    # Intervals with one number here share one reading evenly, as between two reads of a register
    # that lie hours apart. Only their sum was measured. It is -1 for the others.
    shared_reading: Ints
    # The use on its gas day by a second source, such as a daily register; NaN if there is none.
    second_total: Floats

    @cached_property
    def read(self) -> Floats:
        """`observed`, with 0 in a gap."""
        return np.where(self.coverage > 0, self.observed, 0)

    def __len__(self) -> int:
        return len(self.start)
