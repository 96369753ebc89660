"""The readings are in the wrong unit, or the decimal point has slipped.

That multiplies base load, heating and noise alike, and it begins overnight. A new boiler or a
shutdown does neither.
"""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from gasclean_core.decide.causes.impossible import BEYOND_PLANT, may_be_new_heating
from gasclean_core.decide.episode import BRIEF_DAYS, Episode
from gasclean_core.decide.factors import (
    LEAST_FACTOR,
    Factor,
    possible_factors,
)
from gasclean_core.decide.judge import Explanation
from gasclean_core.decide.scan import LEAST_DAYS, LEAST_STEPS
from gasclean_core.decide.segment import Window, best_span
from gasclean_core.domain.arrays import TINY, Floats
from gasclean_core.domain.degree_days import WEEK, YEAR
from gasclean_core.domain.findings import Fault, scale_of
from gasclean_core.domain.robust import median, student_density
from gasclean_core.model import Readings

# A few low days are mostly outages and shutdowns, so a slip is this much less likely there.
LOW_DAYS_ODDS = 0.05
# Rescaled readings vary as valid ones do. The logarithm of the ratio has about this spread.
VARIATION_SPREAD = 0.3
# Real use changes from year to year, by about this share, while a wrong unit lasts.
YEARLY_CHANGE = 0.15
# The step at each edge, measured over this many periods, is the whole factor to within this share.
EDGE_PERIODS, EDGE_SPREAD = 3, 0.2
# A scale that has held for a year of seasons is the meter's own; until then it is the fault.
SETTLED_DAYS = 360


def explain(episode: Episode) -> Explanation[Fault] | None:
    ratio, readings = episode.ratio, episode.readings
    if episode.nominator or ratio <= 0 or abs(np.log(ratio)) < np.log(2):
        return None
    if may_be_new_heating(episode) or not (episode.rare or episode.lasted):
        return None
    exchanged = _meter_in_service(episode)
    if not exchanged and abs(np.log(ratio)) < np.log(LEAST_FACTOR / 2):
        return None
    factors = possible_factors(readings.unit, ratio > 1, exchanged is not None, episode.days)
    nearest = min(factors, key=lambda one: abs(np.log(one.size / ratio))).size
    found, episode = episode, replace(episode, window=exchanged or _fitted(episode, nearest))
    if 2 * len(episode.at) <= len(found.at):  # the factor fits only a part of it
        return None
    if episode.observed.sum() < LEAST_STEPS * readings.resolution[episode.at].sum() and ratio < 1:
        return None
    error = float(np.hypot(episode.error, YEARLY_CHANGE * min(episode.days / YEAR, 1)))
    best = max(factors, key=lambda one: _density(one, episode.ratio, error))
    density = _density(best, episode.ratio, error)
    if ratio < 1 and episode.days <= BRIEF_DAYS:
        density *= LOW_DAYS_ODDS
    # The heat content varies, so the readings have a say in it.
    trust = best.spread**2 / (
        best.spread**2 + (episode.mean_sigma / max(episode.expected.mean(), TINY)) ** 2
    )
    factor = best.size * (episode.ratio / best.size) ** trust
    if best.spread:
        factor = round(factor, 2) if factor > 1 else 1 / round(1 / factor, 2)
    fault = episode.fault(
        "unit_error",
        factor=float(factor),
        certain=max(factor, 1 / factor) > LEAST_FACTOR
        and (episode.ended or len(episode.at) >= LEAST_DAYS),
        beyond_plant=bool(factor > LEAST_FACTOR and episode.peaks > BEYOND_PLANT),
    )
    evidence = _same_variation(episode) + _suddenness(episode, factor)
    return Explanation(fault, found.log_odds + episode.against_real_use(density) + evidence)


def against_present_scale(slip: Fault, readings: Readings) -> Fault:
    """Of two scales, the later is the meter's own once it has settled; else the earlier is."""
    days, used, factor = (
        readings.drivers.days,
        np.flatnonzero(readings.values > 0),
        slip.factor or 1,
    )
    if max(factor, 1 / factor) < LEAST_FACTOR:  # a new meter's readings are the fault for good
        return slip
    if slip.stop > used[-1] and days[slip.span].sum() >= SETTLED_DAYS:
        return replace(slip, first=0, stop=slip.first, factor=1 / factor, certain=True)
    if slip.first <= used[0] and days[slip.stop :].sum() < SETTLED_DAYS:
        return replace(slip, first=slip.stop, stop=len(days), factor=1 / factor, certain=False)
    return replace(slip, stop=len(days)) if slip.stop > used[-1] else slip


def one_factor_each(slips: list[Fault], size: int) -> list[Fault]:
    """The same errors with no overlap: periods that two of them share are out by the product."""
    scale = scale_of(slips, size)
    steps = np.flatnonzero(~np.isclose(scale[1:], scale[:-1], atol=0)) + 1 if slips else np.zeros(0)
    return [
        replace(slip, first=first, stop=stop, factor=float(scale[first]))
        for first, stop in pairwise([0, *steps.tolist(), size])
        for slip in [one for one in slips if one.first <= first < one.stop][-1:]
        if scale[first] != 1 and not np.isclose(scale[first], 1)
    ]


def _density(factor: Factor, ratio: float, error: float) -> float:
    miss = np.log(max(ratio, TINY) / factor.size)
    return factor.odds * float(student_density(miss, float(np.hypot(error, factor.spread))))


def _meter_in_service(episode: Episode) -> Window | None:
    """The time in service of a meter that was fitted as the episode began."""
    readings = episode.readings
    fitted = np.append(np.flatnonzero(readings.new_meter), len(readings.values))
    reach = WEEK if readings.drivers.daily else 1
    near = np.flatnonzero(np.abs(fitted[:-1] - episode.first) <= reach)
    return (
        Window(*fitted[near[0] : near[0] + 2].tolist(), episode.window.score) if len(near) else None
    )


def _log_ratios(episode: Episode) -> Floats:
    """For every period of the account; NaN where there is no gas to compare."""
    values, fit = episode.readings.values, episode.fit
    used = episode.scan.usable & (values > 0)
    return np.log(np.where(used, values, np.nan) / np.maximum(fit.expected, fit.sigma / 2))


def _fitted(episode: Episode, factor: float) -> Window:
    """The episode's edges, found again in plain ratios, which show a slip in summer too."""
    logs, fit = _log_ratios(episode), episode.fit
    gain = np.nan_to_num(np.abs(logs) - np.abs(logs - np.log(factor)))
    gain *= fit.expected / (fit.expected + fit.sigma)
    gain[episode.taken] = 0
    first, stop = best_span(gain, int(episode.at[np.argmax(gain[episode.at])]))
    return Window(first, stop, episode.window.score)


def _same_variation(episode: Episode) -> float:
    """The log odds from how the readings scatter about expected use, and swing with it."""
    logs = _log_ratios(episode)
    at = episode.at[np.isfinite(logs[episode.at])]
    if len(at) <= 2:
        return 0.0
    readings, fit = episode.readings, episode.scan.baseline
    due = np.maximum(fit.expected, fit.sigma)
    noise, days = fit.sigma / due, readings.drivers.days[at]
    moves = np.abs(np.diff(logs, prepend=np.nan)) / noise
    others = np.isfinite(moves) & episode.scan.valid
    others[episode.first : episode.stop + 1] = False
    rough = median(moves[at[1:]][np.isfinite(moves[at[1:]])]) / max(median(moves[others]), TINY)
    usual = np.hypot(np.log(due[at] / days).std(), median(noise[at]))
    swing = np.log(readings.values[at] / days).std() / usual
    spread = min(np.hypot(VARIATION_SPREAD, 1 / np.sqrt(len(at) - 1)), 1)
    misses = np.log(np.maximum([rough, swing], TINY))
    # Against real use, in which each ratio may be anything up to threefold.
    return float((misses**2 / 2 * (1 - spread**-2) - np.log(spread)).sum())


def _suddenness(episode: Episode, factor: float) -> float:
    """The log odds from its edges: zero if each steps by the whole factor, and less if not."""
    logs = _log_ratios(episode) / np.log(factor)
    sides = [part[np.isfinite(part)] for part in np.split(logs, [episode.first, episode.stop])]
    before, inside, after = sides
    steps = [
        median(own) - median(beside)
        for own, beside in (
            (inside[:EDGE_PERIODS], before[-EDGE_PERIODS:]),
            (inside[-EDGE_PERIODS:], after[:EDGE_PERIODS]),
        )
        if len(beside)
    ]
    return -sum(max(1 - step, 0) ** 2 for step in steps) / (2 * EDGE_SPREAD**2)
