"""The published detectors. A new one is a module with `detect(data)` and a line below."""

import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from importlib import import_module

from gasclean_core.detectors.detector_input import DetectorInput, NotApplicable
from gasclean_core.domain.findings import DetectorRun, Fit, Trace
from gasclean_core.domain.series import Account
from gasclean_core.settings import Settings

# Modules are named, not imported: Prophet and statsmodels take seconds to load.
REGISTRY = {
    "rules": "gasclean_core.detectors.rules",
    "regression": "gasclean_core.detectors.regression",
    "stl": "gasclean_core.detectors.stl",
    "prophet": "gasclean_core.detectors.prophet",
    "clustering": "gasclean_core.detectors.clustering",
    "dbscan": "gasclean_core.detectors.dbscan",
    "thresholds": "gasclean_core.detectors.thresholds",
    "limits": "gasclean_core.detectors.limits",
}


def run_detectors(account: Account, fit: Fit, settings: Settings) -> list[DetectorRun]:
    """One run for each detector in use. A detector's failure is recorded, never raised."""
    data = DetectorInput(account, fit, settings.detectors)
    return [_run(name, data) for name in settings.detectors.use]


def preload(names: Iterable[str]) -> None:
    """Load the detectors' libraries now, so that a worker can do it while it waits for work."""
    for name in names:
        with suppress(ImportError):  # recorded as that detector's failure when it runs
            import_module(REGISTRY[name])


def _run(name: str, data: DetectorInput) -> DetectorRun:
    began = time.perf_counter()
    try:
        detect: Callable[[DetectorInput], Trace] = import_module(REGISTRY[name]).detect
        began = time.perf_counter()  # loading a library is no cost of this account
        trace = detect(data)
    except NotApplicable as reason:
        return DetectorRun(name, "skipped", str(reason), time.perf_counter() - began)
    except Exception as error:
        cause = f"{type(error).__name__}: {error}"
        return DetectorRun(name, "failed", cause, time.perf_counter() - began)
    return DetectorRun(name, "ran", None, time.perf_counter() - began, trace)
