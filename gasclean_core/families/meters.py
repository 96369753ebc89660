"""An account's meters judged one by one, and their faults restated as faults of their sum."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from gasclean_core.domain.arrays import Days, Flags, Floats, covered, runs
from gasclean_core.domain.causes import Remedy, cause_named
from gasclean_core.domain.findings import Analysis, Fault
from gasclean_core.domain.series import Account, Meter, Series
from gasclean_core.families.context import FamilyContext
from gasclean_core.families.days import calendar_of, in_use
from gasclean_core.families.panel import Relatives, has_use, member_of, panel_of
from gasclean_core.repair.remedies import LEFT
from gasclean_core.settings import Settings

# A finding that starts or ends this near the day a meter was fitted or removed is that change.
NEAR_DAYS = 7
SAME_TOTAL = 0.01  # elsewhere the account's gas comes from another source than these meters


@dataclass(frozen=True)
class MeterFindings:
    """All in the account's own periods."""

    faults: list[Fault]
    changes: Days  # the days on which a meter was added or removed

    @property
    def settled(self) -> tuple[Fault, ...]:
        """The faults of metering, sure or in doubt, which the sum need not be searched for."""
        return tuple(filter(_of_metering, self.faults))


def judge_meters(
    account: Account, settings: Settings, analyse: Callable[..., Analysis]
) -> MeterFindings:
    """Each meter is analysed as a part would be, with the others as its relatives."""
    series, cooling = account.series, settings.analysis.facts.rises_in_heat
    meters = [meter for meter in account.meters if has_use(meter.series)]
    if len(meters) < 2:
        return MeterFindings([], series.start[:0])
    alone = [_alone(account, meter) for meter in meters]
    names = [f"meter {_number(meter, meter.series.end[-1])}" for meter in meters]
    panel = panel_of(
        member_of(name, one, 1.0, cooling) for name, one in zip(names, alone, strict=True)
    )
    no_detectors = settings.detectors.model_copy(update={"use": ()})  # they have judged the sum
    plain = settings.model_copy(update={"detectors": no_detectors})
    analyses = [
        analyse(one, plain, family=FamilyContext((Relatives(panel, row),)))
        for row, one in enumerate(alone)
    ]

    read = sum(_on_periods(series, one.series, one.series.observed) for one in alone)
    adds_up = np.isclose(read, series.observed, rtol=SAME_TOTAL)
    repairs = [adds_up * np.array(_repairs(series, analysis)) for analysis in analyses]
    corrected = series.observed + sum(metering for metering, _ in repairs)
    found = [
        _with_estimate(fault, corrected if fault.nature == "metering" else corrected + others)
        for meter, analysis, (_, others) in zip(meters, analyses, repairs, strict=True)
        for fault in _restated(series, meter, analysis, adds_up)
    ]
    return MeterFindings(found, _changes(series, meters))


def with_meters(series: Series, faults: list[Fault], meters: MeterFindings) -> list[Fault]:
    """The faults of the sum and of its meters as one list, with each episode in it once."""
    if not meters.faults and not len(meters.changes):
        return faults
    size, settled = len(series), _joined(list(meters.settled), len(series))
    others = [fault for fault in meters.faults if not _of_metering(fault)]
    taken = covered((fault.span for fault in settled), size)
    kept = []
    for fault in faults:
        if fault.meter or _reach(series, fault, taken):
            continue
        if _at_a_change(series, fault, meters.changes):
            kept += [replace(fault, silent=True)] if fault.lasting else []
            continue
        own = covered([_reported(fault)], size)
        same = [other for other in others if _reach(series, other, own) and not other.silent]
        names = {other.meter for other in same}
        named = len(names) == 1 and fault.nature != "metering"
        kept.append(replace(fault, meter=names.pop()) if named else fault)
    taken |= covered(map(_reported, kept), size)
    for fault in sorted(others, key=lambda fault: -fault.score):
        unseen = not _reach(series, fault, taken) and not fault.silent
        if unseen and not _at_a_change(series, fault, meters.changes):
            kept.append(fault)
            taken[_reported(fault)] = True
    return [*kept, *settled]


def _of_metering(fault: Fault) -> bool:
    return "metering" in (fault.nature, cause_named(fault.cause).nature)


def _alone(account: Account, meter: Meter) -> Account:
    billed = meter.series.billed.any()
    marks = tuple(mark for mark in account.marks if billed or not mark.billed)
    return Account(meter.series, account.weather, account.holidays, marks)


def _number(meter: Meter, day: np.datetime64) -> str:
    at = int(np.searchsorted(meter.fitted, day, "right"))
    return meter.numbers[max(at - 1, 0)] if meter.numbers else "with no number"


def _on_periods(series: Series, own: Series, values: Floats) -> Floats:
    calendar = calendar_of(series)
    daily = np.nan_to_num(calendar.spread(own.start, own.end, values))
    return calendar.totals(daily, series.start, series.end)


def _repairs(series: Series, analysis: Analysis) -> tuple[Floats, Floats]:
    """What repairing a meter adds to the account's periods: its metering faults, and its others.

    Repairs that were held back count too, since the account decides which are made.
    """
    own, added = analysis.account.series, np.zeros((2, len(analysis.owner)))
    for number, fault in enumerate(analysis.faults):
        at = np.flatnonzero(analysis.owner == number)
        if fault.remedy in LEFT or not len(at):
            continue
        right = analysis.fit.expected[at]
        if analysis.status[at[0]] == "repaired":
            right = analysis.cleaned[at]
        elif fault.remedy is Remedy.RESCALE:
            right = own.observed[at] / (fault.factor or 1)
        added[int(fault.nature != "metering"), at] = right - own.observed[at]
    return _on_periods(series, own, added[0]), _on_periods(series, own, added[1])


def _restated(series: Series, meter: Meter, analysis: Analysis, adds_up: Flags) -> Iterator[Fault]:
    own = meter.series
    for number, fault in enumerate(analysis.faults):
        periods = np.flatnonzero(analysis.owner == number)
        if not len(periods):
            continue
        first = int(np.searchsorted(series.end, own.start[fault.first], "right"))
        stop = int(np.searchsorted(series.start, own.end[fault.stop - 1]))
        if first >= stop or 2 * adds_up[first:stop].sum() < stop - first:
            continue
        name = _number(meter, own.start[periods[0]])
        yield replace(fault, first=first, stop=stop, meter=name)


def _with_estimate(fault: Fault, values: Floats) -> Fault:
    if fault.remedy in LEFT:
        return replace(fault, estimate=None)
    return replace(fault, estimate=np.nan_to_num(values[fault.span]), keeps_total=False)


def _joined(faults: list[Fault], size: int) -> list[Fault]:
    """Faults of one cause on several meters at once are one event. The longest come first."""
    joined = []
    for kind in sorted({(fault.cause, fault.nature) for fault in faults}):
        alike = [fault for fault in faults if (fault.cause, fault.nature) == kind]
        values = np.zeros(size)
        for fault in alike:
            values[fault.span] = fault.estimate
        for first, stop in runs(covered((fault.span for fault in alike), size)):
            within = [fault for fault in alike if first <= fault.first < stop]
            names = ", ".join(sorted({str(fault.meter) for fault in within}))
            strongest = max(within, key=lambda fault: fault.score)
            joined.append(
                replace(strongest, first=first, stop=stop, meter=names, estimate=values[first:stop])
            )
    return sorted(joined, key=lambda fault: fault.first - fault.stop)


def _reported(fault: Fault) -> slice:
    return slice(fault.first, fault.first + 1) if fault.lasting else fault.span


def _reach(series: Series, fault: Fault, periods: Flags) -> bool:
    """Whether it covers any of `periods`. The date of a lasting change is less exact."""
    if not fault.lasting:
        return bool(periods[fault.span].any())
    slack = max(round(NEAR_DAYS / series.days[fault.first]), 1)
    return bool(periods[max(fault.first - slack, 0) : fault.first + slack + 1].any())


def _changes(series: Series, meters: list[Meter]) -> Days:
    days = []
    for meter in meters:
        own = meter.series
        days += [own.start[in_use(own)][0], own.end[-1]]
    dates = np.array(days)
    return dates[(dates > series.start[0] + NEAR_DAYS) & (dates < series.end[-1] - NEAR_DAYS)]


def _at_a_change(series: Series, fault: Fault, changes: Days) -> bool:
    bounds = [series.start[fault.first], *([] if fault.lasting else [series.end[fault.stop - 1]])]
    slack = max(NEAR_DAYS, series.days[fault.first])
    return any((abs(changes - day).astype(float) <= slack).any() for day in bounds)
