"""A finding, and the words that its sentence is made from."""

import math
from dataclasses import dataclass

import numpy as np

from gasclean_core.billing.streams import Bill
from gasclean_core.domain.display import Display, number
from gasclean_core.domain.units import UNKNOWN


@dataclass(frozen=True)
class Finding:
    bill: Bill
    kind: str  # a key of `FINDING_TITLES`
    amount: float  # NaN if it cannot be put in money
    explanation: str
    gas: float = 0.0  # at stake, for ranking a finding with no amount
    period: tuple[int, int] | None = None  # its days, if they are not just the bill's


@dataclass(frozen=True)
class Words:
    """Gas is given in the account's own unit, which is the one that its supplier knows."""

    unit: str

    def gas(self, value: float) -> str:
        return Display(self.unit).gas(value)

    def rate(self, value: float, bill: Bill) -> str:
        unit = "unit" if self.unit == UNKNOWN else self.unit.removesuffix("s")
        return f"{_with_currency(number(value), bill)} per {unit}"


def money(value: float, bill: Bill) -> str:
    return _with_currency(f"{value:,.2f}", bill)


def _with_currency(figure: str, bill: Bill) -> str:
    currency = bill.line.currency
    return f"{figure} {currency}" if currency.isalpha() else f"{currency}{figure}"


def please_credit(amount: float, bill: Bill, about: bool = True) -> str:
    """The request that ends an overcharge's sentence."""
    if math.isnan(amount):
        return "Please correct it."
    return f"Please credit {'about ' * about}{money(amount, bill)}."


def named(bill: Bill, capital: bool = False) -> str:
    """`invoice 1042 (3 Jan 2024 to 1 Feb 2024)`."""
    name = f"invoice {bill.line.invoice}" if bill.line.invoice else "the bill"
    return f"{name[0].upper() if capital else name[0]}{name[1:]} ({dates(bill.start, bill.end)})"


def dates(start: int, end: int) -> str:
    first, last = (np.datetime64(day, "D").item() for day in (start, max(start, end - 1)))
    return f"{first.day} {first:%b %Y} to {last.day} {last:%b %Y}"
