"""Loading the libraries that computing will need. It takes a few seconds."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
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
    with importing():
        import_module("data_lake.compute.chunks")
        import_module("gasclean_core.output.tables")
        if settings:
            import_module("gasclean_core.detectors").preload(settings)
