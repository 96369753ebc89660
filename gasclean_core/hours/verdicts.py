"""Verdicts name days. Those on an event of hours apply to its intervals, and the rest to days."""

from dataclasses import replace

import numpy as np

from gasclean_core.domain import units
from gasclean_core.domain.arrays import EPSILON
from gasclean_core.domain.causes import Remedy, cause_named
from gasclean_core.domain.findings import Analysis
from gasclean_core.domain.series import Series
from gasclean_core.domain.verdicts import Verdict
from gasclean_core.hours.events import HourEvent, within
from gasclean_core.hours.screening import Screening
from gasclean_core.repair.verdicts import LEAST_OVERLAP, apply_verdicts
from gasclean_core.settings.wrangle import WrangleSettings


def event_meant(verdict: Verdict, series: Series, events: list[HourEvent]) -> HourEvent | None:
    """A value for the day, or another repair than the event's own, is a verdict on the day."""
    span = _span(verdict, series)

    def overlap(event: HourEvent) -> float:
        fault = event.fault
        renames_waste = event.waste and cause_named(verdict.cause or "high").remedy is Remedy.KEEP
        if verdict.value is not None or not (verdict.cause in (None, fault.cause) or renames_waste):
            return 0.0
        both = min(span.stop, fault.stop) - max(span.start, fault.first)
        share = max(both, 0) / (max(span.stop, fault.stop) - min(span.start, fault.first))
        return share if share >= LEAST_OVERLAP or verdict.shown_cause == fault.cause else 0.0

    best = max(events, key=overlap, default=None)
    return best if best and overlap(best) else None


def as_shown(verdict: Verdict, series: Series, shown: Series, settings: WrangleSettings) -> Verdict:
    """The verdict as if it had been given on the repaired days, if it holds for them as read."""
    span, to_unit = _span(verdict, series), units.factor(verdict.unit, series.unit, settings)
    then, now = np.array(verdict.observed, float) * to_unit, series.observed[span]
    if len(then) != len(now):
        return verdict
    if not np.allclose(now, then, rtol=EPSILON, atol=0, equal_nan=True):
        return replace(verdict, observed=())  # it is outdated, even if the repair is the same
    return replace(verdict, observed=tuple((shown.observed[span] / to_unit).tolist()))


def with_verdicts(
    screening: Screening,
    events: list[HourEvent],
    meant: list[tuple[Verdict, HourEvent]],
    daily: Analysis,
    settings: WrangleSettings,
) -> tuple[list[HourEvent], Analysis]:
    """The events as their verdicts leave them, and `daily` with the states of those verdicts too.

    A verdict on some of an event's days parts it.
    """
    parts: list[HourEvent | None] = []
    outdated, disputed = daily.outdated, dict(daily.disputed)
    for event in events:
        own = [verdict for verdict, each in meant if each is event]
        judged = apply_verdicts(screening.series, daily.fit, [event.fault], own, settings)
        parts += [within(screening, event, fault) for fault in judged.faults] if own else [event]
        outdated |= judged.outdated
        disputed |= judged.disputed(daily.fit)
    return [part for part in parts if part], replace(daily, outdated=outdated, disputed=disputed)


def _span(verdict: Verdict, series: Series) -> slice:
    return slice(*np.searchsorted(series.start, [verdict.start, verdict.end]).tolist())
