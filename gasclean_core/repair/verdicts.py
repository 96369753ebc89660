"""Lays analysts' verdicts over the faults found. They never change what is detected."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from gasclean_core.decide.factors import FACTORS
from gasclean_core.domain import units
from gasclean_core.domain.arrays import EPSILON
from gasclean_core.domain.causes import Remedy, cause_named
from gasclean_core.domain.findings import Fault, Fit, Verdict
from gasclean_core.domain.series import Series
from gasclean_core.settings.wrangle import WrangleSettings

# The share of their periods that a verdict naming another cause must have in common with an event.
LEAST_LIKENESS = 0.25


@dataclass(frozen=True)
class Judged:
    faults: list[Fault]
    entered: dict[int, float]  # the value given for a period
    outdated: frozenset[str]


def apply_verdicts(
    series: Series,
    fit: Fit,
    faults: list[Fault],
    verdicts: Sequence[Verdict],
    settings: WrangleSettings,
) -> Judged:
    """In the order given, so that a later verdict overrides an earlier one."""
    entered: dict[int, float] = {}
    outdated = set()
    for verdict in verdicts:
        to_unit = units.factor(verdict.unit, series.unit, settings)
        span = _span_judged(series, verdict, to_unit)
        if span is None:
            outdated.add(verdict.verdict_id)
            continue
        faults = _with_verdict(series, fit, faults, span, verdict)
        if verdict.verdict == "dismissed":
            entered = {
                at: value for at, value in entered.items() if not span.start <= at < span.stop
            }
        elif verdict.value is not None:
            day = verdict.start if verdict.value_day is None else verdict.value_day
            entered[int(np.searchsorted(series.end, day, side="right"))] = verdict.value * to_unit
    return Judged(faults, entered, frozenset(outdated))


def _span_judged(series: Series, verdict: Verdict, to_unit: float) -> slice | None:
    """The periods judged, or None if they no longer read as they did then."""
    first = int(np.searchsorted(series.start, verdict.start))
    stop = int(np.searchsorted(series.start, verdict.end))
    then = np.array(verdict.observed, float) * to_unit
    if first == stop or (series.start[first], series.end[stop - 1]) != (verdict.start, verdict.end):
        return None
    now = series.observed[first:stop]
    same = len(now) == len(then) and np.allclose(now, then, rtol=EPSILON, atol=0, equal_nan=True)
    return slice(first, stop) if same else None


def _with_verdict(
    series: Series, fit: Fit, faults: list[Fault], span: slice, verdict: Verdict
) -> list[Fault]:
    # The event may have grown or shrunk since. A verdict on one that had ended covers what the
    # analyst saw.
    meant = max(faults, key=lambda fault: _likeness(fault, span), default=None)
    # A few periods marked inside a long event are another fault, and no verdict on that event.
    least = 0 if verdict.verdict == "dismissed" or not verdict.cause else LEAST_LIKENESS
    if meant and _likeness(meant, span) <= (0 if meant.cause == verdict.cause else least):
        meant = None
    if meant is None and verdict.verdict == "dismissed":
        return faults
    judged = _marked(series, fit, span) if meant is None else meant
    if verdict.ongoing and judged.stop > span.stop:  # the same event has gone on since
        span = slice(span.start, judged.stop)
    if verdict.verdict == "dismissed":
        first, stop = max(judged.first, span.start), min(judged.stop, span.stop)
    else:
        first, stop = span.start, span.stop
    judged = replace(judged, first=first, stop=stop, verdict=verdict.verdict)
    if verdict.cause and verdict.cause != judged.cause:
        judged = _renamed(series, fit, judged, verdict.cause)

    # What the verdict does not reach stays as it was found.
    rest = [
        replace(fault, first=begin, stop=end)
        for fault in faults
        for begin, end in ((fault.first, first), (stop, fault.stop))
        if fault is meant and begin < end
    ]
    others = [fault for fault in faults if fault is not meant]
    # A stretch in the wrong unit lies beneath the faults inside it, which are events of their own.
    if meant is not None and meant.remedy is Remedy.RESCALE:
        place = faults.index(meant)
        return [*others[:place], *rest, judged, *others[place:]]
    return [*others, *rest, judged]


def _likeness(fault: Fault, span: slice) -> float:
    """The share of the periods in either that are in both."""
    both = min(fault.stop, span.stop) - max(fault.first, span.start)
    return max(both, 0) / (max(fault.stop, span.stop) - min(fault.first, span.start))


def _marked(series: Series, fit: Fit, span: slice) -> Fault:
    """A fault that only the analyst saw, named by its look."""
    observed = series.observed[span]
    z = np.nan_to_num((observed - fit.expected[span]) / fit.sigma[span]).mean()
    cause = "dropout" if not np.nan_to_num(observed).any() else "high" if z > 0 else "low"
    return Fault(span.start, span.stop, cause, float(abs(z)))


def _renamed(series: Series, fit: Fit, fault: Fault, cause: str) -> Fault:
    factor, remedy = None, cause_named(cause).remedy
    observed = series.observed[fault.span]
    total, due = np.nansum(observed), fit.expected[fault.span][np.isfinite(observed)].sum()
    if remedy is Remedy.RESCALE and total > 0 and due > 0:
        factor = float(FACTORS[np.argmin(np.abs(np.log(FACTORS * due / total)))])
    unnamed = replace(fault, diagnosis=None, change=None)
    return replace(unnamed, cause=cause, factor=factor, keeps_total=remedy is Remedy.SHARE_TOTAL)
