"""Marked days: all that an account may learn from the other accounts of its station."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import Literal

import numpy as np

Kind = Literal["outage", "shared_fault", "bad_weather", "shared_change"]

# Among fewer accounts than this, most can go wrong together by chance.
LEAST_ACCOUNTS = 8
# A larger station is judged by a sample of this many daily and this many billed accounts. That
# puts a share of its meters within 5 points, and bounds the comparison's time and memory.
SAMPLE = 400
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


def station_key(name: str) -> str:
    """Files differ in how they write one station's name."""
    return name.strip().casefold()


def compared_sample(daily: Mapping[str, bool]) -> list[str]:
    """The accounts to compare, given which of a station's accounts report daily.

    They are chosen by a hash of their ids, so that tomorrow's sample is today's.
    """
    shuffled = sorted(daily, key=lambda name: hashlib.blake2b(name.encode()).digest())
    by_grain = ([name for name in shuffled if daily[name] == kind] for kind in (False, True))
    return sorted(name for names in by_grain for name in names[:SAMPLE])
