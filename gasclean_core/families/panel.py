"""Meters that share one supply, side by side on the same days and in the same unit."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np

from gasclean_core.decide.segment import segment, window_spreads
from gasclean_core.domain import units
from gasclean_core.domain.arrays import EPSILON, Flags, Floats, Ints
from gasclean_core.domain.robust import running_median
from gasclean_core.domain.series import Account, Series
from gasclean_core.families.days import Calendar, calendar_of, usual_use
from gasclean_core.families.steps import LEAST_PERIODS, find_spells
from gasclean_core.settings import Settings

# A reading is sound enough to say what kind of day it was if it is within this factor of usual use.
SOUND_FACTOR = 2.0
SOUND_OFFSET = 0.1  # of mean use, added to both, so that a summer day is not held to a ratio
# The parts' total is unknown on a day when more than this share of it has to be estimated.
MOST_ESTIMATED = 0.1
# A part's episodes among its siblings: the score, the longest, and the least noise of its share.
EPISODE_SIGMAS, SHARE_DAYS, LEAST_SPREAD = 6.0, 60, 0.01


@dataclass(frozen=True)
class Member:
    """One meter's readings spread over its days, in the unit that its relatives share."""

    name: str
    scale: float  # how many of that unit make one of its own
    calendar: Calendar
    use: Floats  # NaN where there is no whole reading
    usual: Floats
    edges: Flags


def member_of(name: str, account: Account, scale: float, cooling: bool) -> Member:
    series, usual = account.series, usual_use(account, cooling)
    calendar = calendar_of(series)
    whole = np.where(series.coverage >= 1, series.observed, np.nan)
    use = calendar.spread(series.start, series.end, whole, usual)
    usual[: np.argmax(use > 0)] = 0
    edges = calendar.edges(series.start, series.end)
    return Member(name, scale, calendar, use * scale, usual * scale, edges)


@dataclass(frozen=True, eq=False)
class Panel:
    """A row for each part, and a column for each day. The main meter, if any, is the last row."""

    names: list[str]
    parts: int
    scales: Floats
    calendar: Calendar
    use: Floats
    usual: Floats  # 0 before a meter is fitted and after it is removed
    edges: Flags

    def arrays(self) -> dict[str, Any]:
        return {f.name: getattr(self, f.name) for f in fields(self)} | {
            "calendar": self.calendar.first
        }

    @classmethod
    def from_arrays(cls, saved: Mapping[str, Any]) -> "Panel":
        use = saved["use"]
        calendar = Calendar(saved["calendar"][()], use.shape[1])
        names, parts = saved["names"].tolist(), int(saved["parts"])
        return cls(names, parts, saved["scales"], calendar, use, saved["usual"], saved["edges"])

    @property
    def has_main(self) -> bool:
        return len(self.names) > self.parts

    def shared_factor(self, *left_out: int) -> Floats:
        """Each day's use over usual use, among the parts that seem sound; 1 if there are none.

        It holds all that the parts share and a weather model misses, such as sun and holidays.
        """
        use, usual, count = self._sound - self._sound_totals(left_out)
        return np.divide(use, usual, np.ones(len(use)), where=count > 0.5)

    @cached_property
    def total(self) -> Floats:
        """The parts' use, with small gaps estimated."""
        use, missing, usual = self._totals
        known = (missing <= MOST_ESTIMATED * usual) & (usual > 0)
        return np.where(known, use + missing * self.shared_factor(), np.nan)

    def astray(self, days: slice, row: int) -> float:
        """How far from their usual use were the parts, other than `row`, that do not seem sound."""
        use, missing, usual = self._totals[:, days]
        sound = self._sound[:, days]
        excess = (use - sound[0]) - (usual - missing - sound[1])
        if row < self.parts:
            own = self._sound_totals([row])[2, days] == 0
            excess = excess - own * np.nan_to_num(self.use[row, days] - self.usual[row, days])
        return float(abs(excess.sum()))

    def usual_total(self, low: int, high: int, *left_out: int) -> Floats:
        """The usual use of the parts, less any that is fitted or removed between two days."""
        bounds = self._service
        inner = (bounds > 0) & (bounds < self.calendar.size - 1)
        changing = np.logical_or(*(inner & (bounds >= low) & (bounds < high)).T)
        changing[list(left_out)] = True
        rest = self._totals[2] - self.usual[: self.parts][changing].sum(axis=0)
        return np.where(rest > EPSILON * self._totals[2], rest, 0)

    @cached_property
    def balance_edges(self) -> Flags:
        """The days on which the main meter and the parts' total can be compared."""
        usual = np.pad(self.usual[: self.parts], ((0, 0), (0, 1)), mode="edge")
        unread = np.einsum("ij,ij->j", usual, ~self.edges[: self.parts])
        return coarser(self.edges[-1], unread <= MOST_ESTIMATED * usual.sum(axis=0))

    @cached_property
    def spells(self) -> list[tuple[int, int]]:
        """The runs of days in which the main meter and the parts, as they were read, differ."""
        at = np.flatnonzero(self.balance_edges)
        if not self.has_main or len(at) < 2:
            return []
        main, parts = (np.add.reduceat(v[: at[-1]], at[:-1]) for v in (self.use[-1], self.total))
        found = find_spells(main, parts, np.diff(at).astype(float))
        return [(int(at[spell.first]), int(at[spell.stop])) for spell in found]

    def episodes(self, row: int) -> list[tuple[int, int]]:
        """The runs of days in which a part left its usual share of what its siblings used."""
        at = np.flatnonzero(self.edges[row])
        basis = self.usual[row] * self.shared_factor(row)
        use, basis = (np.add.reduceat(v[: at[-1]], at[:-1]) for v in (self.use[row], basis))
        offset = SOUND_OFFSET * basis[basis > 0].mean()
        ratio = np.where(
            (use >= 0) & (basis > 0), np.log((abs(use) + offset) / (basis + offset)), np.nan
        )
        known = np.flatnonzero(np.isfinite(ratio))
        if self.parts < 2 or len(known) < LEAST_PERIODS:
            return []
        # Shares wander, so each period is measured from the level of the months around it.
        reach = min(max(round(SHARE_DAYS / np.diff(at)[known].mean()), 3), len(known))
        ratio[known] -= running_median(ratio[known], reach)
        spreads = window_spreads(ratio, LEAST_SPREAD, reach)
        found = segment(ratio, EPISODE_SIGMAS, spreads, longest=reach)
        return [(int(at[window.first]), int(at[window.stop])) for window in found]

    @cached_property
    def _service(self) -> Ints:
        """Each part's first and last day."""
        return np.array([np.flatnonzero(row)[[0, -1]] for row in self.usual[: self.parts]])

    @cached_property
    def _sound(self) -> Floats:
        return self._sound_totals(range(self.parts))

    @cached_property
    def _totals(self) -> Floats:
        """By day: the use that was read, the usual use of parts with no reading, and of all."""
        use, usual = self.use[: self.parts], self.usual[: self.parts]
        unread = np.isnan(use)
        return np.array([use.sum(0, where=~unread), usual.sum(0, where=unread), usual.sum(0)])

    def _sound_totals(self, rows: Iterable[int]) -> Floats:
        totals = np.zeros((3, self.calendar.size))
        for row in rows:
            use, usual = np.nan_to_num(self.use[row]), self.usual[row]
            offset = SOUND_OFFSET * usual[usual > 0].mean()
            ratio = (use + offset) / (usual + offset)
            sound = (use > 0) & (ratio < SOUND_FACTOR) & (ratio > 1 / SOUND_FACTOR)
            totals += [use * sound, usual * sound, sound]
        return totals


def panel_of(parts: Iterable[Member], main: Member | None = None) -> Panel:
    members = [*parts, *([main] if main else [])]
    starts = np.array([member.calendar.first for member in members])
    calendar = Calendar.spanning(starts, starts + [member.calendar.size for member in members])
    use = np.full((len(members), calendar.size), np.nan)
    usual, edges = np.zeros_like(use), np.ones((len(members), calendar.size + 1), bool)
    for row, (member, low) in enumerate(zip(members, calendar.index(starts), strict=True)):
        high = low + member.calendar.size
        use[row, low:high], usual[row, low:high] = member.use, member.usual
        edges[row, low : high + 1] = member.edges
    names, scales = [m.name for m in members], np.array([m.scale for m in members])
    return Panel(names, len(members) - bool(main), scales, calendar, use, usual, edges)


def panel_of_accounts(accounts: Iterable[tuple[Account, Settings]], head: str) -> Panel | None:
    """The panel under `head`, whose own meter may be among `accounts`. None if nothing compares.

    Accounts whose unit is unknown are compared only with each other, and amounts of money never.
    """
    known: dict[str, Member] = {}
    unknown: dict[str, Member] = {}
    for account, settings in accounts:
        series, facts = account.series, settings.analysis.facts
        if series.unit != "cost" and has_use(series):
            scale = units.factor(series.unit, facts.unit, settings.wrangle)
            members = unknown if series.unit == units.UNKNOWN else known
            members[series.account] = member_of(series.account, account, scale, facts.rises_in_heat)
    members = max(known, unknown, key=len)
    if len(members) < 2:
        return None
    main = members.pop(head, None)
    return panel_of(members.values(), main)


def has_use(series: Series) -> bool:
    return bool(((series.observed > 0) & (series.coverage >= 1)).any())


def coarser(edges: Flags, others: Flags) -> Flags:
    """The edges that two meters share or, if they are billed on different dates, the first's."""
    both = edges & others
    return both if 2 * both.sum() >= min(edges.sum(), others.sum()) > 2 else edges


@dataclass(frozen=True)
class Relatives:
    """A panel, as one of its members sees it."""

    panel: Panel
    row: int

    @property
    def is_main(self) -> bool:
        return self.row == self.panel.parts
