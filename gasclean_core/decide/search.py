"""Gathers the evidence on one account. What would bend every later fit is looked for first."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from gasclean_core.decide.candidates import Candidates, can_be_modelled, candidates_in
from gasclean_core.decide.changes import Shift, lasting_changes, level_by_period
from gasclean_core.decide.changes.change_points import SPELL_BLOCKS
from gasclean_core.decide.habits import cut_in_cold, recurs
from gasclean_core.decide.plain import BEYOND_PLANT, plain_faults, spikes
from gasclean_core.decide.scale import scale_errors
from gasclean_core.decide.scale.exchanges import exchange_errors
from gasclean_core.decide.suspects.scan import LONGEST_DAYS
from gasclean_core.decide.suspects.zeros import LONG_DAYS, idle_ends
from gasclean_core.decide.true_ups import settled_runs, true_ups
from gasclean_core.domain.arrays import Flags, covered, runs
from gasclean_core.domain.findings import Fault, Fit, scale_of
from gasclean_core.domain.robust import quantile
from gasclean_core.domain.series import Account
from gasclean_core.model import Readings, readings_of
from gasclean_core.model.cold_start import with_cold_start
from gasclean_core.model.repeats import repeats

# Where over this share of the periods around are suspects, the fit has failed to follow a change.
CROWDED = 0.35
# An episode is no longer than this, unless it towers over all other use.
EPISODE_BILLS = 2
# This quantile of use is a busy period, even if the account has several towering faults.
BUSY = 0.9


@dataclass(frozen=True)
class Search:
    readings: Readings  # on the meter's present scale
    rescaled: list[Fault]  # stretches in the wrong unit
    changes: list[Fault]  # lasting, real changes
    plain: list[Fault]  # faults that need no weighing
    settled: list[slice]  # estimates with the actual read that follows them
    coldest: Flags  # the coldest days, if use fell away on them just once
    changing: int  # the first period of a change that is too new to report; else past the last
    # The account is modelled afresh from each change of plant: a heat pump, a new boiler.
    regimes: list[tuple[slice, Candidates]]

    @property
    def modelled(self) -> bool:
        return any(part.model is not None for _, part in self.regimes)

    @property
    def eligible(self) -> Flags:
        return np.concatenate([part.eligible for _, part in self.regimes])

    @property
    def fit(self) -> Fit:
        return _joined([part.fit for _, part in self.regimes])

    def refit(self, valid: Flags) -> Fit:
        return _joined([part.refit(valid[span]) for span, part in self.regimes])


def search(account: Account) -> Search:
    series, readings = account.series, readings_of(account)
    size, settled = len(series), settled_runs(readings)
    evident = plain_faults(series)
    plain = evident + repeats(readings.values, series.days, readings.resolution)
    idle, vacated = idle_ends(readings)
    eligible = np.isfinite(readings.values) & ~_within(plain, size) & ~idle
    if not can_be_modelled(readings, eligible):
        plain = evident + spikes(readings.rate)
        unmodelled = Candidates(readings, eligible & ~_within(plain, size), idle, [])
        regimes = [(slice(0, size), unmodelled)]
        return Search(readings, [], vacated, plain, settled, np.zeros(size, bool), size, regimes)

    drivers = with_cold_start(account, readings.drivers, readings.rate, eligible)
    readings = replace(readings, drivers=drivers)
    coldest = cut_in_cold(readings, eligible)
    if recurs(coldest):
        idle, eligible, coldest = idle | coldest, eligible & ~coldest, np.zeros(size, bool)

    rescaled = scale_errors(readings, eligible & ~coldest, covered(settled, size))
    readings = readings.rescaled(scale_of(rescaled, size))
    whole = candidates_in(readings, eligible, idle)
    shifts = _lasting(whole, eligible & ~_within(true_ups(readings, whole.fit, settled), size))
    exchanged, shifts = exchange_errors(shifts, readings)
    changing = min((shift.fault.first for shift in shifts if not shift.followed), default=size)
    shifts = [shift for shift in shifts if shift.followed]
    regimes = [(slice(0, size), whole)]
    if exchanged or any(shift.fault.cause == "level_shift" for shift in shifts):
        readings = readings.rescaled(scale_of(exchanged, size))
        readings = replace(readings, level=level_by_period(shifts, size))
        regimes = _regimes(readings, shifts, eligible, idle)
    changes = [shift.fault for shift in shifts if not shift.recent] + vacated
    return Search(
        readings, rescaled + exchanged, changes, plain, settled, coldest, changing, regimes
    )


def _lasting(whole: Candidates, eligible: Flags) -> list[Shift]:
    """The lasting changes in what is left once short episodes are set aside."""
    readings, model, size = whole.readings, whole.model, len(eligible)
    if model is None:
        return []
    plain = covered((one.span for one in whole.suspects if one.kind not in ("high", "low")), size)
    odd = covered((one.span for one in whole.suspects), size) & ~plain
    episodes = plain | _brief(readings, odd, eligible)
    if not readings.drivers.daily:
        return lasting_changes(readings, readings.values, eligible & ~episodes, model.baseline)
    values = np.where(episodes, model.baseline, readings.values)
    long = covered((slice(a, b) for a, b in runs(plain) if b - a > LONG_DAYS), size)
    return lasting_changes(readings, values, eligible & ~long, model.baseline)


def _brief(readings: Readings, odd: Flags, eligible: Flags) -> Flags:
    """The highs and lows that are episodes, rather than a fit's failure to follow a change."""
    size, daily = len(odd), readings.drivers.daily
    towering = readings.rate > BEYOND_PLANT * quantile(readings.rate[eligible], BUSY)
    longest = LONG_DAYS if daily else SPELL_BLOCKS - 1
    alone = [slice(a, b) for a, b in runs(odd) if _is_alone(a, b, odd, daily)]
    ended = [slice(a, b) for a, b in runs(towering) if b - a <= longest and b < size]
    return covered(alone + ended, size)


def _is_alone(first: int, stop: int, odd: Flags, daily: bool) -> bool:
    """Whether a run of suspects has ended, and the periods on both sides are mostly ordinary."""
    reach = LONG_DAYS if daily else 1
    around = np.append(odd[max(first - reach, 0) : first], odd[stop : stop + reach])
    ended = stop + reach <= len(odd) or stop - first <= reach
    short = stop - first <= (LONGEST_DAYS if daily else EPISODE_BILLS)
    return bool(short and ended and around.sum() <= CROWDED * len(around))


def _regimes(
    readings: Readings, shifts: list[Shift], eligible: Flags, idle: Flags
) -> list[tuple[slice, Candidates]]:
    edges = {0, len(eligible), *(shift.fault.first for shift in shifts if shift.new_plant)}
    if not readings.drivers.daily:  # the bill in which plant is changed has some of each
        eligible = eligible & ~np.isin(np.arange(len(eligible)), list(edges - {0}))
    spans = [slice(first, stop) for first, stop in pairwise(sorted(edges))]
    return [(at, candidates_in(readings.part(at), eligible[at], idle[at])) for at in spans]


def _within(faults: list[Fault], size: int) -> Flags:
    return covered((fault.span for fault in faults), size)


def _joined(fits: list[Fit]) -> Fit:
    return Fit(np.hstack([fit.expected for fit in fits]), np.hstack([fit.sigma for fit in fits]))
