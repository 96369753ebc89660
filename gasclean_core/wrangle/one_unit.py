"""One unit for an account: blanks inferred, the rest converted."""

import numpy as np

from gasclean_core.domain import units
from gasclean_core.domain.arrays import Floats, Ints, runs
from gasclean_core.domain.records import Profile
from gasclean_core.settings import Settings
from gasclean_core.settings.wrangle import WrangleSettings
from gasclean_core.wrangle.issue_log import IssueLog, count, encode
from gasclean_core.wrangle.spans import UNSTATED, Spans, begins, groups, middle
from gasclean_core.wrangle.valid_rows import dated, placed

BLANK = -1
MONTH_DAYS = 30.0
# Misfit is a log ratio to usual use, capped so that one wild bill cannot settle a unit.
MOST_MISFIT = np.log(10)
# Blanks with a neighbour on one side only leave its unit on more than one row's evidence.
COST_OF_A_SWITCH = 1.5 * MOST_MISFIT
# An export may stop naming the unit just when it changes to its tenfold twin. Blanks take a twin
# that no row states only on half a year's evidence, against a whole year of stated bills.
TWINS = {"CCF": "MCF", "MCF": "CCF", "therms": "Dth", "Dth": "therms"}
COST_OF_A_TWIN = 6 * MOST_MISFIT


def with_heat_content(settings: Settings, profile: Profile) -> Settings:
    """`settings` with the account's own heat content, if the accounts file gives one."""
    if profile.btu_per_cubic_foot in (None, settings.wrangle.btu_per_cubic_foot):
        return settings
    own = settings.wrangle.model_copy(update={"btu_per_cubic_foot": profile.btu_per_cubic_foot})
    return settings.model_copy(update={"wrangle": own})


def to_one_unit(
    rows: Spans, stream: Ints, default: str, log: IssueLog, settings: WrangleSettings
) -> tuple[str, Floats]:
    """The account's latest stated unit, and the factor that brings each row to it.

    `stream` has a code for each meter and kind of row. `default` is for files that state no
    unit at all; other blanks take a unit from the rows around them.
    """
    written = log.records.unit[rows.source]
    spelt = set(written.tolist())
    if len(spelt) == 1:
        return spelt.pop() or default or units.UNKNOWN, np.ones(len(rows))
    file = log.file[rows.source]
    if default:
        written[~np.isin(file, file[written != ""])] = default
    names, unit = encode(written)
    if names[0] == "":
        names, unit = names[1:], unit - 1
    when, blank = dated(rows), unit == BLANK
    latest = unit[np.lexsort((unit, file, when, ~blank))[-1]]
    stated = len(names)
    twin = TWINS.get(names[latest])
    if twin and twin not in names and rows.billed.all() and len(set(_month(when[~blank]))) == 12:
        names = [*names, twin]
    costs = np.where(np.arange(len(names)) < stated, COST_OF_A_SWITCH, COST_OF_A_TWIN)
    factors = np.array([units.factor(name, names[latest], settings) for name in names])

    rate = _rates(rows)
    for members in groups(stream):
        if blank[members].all():
            unit[members] = latest
        elif blank[members].any():
            seasonal = log.records.kind[rows.source[members[0]]] != "register"
            known, at = unit[members], when[members]
            # A copy of a row is no further evidence.
            sizes = rate[members] * begins(at, rate[members], known)
            unit[members] = _infer(known, _misfits(known, sizes, at, factors, seasonal), costs)
        _report(placed(rows[members]), unit[members], names, latest, factors, log)
    return names[latest], factors[unit]


def _rates(rows: Spans) -> Floats:
    """Use a day for bills, so that long and short ones compare; other rows as they are."""
    bounded = (rows.start != UNSTATED) & (rows.end > rows.start)
    days = np.where(bounded, rows.days, MONTH_DAYS)
    return rows.value / np.where(rows.billed, days, 1)


def _infer(unit: Ints, misfit: Floats, costs: Floats) -> Ints:
    """Each run of blanks takes its neighbours' unit, and changes where the sizes say it does."""
    inferred = unit.copy()
    for low, high in runs(unit == BLANK):
        anything = range(len(costs))
        befores = [unit[low - 1]] if low else anything
        afters = [unit[high]] if high < len(unit) else anything
        options = []
        for before in befores:
            for after in afters:
                cost, at = _best_switch(misfit[before, low:high], misfit[after, low:high])
                switch = max(costs[before], costs[after]) * (before != after)
                options.append((cost + switch, before, after, at))
        _, before, after, at = min(options)
        inferred[low : low + at], inferred[low + at : high] = before, after
    return inferred


def _best_switch(before: Floats, after: Floats) -> tuple[float, int]:
    """The least misfit with one switch, and the most rows that can come before it."""
    costs = np.concatenate([[0], np.cumsum(before - after)]) + after.sum()
    at = len(before) - int(costs[::-1].argmin())
    return float(costs[at]), at


def _misfits(unit: Ints, rate: Floats, when: Ints, factors: Floats, seasonal: bool) -> Floats:
    """For each unit and row, how far the row would be from usual use at that time of year."""
    known = (unit != BLANK) & (rate > 0)
    if len(factors) == 1 or not known.any():
        return np.zeros((len(factors), len(rate)))
    level = np.log(rate[known] * factors[unit[known]])
    usual = np.interp(when, when[known], level)
    if seasonal:
        month = _month(when)
        for rows in groups(month[known]):
            usual[month == month[known][rows[0]]] = middle(level[rows])
    size = np.log(np.outer(factors, np.where(rate > 0, rate, 1)))
    return np.minimum(abs(size - usual), MOST_MISFIT) * (rate > 0)


def _month(when: Ints) -> Ints:
    return when.astype("datetime64[s]").astype("datetime64[M]").astype(np.int64) % 12


def _report(
    rows: Spans, unit: Ints, names: list[str], target: int, factors: Floats, log: IssueLog
) -> None:
    blank = log.records.unit[rows.source] == ""
    for code in sorted(set(unit.tolist())):
        for low, high in runs(blank & (unit == code)):
            detail = f"No unit on {count(high - low, 'row')}: taken as {names[code]}"
            log.note("unit_inferred", detail, rows[low:high])
        for low, high in runs(unit == code) if code != target else ():
            detail = (
                f"{count(high - low, 'row')} in {names[code]} converted to {names[target]}, "
                f"at {factors[code]:.6g} each"
            )
            log.note("unit_converted", detail, rows[low:high])
