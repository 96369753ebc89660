"""Invoice lines as they were billed."""

import math
from dataclasses import dataclass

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


def lines_of(records: Records, known: BillRows | None, currency: str) -> list[Line]:
    """A line for each row of a bill. `currency` is for an account that states none."""
    lines = _read(records, known)
    stated = {line.currency for line in lines} - {""}
    for line in lines:
        line.currency = line.currency or (next(iter(stated)) if len(stated) == 1 else currency)
    _place_charges(lines)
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
