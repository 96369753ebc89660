"""One unit for an account: blanks inferred, the rest converted."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gasclean_core.domain import units
from gasclean_core.domain.arrays import Floats, Ints, runs
from gasclean_core.domain.records import Profile, Records
from gasclean_core.settings import Settings
from gasclean_core.settings.wrangle import WrangleSettings
from gasclean_core.wrangle.issue_log import IssueLog, count, encode
from gasclean_core.wrangle.spans import DAY_S, UNSTATED, Spans, begins, distinct, groups, middle
from gasclean_core.wrangle.valid_rows import dated, placed

BLANK = -1
STATED_HEAT = (700, 3500)  # Btu per cubic foot, from lean gas on a mountain to butane
MONTH_DAYS = 30.0
# Misfit is a log ratio to usual use, capped so that one wild bill cannot settle a unit.
MOST_MISFIT = np.log(10)
# Blanks leave the unit of the row before them on more than one bill's evidence.
COST_OF_A_SWITCH = 1.5 * MOST_MISFIT
# An export may stop naming the unit just when it changes to its tenfold twin. Blanks take a twin
# that no row states only on half a year's evidence, against a whole year of stated bills.
TWINS = {"CCF": "MCF", "MCF": "CCF", "therms": "Dth", "Dth": "therms"}
COST_OF_A_TWIN = 6 * MOST_MISFIT


@dataclass(frozen=True)
class _Meter:
    """One meter's rows of one kind, in order."""

    kind: str
    unit: Ints  # as stated, or BLANK
    rate: Floats
    when: Ints

    @cached_property
    def weight(self) -> float:
        """A month of days or intervals is as much evidence as one bill, not thirty times more."""
        steps = np.diff(distinct(self.when))
        if self.kind in ("bill", "register") or not len(steps):
            return 1.0
        return min(middle(steps) / (MONTH_DAYS * DAY_S), 1.0)


def with_heat_content(
    settings: Settings, profile: Profile, records: Records | None = None
) -> Settings:
    """`settings` with the energy in one metered cubic foot of this account's gas.

    The accounts file outranks what the readings' own files state, and they outrank the settings.
    """
    usual = settings.wrangle
    stated = None if profile.btu_per_cubic_foot or not records else _stated_heat(records, usual)
    heat = (
        stated or (profile.btu_per_cubic_foot or usual.btu_per_cubic_foot) * usual.volume_correction
    )
    if heat == usual.btu_per_cubic_foot:
        return settings
    own = usual.model_copy(update={"btu_per_cubic_foot": heat, "volume_correction": 1.0})
    return settings.model_copy(update={"wrangle": own})


def _stated_heat(records: Records, usual: WrangleSettings) -> float | None:
    """From the rows that give a volume and its energy too. None if no gas could hold that much."""
    energy = records.numbers("stated_kwh")
    if not (known := np.isfinite(energy) & np.isfinite(records.value)).any():
        return None
    names, unit = encode(records.unit[known])
    sizes = np.array([units.factor(name, "kWh", usual) for name in names])
    assumed = (np.abs(records.value[known]) * sizes[unit]).sum()
    heat = usual.btu_per_cubic_foot * np.abs(energy[known]).sum() / assumed if assumed else 0
    return round(float(heat), 1) if STATED_HEAT[0] <= heat <= STATED_HEAT[1] else None


def to_one_unit(
    rows: Spans,
    stream: Ints,
    default: tuple[str, float] | None,
    log: IssueLog,
    settings: WrangleSettings,
) -> tuple[str, Floats]:
    """The account's latest stated unit, and the factor that brings each row to it.

    `stream` has a code for each meter and kind of row. `default`, a unit and a multiple of it,
    is for files that state no unit at all. Other blanks take a unit from the rows around them.
    """
    written = log.records.unit[rows.source]
    spelt = set(written.tolist())
    name, size = default or (units.UNKNOWN, 1.0)
    if len(spelt) == 1:
        return written[0] or name, np.full(len(rows), 1.0 if written[0] else size)
    file = log.file[rows.source]
    by_default = ~np.isin(file, file[written != ""]) & bool(default)
    written[by_default] = name
    names, unit = encode(written)
    if names[0] == "":
        names, unit = names[1:], unit - 1
    when, blank = dated(rows), unit == BLANK
    stated = np.flatnonzero(~blank)
    stated = stated[np.lexsort((unit[stated], file[stated], when[stated]))]
    latest = unit[stated[-1]]
    twins = {TWINS[name] for name in names if name in TWINS and rows.billed.all()}
    names += sorted(twins.difference(names))
    factors = np.array([units.factor(name, names[latest], settings) for name in names])

    rate = _rates(rows)
    for members in groups(stream):
        if blank[members].all():
            in_force = np.searchsorted(when[stated], when[members[0]], "right") - 1
            unit[members] = unit[stated[max(in_force, 0)]]
        elif blank[members].any():
            kind = log.records.kind[rows.source[members[0]]]
            known, at = unit[members], when[members]
            # A copy of a row is no further evidence.
            sizes = rate[members] * begins(at, rate[members], known)
            unit[members] = _infer(_Meter(kind, known, sizes, at), names, factors)
        _report(placed(rows[members]), unit[members], names, latest, factors, log)
    return names[latest], factors[unit] * np.where(by_default, size, 1)


def _rates(rows: Spans) -> Floats:
    """Use a day for bills, so that long and short ones compare; other rows as they are."""
    bounded = (rows.start != UNSTATED) & (rows.end > rows.start)
    days = np.where(bounded, rows.days, MONTH_DAYS)
    return rows.value / np.where(rows.billed, days, 1)


def _infer(meter: _Meter, names: list[str], factors: Floats) -> Ints:
    """Each run of blanks takes its neighbours' unit, and changes where the sizes say it does.

    A run is judged by the stated rows up to its own time, so later rows do not reopen it. Only
    while those do not yet cover every month of the year are later ones used.
    """
    unit, inferred = meter.unit, meter.unit.copy()
    stated = np.flatnonzero(unit != BLANK)
    months = np.unique(_month(meter.when[stated]), return_index=True)[1]
    whole_year = stated[months.max()] + 1 if len(months) == 12 else None
    for low, high in runs(unit == BLANK):
        seen = max(low, whole_year or len(unit))
        costs = _switch_costs(unit[:seen], names, whole_year is not None) / meter.weight
        now = unit[low - 1] if low else unit[high]
        after = unit[high] if high < len(unit) else now
        inferred[low:high] = now
        if after == now and (high - low) * MOST_MISFIT <= np.delete(costs, now).min(initial=np.inf):
            continue
        misfit = _misfits(meter, seen, slice(low, high), factors)
        if not low:  # it is read backwards, from the first stated row
            inferred[:high] = _follow_sizes(now, misfit[:, ::-1], costs)[0][::-1]
            continue
        inferred[low:high], decided = _follow_sizes(now, misfit, costs)
        now = inferred[high - 1]
        if high < len(unit) and after != now:
            at = _best_switch(misfit[now, decided:], misfit[after, decided:])
            inferred[low + decided + at : high] = after
    return inferred


def _switch_costs(seen: Ints, names: list[str], allow_twins: bool) -> Floats:
    """The evidence needed to take each unit, for a meter whose rows have stated `seen`."""
    stated = {names[code] for code in set(seen.tolist()) if code != BLANK}
    twins = {TWINS.get(name) for name in stated if allow_twins}
    return np.array(
        [
            COST_OF_A_SWITCH if name in stated else COST_OF_A_TWIN if name in twins else np.inf
            for name in names
        ]
    )


def _follow_sizes(unit: int, misfit: Floats, costs: Floats) -> tuple[Ints, int]:
    """The unit of each blank row, and how many rows had been seen at the last change.

    This is a CUSUM test. When the rows since some point fit another unit better by more than
    its cost, they take it. That decision is final, so no later row can undo it.
    """
    inferred, decided = np.full(misfit.shape[1], unit), 0
    while True:
        gain = np.cumsum(misfit[unit, decided:] - misfit[:, decided:], axis=1)
        gain = np.column_stack([np.zeros(len(costs)), gain])
        margin = gain - np.minimum.accumulate(gain, axis=1) - costs[:, None]
        convinced = np.flatnonzero((margin > 0).any(axis=0))
        if not len(convinced):
            return inferred, decided
        stop = int(convinced[0])
        unit = int(margin[:, stop].argmax())
        inferred[decided + stop - int(gain[unit, stop::-1].argmin()) :] = unit
        decided += stop


def _best_switch(before: Floats, after: Floats) -> int:
    """How many rows come before the one switch that leaves least misfit; the most, in a tie."""
    costs = np.concatenate([[0], np.cumsum(before - after)])
    return len(before) - int(costs[::-1].argmin())


def _misfits(meter: _Meter, seen: int, run: slice, factors: Floats) -> Floats:
    """For each unit and row of `run`, how far it would be from usual use at that time of year.

    Usual use is that of the stated rows among the first `seen`.
    """
    known = np.flatnonzero((meter.unit[:seen] != BLANK) & (meter.rate[:seen] > 0))
    rate = meter.rate[run]
    if not len(known):
        return np.zeros((len(factors), len(rate)))
    level = np.log(meter.rate[known] * factors[meter.unit[known]])
    usual = np.interp(meter.when[run], meter.when[known], level)
    if meter.kind != "register":
        month, known_month = _month(meter.when[run]), _month(meter.when[known])
        for each in np.intersect1d(month, known_month):
            usual[month == each] = middle(level[known_month == each])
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
            if low and unit[low - 1] != code:
                detail += f", a change from {names[unit[low - 1]]}, because of their size"
            log.note("unit_inferred", detail, rows[low:high])
        for low, high in runs(unit == code) if code != target else ():
            detail = (
                f"{count(high - low, 'row')} in {names[code]} converted to {names[target]}, "
                f"at {factors[code]:.6g} each"
            )
            log.note("unit_converted", detail, rows[low:high])
