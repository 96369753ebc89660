"""What a fault must show before a finer cause may be named without an analyst's example."""

import numpy as np

from gasclean_core.decide.classifier.phase_space import PhaseSpace
from gasclean_core.decide.episode import BRIEF_DAYS
from gasclean_core.domain.degree_days import WEEK
from gasclean_core.domain.findings import Fault

HOT_F, GENERATION_CORRELATION = 70.0, 0.85
# A burst lasts up to this many days, and as many of low use follow it.
BURST_DAYS, BURST_SIGMAS, SHUT_OFF_SIGMAS = 2, 15.0, 4.0
# A burst that the low days cancel to within this share is only gas booked on the wrong day.
CANCELS = 0.2


def signatures(space: PhaseSpace, fault: Fault) -> set[str]:
    """The finer causes whose mark the fault bears. A bill is too coarse to show any."""
    if space.account.series.billed[fault.first] or np.isnan(space.sigmas[fault.span]).any():
        return set()
    tests = {
        "high": {"power_generation": _follows_the_heat, "main_break": _bursts_then_shuts_off},
        "low": {"missing_component": _lacks_a_steady_share},
    }
    return {name for name, test in tests.get(fault.cause, {}).items() if test(space, fault)}


def _follows_the_heat(space: PhaseSpace, fault: Fault) -> bool:
    """Generators run for air conditioning: a hot week or more, with more gas on hotter days."""
    if space.temperature_f is None or fault.stop - fault.first < WEEK:
        return False
    heat = space.temperature_f[fault.span]
    excess = (space.account.series.observed - space.fit.expected)[fault.span]
    if heat.mean() < HOT_F or np.ptp(heat) == 0 or np.ptp(excess) == 0:
        return False
    return bool(np.corrcoef(heat, excess)[0, 1] >= GENERATION_CORRELATION)


def _bursts_then_shuts_off(space: PhaseSpace, fault: Fault) -> bool:
    """A day or two of escaping gas, then days of low use while the main is isolated."""
    after = slice(fault.stop, fault.stop + BURST_DAYS)
    excess = space.account.series.observed - space.fit.expected
    burst = excess[fault.span].sum()
    idle = space.account.series.observed[fault.stop : fault.stop + BRIEF_DAYS] <= 0
    return bool(
        fault.stop - fault.first <= BURST_DAYS
        and space.sigmas[fault.span].max() >= BURST_SIGMAS
        and (space.sigmas[after] <= -SHUT_OFF_SIGMAS).sum() == BURST_DAYS
        and abs(burst + excess[after].sum()) > CANCELS * burst
        and idle.sum() < BRIEF_DAYS  # longer without gas is a meter that has died
    )


def _lacks_a_steady_share(space: PhaseSpace, fault: Fault) -> bool:
    """One meter is left out of a sum: for weeks the same share is missing, not the same amount."""
    observed, expected = space.account.series.observed[fault.span], space.fit.expected[fault.span]
    if len(observed) < BRIEF_DAYS or expected.min() <= 0:
        return False
    as_share = observed - expected * observed.sum() / expected.sum()
    return bool(as_share.std() < (observed - expected).std() / 2)
