"""Which invoice lines a cancellation or a credit undoes."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from gasclean_core.billing.lines import HALF_CENT, Line, same_cost, same_gas, same_period


def undoes(reversal: Line, line: Line) -> bool:
    """A reversal undoes a line of its own days by its cost or its gas, and another by both."""
    if line.reverses or (reversal.brokered, reversal.currency) != (line.brokered, line.currency):
        return False
    gas = line.gas > 0 and same_gas(abs(reversal.gas), line.gas)
    refund = abs(reversal.cost) if reversal.kind == "cancellation" else -reversal.cost
    cost = line.cost > 0 and abs(refund - line.cost) <= HALF_CENT
    if same_period(reversal, line) and reversal.supply == line.supply:
        return cost or (gas and (reversal.gas < 0 or reversal.kind == "cancellation"))
    return gas and cost and reversal.start >= line.start  # dated when it was issued


def match_cancellations(lines: list[Line]) -> None:
    """Marks each reversal that undoes a whole line or invoice, and the lines that it undoes."""
    for reversal in [line for line in lines if line.reverses]:
        standing = [line for line in lines if line.kind in ("bill", "adjustment", "charge")]
        choices = [[line] for line in standing if undoes(reversal, line)]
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
    return [parts for parts in invoices.values() if undoes(reversal, _total(parts))]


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
