"""The published detectors. A new one is a module with `detect(data)` and a line below."""

import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from importlib import import_module

import numpy as np

from gasclean_core.detectors.detector_input import DetectorInput, NotApplicable
from gasclean_core.detectors.grains import join_runs, one_grain, take_values
from gasclean_core.domain.findings import DetectorRun, Fit, Trace
from gasclean_core.domain.series import Account
from gasclean_core.settings import Settings
from gasclean_core.settings.detectors import FITTING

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


def run_fitting_detectors(
    account: Account, settings: Settings, names: Sequence[str] = FITTING
) -> list[DetectorRun]:
    """A run for each of them that is in use. A failure is recorded, never raised."""
    return _run_each([n for n in settings.detectors.use if n in names], account, None, settings)


def run_detectors(
    account: Account, fit: Fit, settings: Settings, done: Sequence[DetectorRun] = ()
) -> list[DetectorRun]:
    """A run for every detector in use, in order. Those in `done` are not run again."""
    runs = {run.detector: run for run in done}
    rest = [name for name in settings.detectors.use if name not in runs]
    runs |= zip(rest, _run_each(rest, account, fit, settings), strict=True)
    return [runs[name] for name in settings.detectors.use]


def preload(names: Iterable[str]) -> None:
    """Load the detectors' libraries now, so that a worker can do it while it waits for work."""
    for name in names:
        with suppress(ImportError):  # recorded as that detector's failure when it runs
            import_module(REGISTRY[name])


def _run_each(
    names: Sequence[str], account: Account, fit: Fit | None, settings: Settings
) -> list[DetectorRun]:
    """An account that has both bills and days is judged once for each."""
    series = account.series
    if series.billed.all() or not series.billed.any():
        data = DetectorInput(account, fit, settings.detectors)
        return [_run(name, data) for name in names]
    grains = []
    for billed in (True, False):
        view, place = one_grain(series, billed)
        own = fit and Fit(take_values(fit.expected, place), take_values(fit.sigma, place))
        runs = _run_each(names, replace(account, series=view), own, settings)
        grains.append([(run, place) for run in runs])
    return [join_runs(list(parts), len(series)) for parts in zip(*grains, strict=True)]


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
    trace = _as_stored(trace) if name in FITTING else trace
    return DetectorRun(name, "ran", None, time.perf_counter() - began, trace)


def _as_stored(trace: Trace) -> Trace:
    """Rounded to single precision, so that a trace read back from the lake is the very same."""
    rounded = {
        name: values.astype(np.float32).astype(float)
        for name, values in vars(trace).items()
        if values is not None and values.dtype.kind == "f"
    }
    return replace(trace, **rounded)
