"""Where estimates come from. An imputer fills each NaN of `values`; all three are period totals."""

import pkgutil
from collections.abc import Callable

import numpy as np

from gasclean_core.domain.arrays import Floats
from gasclean_core.domain.errors import GascleanError

Imputer = Callable[[Floats, Floats, Floats], Floats]


def from_model(values: Floats, expected: Floats, days: Floats) -> Floats:
    return np.where(np.isnan(values), expected, values)


def linear(values: Floats, expected: Floats, days: Floats) -> Floats:
    """A straight line, in use a day, between the valid periods on either side."""
    known = np.isfinite(values)
    if not known.any():
        return np.zeros(len(values))
    middle = np.cumsum(days) - days / 2
    return np.interp(middle, middle[known], (values / days)[known]) * days


IMPUTERS: dict[str, Imputer] = {"model": from_model, "linear": linear}


def imputer_named(name: str) -> Imputer:
    if name in IMPUTERS:
        return IMPUTERS[name]
    try:
        imputer = pkgutil.resolve_name(name) if ":" in name else None
    except (ImportError, AttributeError, ValueError) as error:
        raise GascleanError(f"cannot be loaded: {error}") from None
    if not callable(imputer):
        raise GascleanError("must be model, linear, or a function as package.module:function")
    return imputer
