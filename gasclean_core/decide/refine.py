"""Finer names for faults that are already decided."""

from dataclasses import replace

import numpy as np

from gasclean_core.decide.classifier import classify
from gasclean_core.domain.arrays import Flags
from gasclean_core.domain.causes import FAMILY
from gasclean_core.domain.findings import Fault, Fit
from gasclean_core.domain.robust import student_density
from gasclean_core.domain.series import Account, Series
from gasclean_core.settings import Settings

# A flat run as long as a billing period is usually a bill shared out over its days.
BILL_DAYS = 27
# The odds on that against a frozen meter, for such a run and for any other.
LONG_RUN_ODDS, SHORT_RUN_ODDS = 5.0, 0.25
# Errors of successive periods are neither independent (0.5) nor the same (1), so those of a total
# grow by this power of its length.
ERROR_GROWTH = 0.75
# The first of the repeats is a valid reading if it is within this many sigmas of expected use.
VALID_SIGMAS = 3.0
SPREAD_FLAT = "one total spread flat over {periods} periods"


def name_highs_and_lows(
    account: Account,
    fit: Fit,
    faults: list[Fault],
    labels: list[Fault],
    regression: Flags | None,
    settings: Settings,
) -> list[Fault]:
    """Takes the classifier's class where it agrees. With the regression test too, it is certain."""
    if not any(fault.cause in ("high", "low") for fault in faults):
        return faults
    named = []
    for fault, found in zip(faults, classify(account, fit, faults, labels, settings), strict=True):
        if found and FAMILY.get(found, found) == fault.cause:
            tested = regression is not None and regression[fault.span].mean() >= 1 / 2
            fault = replace(fault, cause=found, certain=bool(tested and fault.certain))
        elif fault.cause in ("high", "low"):
            fault = replace(fault, certain=False)
        named.append(fault)
    return named


def frozen_or_spread(fault: Fault, series: Series, fit: Fit) -> Fault:
    """A frozen meter repeats its last valid reading. A spread bill has the right total."""
    span, first, values = fault.span, fault.first, series.observed
    count = fault.stop - first
    total_sigma = fit.sigma[span].mean() * count**ERROR_GROWTH
    as_spread = student_density(values[span].sum() - fit.expected[span].sum(), total_sigma) * count
    as_frozen = student_density(values[first] - fit.expected[first], fit.sigma[first])
    before = student_density(values[first] - values[first - 1], fit.sigma[first]) if first else 0.0
    odds = LONG_RUN_ODDS if count >= BILL_DAYS and not series.billed[first] else SHORT_RUN_ODDS
    spread = replace(fault, keeps_total=True, diagnosis=SPREAD_FLAT)
    if series.estimated[span][1:].all():  # the next actual read takes their total as given
        return replace(spread, first=first + (not series.estimated[first]), doubt=None)
    if odds * as_spread > np.nanmax([as_frozen, before / 2]):
        return spread
    valid_first = abs(values[first] - fit.expected[first]) < VALID_SIGMAS * fit.sigma[first]
    return replace(fault, first=first + 1) if valid_first else fault
