"""The first step: what the account should have used, learnt without the episodes to be judged."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from gasclean_core.decide.causes import HYPOTHESES
from gasclean_core.decide.episode import Nominator
from gasclean_core.decide.history import History, history_of
from gasclean_core.decide.scan import RoughScan, Scan, can_be_modelled
from gasclean_core.decide.segment import Window
from gasclean_core.decide.zeros import zeros_of
from gasclean_core.domain.arrays import Flags, Floats, covered
from gasclean_core.domain.commodities import Commodity
from gasclean_core.domain.findings import Fault, Fit, scale_of
from gasclean_core.domain.holiday_calendar import calendar_kept
from gasclean_core.domain.series import Account
from gasclean_core.model import Readings, readings_of
from gasclean_core.model.cold_start import with_cold_start
from gasclean_core.model.drivers import training_periods


@dataclass(frozen=True)
class Regime:
    """A time over which the account's plant stayed the same. Places in it count from its start."""

    span: slice
    scan: Scan
    plain: list[tuple[Window, Nominator]]  # the episodes that show in the readings alone


@dataclass(frozen=True)
class ExpectedUse:
    readings: Readings  # on the meter's present scale
    scale: Floats  # what they were divided by, to bring them to it
    history: History
    closure: list[Fault]
    regimes: list[Regime]
    fit: Fit  # as users are shown it


def expected_use(account: Account, commodity: Commodity, explained: Flags) -> ExpectedUse:
    series, size = account.series, len(explained)
    if series.grain == "day" and not len(account.holidays):
        past = np.where(training_periods(series), series.observed, np.nan)
        account = replace(account, holidays=calendar_kept(series.start, past))
    readings = readings_of(account, commodity)
    fitted = slice(0, int(readings.drivers.training.sum()))
    nominators = [one.nominate for one in HYPOTHESES if hasattr(one, "nominate")]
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
    expected = np.where(zeros.idle, 0, np.hstack([one.scan.fit.expected for one in regimes]))
    sigma = np.hstack([one.scan.blended_sigma for one in regimes])
    fit = Fit(expected - readings.export * series.days, sigma)
    return ExpectedUse(readings, scale, history, zeros.closure, regimes, fit)
