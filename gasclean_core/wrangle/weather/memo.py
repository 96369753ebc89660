"""Working a thing out once for a station's weather, though each of its accounts asks for it."""

from collections.abc import Callable
from functools import lru_cache, wraps
from typing import TypeVar

import numpy as np

from gasclean_core.domain.arrays import Days, Floats

# Thirty years of days take 0.1 MB an array, so this many records and results stay within 50 MB.
RECORDS_KEPT = 64

T = TypeVar("T")


def memoised(function: Callable[..., T]) -> Callable[..., T]:
    """Caches `function(days, *values)` by what the arrays hold. Nobody may change the result."""

    @lru_cache(RECORDS_KEPT)
    def cached(days: bytes, *values: bytes) -> T:
        return function(np.frombuffer(days, "datetime64[D]"), *map(np.frombuffer, values))

    @wraps(function)
    def by_content(days: Days, *values: Floats) -> T:
        held = (np.asarray(each, float).tobytes() for each in values)
        return cached(np.asarray(days, "M8[D]").tobytes(), *held)

    return by_content
