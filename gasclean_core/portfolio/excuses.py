"""What doubtful weather, or a change that many accounts share, explains."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gasclean_core.decide.episode import DECISIVE, FAVOURED, Answer, Episode
from gasclean_core.domain.arrays import runs
from gasclean_core.domain.causes import FAMILY
from gasclean_core.domain.findings import Fault
from gasclean_core.domain.marks import Mark
from gasclean_core.domain.robust import median, quantile
from gasclean_core.domain.series import Series
from gasclean_core.portfolio.involvement import in_doubt, ordinary, periods_in
from gasclean_core.portfolio.windows import YEAR_DAYS

# A shared change can explain a fault only if it holds this share of the fault's periods.
INSIDE = 0.6
# A reading is still a fault if it lies this many sigmas beyond what the shared change allows.
BEYOND_SIGMAS = 2.0
# An account's peak is the reading that lies above this share of so many periods before.
PEAK = 0.95
PEAK_PERIODS = YEAR_DAYS
# Frost brings on heating that was idle. So a rise that comes with the shared one, for so many days,
# may reach this many times the peak, however little was expected.
FOLLOWING_DAYS = 5
MOST_PEAKS = 2.0
# Where the accounts fall to this share of their use, some may be shut altogether.
SHUT = 0.75


def outside_doubtful_weather(
    series: Series, faults: list[Fault], marks: Sequence[Mark]
) -> list[Fault]:
    """No estimate may rest on weather that is in doubt, so a high or a low loses those periods."""
    doubted = np.zeros(len(series), bool)
    for mark in marks:
        if mark.kind == "bad_weather":
            doubted |= in_doubt(series, mark) & ordinary(series, mark)
    left = []
    for fault in faults:
        estimated = FAMILY.get(fault.cause, fault.cause) in ("high", "low") and not fault.doubt
        if estimated and doubted[fault.span].any():
            parts = runs(~doubted[fault.span])
            left += [replace(fault, first=fault.first + a, stop=fault.first + b) for a, b in parts]
        else:
            left.append(fault)
    return left


def shared_change(marks: Sequence[Mark], episode: Episode) -> Answer:
    """A hypothesis: the account only moved with the others, as in a cold snap or a shutdown."""
    series = episode.circumstances.series
    if series is None or (episode.log_odds < 0 and not episode.nominator):
        return None
    start, end = series.start[episode.first], series.end[episode.stop - 1]
    near = (m for m in marks if m.kind == "shared_change" and m.start < end and m.end > start)
    evidence = max((_evidence(series, mark, episode) or 0 for mark in near), default=0)
    return episode.settled_as(None, evidence) if evidence else None


def _evidence(series: Series, mark: Mark, episode: Episode) -> float | None:
    """The log odds that the mark adds, if it explains the episode."""
    marked, values = periods_in(series, mark), episode.readings.values
    inside = marked[episode.at]
    if inside.mean() < INSIDE:
        return None
    level, before = median(episode.observed[inside]), values[: episode.first][-PEAK_PERIODS:]
    peak = quantile(before[np.isfinite(before)], PEAK)
    if not episode.observed.any():
        explains = mark.factor <= SHUT and 2 * inside.sum() >= marked.sum()
    elif episode.nominator:  # a boiler that runs flat out in a cold snap repeats its reading
        flat_out = not np.ptp(episode.observed) and mark.factor > 1 and level >= peak
        return 2 * DECISIVE if flat_out else None
    elif (episode.ratio > 1) != (mark.factor > 1):
        explains = False
    else:
        follows = not mark.billed and inside.sum() >= max(FOLLOWING_DAYS, marked.sum() / 2)
        sigma = episode.scan.blended_sigma[episode.at]
        beyond = np.mean((episode.observed - mark.factor * episode.expected) / sigma)
        explains = beyond * np.sign(mark.factor - 1) < BEYOND_SIGMAS
        explains |= episode.ratio > 1 and follows and level <= MOST_PEAKS * peak
    return FAVOURED if explains else None
