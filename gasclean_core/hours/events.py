"""Faults and waste of hours, as events of the days that they touch.

An event is a run of days, and a day is in one event. So faults of hours that share a day are one
event, which takes its cause from the largest.
"""

from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from gasclean_core.domain.arrays import Floats, Ints
from gasclean_core.domain.causes import Remedy
from gasclean_core.domain.findings import Analysis, Fault
from gasclean_core.hours.hourly import HOUR_S
from gasclean_core.hours.repairs import intervals_of, repaired
from gasclean_core.hours.screening import Screening
from gasclean_core.hours.stretch import HourFault
from gasclean_core.hours.waste_hours import Waste

# An event's score is in standard deviations. One that only just wins is given this many.
LEAST_SCORE = 3.0


@dataclass(frozen=True)
class HourEvent:
    """It has either `faults`, with the one that names it first, or `waste`."""

    fault: Fault  # of days
    members: Ints  # its intervals
    excess: Floats  # in each of them
    faults: tuple[HourFault, ...] = ()
    waste: Waste | None = None

    @property
    def to_clean(self) -> list[HourFault]:
        """The faults that are repaired in `cleaned`."""
        if self.fault.verdict:
            return list(self.faults) if self.fault.verdict == "confirmed" else []
        return [fault for fault in self.faults if not fault.doubt]

    @property
    def to_correct(self) -> list[HourFault]:
        if self.fault.verdict:
            return self.to_clean if self.fault.nature == "metering" else []
        return [fault for fault in self.to_clean if fault.nature == "metering"]


def hour_events(screening: Screening) -> list[HourEvent]:
    """Waste, and then faults."""
    groups: list[list[HourFault]] = []
    last_day = -1
    for fault in screening.faults:
        days = screening.period[intervals_of(screening, fault)]
        if days[0] > last_day and not (groups and groups[-1][-1].stop == fault.first):
            groups.append([])
        groups[-1].append(fault)
        last_day = days[-1]
    excess = np.nan_to_num(screening.intervals.observed - repaired(screening, screening.faults))
    waste = [_of_waste(screening, waste) for waste in screening.waste]
    return waste + [_of_faults(screening, group, excess) for group in groups]


def outage_events(screening: Screening, daily: Analysis) -> dict[int, HourEvent]:
    """The repaired faults of days that have hours at their ends, by their places in `daily`."""
    ends: dict[int, list[HourFault]] = defaultdict(list)
    for edge in screening.edges:
        day = screening.period[screening.hourly.edges[edge.inner]]
        if (place := daily.owner[day]) >= 0 and daily.status[day] == "repaired":
            ends[int(place)].append(edge.fault)
    events = {}
    for place, faults in ends.items():
        fault, members = daily.faults[place], _members(screening, tuple(faults))
        if fault.remedy is Remedy.ESTIMATE or fault.cause == "stuck":
            first, last = screening.period[members[[0, -1]]].tolist()
            fault = replace(fault, first=min(fault.first, first), stop=max(fault.stop, last + 1))
            events[place] = HourEvent(fault, members, np.zeros(len(members)), tuple(faults))
    return events


def within(screening: Screening, event: HourEvent, fault: Fault) -> HourEvent | None:
    """The part of the event on the days of `fault`. A fault of hours goes with its first day."""
    faults = tuple(
        each
        for each in event.faults
        if fault.first <= screening.period[intervals_of(screening, each).start] < fault.stop
    )
    day = screening.period[event.members]
    held = (day >= fault.first) & (day < fault.stop)
    if event.faults:
        held = np.isin(event.members, _members(screening, faults))
    if not held.any():
        return None
    part = HourEvent(fault, event.members[held], event.excess[held], faults, event.waste)
    return _with_figures(screening, part)


def wasted(screening: Screening, spells: list[Waste]) -> Floats:
    """The gas that each of the account's intervals wasted in these spells."""
    extra = np.zeros(len(screening.hourly))
    for waste in spells:
        extra[waste.hours] = waste.extra
    return np.asarray(screening.hourly.by_interval(extra) * screening.intervals.seconds / HOUR_S)


def _of_waste(screening: Screening, waste: Waste) -> HourEvent:
    hours = np.zeros(len(screening.hourly), bool)
    hours[waste.hours] = True
    members = np.flatnonzero(screening.hourly.by_interval(hours))
    # The rest of the newest day is only an estimate, and has wasted nothing yet.
    members = members[members <= np.flatnonzero(screening.intervals.coverage)[-1]]
    fault = _fault_over(screening, members, waste.cause, waste.margin, waste.certain)
    if waste.still_going:
        fault = replace(fault, stop=int(screening.period[-1]) + 1)
    event = HourEvent(fault, members, wasted(screening, [waste])[members], waste=waste)
    return _with_figures(screening, event)


def _of_faults(screening: Screening, faults: list[HourFault], excess: Floats) -> HourEvent:
    def importance(fault: HourFault) -> tuple[bool, float]:
        """One that changes `corrected` comes first, so that the event's nature shows it."""
        return fault.nature == "metering", np.abs(excess[intervals_of(screening, fault)]).sum()

    members, ranked = _members(screening, tuple(faults)), sorted(faults, key=importance)[::-1]
    main = ranked[0]
    fault = replace(
        _fault_over(screening, members, main.cause, main.margin, main.certain),
        keeps_total=main.keeps_total,
        doubt=main.doubt,
        judged_nature=main.nature,
    )
    return _with_figures(screening, HourEvent(fault, members, excess[members], tuple(ranked)))


def _members(screening: Screening, faults: tuple[HourFault, ...]) -> Ints:
    return np.unique(np.r_[(slice(0), *(intervals_of(screening, fault) for fault in faults))])


def _fault_over(
    screening: Screening, members: Ints, cause: str, margin: float, certain: bool
) -> Fault:
    first, last = screening.period[members[[0, -1]]].tolist()
    return Fault(first, last + 1, cause, float(np.sqrt(LEAST_SCORE**2 + 2 * margin)), certain)


def _with_figures(screening: Screening, event: HourEvent) -> HourEvent:
    intervals, (first, last) = screening.intervals, event.members[[0, -1]]
    # With no excess of its own, an event ranks by the gas that it moves between days.
    moves = event.faults and all(fault.keeps_total for fault in event.faults)
    whole_days = (screening.series.coverage[event.fault.span] == 1).all()
    fault = replace(
        event.fault,
        start_time=np.datetime64(int(intervals.start[first]), "s"),
        end_time=np.datetime64(int(intervals.start[last] + intervals.seconds[last]), "s"),
        excess=(None if whole_days else 0.0) if moves else float(event.excess.sum()),
    )
    return replace(event, fault=fault)
