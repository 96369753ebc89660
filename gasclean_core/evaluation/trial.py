"""One trial: plant faults in one faultless account, analyse it, and score every method."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from gasclean_core.analyse import analyse
from gasclean_core.detectors.grid import interpolated
from gasclean_core.domain.arrays import Flags, Floats, covered
from gasclean_core.domain.findings import Analysis, Fault, Fit, Trace
from gasclean_core.domain.series import Account, Series
from gasclean_core.evaluation.confusion import Cell, confusion
from gasclean_core.evaluation.scores import Score, score
from gasclean_core.settings import Settings, override
from gasclean_core.synthetic.planting import GAP, Pattern, draw_pattern, plant, usual_pattern

COMBINED, UNCLEANED = "combined", "none"


@dataclass(frozen=True)
class Trial:
    drawn: Pattern  # its `examples` are the faults that were planted
    analysis: Analysis  # of the account with those faults in it
    scores: dict[str, Score]  # of each detector that ran, the combined decision, and no cleaning
    confusion: Counter[Cell]


def plant_and_score(
    account: Account,
    sigma: Floats,
    settings: Settings,
    rng: np.random.Generator,
    pattern: Pattern | None = None,
    doubtful: Flags | None = None,
) -> Trial:
    """Try every method on a faultless account, whose noise is `sigma`, with faults drawn by `rng`.

    Faults follow `pattern`, else the stated defaults. `doubtful` periods stay in the series, but
    get no fault and count in no score.
    """
    faultless = account.series
    truth = np.where(faultless.coverage >= 1, faultless.observed, np.nan)
    if doubtful is not None:
        truth[doubtful] = np.nan
    drawn = draw_pattern(truth, sigma, pattern or usual_pattern(faultless.grain), rng)
    blind = _fit_without(account, sigma, drawn.examples, settings)
    series = plant(faultless, np.fmax(sigma, blind.sigma), drawn.examples)
    analysis = analyse(replace(account, series=series), settings)

    results = {
        run.detector: (run.trace.flag, _own_repair(series, run.trace))
        for run in analysis.runs
        if run.trace
    }
    results[COMBINED] = (_flagged(analysis, drawn.examples), analysis.cleaned)
    results[UNCLEANED] = (np.zeros(len(series), bool), series.observed)
    scores = {name: score(*result, truth, drawn.examples) for name, result in results.items()}
    cells = confusion(account, blind, drawn.examples, np.isfinite(truth), rng)
    return Trial(drawn, analysis, scores, cells)


def _flagged(analysis: Analysis, planted: Sequence[Fault]) -> Flags:
    """The periods under an event. Real use that is reported and kept is no false alarm."""
    faults = analysis.faults
    reported = np.array([*(not fault.silent for fault in faults), False])[analysis.owner]
    real = np.array([*(fault.nature == "use" for fault in faults), False])[analysis.owner]
    is_planted = covered((fault.span for fault in planted), len(real))
    return reported & (is_planted | ~real | (analysis.status == "repaired"))


def _fit_without(
    account: Account, sigma: Floats, faults: Sequence[Fault], settings: Settings
) -> Fit:
    """The model with the faults' periods hidden: what a known fault is measured against.

    Use drifts, so its sigma over a hidden week is wider than on one day between valid ones.
    """
    hidden = plant(account.series, sigma, [replace(fault, cause=GAP) for fault in faults])
    quick = override(settings, detectors={"use": ()})
    return analyse(replace(account, series=hidden), quick).fit


def _own_repair(series: Series, trace: Trace) -> Floats:
    """A detector's flags replaced by its own fit; by interpolation, if it fits nothing."""
    use = np.where(trace.flag, np.nan, series.observed / series.days)
    between = interpolated(use) * series.days if np.isfinite(use).any() else use
    estimate = np.where(np.isfinite(trace.fitted), trace.fitted, between)
    return np.where(trace.flag, np.maximum(estimate, 0), series.observed)
