"""Lays analysts' verdicts over the faults found, and tells when later readings dispute them.

A verdict keeps the repair that was agreed to, whatever the analysis finds later. If the analysis
comes to disagree, the verdict is still applied, and is reported as disputed.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import isclose

import numpy as np

from gasclean_core.domain import units
from gasclean_core.domain.arrays import EPSILON, Floats
from gasclean_core.domain.causes import Nature, Remedy, cause_named
from gasclean_core.domain.display import number
from gasclean_core.domain.factors import nearest_factor
from gasclean_core.domain.findings import Fault, Fit
from gasclean_core.domain.series import Series
from gasclean_core.domain.verdicts import Verdict
from gasclean_core.settings.wrangle import WrangleSettings

# Two runs of periods are the same event if this share of the periods in either is in both.
LEAST_OVERLAP = 0.25
# Readings named as a unit error must come within this ratio of expected use once rescaled.
FACTOR_TOLERANCE = 2.0
# Expected use has moved too far for an agreed repair when the move is beyond both of these: a
# ratio, and a number of standard deviations. The second keeps small summer values quiet.
DISPUTED_RATIO, DISPUTED_SIGMAS = 1.25, 2.0
REALLY_BURNT = "an analyst found that it was real use"
NO_FACTOR = "No unit's factor brings these readings near expected use, so they are left as read."


@dataclass(frozen=True)
class _Applied:
    """A verdict whose readings are unchanged."""

    verdict: Verdict
    span: slice
    expected: Floats  # as it was shown; NaN if that was not kept
    basis: Floats  # the same, or failing that, the readings divided by the agreed factor
    objection: str | None  # what the analysis now finds there, if that disagrees


@dataclass(frozen=True)
class Judged:
    faults: list[Fault]
    entered: dict[int, float]  # the value given for a period
    outdated: frozenset[str]
    applied: list[_Applied]

    def as_agreed(self, fit: Fit) -> Fit:
        """The fit to make repairs from: under a verdict, expected use is as the analyst saw it."""
        expected = fit.expected.copy()
        for each in self.applied:
            unknown = np.isnan(each.expected)
            expected[each.span] = np.where(unknown, fit.expected[each.span], each.expected)
        return replace(fit, expected=expected)

    def disputed(self, fit: Fit) -> dict[str, str]:
        """The verdicts that need another look, by id, each with the reason."""
        reasons = {}
        for place, each in enumerate(self.applied):
            later = (other.span for other in self.applied[place + 1 :])
            if any(_overlap(each.span, span) >= LEAST_OVERLAP for span in later):
                continue  # it has been judged again
            if reason := each.objection or _expected_has_moved(each, fit, self.entered):
                reasons[each.verdict.verdict_id] = reason
        return reasons


def apply_verdicts(
    series: Series,
    fit: Fit,
    faults: list[Fault],
    verdicts: Sequence[Verdict],
    settings: WrangleSettings,
) -> Judged:
    """In the order given, so that a later verdict overrides an earlier one."""
    found = faults
    entered: dict[int, float] = {}
    outdated, applied = set(), list[_Applied]()
    for verdict in verdicts:
        to_unit = units.factor(verdict.unit, series.unit, settings)
        span = _span_judged(series, verdict, to_unit)
        if span is None:
            outdated.add(verdict.verdict_id)
            continue
        event = _event_meant(faults, span, verdict)
        judged = None
        if event or verdict.verdict != "dismissed":
            judged = _judged(series, fit, event, span, verdict)
            if verdict.verdict == "confirmed":
                judged = _with_agreed_repair(series, fit, event, judged, verdict, to_unit)
            faults = _in_place_of(faults, event, judged)

        if verdict.verdict != "confirmed":
            entered = {
                at: value for at, value in entered.items() if not span.start <= at < span.stop
            }
        elif verdict.value is not None:
            day = verdict.start if verdict.value_day is None else verdict.value_day
            entered[int(np.searchsorted(series.end, day, side="right"))] = verdict.value * to_unit

        earlier = [each.verdict for each in applied if _overlap(each.span, span)]
        objection = _objection(_event_meant(found, span, verdict), judged, [*earlier, verdict])
        expected = np.array(verdict.expected or [np.nan] * len(verdict.observed)) * to_unit
        implied = series.observed[span] / verdict.factor if verdict.factor else expected
        basis = expected if verdict.expected else implied
        applied.append(_Applied(verdict, span, expected, basis, objection))
    return Judged(faults, entered, frozenset(outdated), applied)


def unit_factor(observed: Floats, expected: Floats) -> float | None:
    """The factor of a known mix-up of units that explains these readings, if there is one."""
    read = np.isfinite(observed) & np.isfinite(expected)
    total, due = observed[read].sum(), expected[read].sum()
    return nearest_factor(np.log(total / due), FACTOR_TOLERANCE) if total > 0 < due else None


def confirmed_nature(cause: str, shown: Nature | None) -> Nature:
    """What confirming a cause says of the gas. `shown` is the nature that its event had."""
    named = cause_named(cause)
    nature = shown or named.nature
    repaired = named.remedy not in (Remedy.LEAVE, Remedy.KEEP)
    return "metering" if nature == "unclear" and repaired else nature  # the doubt is settled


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


def _overlap(one: slice, other: slice) -> float:
    """The share of the periods in either that are in both."""
    both = min(one.stop, other.stop) - max(one.start, other.start)
    return max(both, 0) / (max(one.stop, other.stop) - min(one.start, other.start))


def _event_meant(faults: list[Fault], span: slice, verdict: Verdict) -> Fault | None:
    """The event that was judged, which may have grown, shrunk or been renamed since."""
    events = (fault for fault in faults if not fault.silent)
    event = max(events, key=lambda fault: _overlap(fault.span, span), default=None)
    if event is None or not (overlap := _overlap(event.span, span)):
        return None
    if overlap >= LEAST_OVERLAP or event.cause in (verdict.cause, verdict.shown_cause):
        return event
    # A few periods inside a long event were another fault, and no verdict on that event.
    if verdict.cause or (verdict.shown_cause and event.remedy is Remedy.RESCALE):
        return None
    return event


def _judged(series: Series, fit: Fit, event: Fault | None, span: slice, verdict: Verdict) -> Fault:
    """The fault as the verdict leaves it."""
    fault = event or Fault(span.start, span.stop, *_named_by_look(series, fit, span))
    first, stop = span.start, span.stop
    if verdict.ongoing and _goes_on(fault, verdict):
        stop = max(stop, fault.stop)
    if fault.lasting and verdict.cause in (None, fault.cause):
        first, stop = fault.first, fault.stop
    fault = replace(_over(fault, first, stop), verdict=verdict.verdict)
    if verdict.cause and verdict.cause != fault.cause:
        fault = _renamed(series, fit, fault, verdict.cause)
    if verdict.verdict != "real":
        return fault
    if cause_named(fault.cause).nature == "metering":
        cause = "high" if _mean_departure(series, fit, span) > 0 else "low"
        fault = replace(_renamed(series, fit, fault, cause), doubt=REALLY_BURNT)
    return replace(fault, judged_nature="use")


def _with_agreed_repair(
    series: Series, fit: Fit, event: Fault | None, fault: Fault, verdict: Verdict, to_unit: float
) -> Fault:
    """A confirmed fault, with the verdict's factor, estimates and nature in place of its own."""
    if verdict.expected and not fault.lasting:
        fault = replace(fault, factor=verdict.factor, keeps_total=verdict.keeps_total)
        fault = replace(fault, meter=verdict.meter)
    elif verdict.factor:
        fault = fault if fault.cause == "unit_error" else _renamed(series, fit, fault, "unit_error")
        fault = replace(fault, factor=verdict.factor, meter=None, estimate=None)
    if verdict.estimate:  # periods that it has since gone on into get today's estimate
        estimate = (fit.expected[fault.span] if fault.estimate is None else fault.estimate).copy()
        estimate[: len(verdict.estimate)] = np.array(verdict.estimate) * to_unit
        fault = replace(
            fault, estimate=np.where(np.isnan(estimate), fit.expected[fault.span], estimate)
        )
    elif verdict.meter and fault.estimate is None:  # one meter's factor is not the account's
        fault = replace(fault, estimate=fit.expected[fault.span])
    if fault.keeps_total:  # a lump is shared with the gap before it, which is not in its event
        first, floor = fault.first, event.first if event and event.keeps_total else 0
        while first > floor and series.coverage[first - 1] == 0:
            first -= 1
        fault = _over(fault, first, fault.stop)
    shown = event.nature if event and event.cause == fault.cause else None
    return replace(fault, judged_nature=verdict.nature or confirmed_nature(fault.cause, shown))


def _over(fault: Fault, first: int, stop: int) -> Fault:
    """The same fault over other periods, without any figures that were for the old ones."""
    if (first, stop) == (fault.first, fault.stop):
        return fault
    estimate = None
    if fault.estimate is not None and fault.first <= first and stop <= fault.stop:
        estimate = fault.estimate[first - fault.first : stop - fault.first]
    elif fault.meter:
        fault = replace(fault, meter=None, factor=None)
    figures = replace(fault, excess=None, explanation=None, start_time=None, end_time=None)
    return replace(figures, first=first, stop=stop, estimate=estimate)


def _goes_on(fault: Fault, verdict: Verdict) -> bool:
    """Whether the later periods of an event are more of what was judged."""
    if verdict.factor and not isclose(fault.factor or 0, verdict.factor, rel_tol=0.1):
        return False
    if verdict.shown_cause in (None, fault.cause) or verdict.cause == fault.cause:
        return True
    return _plain(verdict.shown_cause) == _plain(fault.cause)


def _plain(cause: str) -> str:
    return cause_named(cause).kind_of or cause


def _in_place_of(faults: list[Fault], event: Fault | None, judged: Fault) -> list[Fault]:
    """Takes the judged periods from the other faults. What the verdict does not reach stays.

    A stretch in the wrong unit and the short faults inside it are separate events, so a verdict on
    one leaves the other whole. A later fault in the list takes periods from an earlier one.
    """
    rescaled = any(fault and fault.remedy is Remedy.RESCALE for fault in (event, judged))
    beneath: list[Fault] = []
    others: list[Fault] = []
    for fault in faults:
        overlap = _overlap(fault.span, judged.span)
        longer = fault.stop - fault.first > judged.stop - judged.first
        nested = overlap < LEAST_OVERLAP and (
            fault.remedy is Remedy.RESCALE if longer else rescaled
        )
        if fault is not event and (not overlap or nested or fault.lasting):
            (beneath if overlap and longer else others).append(fault)
            continue
        for first, stop in ((fault.first, judged.first), (judged.stop, fault.stop)):
            if first < stop:
                others.append(_over(fault, first, stop))
    if not rescaled:
        return [*beneath, *others, judged]
    return [*beneath, judged, *others]


def _mean_departure(series: Series, fit: Fit, span: slice) -> float:
    """In standard deviations."""
    return float(np.nan_to_num((series.observed - fit.expected)[span] / fit.sigma[span]).mean())


def _named_by_look(series: Series, fit: Fit, span: slice) -> tuple[str, float]:
    """The cause and score of a fault that only the analyst saw."""
    departure = _mean_departure(series, fit, span)
    no_gas = not np.nan_to_num(series.observed[span]).any()
    return "dropout" if no_gas else "high" if departure > 0 else "low", abs(departure)


def _renamed(series: Series, fit: Fit, fault: Fault, cause: str) -> Fault:
    remedy, factor = cause_named(cause).remedy, None
    if remedy is Remedy.RESCALE:
        factor = unit_factor(series.observed[fault.span], fit.expected[fault.span])
    return Fault(
        fault.first,
        fault.stop,
        cause,
        fault.score,
        factor=factor,
        keeps_total=remedy is Remedy.SHARE_TOTAL,
        verdict=fault.verdict,
        doubt=fault.doubt,
        beyond_plant=fault.beyond_plant,
    )


def _objection(found: Fault | None, judged: Fault | None, given: list[Verdict]) -> str | None:
    """`found` is what the analysis itself found, and `given` the verdicts there, latest last."""
    if judged and judged.verdict == "confirmed" and judged.remedy is Remedy.RESCALE:
        return None if judged.factor else NO_FACTOR
    if not (found and found.certain and found.nature == "metering" and given[-1].shown_cause):
        return None
    if any(found.cause in (verdict.cause, verdict.shown_cause) for verdict in given):
        return None
    reason = f'Later readings show a "{cause_named(found.cause).style.label.lower()}" fault here.'
    return None if any(verdict.overruled == reason for verdict in given) else reason


def _expected_has_moved(each: _Applied, fit: Fit, entered: dict[int, float]) -> str | None:
    if each.verdict.verdict != "confirmed":
        return None
    at = np.arange(each.span.start, each.span.stop)
    estimated = np.isfinite(each.basis) & ~np.isin(at, list(entered))
    then, now = each.basis[estimated].sum(), fit.expected[at[estimated]].sum()
    low, high = sorted((then, now))
    if (
        high <= DISPUTED_RATIO * low
        or high - low <= DISPUTED_SIGMAS * fit.sigma[at[estimated]].sum()
    ):
        return None
    size = f"{number(round(high / low, 1))} times" if low > 0 else "much"
    return (
        f"Later readings put expected use {size} {'higher' if now > then else 'lower'} "
        "than when the repair was agreed."
    )
