"""One plain sentence, with the numbers, for an anomaly or an event."""

from dataclasses import dataclass

import numpy as np

from gasclean_core.domain.causes import Remedy, cause_named
from gasclean_core.domain.degree_days import YEAR
from gasclean_core.domain.display import Display, number
from gasclean_core.domain.factors import factor_meaning
from gasclean_core.domain.findings import Change, Fault

# From this ratio up, "3 times" reads better than "200% more".
TIMES_FROM = 3.0
MONTH = YEAR / 12


@dataclass(frozen=True)
class Figures:
    """Totals over the periods explained."""

    observed: float  # on the meter's present scale
    as_read: float  # differs from that inside a longer stretch in the wrong unit
    expected: float
    cleaned: float
    temperature_f: float  # NaN without weather, or where use does not follow it
    periods: str = ""  # such as " over 5 days"
    entered: bool = False
    kept: bool = False


def explain(fault: Fault, figures: Figures, display: Display) -> str:
    weather = as_read = ""
    if not np.isnan(figures.temperature_f):
        weather = f" at {display.temperature(figures.temperature_f)}"
    if figures.as_read != figures.observed:
        as_read = f" ({display.amount(figures.as_read)} as read)"
    # A spreadsheet would take a sentence that opens with a minus sign for a formula.
    lead = "Recorded as " if figures.observed < 0 else ""
    observed = f"{lead}{display.gas(figures.observed)}{as_read}{figures.periods}"
    meter = f" on meter {fault.meter}" if fault.meter else ""
    return (
        f"{observed} against {display.amount(figures.expected)} expected{weather}: "
        f"{_diagnosis(fault, figures)}{meter}, {_remedy(fault, figures, display)}."
    )


def explain_change(fault: Fault, change: Change, display: Display) -> str:
    """What changed, by how much, and the gas at stake."""
    before, after = change.before, change.after
    goes = "goes back" if change.is_return else "goes"
    said = f"Use {goes} from about {display.amount(before)} to {display.gas(after)} a day"
    said += _percentage(before, after)
    if change.is_return:
        said += f", ending a spell of {_months(change)}"
    else:
        said += _course(fault, change) + _part(change, display) + _at_stake(change, display)
    if fault.verdict == "dismissed":
        return f"{said}, but an analyst dismissed it."
    reason = cause_named(fault.cause).diagnosis if after else "a vacated building or a dead meter"
    return f"{said}: {'a real change' if change.returns else reason}, so left as observed."


def _percentage(before: float, after: float) -> str:
    if not after or after >= TIMES_FROM * before:
        return ""
    return f" ({'up' if after > before else 'down'} {abs(after / before - 1):.0%})"


def _months(change: Change) -> str:
    return f"about {round(change.days / MONTH)} months"


def _course(fault: Fault, change: Change) -> str:
    if fault.cause == "drift":
        return f" over {_months(change)}" if change.days else " by degrees"
    return f" for {_months(change)}" if change.returns else " and stays"


def _at_stake(change: Change, display: Display) -> str:
    gas = abs(change.after - change.before) * (change.days if change.returns else YEAR)
    rounded = float(f"{gas * display.factor:.2g}") / display.factor  # it is only a projection
    way = "more" if change.after > change.before else "less"
    return (
        f". That is about {display.gas(rounded)} {way} {'in all' if change.returns else 'a year'}"
    )


def _part(change: Change, display: Display) -> str:
    if change.part == "level":
        return ""
    before, after = change.base_before, change.base_after
    if change.part == "heating":
        before, after = max(change.before - before, 0), max(change.after - after, 0)
    return f", mostly in {change.part} (from {display.amount(before)} to {display.amount(after)})"


def _diagnosis(fault: Fault, figures: Figures) -> str:
    cause, factor = cause_named(fault.cause), fault.factor or 1
    scale = f"{_times(factor)} times too {'large' if factor > 1 else 'small'}"
    return (fault.diagnosis or cause.diagnosis).format(
        periods=fault.stop - fault.first,
        factor=scale + factor_meaning(factor),
        departure=_departure(figures),
    )


def _times(factor: float) -> str:
    return number(max(factor, 1 / factor))


def _departure(figures: Figures) -> str:
    explained = "habit explains" if np.isnan(figures.temperature_f) else "the weather explains"
    if figures.expected <= 0:
        return f"more than {explained}"
    ratio = figures.observed / figures.expected
    if ratio >= TIMES_FROM:
        return f"{number(round(ratio, 1))} times what {explained}"
    return f"{abs(ratio - 1):.0%} {'more' if ratio > 1 else 'less'} than {explained}"


def _remedy(fault: Fault, figures: Figures, display: Display) -> str:
    cleaned, factor = display.amount(figures.cleaned), fault.factor or 1
    if figures.entered:
        return f"so set to {cleaned} by an analyst"
    if fault.verdict == "dismissed":
        return "but an analyst dismissed it"
    if fault.remedy is Remedy.KEEP:
        return "so left as observed"
    if figures.kept:
        reason = f"because {fault.doubt}" if fault.doubt else "until the account is reviewed"
        return f"but left as observed {reason}"
    if fault.remedy is Remedy.RESCALE:
        return f"so {'divided' if factor > 1 else 'multiplied'} by {_times(factor)}"
    if fault.remedy is Remedy.SHARE_TOTAL:
        share = "" if figures.periods else f", giving {cleaned}"
        return f"so the total is shared by expected use{share}"
    if figures.observed < 0 and np.isclose(figures.cleaned, -figures.observed):
        return "so the sign is undone"
    where = "" if fault.nature == "metering" else " for forecasts, and kept in the totals"
    return f"so replaced by an estimate of {cleaned}{where}"
