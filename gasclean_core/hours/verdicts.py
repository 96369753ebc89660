"""Verdicts name days. Those on an event of hours apply to its intervals, and the rest to days."""

from dataclasses import replace

import numpy as np

from gasclean_core.domain import units
from gasclean_core.domain.arrays import EPSILON
from gasclean_core.domain.causes import Remedy, cause_named
from gasclean_core.domain.findings import Fault
from gasclean_core.domain.series import Series
from gasclean_core.domain.verdicts import Verdict
from gasclean_core.hours.events import HourEvent, within
from gasclean_core.hours.screening import Screening
from gasclean_core.repair.verdicts import LEAST_OVERLAP
from gasclean_core.settings.wrangle import WrangleSettings


def is_on_hours(verdict: Verdict, series: Series, of_hours: list[Fault]) -> bool:
    """A value for the day, or another repair than the event's own, is a verdict on the day."""
    span = _span(verdict, series)
    for fault in of_hours if verdict.value is None else ():
        both = min(span.stop, fault.stop) - max(span.start, fault.first)
        either = max(span.stop, fault.stop) - min(span.start, fault.first)
        meant = both > 0 and (both >= LEAST_OVERLAP * either or verdict.shown_cause == fault.cause)
        renames_waste = fault.remedy is Remedy.KEEP is cause_named(verdict.cause or "high").remedy
        if meant and (verdict.cause in (None, fault.cause) or renames_waste):
            return True
    return False


def as_shown(verdict: Verdict, series: Series, shown: Series, settings: WrangleSettings) -> Verdict:
    """The verdict as if it had been given on the repaired days, if it holds for them as read."""
    span, to_unit = _span(verdict, series), units.factor(verdict.unit, series.unit, settings)
    then, now = np.array(verdict.observed, float) * to_unit, series.observed[span]
    if len(then) != len(now):
        return verdict
    if not np.allclose(now, then, rtol=EPSILON, atol=0, equal_nan=True):
        return replace(verdict, observed=())  # it is outdated, even if the repair is the same
    return replace(verdict, observed=tuple((shown.observed[span] / to_unit).tolist()))


def as_judged(
    screening: Screening, events: list[HourEvent], faults: list[Fault]
) -> list[HourEvent]:
    """The events as `faults` leave them. A verdict on some of an event's days parts it."""
    by_time = {(e.fault.start_time, e.fault.end_time): e for e in events}
    parts = [
        event if fault is event.fault else within(screening, event, fault)
        for fault in faults
        if (event := by_time.get((fault.start_time, fault.end_time)))
    ]
    return [part for part in parts if part]


def _span(verdict: Verdict, series: Series) -> slice:
    return slice(*np.searchsorted(series.start, [verdict.start, verdict.end]).tolist())
