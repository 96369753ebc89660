"""Prepares expected use, from the readings up to the fit date. The result is stored.

A long episode bends any fit that includes it, and so hides itself. So the strongest long window is
left out, the baseline is fitted again, and only then is the window scored. If it has lasted, it
is judged here, since a wrong unit or a lasting change alters what is expected of everything in it.
"""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from gasclean_core.decide import segment
from gasclean_core.decide.causes import unit_error
from gasclean_core.decide.causes.impossible import BEYOND_NEW_PLANT
from gasclean_core.decide.causes.lasting import Shift, drift, level_shift
from gasclean_core.decide.episode import LASTING_DAYS, Episode
from gasclean_core.decide.judge import Explanation, judge
from gasclean_core.decide.scan import EPISODE_SCORE, LEAST_DAYS, Scan, can_be_modelled
from gasclean_core.decide.segment import Window, score_of
from gasclean_core.domain.arrays import Flags, Floats, covered
from gasclean_core.domain.findings import Fault, scale_of
from gasclean_core.domain.robust import running_median
from gasclean_core.domain.stored_fits import stored
from gasclean_core.model import Readings

# A long window is left out on trial from this score, and stays out if it is then an episode.
TRIAL_SCORE = 1.3
# Of two accounts of the readings, one with an edge more must leave this many times less misfit.
EDGE_PENALTY = 1.03
# Bounds the search on an account that is all change.
MOST_LONG_EPISODES = 8


@dataclass(frozen=True)
class History:
    level: Floats  # as in `Readings`
    base: Floats
    valid: Flags  # the periods that are in no episode
    faults: list[Fault]  # lasting changes and long unit errors
    new_plant: list[int]  # the periods from which the account is modelled afresh

    def extended(self, usable: Flags) -> "History":
        """What held at the fit date is taken to go on. If it does not, that is a new episode."""
        known, size = len(self.valid), len(usable)
        held = np.minimum(np.arange(size), known - 1)
        faults = [
            replace(fault, stop=size) if fault.stop == known and not fault.lasting else fault
            for fault in self.faults
        ]
        valid = np.append(self.valid, usable[known:])
        return History(self.level[held], self.base[held], valid, faults, self.new_plant)


@stored
def history_of(readings: Readings, usable: Flags) -> History:
    history = _history(readings, usable, MOST_LONG_EPISODES)
    slips = unit_error.one_factor_each([f for f in history.faults if not f.lasting], len(usable))
    return replace(history, faults=slips + [fault for fault in history.faults if fault.lasting])


def _history(readings: Readings, usable: Flags, tries: int) -> History:
    if not can_be_modelled(readings, usable):
        return History(readings.level, readings.base, usable, [], [])
    scan, left_out, changes = Scan(readings, usable, usable), np.zeros(len(usable), bool), []
    while tries and (episode := _long_episode(scan, left_out)):
        tries -= 1
        judgement = judge(episode, [level_shift, drift, _wrong_unit] if episode.lasted else [])
        if (shift := judgement.finding) is None:
            left_out[episode.window.span], scan = True, episode.scan
        elif shift.rescales:  # everything found so far was measured on the wrong scale
            [slip] = shift.faults
            # New plant can change use tenfold, so a factor that small must win by a clear margin.
            small = abs(np.log(slip.factor or 1)) < np.log(BEYOND_NEW_PLANT / 2)
            slip = replace(slip, certain=slip.certain and (judgement.certain or not small))
            rest = _history(readings.rescaled(scale_of(shift.faults, len(usable))), usable, tries)
            return replace(rest, faults=[slip, *rest.faults])
        elif shift.new_plant:
            return _in_parts(readings, usable, shift.faults, tries)
        else:
            changes += shift.faults
            level, base = shift.level * scan.readings.level, shift.level * scan.readings.base
            scan = Scan(
                replace(readings, level=level, base=base + shift.base), usable, usable & ~left_out
            )
    valid = scan.without_episodes(scan.valid)
    return History(scan.readings.level, scan.readings.base, valid, changes, [])


def _wrong_unit(episode: Episode) -> Explanation[Shift] | None:
    found = unit_error.explain(episode)
    if not (found and found.finding):
        return None
    slip = unit_error.against_present_scale(found.finding, episode.readings)
    return Explanation(Shift([slip], rescales=True), found.log_odds)


def _long_episode(scan: Scan, left_out: Flags) -> Episode | None:
    """The strongest long window, if it still stands out when the baseline is fitted without it.

    One winter too high looks much like another too low, so rival windows are tried too.
    """
    seen = np.isfinite(scan.departure) & ~left_out
    departure = _without_spikes(scan, seen)
    shortest = LEAST_DAYS if scan.readings.drivers.daily else 2
    windows = segment.strongest_long_windows(departure, shortest, int(seen.sum() * 2 / 3))
    strongest = max((abs(window.score) for window in windows), default=0)
    trials: list[tuple[float, Episode]] = []
    for window in windows:
        score = score_of(departure, window.first, window.stop, scan.spreads)
        if abs(window.score) < strongest / 2 or abs(score) < TRIAL_SCORE:
            continue
        if not any(_is_the_same(window, tried.window, seen) for _, tried in trials):
            trials += filter(None, [_on_trial(scan, seen, window)])
    return min(trials, key=lambda trial: trial[0])[1] if trials else None


def _is_the_same(window: Window, tried: Window, seen: Flags) -> bool:
    """Whether it is that window again, or all that comes before one that is still going."""
    if window.score * tried.score > 0:
        return tried.first <= (window.first + window.stop) // 2 < tried.stop
    return (
        tried.stop == len(seen) and window.stop - window.first > segment.WHOLE_SHARE * tried.first
    )


def _on_trial(scan: Scan, seen: Flags, window: Window) -> tuple[float, Episode] | None:
    """The episode as a baseline without it shows it, and the misfit that the two leave."""
    edges = window.first, window.stop
    for _ in range(3):  # a better baseline may move the edges
        valid = scan.valid & ~covered([slice(*edges)], len(seen))
        if not can_be_modelled(scan.readings, valid):
            return None
        trial = Scan(scan.readings, scan.usable, valid)
        departure, before = _without_spikes(trial, seen), edges
        # A change of all use shows most in winter, and a change of base load in summer.
        shapes = (trial.visible, trial.low_use / trial.baseline.sigma)
        misfit, edges = min(_as_step(trial, departure, shape * seen, edges) for shape in shapes)
        if np.abs(np.subtract(before, edges)).sum() <= (edges[1] - edges[0]) / 4:
            break
    first = edges[0] if seen[: edges[0]].any() else 0
    window = Window(first, edges[1], score_of(departure, *edges, trial.spreads))
    episode = Episode(trial, trial.baseline, window, ~seen & (scan.readings.values != 0))
    rest = scan.readings.drivers.days[edges[1] :].sum()
    if not first and episode.lasted and rest < LASTING_DAYS:
        return None  # it is the newest use that departs
    return (misfit, episode) if abs(window.score) > EPISODE_SCORE and len(episode.at) else None


def _as_step(
    trial: Scan, departure: Floats, visible: Floats, near: tuple[int, int]
) -> tuple[float, tuple[int, int]]:
    """The misfit, in logarithms of use, and the edges of the step that fits best."""
    left = np.nan_to_num(departure)
    edges = segment.fitted_edges(left, visible, *near, trial.spreads.sigmas[0])
    span = slice(*edges)
    left[span] -= visible[span] * segment.step_height(left[span], visible[span])
    inner = sum(0 < edge < len(left) for edge in edges)
    return float(np.abs(left / trial.sigmas_in_log).mean() * EDGE_PENALTY**inner), edges


def _without_spikes(scan: Scan, seen: Flags) -> Floats:
    """Departures held within two sigmas of their running median: spikes make no long window."""
    departure = np.full(len(seen), np.nan)
    if len(values := scan.departure[seen]):
        usual = running_median(values, LEAST_DAYS // 2 if scan.readings.drivers.daily else 1)
        departure[seen] = np.clip(values, usual - 2, usual + 2)
    return departure


def _in_parts(readings: Readings, usable: Flags, changes: list[Fault], tries: int) -> History:
    edges = [change.first for change in changes]
    spans = [slice(*ends) for ends in pairwise([0, *edges, len(usable)])]
    parts = [(span.start, _history(readings.part(span), usable[span], tries)) for span in spans]
    return History(
        np.concatenate([part.level for _, part in parts]),
        np.concatenate([part.base for _, part in parts]),
        np.concatenate([part.valid for _, part in parts]),
        changes + [fault.moved(start) for start, part in parts for fault in part.faults],
        sorted(edges + [start + at for start, part in parts for at in part.new_plant]),
    )
