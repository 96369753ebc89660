"""Finer names for faults that are already decided."""

from dataclasses import replace

import numpy as np

from gasclean_core.decide.classifier import classify
from gasclean_core.domain.arrays import Flags
from gasclean_core.domain.causes import FAMILY
from gasclean_core.domain.findings import Fault, Fit
from gasclean_core.domain.series import Account, Series
from gasclean_core.settings import Settings

# A flat run as long as a billing period is usually a bill shared out over its days.
BILL_DAYS = 27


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
            tested = regression is not None and regression[fault.span].mean() >= 0.5
            fault = replace(fault, cause=found, certain=bool(tested))
        named.append(fault)
    return named


def frozen_or_spread(fault: Fault, series: Series, fit: Fit) -> Fault:
    """A frozen meter repeats its last sound reading. A spread bill has the right total."""
    span, first, values = fault.span, fault.first, series.observed
    count = fault.stop - first
    # Errors of successive periods are neither independent nor the same.
    total_sigma = fit.sigma[span].mean() * count**0.75
    as_spread = _density(values[span].sum() - fit.expected[span].sum(), total_sigma) * count
    as_frozen = _density(values[first] - fit.expected[first], fit.sigma[first])
    before = _density(values[first] - values[first - 1], fit.sigma[first]) if first else 0.0
    odds = 5.0 if count >= BILL_DAYS and not series.billed[first] else 0.25
    declared = series.estimated[span].all() and not series.billed[first]  # spread by wrangling
    if declared or odds * as_spread > np.nanmax([as_frozen, before / 2]):
        return replace(fault, keeps_total=True)
    sound_first = abs(values[first] - fit.expected[first]) < 3 * fit.sigma[first]
    return replace(fault, first=first + 1) if sound_first else fault


def _density(miss: float, sigma: float) -> float:
    """Student-t with four degrees of freedom, up to a constant."""
    return float((1 + (miss / sigma) ** 2 / 4) ** -2.5 / sigma)
