"""From a station's accounts to its marked days."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from gasclean_core.domain.arrays import DAY, Flags
from gasclean_core.domain.marks import Change, Comparison, Mark
from gasclean_core.portfolio.departures import departures_of
from gasclean_core.portfolio.lasting_changes import lasting_changes, lasting_in_bills
from gasclean_core.portfolio.outages import outages
from gasclean_core.portfolio.panel import History, Panel, build_panel
from gasclean_core.portfolio.shared_changes import bad_weather, short_changes
from gasclean_core.portfolio.shared_faults import shared_faults

# Spells of bad weather this near each other are one.
SAME_SPELL = 2 * DAY
BESIDE_STEP = 7 * DAY


def compare(histories: Sequence[History]) -> Comparison:
    """The marks do not depend on any account's verdicts or results, only on its readings."""
    marks: list[Mark] = []
    changes: list[Change] = []
    copies: list[str] = []
    panels = [panel for grain in ("day", "bill") if (panel := build_panel(histories, grain))]
    for panel in panels:
        found, lasting = _marks(panel)
        marks += [mark for mark in found if not _repeats_weather(mark, marks)]
        changes += lasting
        copies += panel.copies
    if panels:  # weather that failed the station's own check is an incident as well
        marks = _with_weather_joined([*marks, *{m for h in histories for m in h.doubted}])
    return Comparison(bool(panels), tuple(marks), tuple(changes), tuple(copies))


def _marks(panel: Panel) -> tuple[list[Mark], list[Change]]:
    """From the plainest kind to the faintest. Each takes its columns from those that follow."""
    found = departures_of(panel)
    marks = list(outages(found))
    daily = panel.grain == "day"
    steps = list(lasting_changes(found, _free(panel, marks))) if daily else []
    marks += [step.mark for step in steps if step.mark.kind == "bad_weather"]
    marks += bad_weather(found, _free(panel, marks), _beside(panel, steps))
    free = _free(panel, marks)
    if not free.all():  # those columns have bent the usual use of the ones around them
        use, air = (np.where(free, values, np.nan) for values in (panel.use, panel.degree_days))
        found = departures_of(replace(panel, use=use, degree_days=air))
    marks += shared_faults(found, free)
    free = _free(panel, marks)
    short = list(short_changes(found, free))
    steps = list(lasting_changes(found, free) if daily else lasting_in_bills(found, short))
    lasting = [step for step in steps if step.mark.kind == "shared_change"]
    return list(dict.fromkeys([*marks, *short, *(change.mark for change in lasting)])), lasting


def _free(panel: Panel, marks: Iterable[Mark]) -> Flags:
    free = np.ones(len(panel.edges) - 1, bool)
    for mark in marks:
        if mark.kind != "shared_change":
            free[(panel.edges[:-1] >= mark.start) & (panel.edges[:-1] < mark.end)] = False
    return free


def _beside(panel: Panel, steps: Iterable[Change]) -> Flags:
    near = np.zeros(len(panel.edges) - 1, bool)
    for step in steps:
        for edge in (step.mark.start, step.mark.end):
            near |= np.abs(panel.edges[:-1] - edge) <= BESIDE_STEP
    return near


def _repeats_weather(mark: Mark, earlier: list[Mark]) -> bool:
    """Daily meters tell the very days of bad weather, where bills tell only the month."""
    return mark.kind == "bad_weather" and any(
        other.kind == mark.kind and other.start < mark.end and mark.start < other.end
        for other in earlier
    )


def _with_weather_joined(marks: list[Mark]) -> list[Mark]:
    """All the marks in order of time."""
    spells: list[Mark] = []
    for mark in sorted((mark for mark in marks if mark.kind == "bad_weather"), key=_order):
        if (
            spells
            and mark.billed == spells[-1].billed
            and mark.start <= spells[-1].end + SAME_SPELL
        ):
            spells[-1] = replace(spells[-1], end=max(mark.end, spells[-1].end))
        else:
            spells.append(mark)
    return sorted([*spells, *(mark for mark in marks if mark.kind != "bad_weather")], key=_order)


def _order(mark: Mark) -> tuple:
    return mark.start, mark.end, mark.kind, mark.billed, mark.factor
