"""One account's faults, found in the light of its station's marked days."""

from dataclasses import replace
from functools import partial

import numpy as np

from gasclean_core.decide.find import Evidence, Findings, find_faults
from gasclean_core.domain.arrays import Flags, Floats
from gasclean_core.domain.findings import Fault, Fit, scale_of
from gasclean_core.domain.series import Account, Series
from gasclean_core.portfolio.excuses import outside_doubtful_weather, shared_change
from gasclean_core.portfolio.involvement import (
    in_doubt,
    multiplied,
    ordinary,
    outage_faults,
    periods_in,
    with_edges,
    without_gas,
)
from gasclean_core.settings import Settings


def find_marked_faults(account: Account, settings: Settings, evidence: Evidence) -> Findings:
    """As `find_faults`. Marked periods are hidden from the fit, and then judged by their mark."""
    series, marks = account.series, account.marks
    if not marks:
        return find_faults(account, settings, evidence)
    outages = [(mark, without_gas(series, mark)) for mark in marks if mark.kind == "outage"]
    groups = [(mark, ordinary(series, mark)) for mark in marks if mark.kind == "shared_fault"]
    hidden = np.zeros(len(series), bool)
    for mark in marks:
        if mark.kind == "bad_weather":
            hidden |= in_doubt(series, mark) & ordinary(series, mark)
    for mark, periods in groups:
        hidden |= periods & periods_in(series, mark)
    for _, off in outages:
        hidden |= with_edges(series, off)

    def judge_as_read(view: Series, fit: Fit, faults: list[Fault]) -> list[Fault]:
        # A verdict holds only while the readings under it are as the analyst saw them.
        judge = evidence.with_verdicts
        return judge(series if len(view) == len(series) else view, fit, faults) if judge else []

    shown = replace(account, series=_hide(series, hidden))
    found = find_faults(
        shown,
        settings,
        replace(
            evidence,
            with_verdicts=judge_as_read,
            hypotheses=[*evidence.hypotheses, partial(shared_change, marks)],
        ),
    )
    values = series.observed / scale_of(found.faults, len(series))
    faults = [fault for fault in found.faults if not _is_artefact(fault, hidden, values, found.fit)]
    faults = outside_doubtful_weather(series, faults, marks)
    for mark, periods in groups:
        faults += multiplied(series, values, found.fit, mark, periods & periods_in(series, mark))
    for mark, off in outages:
        faults = _joined(faults, outage_faults(series, values, found.fit, mark, off))
    return replace(found, faults=faults)


def _hide(series: Series, hidden: Flags) -> Series:
    return replace(
        series,
        observed=np.where(hidden, np.nan, series.observed),
        coverage=np.where(hidden, 0.0, series.coverage),
    )


def _is_artefact(fault: Fault, hidden: Flags, values: Floats, fit: Fit) -> bool:
    """Whether it is a lump said to make good a gap, when that gap is only hidden periods."""
    span = fault.span
    if fault.cause != "catch_up" or not hidden[span].any():
        return False
    return bool((hidden[span] | (values[span] >= fit.expected[span])).all())


def _joined(faults: list[Fault], added: list[Fault]) -> list[Fault]:
    """A dropout or catch-up of the account's own that touches the outage is one fault with it.

    A longer dropout that is in question stays apart: the outage is no evidence for its other days.
    """
    for new in added:
        for old in [f for f in faults if f.cause in ("dropout", "catch_up")]:
            longer = old.stop - old.first > new.stop - new.first
            apart = old.cause == "dropout" and longer and bool(old.doubt or not old.certain)
            if old.first <= new.stop and new.first <= old.stop and not apart:
                faults = [fault for fault in faults if fault is not old]
                first, stop = min(old.first, new.first), max(old.stop, new.stop)
                new = replace(old if old.keeps_total else new, first=first, stop=stop)
        faults = [*faults, new]
    return faults
