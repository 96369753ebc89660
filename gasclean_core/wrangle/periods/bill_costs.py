"""The money of bills whose gas was taken from another source.

A day takes its gas from the site's own meter, and a month from the utility's bill and not the
broker's. Their costs come from all the bills, so that events and savings are priced in full.
"""

from dataclasses import replace

import numpy as np

from gasclean_core.domain.arrays import Floats
from gasclean_core.wrangle.issue_log import IssueLog
from gasclean_core.wrangle.meters.sources import Source, combine
from gasclean_core.wrangle.spans import Spans, cut, sum_by

COST_DECIMALS = 9  # so that a bill cut up and added together again is exact


def with_billed_costs(periods: Spans, sources: list[Source], log: IssueLog) -> Spans:
    """A period that no bill reaches, or whose own reading states a cost, keeps the one it has."""
    priced = [s for s in sources if s.kind == "bill" and not np.isnan(s.periods.cost).all()]
    if not priced or len({(source.kind, source.brokered) for source in sources}) == 1:
        return periods
    quiet = replace(log, issues=[])
    sides = [[s for s in priced if s.brokered == brokered] for brokered in (False, True)]
    shares = np.array([_shared_out(combine(side, quiet)[0], periods) for side in sides if side])
    own = (log.records.kind[periods.source] != "bill") & ~np.isnan(periods.cost)
    unbilled = np.isnan(shares).all(axis=0)
    return replace(periods, cost=np.where(own | unbilled, periods.cost, np.nansum(shares, axis=0)))


def _shared_out(bills: Spans, periods: Spans) -> Floats:
    """Each bill's cost among the periods under it, by their gas. NaN for a period under none."""
    bills = bills[~np.isnan(bills.cost)]
    pieces = cut(bills.start, bills.end, periods.start, periods.end)
    gas = (periods.value.clip(0) / (periods.end - periods.start))[pieces.cell] * pieces.length
    of_bill = sum_by(pieces.span, gas, len(bills))[pieces.span]
    seen = sum_by(pieces.span, pieces.fraction, len(bills))[pieces.span]
    share = np.where(of_bill > 0, seen * gas / np.where(of_bill > 0, of_bill, 1), pieces.fraction)
    cost = sum_by(pieces.cell, bills.cost[pieces.span] * share, len(periods))
    return np.where(pieces.covered() > 0, cost.round(COST_DECIMALS), np.nan)
