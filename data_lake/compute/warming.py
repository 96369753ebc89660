"""Loading, in a worker, the libraries that computing will need. It takes a few seconds."""

from importlib import import_module

from gasclean_core.settings import Settings


def load_core(settings: Settings | None = None) -> None:
    """With settings, the detectors that they name are loaded too."""
    import_module("data_lake.compute.chunks")
    import_module("gasclean_core.output.tables")
    if settings:
        import_module("gasclean_core.detectors").preload(settings)
