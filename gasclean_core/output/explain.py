"""One plain sentence, with the numbers, for an anomaly or an event."""

from dataclasses import dataclass

import numpy as np

from gasclean_core.domain.findings import Fault

_FINER = {
    "power_generation": ", in the manner of gas-fired generation",
    "main_break": ", in the manner of a main break",
    "missing_component": ", as if one of its meters were left out",
}


@dataclass(frozen=True)
class Figures:
    """Totals over the periods explained."""

    observed: float  # on the meter's present scale
    as_read: float  # differs from that inside a longer stretch in the wrong unit
    expected: float
    cleaned: float
    unit: str
    temperature_f: float  # NaN without weather, or where use does not follow it
    periods: str = ""  # such as " over 5 days"
    entered: bool = False
    kept: bool = False


def explain(fault: Fault, figures: Figures) -> str:
    unit = _unit(figures.unit)
    weather = "" if np.isnan(figures.temperature_f) else f" at {round(figures.temperature_f)} F"
    as_read = f" ({number(figures.as_read)} as read)" if figures.as_read != figures.observed else ""
    # A spreadsheet would take a sentence that opens with a minus sign for a formula.
    lead = "Recorded as " if figures.observed < 0 else ""
    observed = f"{lead}{number(figures.observed)}{unit}{as_read}{figures.periods}"
    return (
        f"{observed} against {number(figures.expected)} expected{weather}: "
        f"{_diagnosis(fault, figures)}, {_remedy(fault, figures)}."
    )


def explain_shift(fault: Fault, before: float, after: float, unit: str) -> str:
    """`before` and `after` are use a day, in the same weather."""
    change = f"Use goes from about {number(before)} to {number(after)}{_unit(unit)} a day and stays"
    if fault.verdict == "dismissed":
        return f"{change}, but an analyst dismissed it."
    reason = "a vacated building or a dead meter" if after == 0 else "a lasting change"
    return f"{change}: {reason}, so left as observed."


def _unit(unit: str) -> str:
    return {"unknown": " units", "cost": " in cost"}.get(unit, f" {unit}")


def number(value: float) -> str:
    """Three significant figures, but never fewer than the whole number has."""
    if abs(value) >= 100:
        return f"{value:,.0f}"
    return np.format_float_positional(value + 0.0, 3, fractional=False, trim="-")


def _diagnosis(fault: Fault, figures: Figures) -> str:
    length = fault.stop - fault.first
    match fault.cause:
        case "negative":
            return "use cannot be below zero"
        case "stuck" if fault.keeps_total:
            return f"one total spread flat over {length} periods"
        case "stuck":
            return f"one value repeated {length} times"
        case "dropout":
            return "no gas recorded where some was clearly due"
        case "catch_up":
            return "a shortfall and the lump that makes it good"
        case "unit_error":
            factor = fault.factor or 1
            return (
                f"{number(max(factor, 1 / factor))} times too {'large' if factor > 1 else 'small'}"
            )
    return _departure(figures) + _FINER.get(fault.cause, "")


def _departure(figures: Figures) -> str:
    explained = "habit explains" if np.isnan(figures.temperature_f) else "the weather explains"
    if figures.expected <= 0:
        return f"more than {explained}"
    ratio = figures.observed / figures.expected
    if ratio >= 3:
        return f"{number(round(ratio, 1))} times what {explained}"
    return f"{abs(ratio - 1):.0%} {'more' if ratio > 1 else 'less'} than {explained}"


def _remedy(fault: Fault, figures: Figures) -> str:
    cleaned = number(figures.cleaned)
    if figures.entered:
        return f"so set to {cleaned} by an analyst"
    if fault.verdict == "dismissed":
        return "but an analyst dismissed it"
    if figures.kept:
        return "but left as observed until the account is reviewed"
    if fault.cause == "unit_error":
        factor = fault.factor or 1
        return (
            f"so {'divided' if factor > 1 else 'multiplied'} by {number(max(factor, 1 / factor))}"
        )
    if fault.keeps_total:
        share = "" if figures.periods else f", giving {cleaned}"
        return f"so the total is shared by expected use{share}"
    if figures.observed < 0 and np.isclose(figures.cleaned, -figures.observed):
        return "so the sign is undone"
    return f"so replaced by an estimate of {cleaned}"
