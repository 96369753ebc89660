"""The path from an account's readings to its named faults, before any verdict or repair."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from gasclean_core.decide.candidates import screen
from gasclean_core.decide.grains import join_runs, join_values, one_grain, placed_faults
from gasclean_core.decide.refine import frozen_or_spread, name_highs_and_lows
from gasclean_core.decide.weigh import WITNESSES, weigh
from gasclean_core.detectors import run_detectors
from gasclean_core.domain.arrays import Floats, covered
from gasclean_core.domain.findings import UNDONE_DAYS, DetectorRun, Fault, Fit, scale_of
from gasclean_core.domain.holiday_calendar import calendar_kept
from gasclean_core.domain.series import Account, Series
from gasclean_core.model.diagnostics import is_temperature_sensitive
from gasclean_core.settings import Settings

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
    screening = screen(account)
    scale = scale_of(screening.settled, len(series))
    long = [f for f in screening.settled if series.days[f.span].sum() >= UNDONE_DAYS]
    eras = scale_of(long, len(series))
    rescaled = replace(account, series=replace(series, observed=series.observed / eras))
    runs = run_detectors(rescaled, screening.fit, settings)
    flags = {run.detector: run.trace.flag for run in runs if run.trace}
    witnesses = {name: flag for name, flag in flags.items() if name in WITNESSES}
    faults = layered(screening.settled, weigh(screening, witnesses, settings.analysis), len(series))

    judged = judge(series, screening.fit, faults)
    labels = [fault for fault in judged if fault.verdict]
    sound = screening.sound_without(faults + labels)
    fit = screening.refit(sound)
    on_scale = replace(account, series=replace(series, observed=series.observed / scale))
    faults = [
        frozen_or_spread(fault, on_scale.series, fit) if fault.cause == "stuck" else fault
        for fault in faults
    ]
    faults = name_highs_and_lows(on_scale, fit, faults, labels, flags.get("regression"), settings)
    sensitive = is_temperature_sensitive(screening.readings, sound)
    return Findings(fit, faults, runs, scale, screening.model is not None, sensitive)


def layered(settled: list[Fault], weighed: list[Fault], size: int) -> list[Fault]:
    """In the order in which they take periods from each other: the plainest cause comes last."""
    eras = [fault for fault in settled if fault.cause == "unit_error"]
    plain = [fault for fault in settled if fault.cause not in ("unit_error", "level_shift")]
    short = sorted(weighed, key=lambda fault: fault.cause in ("dropout", "catch_up")) + plain
    # A level shift is one row, so it takes the first period that no short fault has.
    free = np.flatnonzero(~covered((fault.span for fault in short), size))
    shifts = [
        replace(fault, first=int(first), stop=int(first) + 1)
        for fault in settled
        if fault.cause == "level_shift"
        for first in free[free >= fault.first][:1]
    ]
    return eras + shifts + short
