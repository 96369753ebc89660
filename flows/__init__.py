"""The Prefect flows. `nightly` and `backfill` are public."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

import tasks  # noqa: F401  (turns Prefect's analytics off before anything imports Prefect)

if TYPE_CHECKING:
    from flows.pipeline import backfill, nightly

__all__ = ["backfill", "nightly"]


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that the command line can start Prefect's server first.
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module("flows.pipeline"), name)
