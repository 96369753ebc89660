"""What an account's results are computed from."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from pathlib import Path

from gasclean_core.domain.marks import Mark
from gasclean_core.domain.records import Profile
from gasclean_core.domain.series import Issue
from gasclean_core.families.tree import Family
from gasclean_core.settings import Settings


@dataclass(frozen=True, eq=False)
class FamilyPlan:
    """All that a worker needs in order to read a family. Its members share one of these."""

    tree: Family
    members: Mapping[str, "Inputs"] = field(repr=False)
    gas: tuple[Path, ...]

    @cached_property
    def heights(self) -> dict[str, int]:
        return self.tree.heights()


@dataclass(frozen=True, slots=True)
class Inputs:
    """What the lake holds for one account."""

    profile: Profile
    station: str | None  # whose weather it gets
    station_problem: str | None
    rows: int
    fingerprint: str  # changes whenever its results could, but for their line numbers
    lines: str
    first: date
    end: date  # the first day not covered, or a day later
    compared_at: str  # the station that it names, with or without weather; else that of its weather
    marks: tuple[Mark, ...] = ()  # that station's, on its own days
    detected: str = ""  # as `fingerprint`, less what the fitting detectors do not depend on
    settings: Settings = field(default_factory=Settings)  # its own
    family: FamilyPlan | None = None  # None if it has no parent and no parts
    parent_problem: Issue | None = None

    @property
    def days(self) -> int:
        return (self.end - self.first).days

    @property
    def daily(self) -> bool:
        """Whether it has more rows than a weekly read would give."""
        return 5 * self.rows > self.days


def digest(*things: object) -> str:
    return hashlib.blake2b(repr(things).encode(), digest_size=12).hexdigest()
