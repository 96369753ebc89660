"""The numerics. `Settings`, `clean` and `Result` are public; every submodule is internal."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from gasclean_core.api import Result, clean
    from gasclean_core.settings import Settings

__all__ = ["Result", "Settings", "clean"]

# Internal. Raise it when a change to the methods alters results: every lake then recomputes.
METHODS_VERSION = 3

_HOMES = {"Result": "api", "clean": "api", "Settings": "settings"}


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that `gasclean sql` does not pay for pandas and SciPy.
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
