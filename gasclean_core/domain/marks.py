"""Marked days: all that an account may learn from the other accounts of its station."""

from dataclasses import dataclass
from datetime import date
from typing import Literal

import numpy as np

Kind = Literal["outage", "shared_fault", "bad_weather", "shared_change"]

# Among fewer accounts than this, most can go wrong together by chance.
LEAST_ACCOUNTS = 8
# The fewest meters that make a group.
LEAST_METERS = 4
# Bills are compared by month. A bill stands for each month whose 15th it covers.
MID_MONTH = np.timedelta64(14, "D")


@dataclass(frozen=True)
class Mark:
    """It enters the accounts' fingerprints, so it holds nothing that moves with each reading."""

    kind: Kind
    start: np.datetime64
    end: np.datetime64  # the first day not covered
    billed: bool = False  # found among bills, and made of whole months
    factor: float = 1.0  # how many times their usual use the accounts read, coarsely rounded

    @property
    def dates(self) -> tuple[date, date]:
        """`start` and `end`."""
        return self.start.astype(date), self.end.astype(date)


@dataclass(frozen=True)
class Change:
    """A shared change that lasted, and so is reported."""

    mark: Mark
    ratio: float  # the median account's use, over what it would have been
    share: float  # of the accounts, that moved that way


@dataclass(frozen=True)
class Comparison:
    """What comparing one station's accounts found."""

    compared: bool = False  # False if too few of them have readings for the same days
    marks: tuple[Mark, ...] = ()
    changes: tuple[Change, ...] = ()
    copies: tuple[str, ...] = ()  # the accounts that are multiples of another
