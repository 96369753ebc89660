"""A parent's series: the sum of its parts, or its own meter's with its gaps filled from them."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import fields, replace
from typing import Any

import numpy as np

from gasclean_core.domain import units
from gasclean_core.domain.arrays import DAY, EPSILON, Days, Floats, covered
from gasclean_core.domain.findings import Analysis, Fault
from gasclean_core.domain.robust import running_median
from gasclean_core.domain.series import Issue, Series, bare_series
from gasclean_core.families.days import in_use
from gasclean_core.families.totals import Part, Total, is_late
from gasclean_core.wrangle.account import Wrangled

# Parts that hold this share of a main meter's gas tell more about it than the weather does.
MOST_OF_MAIN = 0.8
RATIO_DAYS = 28  # on each side: the main meter's ratio to its parts is the median over these
# A sum's event repeats those of its parts if parts with this share of its gas have one so near.
REPEATED_SHARE, REPEATED_DAYS = 0.1, 21

_NO_UNIT, _NO_RESULTS = "its unit or its parent's is not known", "it has no results"


def with_parts(
    wrangled: Wrangled, names: Sequence[str], parts: Sequence[Part]
) -> tuple[Wrangled, Total | None]:
    """The series to analyse, and the parts' total.

    A parent with no readings is modelled on the sum of its parts' cleaned use, since their faults
    have been found already. `as_parent` then restores what they observed.
    """
    series = wrangled.series
    in_cost = any(part.unit == "cost" for part in parts)
    if in_cost and len(series):  # money does not balance as gas does
        return wrangled, None
    stated = len(series) or (series.unit != units.UNKNOWN and not in_cost)
    unit = series.unit if stated else _commonest_unit(parts)
    known = {part.account for part in parts}
    parts = [p for p in parts if p.unit == unit or units.UNKNOWN not in (p.unit, unit)]
    issues = [
        Issue("part_left_out", f"{name} is not added: {_NO_UNIT if name in known else _NO_RESULTS}")
        for name in sorted(set(names) - {part.account for part in parts})
    ]
    total = Total(parts, unit, series if len(series) else None) if parts else None
    if total and total.summed:
        series = _summed(series.account, unit, total)
    elif total:
        series, beyond = _lengthened(series, total)
        issues += beyond
    return replace(wrangled, series=series, issues=wrangled.issues + issues), total


def _commonest_unit(parts: Sequence[Part]) -> str:
    counts = Counter(sorted(part.unit for part in parts))
    return max(
        counts, key=lambda unit: (unit != units.UNKNOWN, counts[unit]), default=units.UNKNOWN
    )


def _summed(account: str, unit: str, total: Total) -> Series:
    edges = total.edges()
    start, end = edges[:-1], edges[1:]
    use = total.over(total.cleaned, start, end)
    series = replace(bare_series(start, end, use, unit), account=account, billed=end - start > DAY)
    return replace(series, cost=use) if unit == "cost" else series


def _lengthened(series: Series, total: Total) -> tuple[Series, list[Issue]]:
    """Totals count the main meter in place of its parts, so it must span all of their days."""
    edges, first, last = total.edges(), series.start[0], series.end[-1]
    before = np.append(edges[edges < first], first)
    stopped = not is_late(series.start, series.end, total.end)
    after = np.append(last, edges[(edges > last) & stopped])
    if len(before) == len(after) == 1:
        return series, []
    head, tail = (_gap(bounds) for bounds in (before, after))
    columns: dict[str, Any] = {
        name: np.concatenate([getattr(head, name), values, getattr(tail, name)])
        for name in (item.name for item in fields(series))
        if isinstance(values := getattr(series, name), np.ndarray)
    }
    detail = "Its own meter has no data for days that its parts have: they are estimated from them"
    issues = [Issue("gap", detail, days[0], days[-1]) for days in (before, after) if len(days) > 1]
    return replace(series, **columns), issues


def _gap(edges: Days) -> Series:
    start, end = edges[:-1], edges[1:]
    empty = bare_series(start, end, np.full(len(start), np.nan))
    return replace(empty, billed=end - start > DAY, new_meter=np.zeros(len(start), bool))


def news_of_sum(series: Series, faults: list[Fault], total: Total) -> list[Fault]:
    """The faults of a sum that its parts do not report. They are left as observed."""
    news = []
    for fault in faults:
        last = fault.first if fault.lasting else fault.stop - 1
        low, high = total.calendar.index(np.array([series.start[fault.first], series.end[last]]))
        near = slice(max(low - REPEATED_DAYS, 0), high + REPEATED_DAYS)
        repeated = (total.flagged[near] > REPEATED_SHARE * total.serving[near]).any()
        if fault.lasting:
            news.append(replace(fault, silent=bool(repeated or total.changes[near].any())))
        elif not (repeated or total.changes[near].any() or fault.nature == "metering"):
            news.append(replace(fault, doubt="it is the sum of its parts"))
    return news


def as_parent(analysis: Analysis, total: Total) -> Analysis:
    return _as_sum(analysis, total) if total.summed else _filled_from_parts(analysis, total)


def _as_sum(analysis: Analysis, total: Total) -> Analysis:
    series = analysis.account.series
    observed, corrected, cleaned, filled, repaired = (
        total.over(daily, series.start, series.end)
        for daily in (total.observed, total.corrected, total.cleaned, total.filled, total.repaired)
    )
    coverage = np.nan_to_num(1 - filled / np.maximum(corrected, EPSILON)).clip(0, 1)
    coverage[coverage < EPSILON] = 0
    status = np.select(
        [np.isnan(cleaned), repaired > 0, analysis.owner >= 0, coverage < 1],
        ["missing", "repaired", "kept", "filled"],
        "ok",
    ).astype(object)
    series = replace(series, observed=np.where(coverage > 0, observed, np.nan), coverage=coverage)
    return replace(
        analysis,
        account=replace(analysis.account, series=series),
        cleaned=cleaned,
        corrected=corrected,
        status=status,
        entered=frozenset(),
    )


def _filled_from_parts(analysis: Analysis, total: Total) -> Analysis:
    series = analysis.account.series
    corrected, cleaned = (
        total.over(daily, series.start, series.end) for daily in (total.corrected, total.cleaned)
    )
    ratio = ratio_to_parts(analysis, corrected)
    unread = (series.coverage == 0) & (analysis.owner < 0) & np.isfinite(corrected)
    unread &= ~covered((f.span for f in analysis.faults if f.keeps_total), len(series))
    unread[list(analysis.entered)] = False
    inner = in_use(series)
    # A short gap is better filled by the weather if the parts are only a little of the whole.
    fill = unread & ~(inner & (analysis.status == "filled") & (ratio * MOST_OF_MAIN > 1))
    return replace(
        analysis,
        corrected=np.where(fill, ratio * corrected, analysis.corrected),
        cleaned=np.where(fill, ratio * cleaned, analysis.cleaned),
        status=np.where(fill, "filled", analysis.status),
    )


def ratio_to_parts(analysis: Analysis, parts: Floats) -> Floats:
    """For each period, the main meter's gas over its parts' around that time; 1 if unknown."""
    series = analysis.account.series
    known = np.flatnonzero((series.coverage >= 1) & (parts > 0) & (analysis.corrected > 0))
    if not len(known):
        return np.ones(len(series))
    reach = min(max(round(RATIO_DAYS / series.days[known].mean()), 1), len(known))
    usual = running_median(analysis.corrected[known] / parts[known], reach)
    return np.interp(np.arange(len(series)), known, usual)
