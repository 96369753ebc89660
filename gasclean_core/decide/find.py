"""The path from an account's readings to its named faults, before any verdict or repair."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from gasclean_core.decide.grains import join_runs, join_values, one_grain, placed_faults
from gasclean_core.decide.refine import frozen_or_spread, name_highs_and_lows
from gasclean_core.decide.search import Search, search
from gasclean_core.decide.true_ups import conserving, true_ups
from gasclean_core.decide.weigh import GOING_ON, VOTING_DETECTORS, weigh
from gasclean_core.detectors import run_detectors
from gasclean_core.domain.arrays import Flags, Floats, covered
from gasclean_core.domain.findings import UNDONE_DAYS, DetectorRun, Fault, Fit, scale_of
from gasclean_core.domain.holiday_calendar import calendar_kept
from gasclean_core.domain.series import Account, Series
from gasclean_core.model.diagnostics import is_temperature_sensitive
from gasclean_core.settings import Settings
from gasclean_core.settings.analysis import AnalysisSettings

# Use a day in that bill lies between its neighbours', give or take this ratio for the season.
CHANGEOVER = 1.25
CURTAILED = "these were the coldest days, so the supply may have been curtailed"

# Gives the faults as they stand once the analysts' verdicts are laid over them.
Judge = Callable[[Series, Fit, list[Fault]], list[Fault]]


@dataclass(frozen=True)
class Findings:
    fit: Fit
    faults: list[Fault]
    runs: list[DetectorRun]
    lasting_scale: Floats  # the fit is this many times smaller than the readings
    modelled: bool
    temperature_sensitive: bool | None


def find_faults(account: Account, settings: Settings, judge: Judge) -> Findings:
    """Verdicts only teach the classifier, and keep the periods they mark out of the last fit."""
    series, size = account.series, len(account.series)
    if series.billed.all() or not series.billed.any():
        return _find_in_one_grain(account, settings, judge)
    parts = []
    for billed in (True, False):
        view, place = one_grain(series, billed)
        parts.append((_find_in_one_grain(replace(account, series=view), settings, judge), place))
    sensitive = [part.temperature_sensitive for part, _ in parts]
    return Findings(
        fit=Fit(
            join_values([(part.fit.expected, place) for part, place in parts], size),
            join_values([(part.fit.sigma, place) for part, place in parts], size),
        ),
        faults=[f for part, place in parts for f in placed_faults(part.faults, place, size)],
        runs=[
            join_runs([(part.runs[number], place) for part, place in parts], size)
            for number in range(len(parts[0][0].runs))
        ],
        lasting_scale=join_values([(part.lasting_scale, place) for part, place in parts], size),
        modelled=any(part.modelled for part, _ in parts),
        temperature_sensitive=None if sensitive == [None, None] else any(sensitive),
    )


def _find_in_one_grain(account: Account, settings: Settings, judge: Judge) -> Findings:
    series = account.series
    if series.grain == "day" and not len(account.holidays):
        account = replace(account, holidays=calendar_kept(series.start, series.observed))
    found, size = search(account), len(series)
    first_fit, scale = found.fit, scale_of(found.rescaled, size)
    long = [f for f in found.rescaled if series.days[f.span].sum() >= UNDONE_DAYS]
    runs = run_detectors(_divided(account, scale_of(long, size)), first_fit, settings)
    flags = {run.detector: run.trace.flag for run in runs if run.trace}
    votes = {name: flag for name, flag in flags.items() if name in VOTING_DETECTORS}
    faults = decide(found, votes, settings.analysis)

    labels = [fault for fault in judge(series, first_fit, faults) if fault.verdict]
    valid = _valid_without(found, faults + labels)
    fit, on_scale = found.refit(valid), _divided(account, scale)
    faults = [
        frozen_or_spread(fault, on_scale.series, fit) if fault.cause == "stuck" else fault
        for fault in faults
    ]
    faults = name_highs_and_lows(on_scale, fit, faults, labels, flags.get("regression"), settings)
    sensitive = is_temperature_sensitive(found.readings, valid)
    return Findings(fit, faults, runs, scale, found.modelled, sensitive)


def decide(found: Search, votes: Mapping[str, Flags], settings: AnalysisSettings) -> list[Fault]:
    """The faults, in the order in which they take periods from each other: the plainest last."""
    size = len(found.readings.values)
    weighed = [
        replace(fault, first=span.start + fault.first, stop=span.start + fault.stop)
        for span, regime in found.regimes
        for fault in weigh(regime, {name: flag[span] for name, flag in votes.items()}, settings)
    ]
    weighed = [
        _doubted(fault, found)
        for fault in sorted(weighed, key=lambda fault: fault.cause in ("dropout", "catch_up"))
        if not _is_changeover(fault, found)
    ]
    settling = true_ups(found.readings, found.fit, found.settled)
    short = conserving(weighed + found.plain, settling, found.settled, size)
    # A lasting change is one row, so it takes the first period that nothing else has.
    free = ~covered((fault.span for fault in short), size)
    changes = []
    for fault in found.changes:
        for first in (fault.first + np.flatnonzero(free[fault.first :])[:1]).tolist():
            # On the newest period, the next reading may explain it otherwise.
            certain = fault.certain and first < size - 1
            changes.append(replace(fault, first=first, stop=first + 1, certain=certain))
            free[first] = False
    return found.rescaled + changes + short


def _is_changeover(fault: Fault, found: Search) -> bool:
    """Whether a bill is only the one in which use changed, with some of the old and the new."""
    if found.readings.drivers.daily or fault.cause not in ("high", "low", "unit_error"):
        return False
    if not any(fault.first <= change.first <= fault.stop for change in found.changes):
        return False
    rate = found.readings.values / found.readings.drivers.days
    beside = rate[[max(fault.first - 1, 0), min(fault.stop, len(rate) - 1)]]
    least, most = np.min(beside) / CHANGEOVER, np.max(beside) * CHANGEOVER
    return bool(((rate[fault.span] >= least) & (rate[fault.span] <= most)).all())


def _doubted(fault: Fault, found: Search) -> Fault:
    """The fault, left as observed if the account as a whole offers a real explanation."""
    if found.coldest[fault.span].mean() > 1 / 2:
        return replace(fault, doubt=CURTAILED, certain=False)
    if fault.cause in ("high", "low") and fault.stop > found.changing < len(found.coldest) - 1:
        return replace(fault, doubt=GOING_ON, certain=False, beyond_plant=False)
    return fault


def _valid_without(found: Search, faults: list[Fault]) -> Flags:
    """The periods to learn from. Those rescaled before the first fit are valid again."""
    rescaled = {(fault.first, fault.stop) for fault in found.rescaled}
    faulty = (f.span for f in faults if not f.lasting and (f.first, f.stop) not in rescaled)
    return found.eligible & ~covered(faulty, len(found.eligible))


def _divided(account: Account, scale: Floats) -> Account:
    if (scale == 1).all():
        return account
    return replace(
        account, series=replace(account.series, observed=account.series.observed / scale)
    )
