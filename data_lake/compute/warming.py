"""Loading the libraries that computing will need. It takes a few seconds."""

import gc
import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from gasclean_core.settings import Settings


@contextmanager
def importing() -> Iterator[None]:
    """Imports make a million objects and no garbage, so the collector need never look at them."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def load_core(settings: "Settings | None" = None) -> None:
    """For a worker. With settings, the detectors that they name are loaded too."""
    core_steps()
    for name in settings.detectors.use if settings else ():
        load_detector(name)


@cache
def core_steps() -> ModuleType:
    """The steps for one account. SciPy and the rest load with them, so only workers do this."""
    with importing():
        import_module("data_lake.compute.steps")
        return import_module("gasclean_core.output.steps")


@cache
def load_detector(name: str) -> None:
    with importing(), _without_plotting():
        import_module("gasclean_core.detectors").preload([name])


@contextmanager
def _without_plotting() -> Iterator[None]:
    """Prophet loads matplotlib if it can, which takes most of a second. A worker draws nothing."""
    if "matplotlib" in sys.modules:
        yield
        return
    logging.getLogger("prophet.plot").disabled = True  # it would say that it cannot plot
    sys.modules["matplotlib"] = None  # type: ignore[assignment]
    try:
        yield
    finally:
        sys.modules.pop("matplotlib", None)
