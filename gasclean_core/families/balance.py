"""The gas that a main meter sees and its parts do not, and the events when that changes."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from gasclean_core.domain.arrays import Columns, Days, Floats, covered
from gasclean_core.domain.display import Display
from gasclean_core.domain.findings import Analysis, Fault
from gasclean_core.domain.series import Series
from gasclean_core.families.days import calendar_of
from gasclean_core.families.panel import MOST_ESTIMATED
from gasclean_core.families.steps import STEP_SIGMAS, Spell, find_spells
from gasclean_core.families.totals import Total

SAME_START_DAYS = 7  # a rise of the main meter that starts this near an imbalance is that imbalance


@dataclass(frozen=True)
class Balance:
    start: Days
    end: Days
    main: Floats
    parts: Floats  # NaN until every part has reported


def balance_of(series: Series, values: Floats, total: Total) -> Balance:
    """Over the main meter's periods, or over its parts' bills if it is read more often."""
    own, theirs = np.append(series.start, series.end[-1]), total.edges()
    edges = own[
        np.isin(own, theirs) | np.append(series.billed, True) | np.append(True, series.billed)
    ]
    start, end, calendar = edges[:-1], edges[1:], calendar_of(series)
    main = calendar.totals(calendar.spread(series.start, series.end, values), start, end)
    whole = np.array_equal(edges, own)  # then nothing need be shared out and added up again
    parts = total.over(np.where(total.late > 0, np.nan, total.corrected), start, end)
    return Balance(start, end, values if whole else main, parts)


def balance_columns(analysis: Analysis, total: Total | None) -> Columns:
    """The account's rows of `balances`. Only a parent with a meter of its own has any."""
    if total is None or total.summed:
        return {}
    series, corrected = analysis.account.series, analysis.corrected
    balance = balance_of(series, np.where(series.coverage > 0, corrected, np.nan), total)
    both = np.isfinite(balance.main + balance.parts)
    return {
        "period_start": balance.start[both],
        "period_end": balance.end[both],
        "main": balance.main[both],
        "parts": balance.parts[both],
        "unaccounted": (balance.main - balance.parts)[both],
        "unit": np.full(both.sum(), series.unit, object),
    }


def with_imbalances(
    series: Series, faults: list[Fault], total: Total, shown: Display
) -> list[Fault]:
    """Periods in which either side rests on estimates are left out of the search."""
    faulty = covered((f.span for f in faults if f.nature == "metering"), len(series))
    balance = balance_of(
        series, np.where(faulty | (series.coverage < 1), np.nan, series.observed), total
    )
    estimated = total.over(total.estimated, balance.start, balance.end)
    measured = np.where(estimated <= MOST_ESTIMATED * balance.parts, balance.parts, np.nan)
    days = (balance.end - balance.start).astype(float)
    # The balance has every reason to move when a part is added or removed.
    changed = np.flatnonzero(
        total.calendar.totals(total.changes.astype(float), balance.start, balance.end) > 0
    )
    measured[changed] = np.nan
    found = [
        _imbalance(series, balance, replace(s, first=s.first + low, stop=s.stop + low), shown)
        for low, high in pairwise([0, *changed.tolist(), len(days)])
        for s in find_spells(balance.main[low:high], measured[low:high], days[low:high])
    ]
    starts = series.start[[fault.first for fault in found]]

    def is_imbalance(fault: Fault) -> bool:
        apart = abs(starts - series.start[fault.first]).astype(int)
        return fault.nature != "metering" and bool((apart <= SAME_START_DAYS).any())

    return [replace(f, silent=True) if is_imbalance(f) else f for f in faults] + found


def _imbalance(series: Series, balance: Balance, spell: Spell, shown: Display) -> Fault:
    span = slice(spell.first, spell.stop)
    main, gap = balance.main[span], (balance.main - balance.parts)[span]
    known = np.isfinite(gap)
    days = (balance.end - balance.start)[span].astype(float)
    before, after = (values[known].sum() / days[known].sum() for values in (spell.usual, gap))
    excess = float((after - before) * days.sum())
    going = not np.isfinite((balance.main + balance.parts)[spell.stop :]).any()
    share = abs(after - before) * days[known].sum() / max(main[known].sum(), np.finfo(float).tiny)
    reason = (
        "a leak, a new load with no meter, or a part that reads low"
        if excess > 0
        else "a leak mended, a load removed, or a main meter that reads low"
    )
    sentence = (
        f"Gas that the main meter sees and its parts do not goes from about {shown.amount(before)} "
        f"to {shown.gas(after)} a day, a change of {share:.1%} of the main meter's. That is "
        f"{shown.gas(abs(excess))} {'more' if excess > 0 else 'less'} in {days.sum():,.0f} days"
        f"{' so far' if going else ''}: perhaps {reason}, so left as observed."
    )
    first = int(np.searchsorted(series.start, balance.start[spell.first]))
    stop = int(np.searchsorted(series.end, balance.end[spell.stop - 1])) + 1
    certain = spell.score >= 2 * STEP_SIGMAS
    return Fault(
        first, stop, "imbalance", spell.score, certain, excess=excess, explanation=sentence
    )
