"""What the analysis of an account produces."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from gasclean_core.domain.arrays import TINY, Columns, Days, Flags, Floats, Ints, Texts
from gasclean_core.domain.causes import Nature, Remedy, cause_named
from gasclean_core.domain.series import Account
from gasclean_core.domain.verdicts import Word

AccountStatus = Literal["ok", "needs_review", "too_short"]

# A negative reading is impossible rather than improbable; this stands for that in `score`.
IMPOSSIBLE = 10.0


@dataclass(frozen=True)
class Fit:
    """Expected use and the spread of valid readings about it, as totals for each period."""

    expected: Floats
    sigma: Floats


@dataclass(frozen=True)
class Trace:
    """One detector's view of each period. Quantities are period totals; NaN is "not judged"."""

    fitted: Floats
    lower: Floats
    upper: Floats
    score: Floats  # larger is stranger
    flag: Flags
    trend: Floats | None = None  # STL's components
    seasonal: Floats | None = None


@dataclass(frozen=True)
class DetectorRun:
    detector: str
    status: Literal["ran", "skipped", "failed"]
    reason: str | None
    seconds: float
    trace: Trace | None = None


@dataclass(frozen=True)
class Change:
    """A lasting change. Quantities are use a day, in the weather of an average year."""

    part: str  # what changed most: the level of all use, the base load, or heating
    before: float
    after: float
    base_before: float = 0.0
    base_after: float = 0.0
    days: float = 0.0  # how long a gradual change took, or a spell lasted
    returns: bool = False  # it begins a spell that has since ended...
    is_return: bool = False  # ...or it ends one

    @property
    def deviation(self) -> float:
        """The larger of the shares by which all use and the base load have changed."""
        pairs = ((self.before, self.after), (self.base_before, self.base_after))
        return max(abs(new - old) / max(old, new, TINY) for old, new in pairs)


@dataclass(frozen=True)
class Fault:
    """A run of periods, `first` up to but not including `stop`, with one cause."""

    first: int
    stop: int
    cause: str
    score: float  # the evidence, in standard deviations
    certain: bool = False
    factor: float | None = None  # the readings are this many times the truth (or the old level)
    keeps_total: bool = False  # the sum is right and only its spread over the periods is wrong
    verdict: Word | None = None
    doubt: str | None = None  # why it may be real. It is then left as observed, until confirmed.
    change: Change | None = None
    diagnosis: str | None = None  # says more than the cause's own, with the same placeholders
    beyond_plant: bool = False  # more gas than could have been burned, whatever the cause
    judged_nature: Nature | None = None  # in place of the cause's usual nature
    # The right value of each of its periods, where other meters or hours tell it.
    estimate: Floats | None = field(default=None, compare=False)
    silent: bool = False  # its periods are left as observed, and it makes no event
    meter: str | None = None  # the one at fault, in an account with several
    # A fault that was found among intervals or other meters may bring its own figures.
    start_time: np.datetime64 | None = None  # UTC
    end_time: np.datetime64 | None = None
    excess: float | None = None
    explanation: str | None = None  # the event's whole sentence

    @property
    def span(self) -> slice:
        return slice(self.first, self.stop)

    def moved(self, by: int) -> "Fault":
        return replace(self, first=self.first + by, stop=self.stop + by)

    @property
    def remedy(self) -> Remedy:
        if self.meter and self.estimate is not None:  # its factor is one meter's, not the sum's
            return Remedy.ESTIMATE
        return Remedy.SHARE_TOTAL if self.keeps_total else cause_named(self.cause).remedy

    @property
    def nature(self) -> Nature:
        if self.judged_nature:
            return self.judged_nature
        if self.doubt and not self.verdict:
            return "unclear"
        return "metering" if self.beyond_plant else cause_named(self.cause).nature

    @property
    def lasting(self) -> bool:
        """Whether it is a real change of use, which is reported and left alone."""
        return self.remedy is Remedy.LEAVE


@dataclass(frozen=True)
class Forecast:
    start: Days
    end: Days
    forecast: Floats
    lower: Floats
    upper: Floats
    weather: Texts  # given, normal or none


@dataclass(frozen=True)
class Analysis:
    account: Account
    fit: Fit
    faults: list[Fault]
    owner: Ints  # each period's place in `faults`, or -1; a short fault may lie inside a long one
    cleaned: Floats
    status: Texts  # ok, repaired, filled, kept or missing
    runs: list[DetectorRun]
    account_status: AccountStatus
    temperature_sensitive: bool | None = None  # None where it cannot be told
    note: str | None = None
    outdated: frozenset[str] = frozenset()  # verdicts whose readings have since changed
    disputed: Mapping[str, str] = field(default_factory=dict)  # verdicts to look at again, and why
    entered: frozenset[int] = frozenset()  # periods whose value an analyst gave
    intervals: Columns = field(default_factory=dict)  # its rows of `clean_intervals`
    # The gas really burnt: gaps filled and metering faults repaired, all else as observed.
    corrected: Floats = field(default_factory=lambda: np.zeros(0))

    def __post_init__(self) -> None:
        if not len(self.corrected):
            object.__setattr__(self, "corrected", self.cleaned)


def scale_of(faults: list[Fault], size: int) -> Floats:
    """How many times too large each period is, by the unit errors that stand."""
    scale = np.ones(size)
    for fault in faults:
        if fault.remedy is Remedy.RESCALE and fault.factor and fault.verdict != "dismissed":
            scale[fault.span] *= fault.factor
    return scale
