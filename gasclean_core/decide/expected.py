"""The first step: what the account should have used, learnt without the episodes to be judged."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from gasclean_core.decide.causes import DIAGNOSES
from gasclean_core.decide.episode import Nominator
from gasclean_core.decide.history import History, history_of
from gasclean_core.decide.scan import RoughScan, Scan, can_be_modelled
from gasclean_core.decide.segment import Window
from gasclean_core.decide.zeros import Zeros, zeros_of
from gasclean_core.domain.arrays import Flags, Floats, covered
from gasclean_core.domain.commodities import Commodity
from gasclean_core.domain.findings import Fault, Fit, scale_of
from gasclean_core.domain.holiday_calendar import calendar_kept
from gasclean_core.domain.series import Account
from gasclean_core.domain.stored_fits import fitted_periods
from gasclean_core.model import Readings, readings_of
from gasclean_core.model.cold_start import with_cold_start

Nominations = list[tuple[Window, Nominator]]


@dataclass(frozen=True)
class Regime:
    """A time over which the account's plant stayed the same. Places in it count from its start."""

    span: slice
    scan: Scan
    plain: Nominations  # the episodes that show in the readings alone

    @property
    def modelled(self) -> bool:
        return not isinstance(self.scan, RoughScan)


@dataclass(frozen=True)
class ExpectedUse:
    readings: Readings  # on the meter's present scale
    scale: Floats  # what they were divided by, to bring them to it
    history: History
    zeros: Zeros
    regimes: list[Regime]

    @property
    def changes(self) -> list[Fault]:
        return [fault for fault in self.history.faults if fault.lasting]

    @property
    def fit(self) -> Fit:
        """As users are shown it."""
        scans, readings = [regime.scan for regime in self.regimes], self.readings
        expected = np.where(self.zeros.idle, 0, np.hstack([one.fit.expected for one in scans]))
        sigma = np.hstack([one.blended_sigma for one in scans])
        return Fit(expected - readings.export * readings.drivers.days, sigma)


def expected_use(account: Account, commodity: Commodity, explained: Flags) -> ExpectedUse:
    series, size, fitted = account.series, len(explained), slice(0, fitted_periods(account.series))
    if series.grain == "day" and not len(account.holidays):
        account = replace(account, holidays=calendar_kept(series.start, series.observed))
    readings = readings_of(account, commodity)
    nominators = [one.nominate for one in DIAGNOSES if one.nominate]
    plain = [(window, nominate) for nominate in nominators for window in nominate(readings)]
    usable = np.isfinite(readings.values) & ~explained
    usable &= ~covered((window.span for window, _ in plain), size)
    if can_be_modelled(readings, usable):
        drivers = with_cold_start(account, readings.drivers, readings.rate, usable)
        readings = replace(readings, drivers=drivers)
    zeros = zeros_of(readings, usable)
    plain += [(window, zeros.nominate) for window in zeros.nominate(readings)]
    usable &= ~zeros.idle & ~zeros.odd

    history = history_of(readings.part(fitted), usable[fitted]).extended(usable)
    scale = scale_of(history.faults, size)
    readings = replace(readings.rescaled(scale), level=history.level, base=history.base)
    regimes: list[Regime] = []
    for first, stop in pairwise([0, *history.new_plant, size]):
        span, peak = slice(first, stop), regimes[-1].scan.peak if regimes else 0.0
        part, valid = readings.part(span), history.valid[span]
        kind = Scan if can_be_modelled(part, valid) else RoughScan
        own = [(inside, by) for window, by in plain if (inside := window.within(span))]
        regimes.append(Regime(span, kind(part, usable[span], valid, peak), own))
    return ExpectedUse(readings, scale, history, zeros, regimes)
