"""The same invoice line in several files: copies count once, and a later version wins."""

import math
from collections import defaultdict

import numpy as np

from gasclean_core.billing.cancellations import undoes
from gasclean_core.billing.lines import Line, same_cost, same_gas, same_period

LEAST_APART = 3  # periods; fewer with another cost may be corrections
HIGHEST_TAX, STEADY_TAX = 0.3, 0.02  # a tax adds at most this share, and this nearly the same one


def counted_once(lines: list[Line]) -> list[Line]:
    """Every line of the latest file, and those of earlier files that no later one repeats.

    Within one file nothing is dropped: a line that is there twice may have been paid twice.
    """
    by_file = defaultdict(list)
    for line in lines:
        by_file[line.file].append(line)
    if len(by_file) == 1:
        return lines
    kept: list[Line] = []
    for file in sorted(by_file, reverse=True):
        own = sorted(by_file[file], key=lambda line: (not line.number, line.row))
        unmatched, new = list(kept), []
        for line in own:
            if copy := next((other for other in unmatched if _is_copy(line, other)), None):
                unmatched.remove(copy)
                if _tells_more(line, copy):
                    kept[kept.index(copy)] = line
            else:
                new.append(line)
        restated = {line: [other for other in unmatched if _restates(other, line)] for line in new}
        apart = len(new) == len(own) and _billed_apart(restated)
        for line, versions in restated.items():
            if not versions or apart or _awaits_cancelling(line, kept):
                kept.append(line)
            elif not math.isnan(line.cost) and all(math.isnan(each.cost) for each in versions):
                # A later export with no costs takes no money away.
                kept = [*(each for each in kept if each not in versions), line]
    return kept


def _billed_apart(restated: dict[Line, list[Line]]) -> bool:
    """Whether two files with no invoice numbers are one of supply and one of delivery.

    They then give the same gas for every period, at costs that differ by more than a tax does.
    """
    pairs = [(line, later[0]) for line, later in restated.items() if later and line.gas > 0]
    if len(pairs) < LEAST_APART or not all(same_gas(one.gas, other.gas) for one, other in pairs):
        return False
    if not all(line.cost > 0 and not line.number for pair in pairs for line in pair):
        return False
    ratios = np.log([one.cost / other.cost for one, other in pairs])
    return bool(np.ptp(ratios) > STEADY_TAX or abs(ratios[0]) > np.log1p(HIGHEST_TAX))


def _same_source(one: Line, other: Line) -> bool:
    """Whether nothing that both lines state tells them apart as different invoices."""
    return (
        one.brokered == other.brokered
        and one.currency == other.currency
        and (one.supply == other.supply or not (one.meter and other.meter))
        and (one.number == other.number or not (one.number and other.number))
        and (bool(one.number and other.number) or _same_vendor(one, other))
    )


def _same_vendor(one: Line, other: Line) -> bool:
    return not (one.vendor and other.vendor) or one.vendor.casefold() == other.vendor.casefold()


def _is_copy(one: Line, other: Line) -> bool:
    return (
        same_period(one, other)
        and (one.kind == other.kind or {one.kind, other.kind} == {"bill", "adjustment"})
        and same_gas(one.gas, other.gas)
        and same_cost(one.cost, other.cost)
        and _same_source(one, other)
    )


def _tells_more(one: Line, other: Line) -> bool:
    def told(line: Line) -> tuple[bool, bool]:
        return not math.isnan(line.cost), bool(line.number)

    return told(one) > told(other)


def _restates(later: Line, line: Line) -> bool:
    """Whether a later file gives other figures for the same line."""
    if later.kind != line.kind or not _same_source(later, line):
        return False
    if later.number and line.number:
        return same_period(later, line) or 2 * _shared_days(later, line) > line.end - line.start
    return same_period(later, line) and not line.reverses  # a period may be credited twice


def _shared_days(one: Line, other: Line) -> int:
    return min(one.end, other.end) - max(one.start, other.start)


def _awaits_cancelling(line: Line, later: list[Line]) -> bool:
    """Whether a later file cancels `line` without repeating it. Both must then count."""
    return any(
        undoes(each, line) and not any(undoes(each, other) for other in later)
        for each in later
        if each.reverses
    )
