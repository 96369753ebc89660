"""One account's analysis: screen, run the detectors, decide, name, apply verdicts, repair."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from gasclean_core.arrays import Days, Floats, covered
from gasclean_core.decide.refine import frozen_or_spread, name_highs_and_lows
from gasclean_core.decide.scale import SETTLED_DAYS
from gasclean_core.decide.screen import screen
from gasclean_core.decide.weigh import weigh
from gasclean_core.detectors import run_detectors
from gasclean_core.diagnostics import is_temperature_sensitive
from gasclean_core.errors import GascleanError
from gasclean_core.findings import Analysis, DetectorRun, Fault, Fit, Verdict
from gasclean_core.forecast import horizon_end
from gasclean_core.grains import join_runs, join_values, one_grain, placed_faults
from gasclean_core.holiday_calendar import calendar_kept, holidays_between
from gasclean_core.records import Profile, Records
from gasclean_core.repair import owners, repair, scale_of
from gasclean_core.series import Account, Issue, Series
from gasclean_core.settings import Settings
from gasclean_core.verdicts import apply_verdicts
from gasclean_core.wrangle import wrangle_account
from gasclean_core.wrangle.weather import Station, weather_for


@dataclass(frozen=True)
class _Findings:
    fit: Fit
    faults: list[Fault]
    runs: list[DetectorRun]
    lasting_scale: Floats  # the fit is this many times smaller than the readings
    modelled: bool
    temperature_sensitive: bool | None


def prepare(
    records: Records, profile: Profile, station: Station | None, settings: Settings
) -> tuple[Account, list[Issue]]:
    wrangled = wrangle_account(records, profile, settings)
    account, issues = with_context(wrangled.series, profile, station, settings)
    return account, wrangled.issues + issues


def with_context(
    series: Series, profile: Profile, station: Station | None, settings: Settings
) -> tuple[Account, list[Issue]]:
    """The quantity to analyse, with its weather and holidays."""
    if settings.analysis.quantity == "cost":
        share = np.where(np.isnan(series.cost), 0, series.share)
        series = replace(series, observed=series.cost, unit="cost", share=share)
    if not len(series):
        return Account(series), []
    first, until = series.start[0], max(horizon_end(series, settings), series.end[-1])
    weather, issues = None, []
    if station is not None:
        weather, issues = weather_for(station, first, series.end[-1], until, settings)
    holidays: Days = np.array([], "datetime64[D]")
    if (country := profile.country or settings.analysis.country) and not series.billed.all():
        try:
            holidays = holidays_between(country, first, until)
        except GascleanError as error:
            issues = [*issues, Issue("unknown_country", str(error))]
    return Account(series, weather, holidays), issues


def analyse(account: Account, settings: Settings, verdicts: Sequence[Verdict] = ()) -> Analysis:
    """The series must have at least one period."""
    series = account.series
    found = _find(account, settings, verdicts)
    judged = apply_verdicts(series, found.fit, found.faults, verdicts, settings.wrangle)
    # Where an analyst holds a change of scale to be real, expected use follows the readings.
    real = [f for f in judged.faults if f.verdict == "dismissed" or f.cause == "level_shift"]
    follow = np.ones(len(series))
    for fault in real:
        if fault.verdict:
            follow[fault.span] = found.lasting_scale[fault.span]
    follow[scale_of(judged.faults, len(series)) != 1] = 1
    fit = Fit(found.fit.expected * follow, found.fit.sigma * follow)
    repaired = repair(series, fit, judged.faults, judged.entered, settings.analysis)

    standing, note = "ok", None
    if not series.share.any():
        standing, note = "too_short", f"no period has a {settings.analysis.quantity}"
    elif not np.nan_to_num(series.observed).any():
        note = "no gas is used"
    elif not found.modelled:
        standing, note = "too_short", "too few periods with gas to tell what is usual"
    elif repaired.restrained:
        share = settings.analysis.max_estimated_share
        standing = "needs_review"
        note = f"estimates would replace over {share:.0%}, so only certain faults are repaired"
    return Analysis(
        account=account,
        fit=fit,
        faults=judged.faults,
        owner=owners(series, judged.faults),
        cleaned=repaired.cleaned,
        status=repaired.status,
        runs=found.runs,
        standing=standing,  # type: ignore[arg-type]
        temperature_sensitive=found.temperature_sensitive,
        note=note,
        outdated=judged.outdated,
        entered=frozenset(judged.entered),
    )


def _find(account: Account, settings: Settings, verdicts: Sequence[Verdict]) -> _Findings:
    series, size = account.series, len(account.series)
    if series.billed.all() or not series.billed.any():
        return _find_in_one_grain(account, settings, verdicts)
    parts = []
    for billed in (True, False):
        view, place = one_grain(series, billed)
        parts.append((_find_in_one_grain(replace(account, series=view), settings, verdicts), place))
    sensitive = [part.temperature_sensitive for part, _ in parts]
    return _Findings(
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


def _find_in_one_grain(
    account: Account, settings: Settings, verdicts: Sequence[Verdict]
) -> _Findings:
    series = account.series
    if series.grain == "day" and not len(account.holidays):
        account = replace(account, holidays=calendar_kept(series.start, series.observed))
    screening = screen(account)
    scale = scale_of(screening.settled, len(series))
    # Years in another unit are undone for the detectors, which would else see nothing but that.
    long = [f for f in screening.settled if series.days[f.span].sum() >= SETTLED_DAYS / 2]
    eras = scale_of(long, len(series))
    rescaled = replace(account, series=replace(series, observed=series.observed / eras))
    runs = run_detectors(rescaled, screening.fit, settings)
    flags = {run.detector: run.trace.flag for run in runs if run.trace}
    faults = _layered(screening.settled, weigh(screening, flags, settings.analysis), len(series))

    judged = apply_verdicts(series, screening.fit, faults, verdicts, settings.wrangle).faults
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
    return _Findings(fit, faults, runs, scale, screening.model is not None, sensitive)


def _layered(settled: list[Fault], weighed: list[Fault], size: int) -> list[Fault]:
    """In the order in which they take periods from each other: the plainest cause comes last."""
    eras = [fault for fault in settled if fault.cause == "unit_error"]
    plain = [fault for fault in settled if fault.cause in ("negative", "stuck")]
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
