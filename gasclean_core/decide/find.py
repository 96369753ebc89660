"""The path from an account's readings to its named faults, before any verdict or repair.

There are three steps: prepare expected use (`expected`), cut the departures from it into episodes
(`segment`), and judge each episode once by the hypotheses in `causes`.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from gasclean_core.decide.classifier import with_finer_names
from gasclean_core.decide.episode import Circumstances, Episode, Votes
from gasclean_core.decide.expected import expected_use
from gasclean_core.decide.faults import faults_in, with_history
from gasclean_core.decide.judge import Hypothesis
from gasclean_core.decide.scan import RoughScan
from gasclean_core.detectors.grains import join_values, one_grain
from gasclean_core.domain.arrays import Flags, Floats, Ints, covered, runs
from gasclean_core.domain.findings import DetectorRun, Fault, Fit
from gasclean_core.domain.series import Account, Series
from gasclean_core.model.diagnostics import is_temperature_sensitive
from gasclean_core.settings import Settings


@dataclass(frozen=True)
class Evidence:
    """What is known besides the account's own readings."""

    runs: Sequence[DetectorRun] = ()
    # Faults found already, as among the hours. Their periods are neither fitted nor judged again.
    explained: Sequence[Fault] = ()
    hypotheses: Sequence[Hypothesis[Episode, Fault]] = ()  # more ways to explain an episode
    # Gives the faults with the analysts' verdicts laid over them, which teach the classifier.
    with_verdicts: Callable[[Series, Fit, list[Fault]], list[Fault]] | None = None


@dataclass(frozen=True)
class Findings:
    fit: Fit
    faults: list[Fault]  # a later one takes periods from an earlier one
    lasting_scale: Floats  # the fit is this many times smaller than the readings
    modelled: bool
    temperature_sensitive: bool | None


def find_faults(account: Account, settings: Settings, evidence: Evidence | None = None) -> Findings:
    """An account with both bills and days is judged once for each."""
    series, size, evidence = account.series, len(account.series), evidence or Evidence()
    explained = covered((fault.span for fault in evidence.explained if not fault.lasting), size)
    views = [(series, np.arange(size))]
    if series.billed.any() and not series.billed.all():
        views = [one_grain(series, billed) for billed in (True, False)]
    parts = []
    for view, place in views:
        read = place >= 0
        votes = {run.detector: run.trace.flag[place] & read for run in evidence.runs if run.trace}
        own = replace(account, series=view)
        parts.append((_find(own, settings, evidence, votes, explained[place] & read), place))
    found = _joined(parts, size) if len(parts) > 1 else parts[0][0]
    return replace(found, faults=[*found.faults, *evidence.explained])


def _find(
    account: Account, settings: Settings, evidence: Evidence, votes: Votes, explained: Flags
) -> Findings:
    series, analysis = account.series, settings.analysis
    use = expected_use(account, analysis.facts, explained)
    circumstances = Circumstances(
        series=series,
        votes=votes,
        changes=tuple(change.first for change in use.history.faults if change.lasting),
        projects=tuple(one.started.astype("M8[D]").astype(int) for one in account.projects),
        strictness=analysis.strictness,
        least_deviation=analysis.least_deviation,
    )
    faults = [
        fault.moved(regime.span.start)
        for regime in use.regimes
        for fault in faults_in(regime, circumstances, explained, evidence.hypotheses)
    ]
    faults, fit = with_history(faults, use, circumstances, explained), use.fit

    judged = evidence.with_verdicts(series, fit, faults) if evidence.with_verdicts else []
    labels = [fault for fault in judged if fault.verdict]
    on_scale = replace(account, series=replace(series, observed=series.observed / use.scale))
    faults = with_finer_names(on_scale, fit, faults, labels, votes.get("regression"))
    sensitive = is_temperature_sensitive(use.readings, use.history.valid)
    modelled = not all(isinstance(one.scan, RoughScan) for one in use.regimes)
    return Findings(fit, faults, use.scale, modelled, sensitive)


def _joined(parts: list[tuple[Findings, Ints]], size: int) -> Findings:
    """The findings of each grain, with its periods' places in the whole series, as one."""
    sensitive = {part.temperature_sensitive for part, _ in parts} - {None}
    return Findings(
        fit=Fit(
            join_values([(part.fit.expected, place) for part, place in parts], size),
            join_values([(part.fit.sigma, place) for part, place in parts], size),
        ),
        faults=[
            replace(fault, first=first, stop=stop)
            for part, place in parts
            for fault in part.faults
            for first, stop in runs(np.isin(np.arange(size), place[fault.span]))
        ],
        lasting_scale=join_values([(part.lasting_scale, place) for part, place in parts], size),
        modelled=any(part.modelled for part, _ in parts),
        temperature_sensitive=any(sensitive) if sensitive else None,
    )
