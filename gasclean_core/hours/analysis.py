"""Joins the judgement of an account's hours to that of its days.

The daily decision is shown each day as the sum of its repaired intervals, less any waste that the
hours have explained. The hours' events and their verdicts are then laid over what it finds.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from gasclean_core.domain.arrays import EPSILON, Flags, Floats, Ints, Texts
from gasclean_core.domain.display import display_for
from gasclean_core.domain.findings import Analysis, scale_of
from gasclean_core.domain.series import Account, Series
from gasclean_core.domain.verdicts import Verdict
from gasclean_core.hours.events import HourEvent, hour_events, outage_events, wasted
from gasclean_core.hours.precedence import in_order, real_use_kept
from gasclean_core.hours.repairs import intervals_of, repaired
from gasclean_core.hours.rows import interval_rows
from gasclean_core.hours.screening import Screening, screen
from gasclean_core.hours.sentences import explained
from gasclean_core.hours.verdicts import as_shown, event_meant, with_verdicts
from gasclean_core.repair.remedies import owners
from gasclean_core.settings import Settings

DailyAnalysis = Callable[[Account, Sequence[Verdict]], Analysis]


def analyse_with_hours(
    account: Account, settings: Settings, verdicts: Sequence[Verdict], of_days: DailyAnalysis
) -> Analysis:
    """For an account with no intervals, this is `of_days` alone."""
    if not (screening := screen(account, settings.analysis)):
        return of_days(account, verdicts)
    series, events = account.series, hour_events(screening)
    # Even the faults in doubt are repaired for it, or it would judge them a second time.
    mended = repaired(screening, [*screening.faults, *(edge.fault for edge in screening.edges)])
    waste = screening.by_day(wasted(screening, screening.waste))
    shown = _days_shown(screening, mended, waste)

    meant = [(verdict, event_meant(verdict, series, events)) for verdict in verdicts]
    on_days = [as_shown(v, series, shown, settings.wrangle) for v, event in meant if not event]
    daily = real_use_kept(of_days(replace(account, series=shown), on_days))
    on_hours = [(verdict, event) for verdict, event in meant if event]
    events, daily = with_verdicts(screening, events, on_hours, daily, settings.wrangle)
    outages = outage_events(screening, daily)
    repairs = [*events, *outages.values()]
    cleaned = repaired(screening, [fault for event in repairs for fault in event.to_clean])
    corrected = repaired(screening, [fault for event in repairs for fault in event.to_correct])

    # A day that the daily decision has replaced stays so, whatever is made of its hours.
    scale = scale_of(daily.faults, len(series))
    replaced = ~_same(daily.corrected * scale, shown.observed)

    def day_totals(of_day: Floats, values: Floats) -> Floats:
        added = (waste + np.where(replaced, 0, screening.by_day(values - mended))) / scale
        added[list(daily.entered)] = 0
        return np.where(_same(of_day + added, series.observed), series.observed, of_day + added)

    unit = account.weather.temperature_unit if account.weather else None
    display = display_for(series.unit, unit, settings.display, settings.wrangle)
    events = [
        explained(screening, event, cleaned, display)
        for event in events
        if event.waste or not replaced[event.fault.span].all()
    ]
    day_faults = [outages[at].fault if at in outages else f for at, f in enumerate(daily.faults)]
    faults = in_order(day_faults, events, len(series))
    events += outages.values()
    analysis = replace(
        daily,
        account=account,
        faults=faults,
        owner=owners(series, faults),
        cleaned=day_totals(daily.cleaned, cleaned),
        corrected=day_totals(daily.corrected, corrected),
    )
    return replace(
        analysis,
        status=_day_status(screening, analysis, events),
        intervals=interval_rows(screening, analysis, daily, events, cleaned, corrected),
    )


def _days_shown(screening: Screening, mended: Floats, waste: Floats) -> Series:
    """A day with no interval read is left for the daily model to fill, unless a lump holds it."""
    series, intervals = screening.series, screening.intervals
    known = intervals.coverage > 0
    for fault in screening.faults:
        known[intervals_of(screening, fault)] |= fault.keeps_total
    by_hours = screening.by_day(known) > 0
    change = screening.by_day(mended - intervals.read)
    # A day that another source gives whole already has the gas of its missing intervals.
    unread = np.nan_to_num(series.observed) - screening.by_day(intervals.read)
    change = np.where(screening.by_day(intervals.coverage < 1) > 0, change - unread, change)
    observed = np.where(by_hours, np.nan_to_num(series.observed) + change, series.observed)
    return replace(
        series,
        observed=observed - waste,
        coverage=np.where(by_hours, 1.0, series.coverage),
        intervals=None,
    )


def _day_status(screening: Screening, analysis: Analysis, events: list[HourEvent]) -> Texts:
    """`analysis` still has the status that the daily decision gave."""
    series, of_day = screening.series, analysis.status
    status = np.where(of_day == "kept", "ok", of_day).astype(object)
    estimated = (series.coverage < 1) | (analysis.cleaned != series.observed)
    status[(status == "ok") & estimated] = "filled"
    status[(analysis.owner >= 0) & (status != "repaired")] = "kept"
    for event in events:
        for fault in event.to_clean:
            days: Ints = screening.period[intervals_of(screening, fault)]
            status[days[series.coverage[days] > 0]] = "repaired"
    return status


def _same(one: Floats, other: Floats) -> Flags:
    return np.isclose(one, other, rtol=EPSILON, atol=0)
