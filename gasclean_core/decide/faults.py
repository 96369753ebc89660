"""The second and third steps: list the episodes, and judge each of them once."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gasclean_core.decide.causes import HYPOTHESES, catch_up, nothing
from gasclean_core.decide.causes.lasting import is_reported
from gasclean_core.decide.causes.true_up import held_to_the_meter, settled_runs
from gasclean_core.decide.episode import Circumstances, Episode, Nominator
from gasclean_core.decide.expected import ExpectedUse, Regime
from gasclean_core.decide.judge import Hypothesis, judge
from gasclean_core.decide.scan import EPISODE_SCORE, RoughScan, Scan
from gasclean_core.decide.segment import Window, score_of
from gasclean_core.domain.arrays import Flags, covered, runs
from gasclean_core.domain.factors import HEAT_SPREAD
from gasclean_core.domain.findings import Fault


def faults_in(
    regime: Regime, around: Circumstances, explained: Flags, more: Sequence[Hypothesis]
) -> list[Fault]:
    """The plainest episodes are judged first, and come last. A fault may reach beyond its own."""
    scan, hypotheses = regime.scan, [*(one.explain for one in HYPOTHESES), *more]
    circumstances = around.part(regime.span)
    settled = settled_runs(scan.readings)
    metered = covered((window.span for window in settled), len(scan.usable))
    episodes: list[tuple[Window, Nominator | None]] = [(one, settled_runs) for one in settled]
    episodes += regime.plain
    episodes += [(one, None) for one in scan.windows + _flagged(scan, circumstances)]

    taken, faults = explained[regime.span].copy(), list[Fault]()
    for window, nominator in episodes:
        episode = Episode(scan, scan.fit, window, taken.copy(), circumstances, nominator)
        # Most episodes are chance, unless they are half of a catch-up.
        rivals = (
            hypotheses if nominator or episode.log_odds > 0 else [nothing.explain, catch_up.explain]
        )
        if len(episode.at) and (judgement := judge(episode, rivals)).finding:
            fault = judgement.finding
            fault = replace(fault, certain=fault.certain and judgement.certain)
            faults = _with_its_peaks(held_to_the_meter(fault, metered), faults)
            taken[fault.span] = True
    return faults[::-1]


def _with_its_peaks(new: Fault, found: list[Fault]) -> list[Fault]:
    """An episode of real use is one event, with any part in it or beside it that stood out more."""
    for old in found:
        real = [one for one in (old, new) if one.nature == "use"]
        touch = old.cause == new.cause and old.first <= new.stop and new.first <= old.stop
        if touch and real and not new.lasting and "metering" not in (old.nature, new.nature):
            whole = replace(real[-1], first=min(old.first, new.first), stop=max(old.stop, new.stop))
            return _with_its_peaks(whole, [one for one in found if one is not old])
    return [*found, new]


def _flagged(scan: Scan, circumstances: Circumstances) -> list[Window]:
    """The episodes that the segmenting passed over, but two or more detectors flag."""
    free = ~covered((window.span for window in scan.windows), len(scan.usable))
    flagged = (sum(circumstances.votes.values()) >= 2) & free & np.isfinite(scan.departure)
    flagged &= not isinstance(scan, RoughScan)
    found = (Window(*run, score_of(scan.departure, *run, scan.spreads)) for run in runs(flagged))
    return [window for window in found if abs(window.score) > EPISODE_SCORE / 2]


def with_history(
    faults: list[Fault], use: ExpectedUse, circumstances: Circumstances, explained: Flags
) -> list[Fault]:
    """Adds the long unit errors and the lasting changes, which lie beneath the other faults."""
    slips, size = [fault for fault in use.history.faults if not fault.lasting], len(use.scale)
    # A unit error was taken to go on past the fit date. If it has ended, its opposite shows.
    for fault in faults if slips and slips[-1].stop == size else ():
        product = (fault.factor or 1) * (slips[-1].factor or 1)
        if fault.stop == size and abs(product - 1) < 2 * HEAT_SPREAD:
            slips[-1] = replace(slips[-1], stop=fault.first)
            faults = [other for other in faults if other is not fault]
    # A lasting change is one row, so it takes the first period that nothing else has.
    free, rows = ~covered((fault.span for fault in faults), size) & ~explained, []
    changes = [one for one in use.history.faults if is_reported(one, use.readings, circumstances)]
    for change in changes + use.closure:
        for first in (change.first + np.flatnonzero(free[change.first :])[:1]).tolist():
            rows.append(replace(change, first=first, stop=first + 1))
            free[first] = False
    return slips + rows + faults
