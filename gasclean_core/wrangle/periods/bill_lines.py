"""Lines that are only part of a bill: the several lines of one invoice, and adjustments."""

from dataclasses import replace

import numpy as np

from gasclean_core.domain.arrays import Flags, Floats, Ints
from gasclean_core.wrangle.issue_log import IssueLog, count, encode
from gasclean_core.wrangle.meters.succession import normalise
from gasclean_core.wrangle.spans import Spans, begins, groups

# Supply and delivery are told from two equal tiers by this many invoices that repeat their gas.
REPEATED_INVOICES = 2


def gas_billed_twice(gas: Floats) -> bool:
    """Whether lines may charge for the same gas, as supply and delivery do.

    Either all are equal, or one is the sum of the others, which are then tiers of the same gas.
    """
    gas = gas[gas != 0]
    top = gas.max(initial=0)
    return len(gas) > 1 and bool(np.allclose(gas, top) or np.isclose(gas.sum(), 2 * top))


def gas_of_invoices(invoices: list[Floats], others: int) -> list[float]:
    """The gas of each invoice, from that of its lines. The meter has `others` of one line.

    Lines at two rates add up, and may be equal by chance. Supply and delivery repeat the gas on
    every invoice, and count once.
    """
    twice = [gas_billed_twice(lines) for lines in invoices]
    is_habit = sum(twice) >= min(REPEATED_INVOICES, len(invoices) + others)
    return [
        float(lines.max() if repeats and is_habit else lines.sum())
        for lines, repeats in zip(invoices, twice, strict=True)
    ]


def add_invoice_lines(rows: Spans, log: IssueLog) -> Spans:
    """One row for the lines that one file gives for one invoice and period."""
    records = log.records
    numbers = records.texts("invoice")[rows.source]
    numbered = np.flatnonzero(numbers != "")
    if len(set(numbers[numbered])) == len(numbered):
        return rows
    numbered = numbered[[bool(normalise(text)) for text in numbers[numbered]]]  # "N/A" is none
    if not len(numbered):
        return rows
    # An estimate and the read or the rebill that replaces it may be under one number too.
    version = 2 * encode(records.revision[rows.source])[1] + rows.estimated
    keys = (encode(numbers)[1], rows.start, rows.end, version, log.file[rows.source])
    order = numbered[np.lexsort([key[numbered] for key in reversed(keys)])]
    invoice = np.cumsum(begins(*(key[order] for key in keys)).astype(np.int64))
    parts = [_distinct(rows, order[members]) for members in groups(invoice)]
    several = [lines for lines in parts if len(lines) > 1]
    totals = gas_of_invoices([rows.value[lines] for lines in several], len(parts) - len(several))
    value, cost, keep = rows.value.copy(), rows.cost.copy(), np.ones(len(rows), bool)
    for lines, total in zip(several, totals, strict=True):
        value[lines[0]], cost[lines[0]] = total, _sum_of_known(rows.cost[lines])
        keep[order[invoice == invoice[order == lines[0]]]] = False
        keep[lines[0]] = True
        detail = f"The {len(lines)} lines of invoice {numbers[lines[0]]} make {log.amount(total)}"
        log.note("lines_added", detail, rows[lines])
    return replace(rows, value=value, cost=cost)[keep]


def is_adjustment(rows: Spans, log: IssueLog) -> Flags:
    """The rows that say they adjust other bills, and have some to adjust."""
    marked = log.records.texts("line_kind")[rows.source] == "adjustment"
    for row in np.flatnonzero(marked).tolist():
        plain = rows[log.records.texts("line_kind")[rows.source] != "adjustment"]
        marked[row] = _shared_seconds(plain, rows.start[row], rows.end[row]).any()
    return marked


def add_adjustments(bills: Spans, adjustments: Spans, log: IssueLog) -> Spans:
    """Shares each adjustment among the bills that it spans, in proportion to their gas.

    A slow meter misses the same share of every bill. Bills with no gas share it by their days.
    """
    value, cost = bills.value.copy(), bills.cost.copy()
    numbers = log.records.texts("invoice")[adjustments.source]
    seen: set[tuple] = set()
    for row in range(len(adjustments)):
        start, end, extra = adjustments.start[row], adjustments.end[row], adjustments.value[row]
        shared = _shared_seconds(bills, start, end)
        if (start, end, extra, numbers[row]) in seen or not shared.any():
            outcome = "counted once" if shared.any() else "set aside, as its bills are cancelled"
            detail = f"An adjustment of {log.amount(extra)}: {outcome}"
            log.note_row("duplicate" if shared.any() else "superseded", detail, adjustments, row)
            continue
        seen.add((start, end, extra, numbers[row]))
        gas = bills.value.clip(0) * shared / (bills.end - bills.start)
        share = gas / gas.sum() if gas.any() else shared / shared.sum()
        value += extra * share
        cost += np.nan_to_num(adjustments.cost[row]) * share
        spanned = count(int(np.count_nonzero(share)), "bill")
        detail = f"An adjustment of {log.amount(extra)} is shared among {spanned}"
        log.note_row("lines_added", detail, adjustments, row)
    return replace(bills, value=value, cost=cost)


def _shared_seconds(bills: Spans, start: int, end: int) -> Ints:
    return (np.minimum(bills.end, end) - np.maximum(bills.start, start)).clip(0)


def _distinct(rows: Spans, lines: Ints) -> Ints:
    """`lines` less those that repeat another's gas and cost, as a file joined from two does."""
    figures = zip(rows.value[lines], np.nan_to_num(rows.cost[lines]), strict=True)
    return np.sort(list(dict(zip(figures, lines, strict=True)).values()))


def _sum_of_known(costs: Floats) -> float:
    return np.nan if np.isnan(costs).all() else float(np.nansum(costs))
