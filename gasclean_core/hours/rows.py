"""The rows of `clean_intervals`. Each day's intervals add up to the day, however it was judged."""

import numpy as np

from gasclean_core.domain.arrays import EPSILON, TINY, Columns, Flags, Floats, covered
from gasclean_core.domain.findings import Analysis, scale_of
from gasclean_core.hours.events import HourEvent
from gasclean_core.hours.hourly import DAY_S
from gasclean_core.hours.repairs import intervals_of, with_totals
from gasclean_core.hours.screening import Screening

STATUSES = np.array(["ok", "kept", "repaired", "filled", "missing"], object)


def interval_rows(
    screening: Screening,
    analysis: Analysis,
    daily: Analysis,
    events: list[HourEvent],
    cleaned: Floats,
    corrected: Floats,
) -> Columns:
    """`cleaned` and `corrected` have the hours' repairs, and `daily` holds those of whole days."""
    intervals, period, size = screening.intervals, screening.period, len(screening.intervals)
    rescaled = (scale_of(daily.faults, len(screening.series)) != 1)[period]
    suspect = screening.hourly.by_interval(~screening.habits.ordinary)
    suspect |= covered((intervals_of(screening, fault) for fault in screening.faults), size)
    final = _adding_up(screening, cleaned, analysis.cleaned, suspect & ~rescaled)

    cause = np.full(size, None, object)
    for event in events:
        cause[event.members] = event.fault.cause
        if event.fault.verdict != "real":
            for fault in event.faults:
                cause[intervals_of(screening, fault)] = fault.cause
    by_day = (final != cleaned) & (daily.status == "repaired")[period]
    of_day = np.array([*(fault.cause for fault in daily.faults), None], object)[daily.owner]
    cause[by_day] = of_day[period[by_day]]
    cause[intervals.coverage == 0] = None  # a gap is no anomaly

    spans = (intervals_of(screening, fault) for event in events for fault in event.to_clean)
    repaired = (covered(spans, size) | by_day) & (intervals.coverage > 0)
    filled = ~repaired & ((intervals.coverage < 1) | (intervals.shared_reading >= 0))
    status = np.select([np.isnan(final), filled, repaired, cause.astype(bool)], [4, 3, 2, 1])
    rows = {
        "interval_start": intervals.start.astype("datetime64[s]"),
        "observed": intervals.observed,
        "expected": _expected(screening, daily),
        "cleaned": final,
        "corrected": _adding_up(screening, corrected, analysis.corrected, suspect & ~rescaled),
        "status": STATUSES[status],
        "cause": cause,
        "local_start": intervals.local.astype("datetime64[s]"),
        "minutes": intervals.seconds // 60,
        "period_start": intervals.day,
        "holiday": np.isin((intervals.local // DAY_S).astype("datetime64[D]"), screening.holidays),
    }
    billed = screening.series.billed[period]
    return {name: column[~billed] for name, column in rows.items()} if billed.any() else rows


def _adding_up(screening: Screening, values: Floats, totals: Floats, suspect: Flags) -> Floats:
    """The values, changed to add up to each day's total. They are NaN if that is.

    A change goes to the `suspect` intervals, if the day has any: those that were unread, dead or
    stuck. Otherwise all its intervals change in proportion.
    """
    period = screening.period

    def differs(values: Floats) -> Flags:
        size = screening.by_day(np.abs(values)) + np.abs(totals)
        return np.asarray(~(np.abs(totals - screening.by_day(values)) <= EPSILON * size))[period]

    if not (changed := differs(values)).any():
        return values
    values = with_totals(values, period, totals, changed & suspect, screening.expected)
    idle = (screening.by_day(np.abs(values)) == 0)[period]
    weight = np.abs(np.where(idle, screening.expected, values)) + TINY * idle
    share = weight / screening.by_day(weight)[period]
    shifted = values + (totals - screening.by_day(values))[period] * share
    return np.where(differs(values), np.where(values >= 0, shifted.clip(0), shifted), values)


def _expected(screening: Screening, daily: Analysis) -> Floats:
    """Within a long fault or outage the days nearby mislead, so the daily model sets the level."""
    expected, period = screening.expected, screening.period
    ordinary = screening.by_day(screening.hourly.by_interval(screening.habits.ordinary)) > 0
    at_fault = np.array([*(not fault.lasting for fault in daily.faults), False])[daily.owner]
    chosen = (at_fault | ~ordinary)[period]
    return with_totals(expected, period, daily.fit.expected, chosen, expected)
