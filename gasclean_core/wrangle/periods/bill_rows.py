"""What wrangling learns about an account's bills that their audit needs too."""

from dataclasses import dataclass, replace

import numpy as np

from gasclean_core.domain.arrays import Floats, Ints
from gasclean_core.wrangle.issue_log import IssueLog
from gasclean_core.wrangle.meters.sources import Source, combine
from gasclean_core.wrangle.periods.bills import with_dates
from gasclean_core.wrangle.spans import Spans, groups, join


@dataclass(frozen=True)
class BillRows:
    rows: Spans  # every valid bill row, in the account's unit, with a start and an end
    supply: Ints  # for each, a code that a meter shares with those that replace it
    scale: Floats  # for each, how many of the account's unit make one of its own
    metered: Spans | None  # the account's gas by its own readings, without the bills


def bill_rows(
    rows: Spans, stream: Ints, supply: Ints, scale: Floats, sources: list[Source], log: IssueLog
) -> BillRows | None:
    """`stream` has a code for each meter, kind of row and side (utility or broker)."""
    billed = np.flatnonzero(rows.billed)
    if not len(billed):
        return None
    quiet = replace(log, issues=[])  # wrangling has reported all this already
    bills = join([with_dates(rows[billed[part]], quiet) for part in groups(stream[billed])])
    place = np.zeros(len(log.file), np.int64)
    place[rows.source] = np.arange(len(rows))
    own = [source for source in sources if source.kind != "bill"]
    metered = combine(own, quiet)[0] if own else None
    return BillRows(bills, supply[place[bills.source]], scale[place[bills.source]], metered)
