"""Plants faults of known cause in valid use: for the demo, the classifier and the evaluation.

A fault to plant is a `Fault`. Its `factor` sizes a unit error, a level shift or a missing
component; its `score`, in sigmas, sizes the other causes that have a size.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from gasclean_core.domain.arrays import Floats
from gasclean_core.domain.causes import FAMILY
from gasclean_core.domain.findings import Fault
from gasclean_core.domain.series import Grain, Series

GAP = "gap"  # no cause of an anomaly, but planted like one
# A fault is planted only where it moves the readings by this many sigmas: a zero in a summer
# of zeros is no fault, and nothing could find it.
MIN_SIGMAS = 3.5
# A low reading keeps this share of its use, or it would be a dropout.
LEAST_KEPT = 0.05
# After the burst of a main break, supply is shut off and use falls to this share.
SHUT_OFF = 0.4
# Valid periods left between faults, and at each end, so that each can be told apart.
MARGIN = 2
TRIES = 5  # examples tried at a place before it is left valid

# The stated defaults: for each cause its share of faults, and its lengths in days and in bills.
USUAL_CAUSES = {
    "high": (0.26, (1, 1, 1, 2, 4, 7), (1,)),
    "low": (0.26, (1, 1, 1, 2, 4, 10), (1,)),
    "dropout": (0.12, (1, 2, 5, 14), (1,)),
    "unit_error": (0.12, (1, 1, 1, 7, 30, 60), (1, 1, 1, 2, 3)),
    "catch_up": (0.10, (2, 3, 4, 6), (2, 2, 3)),
    "negative": (0.07, (1,), (1,)),
    "stuck": (0.07, (5, 8, 12, 18), (3,)),
}
USUAL_SIGMAS = (4.0, 9.0)
USUAL_FACTORS = (10, 0.1, 10, 0.1, 100, 0.01, 1000, 35.31, 1 / 35.31)
USUAL_GAP = {"day": 110, "bill": 22}  # mean periods between faults


def spoil(cause: str, use: Floats, sigma: Floats, size: float | Floats) -> Floats:
    """What a fault makes of valid use, for the causes that treat each period alike."""
    match cause:
        case "high" | "power_generation":
            return use + size * sigma
        case "low":
            return np.maximum(use - size * sigma, LEAST_KEPT * use)
        case "unit_error" | "level_shift" | "missing_component":
            return use * size
        case "negative":
            return -use
        case "dropout":
            return np.zeros_like(use)
        case "gap":
            return np.full_like(use, np.nan)
    raise ValueError(f"cannot plant a fault of cause {cause!r}")


def faulty_readings(use: Floats, sigma: Floats, fault: Fault, heat: Floats | None = None) -> Floats:
    """The readings of the fault's own periods, once it is planted."""
    valid = use[fault.span]
    match fault.cause:
        case "stuck":
            return np.full_like(valid, use[max(fault.first - 1, 0)])
        case "catch_up":
            return np.append(np.zeros(len(valid) - 1), valid.sum())
        case "main_break":
            return np.append(valid[0] + fault.score * sigma[fault.first], SHUT_OFF * valid[1:])
        case "power_generation" if heat is not None:
            # Generators run hardest on the hottest days: from half of the size to all of it.
            warmth = heat[fault.span] - heat[fault.span].min()
            load = (1 + warmth / (warmth.max() or 1)) / 2
            return spoil(fault.cause, valid, sigma[fault.span], fault.score * load)
    size = fault.score if fault.factor is None else fault.factor
    return spoil(fault.cause, valid, sigma[fault.span], size)


def plant(
    series: Series, sigma: Floats, faults: Iterable[Fault], heat: Floats | None = None
) -> Series:
    """The series with the faults in it. A level shift lasts from its first period to the end.

    `heat` is each period's temperature, for power generation to follow.
    """
    observed = series.observed.copy()
    for fault in faults:
        placed = replace(fault, stop=len(series)) if fault.cause == "level_shift" else fault
        observed[placed.span] = faulty_readings(observed, sigma, placed, heat)
    return replace(
        series, observed=observed, coverage=np.where(np.isnan(observed), 0, series.coverage)
    )


@dataclass(frozen=True)
class Pattern:
    """What faults are like: the periods between one and the next, and examples to copy."""

    gaps: Floats
    examples: Sequence[Fault]


def usual_pattern(grain: Grain) -> Pattern:
    """The stated defaults, as a fixed sample of 400 faults."""
    rng, count = np.random.default_rng(0), 400
    examples = []
    for cause, (share, days, bills) in USUAL_CAUSES.items():
        for length in rng.choice(days if grain == "day" else bills, round(share * count)):
            factor = float(rng.choice(USUAL_FACTORS)) if cause == "unit_error" else None
            examples.append(Fault(0, int(length), cause, rng.uniform(*USUAL_SIGMAS), factor=factor))
    gaps = MARGIN + rng.gamma(2, (USUAL_GAP[grain] - MARGIN) / 2, count)
    return Pattern(gaps.round(), examples)


def draw_faults(
    use: Floats, sigma: Floats, pattern: Pattern, rng: np.random.Generator
) -> list[Fault]:
    """Faults for a valid series (NaN where none may go), spaced and sized like the pattern's."""
    return list(draw_pattern(use, sigma, pattern, rng).examples)


def draw_pattern(use: Floats, sigma: Floats, pattern: Pattern, rng: np.random.Generator) -> Pattern:
    """Kiware's procedure: the faults, and the gaps that were drawn to place them."""
    faults, gaps = [], []
    # The series begins at any point of a gap, not just after a fault.
    first = MARGIN + int(rng.random() * rng.choice(pattern.gaps))
    while first < len(use) - MARGIN:
        choices = rng.integers(len(pattern.examples), size=TRIES)
        placed = (placed_at(first, pattern.examples[choice], use, sigma) for choice in choices)
        if fault := next(filter(None, placed), None):
            faults.append(fault)
            first = fault.stop
        gaps.append(int(rng.choice(pattern.gaps)))
        first += max(gaps[-1], MARGIN)
    return Pattern(np.array(gaps, float), faults)


def placed_at(first: int, example: Fault, use: Floats, sigma: Floats) -> Fault | None:
    """A fault like the example that begins at `first`, if it fits there and would show."""
    stop = first + example.stop - example.first
    if first < 1 or stop > len(use) - MARGIN or np.isnan(use[first - 1 : stop]).any():
        return None
    fault = Fault(first, stop, example.cause, example.score, factor=example.factor)
    valid, noise = use[fault.span], sigma[fault.span]
    if FAMILY.get(fault.cause, fault.cause) in ("high", GAP):
        return fault
    # A stuck meter shows by not moving, wherever there is real use to measure.
    change = valid if fault.cause == "stuck" else faulty_readings(use, sigma, fault) - valid
    return fault if (np.minimum(np.abs(change), valid) >= MIN_SIGMAS * noise).all() else None
