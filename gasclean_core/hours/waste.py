"""Finds the spells in which an account's quiet hours use more than in the month before."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from gasclean_core.decide.judge import Judgement, judge
from gasclean_core.decide.segment import Spreads, segment
from gasclean_core.domain.arrays import Floats, Ints, covered
from gasclean_core.domain.robust import quantile
from gasclean_core.hours.day_levels import DayLevels, of_days_off, quiet_limit
from gasclean_core.hours.onsets import FIRST_DAYS, LEAST_DAYS, Onset
from gasclean_core.hours.waste_hypotheses import HYPOTHESES

BEFORE_DAYS, LEAST_BEFORE_DAYS = 28, 10
NEW_WASTE = 2.0  # a rise within a young spell is another only if it is this many times as high
# A day is judged as an onset if it and the next few stand this far above the fortnight before.
RECENT_DAYS, NOMINATING_SIGMAS = 14, 1.2


@dataclass(frozen=True)
class Spell:
    """Waste on the days of its onset's levels from `first` up to but not including `stop`."""

    first: int
    stop: int
    cause: str
    judged: Judgement[str]
    onset: Onset

    @property
    def rows(self) -> slice:
        """Its calendar days, from the first to the last."""
        rows = self.onset.levels.rows
        return slice(int(rows[self.first]), int(rows[self.stop - 1]) + 1)


def find_waste(levels: DayLevels, strictness: float) -> list[Spell]:
    """Spells of every night, and then those of days off alone. No two share a day."""
    spells = _spells(levels, strictness, _in_recently_quiet_hours(levels))
    taken = covered((spell.rows for spell in spells), len(levels.rows))
    if days_off := of_days_off(levels, taken):
        found = _spells(days_off, strictness)
        spells += [s for s in found if s.cause == "out_of_hours" and not taken[s.rows].any()]
    return spells


def _spells(levels: DayLevels, strictness: float, by_clock: Floats | None = None) -> list[Spell]:
    nominated = _rises(levels.quiet, levels) | _rises(levels.quiet - levels.quiet_due, levels)
    nominated_by_clock = set() if by_clock is None else _rises(by_clock, levels)
    spells: list[Spell] = []
    for day in sorted(nominated | nominated_by_clock):
        current = spells[-1] if spells and day < spells[-1].stop else None
        past = _days_before(day, levels, spells)
        before, earlier = past[-BEFORE_DAYS:], past[-3 * BEFORE_DAYS : -BEFORE_DAYS]
        if len(before) < LEAST_BEFORE_DAYS:
            continue
        least = levels.least_rise
        if current and day < current.first + BEFORE_DAYS:  # it must be a new order of waste
            least = NEW_WASTE * max(current.onset.height, _highest_rise(current, day))
        measures = {False: levels.quiet, True: by_clock if day in nominated_by_clock else None}
        ways = [
            clock
            for clock, quiet in measures.items()
            if quiet is not None and _stands_out(quiet, day, before, least)
        ]
        apart = levels.without_spell_from(day) if ways else levels
        for clock in ways:
            spell = _judged(Onset(apart, day, before, earlier, clock, strictness), least)
            if spell and (spell.judged.certain or not current):
                spells = _with_spell(spells, spell)
                break
    return spells


def _days_before(day: int, levels: DayLevels, spells: list[Spell]) -> Ints:
    """The days that an onset may be compared with. Waste is normal only once it has lasted."""
    known = np.isfinite(levels.quiet[: max(day - 1, 0)])
    for spell in spells:
        lasted = BEFORE_DAYS if day < spell.stop else 2 * BEFORE_DAYS
        if min(day, spell.stop) - spell.first < lasted:
            known[spell.first : spell.stop] = False
        elif day < spell.stop:
            known[: spell.first] = False
    return np.flatnonzero(known)


def _stands_out(quiet: Floats, day: int, before: Ints, least: float) -> bool:
    """A quick first look, which spares most nominated days the whole judgement."""
    week, month = quiet[day : day + FIRST_DAYS], quiet[before]
    level = quantile(week[np.isfinite(week)], 0.7)
    return bool(level > max(quantile(month, 0.75), quantile(month, 0.25) + least))


def _highest_rise(spell: Spell, day: int) -> float:
    return float(np.nan_to_num(spell.onset.rise[spell.first : day]).max(initial=0))


def _judged(onset: Onset, least: float) -> Spell | None:
    if onset.first_rise < least or not len(onset.opening) or onset.height < least:
        return None
    judged = judge(onset, HYPOTHESES)
    return Spell(*onset.span, judged.finding, judged, onset) if judged.finding else None


def _with_spell(spells: list[Spell], new: Spell) -> list[Spell]:
    """A spell that begins within the last one ends it. One that carries straight on joins it."""
    if not spells or new.first > spells[-1].stop:
        return [*spells, new]
    *others, last = spells
    if new.first < last.first + LEAST_DAYS or new.first >= last.stop - 1:
        return [*others, replace(last, stop=max(last.stop, new.stop))]
    return [*others, replace(last, stop=new.first), new]


def _rises(quiet: Floats, levels: DayLevels) -> set[int]:
    """The days on which the quiet level rises above that of the fortnight before."""
    known = np.flatnonzero(np.isfinite(quiet))
    if len(known) <= LEAST_BEFORE_DAYS:
        return set()
    padded = np.pad(quiet[known], (RECENT_DAYS, 0), "edge")[:-1]
    recent = np.sort(sliding_window_view(padded, RECENT_DAYS), axis=1)
    low, middle, high = recent[:, (np.array([0.16, 0.5, 0.84]) * RECENT_DAYS).astype(int)].T
    sigma = np.hypot((high - low) / 2, levels.least_rise / 2.5)
    departure = np.full(len(quiet), np.nan)
    # The cap keeps one wild night from hiding the spell around it.
    departure[known] = ((quiet[known] - middle) / sigma).clip(0, 5)
    spreads = Spreads(np.array([1, 3]), np.array([2.0, 1.0]))  # a single day counts for half
    windows = segment(departure, NOMINATING_SIGMAS, spreads, FIRST_DAYS)
    # A weekend, or a mild night, may hide the first two days of a spell.
    return {window.first - back for window in windows if window.score > 0 for back in (0, 2)}


def _in_recently_quiet_hours(levels: DayLevels) -> Floats:
    """Each day's median over the times that were quiet in the month before it."""
    table = np.nan_to_num(levels.table)
    running = np.cumsum(np.pad(table, [(BEFORE_DAYS + 1, 0), (0, 0)]), axis=0)
    month = running[BEFORE_DAYS:-1] - running[: -BEFORE_DAYS - 1]
    quiet = month <= quiet_limit(month)[:, None]
    ordered = np.sort(np.where(quiet, table, np.inf), axis=1)
    middle = ordered[np.arange(len(table)), (quiet.sum(axis=1) - 1) // 2]
    return np.where(np.isnan(levels.quiet), np.nan, middle)
