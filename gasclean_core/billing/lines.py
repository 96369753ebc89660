"""Invoice lines as they were billed, each counted once however many files hold it."""

import math
from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from gasclean_core.domain.arrays import Ints
from gasclean_core.domain.records import Records
from gasclean_core.wrangle.issue_log import file_ranks
from gasclean_core.wrangle.meters.succession import normalise
from gasclean_core.wrangle.periods.bill_rows import BillRows
from gasclean_core.wrangle.spans import DAY_S, UNSTATED

NO_SUPPLY = -1
SAME_GAS = 1e-3  # relative: two exports may round a conversion of units differently
HALF_CENT = 0.005
LEAST_APART = 3  # periods; fewer with another cost may be corrections
HIGHEST_TAX, STEADY_TAX = 0.3, 0.02  # a tax adds at most this share, and this nearly the same one


@dataclass(slots=True, eq=False)
class Line:
    record: int  # its row of `Records`
    file: int  # larger for a later file
    row: int
    invoice: str  # as written
    number: str  # the same, without case, punctuation or leading zeros
    start: int  # days from 1970
    end: int  # the first day not covered
    gas: float  # in the account's unit; NaN if it holds none, or was set aside
    cost: float
    currency: str
    vendor: str
    meter: str
    supply: int  # shared by a meter and those that replace it
    brokered: bool
    estimated: bool
    rebill: bool
    kind: str  # as in the table `bills`
    owed: float  # `cost`, with the sign that a cancellation should have

    @property
    def reverses(self) -> bool:
        return self.kind in ("cancellation", "credit")


def same_gas(one: float, other: float) -> bool:
    return math.isclose(one, other, rel_tol=SAME_GAS) or (math.isnan(one) and math.isnan(other))


def same_cost(one: float, other: float) -> bool:
    """A cost that is not stated contradicts no other."""
    return not abs(one - other) > HALF_CENT


def same_period(one: Line, other: Line) -> bool:
    """Exports differ on whether a bill covers the day of a read."""
    return abs(one.start - other.start) <= 1 and abs(one.end - other.end) <= 1


def invoice_lines(records: Records, known: BillRows | None, currency: str) -> list[Line]:
    """The lines in force, in order of date. `currency` is for an account that states none."""
    lines = _read(records, known)
    stated = {line.currency for line in lines} - {""}
    for line in lines:
        line.currency = line.currency or (next(iter(stated)) if len(stated) == 1 else currency)
    _place_charges(lines)
    lines = _once(lines)
    lines.sort(key=lambda line: (line.start, line.end, line.number, line.file, line.row))
    _match_cancellations(lines)
    return lines


def _read(records: Records, known: BillRows | None) -> list[Line]:
    size = len(records.kind)
    start, end = (
        each.astype("datetime64[s]").view(np.int64) for each in (records.start, records.end)
    )
    gas, supply = np.full(size, np.nan), np.full(size, NO_SUPPLY)
    if known:
        valid = known.rows.source
        start[valid], end[valid] = known.rows.start, known.rows.end
        gas[valid], supply[valid] = known.rows.value, known.supply
    dated = (start != UNSTATED) | (end != UNSTATED)
    rows = np.flatnonzero((records.kind == "bill") & dated)
    first, stop = _days(start[rows], end[rows])
    files = file_ranks(records.source_file[rows], records.file_time[rows]).tolist()

    def listed(name: str) -> list:
        return records.texts(name)[rows].tolist()

    invoices, costs, revisions = listed("invoice"), listed("cost"), listed("revision")
    kinds = map(_kind, listed("value"), costs, revisions, listed("line_kind"))
    columns = (
        *(rows.tolist(), files, listed("source_row"), invoices),
        [text and normalise(text) for text in invoices],
        *(first.tolist(), stop.tolist(), gas[rows].tolist(), costs),
        *(listed("currency"), listed("vendor"), listed("meter"), supply[rows].tolist()),
        (records.supplier[rows] == "broker").tolist(),
        listed("estimated"),
        [revision == "rebill" for revision in revisions],
        *(kinds, costs),
    )
    return [Line(*values) for values in zip(*columns, strict=True)]


def _days(start: Ints, end: Ints) -> tuple[Ints, Ints]:
    """A line with only one date covers a single day."""
    first = np.where(start == UNSTATED, end // DAY_S - 1, start // DAY_S)
    return first, np.where(end == UNSTATED, first + 1, end // DAY_S)


def _kind(value: float, cost: float, revision: str, line_kind: str) -> str:
    if revision == "cancel":
        return "cancellation"
    if value < 0 or cost < 0:
        return "credit"
    return line_kind or "bill"


def _place_charges(lines: list[Line]) -> None:
    """Gives each line that wrangling set aside the supply of its meter, invoice or account."""
    unplaced = [line for line in lines if line.supply == NO_SUPPLY]
    placed = [line for line in lines if line.supply != NO_SUPPLY] if unplaced else []
    by_meter = {(line.brokered, line.meter): line.supply for line in placed if line.meter}
    by_invoice = {line.number: line.supply for line in placed if line.number}
    for line in unplaced:
        usual = min((each.supply for each in placed if each.brokered == line.brokered), default=0)
        line.supply = by_meter.get((line.brokered, line.meter), by_invoice.get(line.number, usual))


def _once(lines: list[Line]) -> list[Line]:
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
        _undoes(each, line) and not any(_undoes(each, other) for other in later)
        for each in later
        if each.reverses
    )


def _undoes(reversal: Line, line: Line) -> bool:
    """A reversal undoes a line of its own days by its cost or its gas, and another by both."""
    if line.reverses or (reversal.brokered, reversal.currency) != (line.brokered, line.currency):
        return False
    gas = line.gas > 0 and same_gas(abs(reversal.gas), line.gas)
    refund = abs(reversal.cost) if reversal.kind == "cancellation" else -reversal.cost
    cost = line.cost > 0 and abs(refund - line.cost) <= HALF_CENT
    if same_period(reversal, line) and reversal.supply == line.supply:
        return cost or (gas and (reversal.gas < 0 or reversal.kind == "cancellation"))
    return gas and cost and reversal.start >= line.start  # dated when it was issued


def _match_cancellations(lines: list[Line]) -> None:
    """Marks each reversal that undoes a whole line or invoice, and the lines that it undoes."""
    for reversal in [line for line in lines if line.reverses]:
        standing = [line for line in lines if line.kind in ("bill", "adjustment", "charge")]
        choices = [[line] for line in standing if _undoes(reversal, line)]
        choices = choices or _whole_invoices(reversal, standing)
        if choices:
            for line in min(choices, key=lambda undone: _unlikeness(reversal, undone[0])):
                line.kind = "cancelled"
            if reversal.kind == "cancellation":  # its mark may stand for a minus sign
                reversal.owed = -abs(reversal.cost)
            reversal.kind = "cancellation"
        elif reversal.kind == "cancellation" and reversal.cost > 0:  # the void invoice itself
            reversal.kind, reversal.owed = "cancelled", 0.0


def _whole_invoices(reversal: Line, lines: list[Line]) -> list[list[Line]]:
    invoices = defaultdict(list)
    for line in lines:
        if line.number and same_period(line, reversal):
            invoices[line.number].append(line)
    return [parts for parts in invoices.values() if _undoes(reversal, _total(parts))]


def _total(lines: list[Line]) -> Line:
    gas, cost = np.nansum([(line.gas, line.cost) for line in lines], axis=0)
    return replace(lines[0], gas=gas, cost=cost)


def _unlikeness(reversal: Line, line: Line) -> tuple[bool, ...]:
    return (
        not same_period(reversal, line),
        not same_cost(abs(reversal.cost), line.cost),
        line.rebill,
        line.number != reversal.number,
    )
