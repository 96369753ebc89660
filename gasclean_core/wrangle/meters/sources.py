"""An account's sources of periods made into one: meters add up, and the same gas counts once."""

from dataclasses import dataclass

from gasclean_core.wrangle.issue_log import IssueLog
from gasclean_core.wrangle.meters.copies import merge_copies
from gasclean_core.wrangle.meters.overlay import Rival, overlay
from gasclean_core.wrangle.meters.succession import UNNAMED
from gasclean_core.wrangle.meters.summing import add_meters
from gasclean_core.wrangle.spans import Spans

_FINEST_DAYS_FIRST = ("interval", "day", "register", "bill")
_SUREST_BILLS_FIRST = ("bill", "register", "interval", "day")


@dataclass(frozen=True)
class Source:
    """One meter's periods from one kind of row."""

    periods: Spans
    kind: str
    supply: int
    brokered: bool

    @property
    def precedence(self) -> tuple[bool, bool, int, bool]:
        """Lowest for the source that is used where several cover a day."""
        billed = bool(self.periods.billed[0])
        kinds = _SUREST_BILLS_FIRST if billed else _FINEST_DAYS_FIRST
        return self.brokered, billed, kinds.index(self.kind), self.supply == UNNAMED


def combine(sources: list[Source], log: IssueLog) -> tuple[Spans, list[Spans]]:
    """The account's periods, and the meters that were added to make them.

    Sources are compared meter by meter where they number meters alike, and otherwise total against
    total. A portal and a bill often give one meter different numbers, and adding them would count
    its gas twice.
    """
    if len(sources) == 1:
        return sources[0].periods, []
    sources = sorted(sources, key=lambda source: source.precedence)
    named = [source for source in sources if source.supply != UNNAMED and not source.brokered]
    supplies = sorted({source.supply for source in named})
    if 1 < len(supplies) < len(named):
        each = [_stack([s for s in named if s.supply == supply], log) for supply in supplies]
        each = merge_copies(each, log)
        total = Source(add_meters(each, log), named[0].kind, supplies[0], False)
        sources = [total, *(s for s in sources if s.supply == UNNAMED or s.brokered)]
        return _stack(sources, log), each
    totals = []
    meters: list[Spans] = []
    for precedence in sorted({source.precedence for source in sources}):
        alike = [source for source in sources if source.precedence == precedence]
        # One meter's rows may give two sources of a kind: hours for a time, and whole days.
        each = [
            _stack([source for source in alike if source.supply == supply], log)
            for supply in sorted({source.supply for source in alike})
        ]
        first, each = alike[0], merge_copies(each, log)
        meters = meters if len(meters) > 1 else each
        totals.append(Source(add_meters(each, log), first.kind, first.supply, first.brokered))
    return _stack(totals, log), meters


def _stack(sources: list[Source], log: IssueLog) -> Spans:
    best, *others = sorted(sources, key=lambda source: source.precedence)
    periods = best.periods
    for source in others:
        periods = overlay(periods, source.periods, _rival(best, source), log)
    return periods


def _rival(best: Source, other: Source) -> Rival:
    if other.brokered:
        return Rival("the utility's data", agrees="duplicate")
    return Rival("the bills" if best.periods.billed[0] else "the finer readings")
