"""Two sources for the same gas: the better one is used, and the other fills what it leaves."""

from dataclasses import dataclass, replace

import numpy as np

from gasclean_core.domain.arrays import Flags, Floats
from gasclean_core.wrangle.issue_log import IssueLog, count
from gasclean_core.wrangle.spans import (
    DAY_S,
    Spans,
    cut,
    distinct,
    gather,
    holder,
    join,
    spread_over_days,
)

AGREES_WITHIN = 0.05  # heat content and pressure factors differ this much between sources
# What is left of a bill by subtraction carries all of both sources' error. Over less than this
# share of its days, it is believed only within a factor of the bill's own daily rate.
SLIVER = 0.25
SLIVER_FACTOR = 3.0


@dataclass(frozen=True)
class Rival:
    """How the issues speak of the better source, and their codes."""

    name: str
    agrees: str = "superseded"
    differs: str = "conflict"


def overlay(top: Spans, under: Spans, rival: Rival, log: IssueLog) -> Spans:
    """`top`, with as much of `under` as covers other days."""
    top = _yield_partial_days(top, under, log)
    pieces = cut(top.start, top.end, under.start, under.end)
    covered = pieces.covered() / (under.end - under.start)
    if not covered.any():
        return join([top, under])
    gas = pieces.total(top.value / top.coverage)
    rest = under.value - gas
    even = under.value * (1 - covered)
    by_days = pieces.covered(top.billed) == 0
    in_line = by_days & (rest >= even / SLIVER_FACTOR) & (rest <= even * SLIVER_FACTOR)
    keeps = (covered > 0) & (covered < 1) & (rest >= 0) & ((covered <= 1 - SLIVER) | in_line)

    # A bill is read at some hour of its first and last days, and rounded to whole units.
    rounding = under.billed * (abs(under.value) / under.days + (under.value % 1 == 0))
    differs = abs(gas - under.value * covered) > AGREES_WITHIN * abs(under.value) + rounding
    dropped = (covered > 0) & ~keeps
    _report(under, dropped & ~differs, dropped & differs, gas, rival, log)
    for row in np.flatnonzero(keeps).tolist():
        left = count(under.days[row] * (1 - covered[row]), "day")
        detail = (
            f"Of {log.amount(under.value[row])}, {log.amount(gas[row])} is in {rival.name}: "
            f"the other {log.amount(rest[row])} is kept for the remaining {left}"
        )
        log.note_row("overlap", detail, under, row)
    whole = under[covered == 0]
    return join([top, whole, *_remainders(top, under[keeps], rest[keeps], whole)])


def _yield_partial_days(top: Spans, under: Spans, log: IssueLog) -> Spans:
    """A fuller reading of a day beats a finer one with hours missing."""
    if not len(under) or (top.coverage == 1).all():
        return top
    other = holder(under.start, under.end, top.start)
    fuller = (
        (other >= 0) & ~top.billed & ~under.billed[other] & (under.coverage[other] > top.coverage)
    )
    log.note_runs(
        "superseded",
        lambda run: f"{count(len(run), 'partial day')} replaced by a fuller reading",
        top[fuller],
    )
    return top[~fuller]


def _remainders(top: Spans, bills: Spans, rest: Floats, whole: Spans) -> list[Spans]:
    """`rest` of each bill over its days that `top` lacks: as days, if they are holes in days."""
    if not len(bills):
        return []
    edges = distinct(np.concatenate([top.start, top.end, bills.start, bills.end]))
    free = holder(top.start, top.end, edges[:-1]) < 0
    parts = gather(bills, edges[:-1][free], edges[1:][free])
    bill = holder(bills.start, bills.end, parts.start)
    portion = parts.days / np.bincount(bill, parts.days)[bill]
    price = bills.cost / np.where(bills.value == 0, np.nan, bills.value)
    value = rest[bill] * portion
    parts = replace(
        parts, value=value, cost=value * price[bill], estimated=np.ones(len(parts), bool)
    )

    other_bills = join([whole, top[top.billed]])
    billed = (parts.end <= top.start[0]) & (parts.end - parts.start > DAY_S)
    billed |= np.isin(parts.start, other_bills.end) | np.isin(parts.end, other_bills.start)
    return [parts[billed], spread_over_days(parts[~billed])]


def _report(
    under: Spans, agrees: Flags, differs: Flags, gas: Floats, rival: Rival, log: IssueLog
) -> None:
    log.note_runs(
        rival.agrees,
        lambda run: (
            f"{log.amount(run.value.sum())} over {count(len(run), 'period')} is also in "
            f"{rival.name}: counted once"
        ),
        under[agrees],
    )
    bills, days = np.flatnonzero(differs & under.billed), np.flatnonzero(differs & ~under.billed)
    for rows in [*bills[:, None], *(days[run] for run in log.runs(under[days]))]:
        detail = (
            f"{log.amount(under.value[rows].sum())} here against "
            f"{log.amount(gas[rows].sum())} in {rival.name}: the latter is used"
        )
        log.note(rival.differs, detail, under[rows])
