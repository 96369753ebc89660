"""One account's analysis: find its faults, apply analysts' verdicts, repair."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from gasclean_core.decide.find import Evidence, Findings
from gasclean_core.detectors import run_detectors, run_fitting_detectors
from gasclean_core.domain.arrays import Days
from gasclean_core.domain.errors import GascleanError
from gasclean_core.domain.findings import AccountStatus, Analysis, DetectorRun, Fault, Fit, scale_of
from gasclean_core.domain.holiday_calendar import holidays_between
from gasclean_core.domain.marks import Mark
from gasclean_core.domain.records import Profile, Records
from gasclean_core.domain.series import Account, Issue, Meter, Series
from gasclean_core.domain.verdicts import Verdict
from gasclean_core.families.context import ALONE, FamilyContext
from gasclean_core.families.meters import judge_meters, with_meters
from gasclean_core.forecast import horizon_end
from gasclean_core.hours.analysis import analyse_with_hours
from gasclean_core.portfolio.marked_days import find_marked_faults
from gasclean_core.repair.remedies import owners, repair
from gasclean_core.repair.verdicts import apply_verdicts
from gasclean_core.settings import Settings
from gasclean_core.settings.analysis import AnalysisSettings
from gasclean_core.wrangle import wrangle_account
from gasclean_core.wrangle.weather.doubts import implausible_spells, without_doubted
from gasclean_core.wrangle.weather.stations import Station, weather_for


def prepare(
    records: Records,
    profile: Profile,
    station: Station | None,
    settings: Settings,
    marks: Sequence[Mark] = (),
) -> tuple[Account, list[Issue]]:
    wrangled = wrangle_account(records, profile, settings)
    account, issues = with_context(
        wrangled.series, profile, station, settings, marks, wrangled.meters
    )
    return account, wrangled.issues + issues


def with_context(
    series: Series,
    profile: Profile,
    station: Station | None,
    settings: Settings,
    marks: Sequence[Mark] = (),
    meters: tuple[Meter, ...] = (),
) -> tuple[Account, list[Issue]]:
    """The quantity to analyse, with its weather, holidays and marked days."""
    if settings.analysis.quantity == "cost":
        share = np.where(np.isnan(series.cost), 0, series.coverage)
        series = replace(series, observed=series.cost, unit="cost", coverage=share)
        meters = ()
    if not len(series):
        return Account(series), []
    first, until = series.start[0], max(horizon_end(series, settings), series.end[-1])
    marks = [mark for mark in marks if series.billed.any() or not mark.billed]
    weather = None
    issues: list[Issue] = []
    if station is not None:
        marks = [*marks, *(m for m in implausible_spells(station, until) if m not in marks)]
        station = without_doubted(station, marks)
        weather, issues = weather_for(station, first, series.end[-1], until, settings)
    holidays: Days = np.array([], "datetime64[D]")
    if (country := profile.country or settings.analysis.country) and not series.billed.all():
        try:
            holidays = holidays_between(country, first, until)
        except GascleanError as error:
            issues = [*issues, Issue("unknown_country", str(error))]
    return Account(
        series, weather, holidays, tuple(marks), meters=meters, projects=profile.projects
    ), issues


def analyse(
    account: Account,
    settings: Settings,
    verdicts: Sequence[Verdict] = (),
    runs: Sequence[DetectorRun] | None = None,
    family: FamilyContext = ALONE,
) -> Analysis:
    """The series must have at least one period. `runs` are those of the fitting detectors."""
    runs = run_fitting_detectors(account, settings) if runs is None else runs
    of_days = partial(_analyse_periods, settings=settings, runs=runs, family=family)
    return analyse_with_hours(account, settings, verdicts, of_days)


def _analyse_periods(
    account: Account,
    verdicts: Sequence[Verdict],
    settings: Settings,
    runs: Sequence[DetectorRun],
    family: FamilyContext,
) -> Analysis:
    series = account.series

    def judge(view: Series, fit: Fit, faults: list[Fault]) -> list[Fault]:
        return apply_verdicts(view, fit, faults, verdicts, settings.wrangle).faults

    meters = judge_meters(account, settings, analyse)
    evidence = Evidence(runs, explained=meters.settled, with_verdicts=judge)
    found = find_marked_faults(account, settings, evidence)
    faults = family.weigh(account, with_meters(series, found.faults, meters), settings)
    judged = apply_verdicts(series, found.fit, faults, verdicts, settings.wrangle)
    fit = _following_verdicts(found, judged.faults)
    repaired = repair(
        series, judged.as_agreed(fit), judged.faults, judged.entered, settings.analysis
    )
    status, note = _account_status(series, found.modelled, repaired.restrained, settings.analysis)
    analysis = Analysis(
        account=account,
        fit=fit,
        faults=judged.faults,
        owner=owners(series, judged.faults),
        cleaned=repaired.cleaned,
        corrected=repaired.corrected,
        status=repaired.status,
        runs=run_detectors(account, fit, settings, done=runs),
        account_status=status,
        temperature_sensitive=found.temperature_sensitive,
        note=note,
        outdated=judged.outdated,
        disputed=judged.disputed(fit),
        entered=frozenset(judged.entered),
    )
    return family.complete(analysis)


def _following_verdicts(found: Findings, faults: list[Fault]) -> Fit:
    """Where an analyst holds a change of scale to be real, expected use follows the readings."""
    follow = np.ones(len(found.lasting_scale))
    for fault in faults:
        if fault.verdict == "dismissed" or (fault.verdict and fault.lasting):
            follow[fault.span] = found.lasting_scale[fault.span]
    follow[scale_of(faults, len(follow)) != 1] = 1
    return Fit(found.fit.expected * follow, found.fit.sigma * follow)


def _account_status(
    series: Series, modelled: bool, restrained: str | None, settings: AnalysisSettings
) -> tuple[AccountStatus, str | None]:
    if not series.coverage.any():
        return "too_short", f"no period has a {settings.quantity}"
    if not np.nan_to_num(series.observed).any():
        return "ok", "no gas is used"
    if not modelled:
        return "too_short", "too few periods with gas to tell what is usual"
    return ("needs_review" if restrained else "ok"), restrained
