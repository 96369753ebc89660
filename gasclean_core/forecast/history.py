"""What a forecaster may learn from: an account's periods as use per day."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gasclean_core.domain.arrays import DAY, Days, Flags, Floats, Texts, covered
from gasclean_core.domain.causes import FAMILY
from gasclean_core.domain.degree_days import MONTH
from gasclean_core.domain.findings import Fault
from gasclean_core.domain.records import Project
from gasclean_core.domain.series import Series
from gasclean_core.settings import Settings

ODD_USE = ("high", "low")
NEAR_PROJECT = 60 * DAY


class Change(NamedTuple):
    """A real, lasting change of use."""

    start: np.datetime64
    days: float  # that it took: 0 if it was sudden, infinite if it may not have ended


@dataclass(frozen=True)
class History:
    edges: Days  # where each period starts, and then where the last one ends
    rate: Floats  # use per day; NaN where unknown
    real: Flags  # a reading of the present grain: an estimate would flatter the errors
    billed: bool
    changes: tuple[Change, ...] = ()  # oldest first

    def __len__(self) -> int:
        return len(self.rate)

    def head(self, periods: int) -> "History":
        changes = tuple(change for change in self.changes if change.start < self.edges[periods])
        rate, real = self.rate[:periods], self.real[:periods]
        return History(self.edges[: periods + 1], rate, real, self.billed, changes)


def history_of(series: Series, totals: Floats, real: Flags) -> History:
    """`totals` as a history. An account that is billed now has its old days summed into bills."""
    edges = np.append(series.start, series.end[-1])
    real = real & np.isfinite(totals)
    billed = series.grain == "bill"
    if billed and not series.billed.all():
        firsts = np.flatnonzero(_starts_a_bill(series.billed))
        totals, real = np.add.reduceat(totals, firsts), np.logical_and.reduceat(real, firsts)
        edges = np.append(edges[firsts], edges[-1])
    elif not billed:
        real = real & ~series.billed
    return History(edges, totals / (np.diff(edges) / DAY), real, billed)


def cleaned_history(
    series: Series, cleaned: Floats, status: Texts, faults: Sequence[Fault]
) -> History:
    """The cleaned series and its lasting changes.

    A dropout that was left unrepaired may be a dead meter or an empty building. It counts as
    unknown use until an analyst dismisses it, so that the model still knows the usual use.
    So does any spell of odd use that has ended: it says nothing of the account as it is now.
    """
    upheld = [fault for fault in faults if fault.verdict != "dismissed"]
    unknown = covered((fault.span for fault in upheld if _misleads(fault, series)), len(series))
    kept = status == "kept"
    totals = np.where(unknown & kept, np.nan, cleaned)
    lasting = sorted((fault for fault in upheld if fault.lasting), key=lambda fault: fault.first)
    for begins, ends in pairwise(lasting):
        if begins.change and begins.change.returns and ends.change and ends.change.is_return:
            totals[begins.first : ends.first] = np.nan
            lasting = [fault for fault in lasting if fault not in (begins, ends)]
    changes = tuple(Change(series.start[fault.first], _days_taken(fault)) for fault in lasting)
    history = history_of(series, totals, kept | (status == "ok"))
    return replace(history, changes=changes)


def with_projects(history: History, projects: Sequence[Project]) -> History:
    """A project is a lasting change, whether or not one was found near its start."""
    changes = list(history.changes)
    for project in projects:
        start = project.started.astype("datetime64[D]")
        found = any(abs(change.start - start) <= NEAR_PROJECT for change in changes)
        if history.edges[0] < start < history.edges[-1] and not found:
            changes.append(Change(start, 0.0))
    return replace(history, changes=tuple(sorted(changes)))


def net_export(history: History, settings: Settings) -> float:
    """The most that the site has exported in a day, which only electricity can.

    The models take no negative use, so this is added to every day and taken off each forecast.
    """
    if not settings.analysis.facts.may_be_negative:
        return 0.0
    return -float(np.fmin.reduce(history.rate, initial=0))


def _misleads(fault: Fault, series: Series) -> bool:
    has_ended = fault.stop < len(series) and not (fault.lasting or fault.silent)
    return fault.cause == "dropout" or (
        has_ended and FAMILY.get(fault.cause, fault.cause) in ODD_USE
    )


def _days_taken(fault: Fault) -> float:
    if fault.cause != "drift":
        return 0.0
    return fault.change.days if fault.change else np.inf


def _starts_a_bill(billed: Flags) -> Flags:
    index = np.arange(len(billed))
    days_since_bill = index - np.maximum.accumulate(np.where(billed, index, -1)) - 1
    return billed | (days_since_bill % MONTH == 0)
