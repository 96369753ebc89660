"""Periods that have several rows: which column tells them apart, and what to do if none does."""

import re
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np

from data_lake.readers import column_names
from data_lake.readers.formats.grid import DATE_LIKE, Labels
from data_lake.readers.tables.layout import MAPPED
from data_lake.readers.tables.periods import sample_steps
from data_lake.readers.tables.table import Table
from data_lake.readers.vocabulary import has_word, is_other_figure
from gasclean_core.domain.arrays import DAY, Flags, Floats, Ints, Times
from gasclean_core.parse.refusal import Refusal
from gasclean_core.parse.text import words_of

# Corrections touch a few periods. Beyond this share and count, the rows are tiers, hours or sites.
_MANY_SHARE, _MANY = 0.3, 6
_MOST_SHARE, _FEW = 0.75, 3  # in a short file, fewer will do if they are nearly all
_SOME_SHARE = 0.05  # enough to look for a column of accounts: one may have a short history
_LEFT_OVER = 0.1  # of the collisions may remain under an id, as its own corrections
_NO_COPIES = 20  # this many rows a period are its hours, even if they are all equal
_NEAR = 0.15  # two versions of one reading differ by less than this
_OVERLAP = 3 * DAY  # bills that meet may share a day or so
_SECOND = np.timedelta64(1, "s")
_REGISTER_STEP = 0.03  # of its level; between two meters' readings the steps are far larger
_SLOTS_A_DAY = (24, 25, 48, 50, 96, 100)  # the longer counts are for the day the clocks go back
_COLUMNS_TO_PAIR = 8
_ID_ROLES = (
    *(None, "name", "location", "station", "group", "country", "parent", "project", "vendor"),
    *("fuel", "register", "measure"),
)
_ID_NAME = re.compile(r"(^| )(id|no|nr|number|code|ref|site|account|meter|sensor|point)$")
_VERSION_NAME = "version|revision|scenario|status|run|source|indicator|quality|item|variable|metric"
_VERSION_CELL = re.compile(
    rf"\b({column_names.VERSION}|old|new|rebill|correction|reverse|entry|exit|export|injection"
    r"|d \d)\b"  # D+1 and D+6 are a gas day's first and final figures
)
_WANTED_CELL = f"{column_names.USE}|actual|final|metered|physical|corrected|revised|new|exit"


@dataclass(frozen=True)
class Readings:
    """A sample of a table's rows, in order of series and time."""

    rows: Ints
    series: Ints
    times: Times
    values: Floats
    starts: Times | None = None  # of bills

    @classmethod
    def of(
        cls, kept: Flags, series: Ints, times: Times, values: Floats, starts: Times | None = None
    ) -> "Readings":
        rows, _ = sample_steps(series, kept, times)
        own_starts = None if starts is None else starts[rows]
        return cls(rows, series[rows].astype(np.int64), times[rows], values[rows], own_starts)

    def told_apart_by(self, labels: Labels) -> "Readings":
        series = self.series * len(labels.texts) + labels.codes[self.rows]
        order = np.lexsort((self.times, series))
        starts = None if self.starts is None else self.starts[order]
        return Readings(
            self.rows[order], series[order], self.times[order], self.values[order], starts
        )

    @cached_property
    def follows(self) -> Flags:
        return np.diff(self.series) == 0

    @cached_property
    def again(self) -> Flags:
        """For each row but the first, whether it has the series and time of the one before."""
        return self.follows & (self.times[1:] == self.times[:-1])

    @cached_property
    def differs(self) -> Flags:
        return np.abs(np.diff(self.values)) > 0

    @property
    def periods(self) -> int:
        return len(self.rows) - int(self.again.sum())

    @property
    def colliding(self) -> int:
        """How many periods have rows that differ."""
        return len(np.unique(np.cumsum(~self.again)[self.again & self.differs]))

    @property
    def overlapping(self) -> int:
        """How many bills start well before the one before them ends, and end on another day."""
        return self.clashes(copies=False) - int((self.again & self.differs).sum())

    @property
    def are_many(self) -> bool:
        is_crowded = len(self.rows) >= _NO_COPIES * max(self.periods, 1)
        clashing = self.colliding + self.overlapping
        least = min(max(_MANY, _MANY_SHARE * self.periods), max(_FEW, _MOST_SHARE * self.periods))
        return is_crowded or clashing >= least

    @property
    def are_near(self) -> bool:
        pairs = self.again & self.differs
        near = np.isclose(self.values[1:][pairs], self.values[:-1][pairs], rtol=_NEAR)
        return bool(pairs.any() and near.mean() > 0.9)

    def clashes(self, *, copies: bool) -> int:
        """Rows that share a period with the one before, or overlap it."""
        shared = self.again
        if self.starts is not None:
            shared = shared | (self.follows & (self.starts[1:] < self.times[:-1] - _OVERLAP))
        return int((shared & (self.differs | copies)).sum())

    def falls(self) -> int:
        """Steps down that are too large for one register."""
        steps = np.diff(self.values)
        return int((self.follows & (steps < -_REGISTER_STEP * np.abs(self.values[1:]))).sum())


def id_columns(table: Table, readings: Readings, *, adding: bool) -> list[int]:
    """The unread columns, one or two, under which each period has one row.

    If their rows would be `adding` up to one account, the evidence must be stronger.
    """
    if not _needs_an_id(table, readings, adding):
        return []
    for indices, labels in _candidates(table, readings):
        copies = not adding and all(_ID_NAME.search(table.heading(at).words) for at in indices)
        copies |= len(readings.rows) >= _NO_COPIES * readings.periods
        apart, before = readings.told_apart_by(labels), readings.clashes(copies=copies)
        if apart.clashes(copies=copies) > _LEFT_OVER * before:
            continue
        is_clearer = readings.falls() >= _MANY and not np.any(
            (np.diff(apart.values) < 0)[apart.follows]
        )
        if before < 2 and not is_clearer and readings.periods > 1:
            continue
        if versions := [at for at in indices if _holds_versions(table, at)]:
            return _refuse_versions(table, versions[0]) if readings.are_many else []
        return (
            []
            if (adding and readings.are_near and not copies) or not (before or is_clearer)
            else indices
        )
    return []


def holds_parts(table: Table, index: int) -> bool:
    """Whether a column's labels are tariff blocks, or the numbered hours of a day."""
    texts = table.labels(index).used(table.kept_rows)
    if any(has_word(column_names.BLOCK, text) for text in (table.heading(index).text, *texts[:9])):
        return True
    is_numbered = all(text.isdigit() and int(text) <= len(texts) for text in texts)
    return (
        is_numbered
        and len(texts) in _SLOTS_A_DAY
        and not _ID_NAME.search(table.heading(index).words)
    )


def _needs_an_id(table: Table, readings: Readings, adding: bool) -> bool:
    if not any(table.heading(at).role in _ID_ROLES for at in table.unread()):
        return False
    if adding:
        share = _MANY_SHARE * readings.periods
        return readings.are_many or readings.colliding >= max(2, share)
    may_be_register = table.layout.has("reading", "value") and not table.layout.has("consumption")
    needs_an_id = readings.clashes(copies=True) >= max(1, _SOME_SHARE * readings.periods)
    return needs_an_id or (
        may_be_register and readings.falls() >= max(_MANY, _SOME_SHARE * readings.periods)
    )


def _candidates(table: Table, readings: Readings) -> list[tuple[list[int], Labels]]:
    """Columns whose labels recur, the fewest labels first and text before numbers; then pairs."""
    unread = [at for at in table.unread() if table.heading(at).role in _ID_ROLES]
    table.load(unread)
    most_at_once = np.bincount(np.cumsum(np.append(False, ~readings.again))).max()
    found = []
    for index in unread:
        if table.section.unpivoted:
            table.fill_down(index)
        labels = table.labels(index)
        texts = labels.used(readings.rows)
        recurs = len(texts) <= max(len(readings.rows) / 3, 1.5 * most_at_once)
        is_figure = any(re.fullmatch(r"-?\d+[.,]\d*[1-9]\d*", text) for text in texts[:50])
        if len(texts) > 1 and "" not in texts and recurs and not is_figure:
            found.append((len(texts), texts[0].isdigit(), index, labels))
    found.sort(key=lambda each: each[:3])
    singles = [([index], labels) for *_, index, labels in found]
    pairs = combinations(sorted(singles[:_COLUMNS_TO_PAIR], key=lambda each: each[0]), 2)
    return singles + [
        (one + other, first.combine(second, lambda *parts: "\n".join(parts)))
        for (one, first), (other, second) in pairs
    ]


def _holds_versions(table: Table, index: int) -> bool:
    """Whether its labels are kinds of figure or versions of one, and not places or meters."""
    texts = table.labels(index).used(table.kept_rows)
    others = [text for text in texts if is_other_figure(text) or DATE_LIKE.search(text)]
    # `Final consumers` and `Distribution` differ by more than `Final` and `Provisional` do.
    rests = {" ".join(_VERSION_CELL.sub("", words_of(text)).split()) for text in texts}
    differ_otherwise = len(rests) == len(texts) and "" not in rests
    if has_word(_VERSION_NAME, table.heading(index).text):
        are_uses = all(has_word(f"{column_names.USE}|demand", text) for text in texts)
        return bool(others) or not (are_uses and differ_otherwise)
    if holds_parts(table, index):
        return False
    marked = [] if differ_otherwise else [t for t in texts if _VERSION_CELL.search(words_of(t))]
    return len({*others, *marked}) * 3 >= len(texts)


def _refuse_versions(table: Table, index: int) -> list[int]:
    texts = table.labels(index).used(table.kept_rows)
    why = f"many periods have several rows, and {table.name(index)} tells them apart"
    if all(DATE_LIKE.search(text) or text.isdigit() for text in texts):
        _refuse_unless_told(table, f"{why}, as it would for corrections", "correct")
        return []
    likeliest = max(texts, key=lambda t: (not is_other_figure(t), has_word(_WANTED_CELL, t)))
    raise Refusal(
        f"{why} as if they were different figures. Choose the rows that are the gas used, or name"
        " the column as account or meter",
        where={table.heading(index).text: likeliest},
    )


def check_collisions(table: Table, readings: Readings) -> bool:
    """Whether the rows of a period add up. Refuses a table that leaves it open for many."""
    is_ignored = any(each.rank == MAPPED and not each.text for each in table.layout.headings)
    if not readings.are_many or (is_ignored and not table.settings.repeats):
        return False
    unread = ", ".join(map(table.name, table.unread()[:12]))
    count = max(readings.colliding + readings.overlapping, 1)
    why = f"{count:,} of {readings.periods:,} periods have several rows"
    why += " or overlap" * bool(readings.overlapping)
    why += f", and none of {unread} shows why" if unread else ", and no column tells them apart"
    _refuse_unless_told(table, why, "correct" if readings.are_near else "add")
    is_adding = table.settings.repeats == "add"
    table.note(
        f"the rows of one period {'add up' if is_adding else 'are corrections'}, as you asked"
    )
    return is_adding


def _refuse_unless_told(table: Table, why: str, guess: str) -> None:
    if not table.settings.repeats:
        raise Refusal(
            f'{why}. Set input.repeats to "add" if they are parts of one total, or to "correct"'
            " if the last one counts",
            repeats=guess,
        )


def numbered_repeats(kept: Flags, series: Ints, times: Times, starts: Times | None) -> Labels:
    """For each row, the first meter that has no gas yet for its period: so they add up."""
    rows = np.flatnonzero(kept)
    rows = rows[np.lexsort((times[rows], series[rows]))]
    opens = times if starts is None else np.fmin(times, starts + _OVERLAP + _SECOND)
    places = np.zeros(len(kept), np.int32)
    for own in np.split(rows, np.flatnonzero(np.diff(series[rows])) + 1):
        busy_until: list[np.datetime64] = []
        for row in own:
            free = (at for at, end in enumerate(busy_until) if end < opens[row])
            places[row] = place = next(free, len(busy_until))
            busy_until[place : place + 1] = [times[row]]
    return Labels(places, [f"row {place + 1}" for place in range(places.max() + 1)])
