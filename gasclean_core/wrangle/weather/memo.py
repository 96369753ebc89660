"""Working a thing out once for a station's weather, though each of its accounts asks for it."""

from collections.abc import Callable
from functools import lru_cache, wraps
from typing import TypeVar

import numpy as np

from gasclean_core.domain.arrays import Days, Floats

# Thirty years of days take 0.2 MB, so this many records stay within 25 MB.
RECORDS_KEPT = 128

T = TypeVar("T")


def memoised(function: Callable[[Days, Floats], T]) -> Callable[[Days, Floats], T]:
    """Caches by what the arrays hold. Callers share the result, so it must be immutable."""

    @lru_cache(RECORDS_KEPT)
    def cached(days: bytes, values: bytes) -> T:
        return function(np.frombuffer(days, "datetime64[D]"), np.frombuffer(values))

    @wraps(function)
    def by_content(days: Days, values: Floats) -> T:
        return cached(np.asarray(days, "M8[D]").tobytes(), np.asarray(values, float).tobytes())

    return by_content
