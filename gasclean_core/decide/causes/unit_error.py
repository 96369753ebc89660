"""The readings are in the wrong unit, or the decimal point has slipped.

That multiplies base load, heating and noise alike, and it begins overnight. A new boiler or a
shutdown does neither.
"""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from gasclean_core.decide.causes.impossible import BEYOND_PLANT, may_be_new_heating
from gasclean_core.decide.episode import BRIEF_DAYS, Answer, Episode
from gasclean_core.decide.scan import (
    LEAST_DAYS,
    LEAST_FACTOR,
    LEAST_STEPS,
    SETTLED_DAYS,
    wander_over,
)
from gasclean_core.decide.segment import Window, best_span
from gasclean_core.domain import factors
from gasclean_core.domain.arrays import TINY, Floats
from gasclean_core.domain.degree_days import MONTH, WEEK, YEAR
from gasclean_core.domain.findings import Fault, scale_of
from gasclean_core.domain.robust import median, spread_of, student_density
from gasclean_core.model import Readings

# Before looking at its size: the odds that an episode is out by one given factor. A few low days
# are mostly outages and shutdowns, so there the odds are the second figure.
SLIP_ODDS, LOW_DAYS_ODDS = 0.12, 0.006
# Rescaled readings vary as valid ones do. The logarithm of the ratio has about this spread.
VARIATION_SPREAD = 0.3
# Real use changes from year to year, by about this share, while a wrong unit lasts.
YEARLY_CHANGE = 0.15
# The step at each edge, measured over this many periods, is the whole factor to within this share.
EDGE_PERIODS, EDGE_SPREAD = 3, 0.2


def explain(found: Episode) -> Answer:
    if found.nominator or found.ratio <= 0 or 1 / 2 < found.ratio < 2 or may_be_new_heating(found):
        return None
    exchanged, values, fit = _meter_in_service(found), found.readings.values, found.fit
    if not (found.rare or found.lasted):
        return None
    sizes, odds, spreads = _possible_factors(found, exchanged is not None)
    used = np.where(found.scan.usable & ~found.taken & (values > 0), values, np.nan)
    logs = np.log(used / np.maximum(fit.expected, fit.sigma / 2))
    nearest = sizes[np.argmin(np.abs(np.log(sizes / found.ratio)))]
    episode = replace(found, window=exchanged or _edges(found, logs, nearest))
    coarse = episode.observed.sum() < LEAST_STEPS * found.readings.resolution[episode.at].sum()
    if 2 * len(episode.at) <= len(found.at) or coarse or episode.ratio <= 0:
        return None
    drift = max(float(wander_over(episode.days)), YEARLY_CHANGE * min(episode.days / YEAR, 1))
    errors = np.sqrt(episode.noise**2 + drift**2 + spreads**2)
    densities = odds * student_density(np.log(episode.ratio / sizes) / errors, 1) / errors
    factor, spread = float(sizes[best := np.argmax(densities)]), spreads[best]
    if spread:  # the heat content varies, so the readings have a say in it
        factor *= (episode.ratio / factor) ** (spread**2 / (spread**2 + episode.noise**2))
        factor = round(factor, 2) if factor > 1 else 1 / round(1 / factor, 2)
    sure = max(factor, 1 / factor) > LEAST_FACTOR and (
        episode.ended or len(episode.at) >= LEAST_DAYS
    )
    unreal = factor > LEAST_FACTOR and episode.peaks > BEYOND_PLANT
    fault = episode.fault("unit_error", factor=float(factor), certain=sure, beyond_plant=unreal)
    shape = _same_variation(episode, logs) + _suddenness(episode, logs / np.log(factor))
    return found.explained_as(fault, episode.against_real_use(densities[best]) + shape)


def _possible_factors(episode: Episode, new_meter: bool) -> tuple[Floats, Floats, Floats]:
    """The slips that this account could have, with the prior odds and the spread of each."""
    unit, days, low = episode.readings.unit, episode.days, episode.ratio < 1
    odds = LOW_DAYS_ODDS if low and days <= BRIEF_DAYS else SLIP_ODDS
    slips = [(size, odds, 0.0) for size in factors.DECIMAL_SLIPS]
    if unit not in factors.IMPERIAL_UNITS or days > 2 * MONTH:  # no one reading changes system
        slips.append((factors.CUBIC_FEET_PER_M3, odds, 0))
    if unit in ("kWh", "m3") and days > WEEK and episode.readings.commodity.name == "gas":
        slips.append((factors.KWH_PER_M3, odds, factors.HEAT_SPREAD))  # left out, or applied twice
    if new_meter:  # an imperial meter replaced a metric one, and the billing system was not told
        slips.append((factors.M3_PER_CCF, 1, 0))
    sizes, all_odds, spreads = np.array(slips).T
    return 1 / sizes if low else sizes, all_odds, spreads


def _meter_in_service(episode: Episode) -> Window | None:
    """The time in service of a meter that was fitted as the episode began."""
    fitted = [*np.flatnonzero(episode.readings.new_meter).tolist(), len(episode.taken)]
    reach = WEEK if episode.drivers.daily else 1
    near = (ends for ends in pairwise(fitted) if abs(ends[0] - episode.first) <= reach)
    return next((Window(*ends, episode.window.score) for ends in near), None)


def _edges(episode: Episode, logs: Floats, factor: float) -> Window:
    """The episode's edges, found again in plain ratios, which show a slip in summer too."""
    gain = np.nan_to_num(np.abs(logs) - np.abs(logs - np.log(factor)))
    gain *= episode.fit.expected / (episode.fit.expected + episode.fit.sigma)
    return Window(
        *best_span(gain, int(episode.at[gain[episode.at].argmax()])), episode.window.score
    )


def _same_variation(episode: Episode, logs: Floats) -> float:
    """The log odds from how the readings move from one to the next, and swing with the seasons."""
    at, fit = episode.at[np.isfinite(logs[episode.at])], episode.scan.baseline
    if len(at) <= 2:
        return 0.0
    due, days = np.maximum(fit.expected, fit.sigma), episode.drivers.days[at]
    moves = np.abs(np.diff(logs, prepend=np.nan)) * due / fit.sigma
    others = np.isfinite(moves) & episode.scan.valid
    others[episode.first : episode.stop + 1] = False
    rough = median(np.abs(np.diff(logs[at])) * (due / fit.sigma)[at[1:]]) / max(
        median(moves[others]), TINY
    )
    usual = np.hypot(_swing(due[at] / days), median((fit.sigma / due)[at]))
    swing = _swing(episode.readings.values[at] / days) / usual
    spread, misses = (
        np.hypot(VARIATION_SPREAD, 1 / np.sqrt(len(at) - 1)),
        np.log(np.fmax([rough, swing], TINY)),
    )
    # Against real use, for which the spread of each logarithm is 1.
    return float((misses**2 / 2 * (1 - spread**-2) - np.log(spread)).sum())


def _swing(rates: Floats) -> float:
    return spread_of(np.log(rates / median(rates)))


def _suddenness(episode: Episode, factors_out: Floats) -> float:
    """The log odds from its edges: zero if each steps by the whole factor, and less if not."""
    parts = np.split(factors_out, [episode.first, episode.stop])
    before, inside, after = (part[np.isfinite(part)] for part in parts)
    steps = (
        median(own[:EDGE_PERIODS]) - median(beside[:EDGE_PERIODS])
        for own, beside in ((inside, before[::-1]), (inside[::-1], after))
        if len(beside)
    )
    return -sum(max(1 - step, 0) ** 2 for step in steps) / (2 * EDGE_SPREAD**2)


def against_present_scale(slip: Fault, readings: Readings) -> Fault:
    """Of two scales, the later is the meter's own once it has settled; else the earlier is."""
    days, used = readings.drivers.days, np.flatnonzero(readings.values > 0)
    factor = slip.factor or 1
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
