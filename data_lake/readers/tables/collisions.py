"""Periods that have several rows: which column tells them apart, and what to do if none does."""

import re
from itertools import combinations

import numpy as np

from data_lake.readers import column_names as names
from data_lake.readers.formats.grid import DATE_LIKE, Labels
from data_lake.readers.tables.column import Column
from data_lake.readers.tables.table import Table
from data_lake.readers.vocabulary import has_word, is_other_figure
from gasclean_core.domain.arrays import DAY, Floats, Ints, Times
from gasclean_core.parse.refusal import Refusal
from gasclean_core.parse.text import words_of

# Corrections touch a few periods. Beyond this share and count, the rows are tiers, hours or sites.
_MANY_SHARE, _MANY = 0.3, 6
_MOST_SHARE, _FEW = 0.75, 3  # in a short file, fewer will do if they are nearly all
_SOME_SHARE = 0.05  # enough to look for a column of accounts: one may have a short history
_LEFT_OVER = 0.1  # of the collisions may remain under an id, as its own corrections
_NO_COPIES = 20  # this many rows a period are its hours, even if they are all equal
_NEAR = 0.15  # two versions of one reading differ by less than this
OVERLAP = 3 * DAY  # bills that meet may share a day or so
_REGISTER_STEP = 0.03  # of its level; between two meters' readings the steps are far larger
_SLOTS_A_DAY = (24, 25, 48, 50, 96, 100)  # the longer counts are for the day the clocks go back
_COLUMNS_TO_PAIR = 8
_ID_ROLES = (
    *(None, "name", "location", "station", "group", "country", "parent", "project", "vendor"),
    *("fuel", "register", "measure"),
)
_ID_NAME = re.compile(r"(^| )(id|no|nr|number|code|ref|site|account|meter|sensor|point)$")
_VERSION_NAME = "version|revision|scenario|status|run|source|indicator|quality|item|variable|metric"
_VERSION_CELL = re.compile(  # D+1 and D+6 are a gas day's first and final figures
    rf"\b({names.VERSION}|old|new|rebill|correction|reverse|entry|exit|export|injection|d \d)\b"
)
_WANTED_CELL = f"{names.USE}|actual|final|metered|physical|corrected|revised|new|exit"


class Collisions:
    """Some of a table's `rows`, put in order of series and time. `starts` are those of bills."""

    def __init__(
        self, rows: Ints, series: Ints, times: Times, values: Floats, starts: Times | None = None
    ) -> None:
        self.rows = rows = rows[np.lexsort((times[rows], series[rows]))]
        self.series, self.times, self._figures = series, times, (values, starts)
        times, self._values = times[rows], values[rows]
        # Each of these has an entry for every row but the first, and compares it to the one before.
        self._follows = np.diff(series[rows]) == 0
        self._again = self._follows & (times[1:] == times[:-1])
        self._differs = np.abs(np.diff(self._values)) > 0
        self._shared = self._again.copy()
        if starts is not None:
            self._shared |= self._follows & (starts[rows][1:] < times[:-1] - OVERLAP)
        self.periods = len(rows) - int(self._again.sum())
        self.colliding = len(np.unique(np.cumsum(~self._again)[self._again & self._differs]))
        self.overlapping = int((self._shared & ~self._again & self._differs).sum())
        self.is_crowded = len(rows) >= _NO_COPIES * max(self.periods, 1)
        self.most_at_once = np.bincount(np.cumsum(np.append(False, ~self._again))).max()

    def told_apart_by(self, labels: Labels) -> "Collisions":
        series = self.series.astype(np.int64) * len(labels.texts) + labels.codes
        return Collisions(self.rows, series, self.times, *self._figures)

    @property
    def are_many(self) -> bool:
        least = min(max(_MANY, _MANY_SHARE * self.periods), max(_FEW, _MOST_SHARE * self.periods))
        return self.is_crowded or self.colliding + self.overlapping >= least

    @property
    def are_near(self) -> bool:
        pairs = self._again & self._differs
        near = np.isclose(self._values[1:][pairs], self._values[:-1][pairs], rtol=_NEAR)
        return bool(pairs.any() and near.mean() > 0.9)

    def clashes(self, *, copies: bool) -> int:
        """Rows that share a period with the one before, or overlap it."""
        return int((self._shared & (self._differs | copies)).sum())

    def falls(self, least: float = _REGISTER_STEP) -> int:
        """Steps down that are too large for one register."""
        return int((self._follows & (np.diff(self._values) < -least * abs(self._values[1:]))).sum())


def id_columns(table: Table, found: Collisions, *, adding: bool) -> list[Column]:
    """The unread columns, one or two, under which each period has one row.

    If their rows would be `adding` up to one account, the evidence must be stronger.
    """
    some = _SOME_SHARE * found.periods
    may_be_register = table.has("reading", "value") and not table.has("consumption")
    is_needed = found.clashes(copies=True) >= max(1, some)
    is_needed |= may_be_register and found.falls() >= max(_MANY, some)
    if adding:
        is_needed = found.are_many or found.colliding >= max(2, _MANY_SHARE * found.periods)
    for columns, labels in _candidates(table, found) if is_needed else ():
        copies = found.is_crowded or (not adding and all(_ID_NAME.search(e.words) for e in columns))
        apart, before = found.told_apart_by(labels), found.clashes(copies=copies)
        is_clearer = found.falls() >= _MANY and not apart.falls(0)
        is_chance = before < 2 and not is_clearer and found.periods > 1
        if is_chance or apart.clashes(copies=copies) > _LEFT_OVER * before:
            continue
        if version := next((each for each in columns if _holds_versions(table, each)), None):
            _settle_versions(table, found, version)
            return []
        are_copies = adding and found.are_near and not copies
        return columns if (before or is_clearer) and not are_copies else []
    return []


def holds_parts(table: Table, column: Column) -> bool:
    """Whether a column's labels are tariff blocks, or the numbered hours of a day."""
    texts = column.labels.used(table.kept_rows)
    is_numbered = all(text.isdigit() and int(text) <= len(texts) for text in texts)
    are_slots = is_numbered and len(texts) in _SLOTS_A_DAY and not _ID_NAME.search(column.words)
    return are_slots or any(has_word(names.BLOCK, text) for text in (column.text, *texts[:9]))


def _candidates(table: Table, found: Collisions) -> list[tuple[list[Column], Labels]]:
    """Columns whose labels recur, the fewest labels first and text before numbers; then pairs."""
    ranked = []
    for column in table.load_also(table.unread(_ID_ROLES)):
        texts = column.labels.used(found.rows)
        recurs = len(texts) <= max(len(found.rows) / 3, 1.5 * found.most_at_once) or column.is_date
        is_figure = any(re.fullmatch(r"-?\d+[.,]\d*[1-9]\d*", text) for text in texts[:50])
        if len(texts) > 1 and "" not in texts and recurs and not is_figure:
            ranked.append((column.is_date, len(texts), texts[0].isdigit(), column.index))
    singles = [table.columns[each[-1]] for each in sorted(ranked)]
    plain = [each for each in singles if not each.is_date]
    pairs = combinations(sorted(plain[:_COLUMNS_TO_PAIR], key=lambda each: each.index), 2)
    return [
        *(([each], each.labels) for each in plain),
        *(
            ([one, other], one.labels.combine(other.labels, "{}\n{}".format))
            for one, other in pairs
        ),
        *(([each], each.labels) for each in singles if each.is_date),
    ]


def _holds_versions(table: Table, column: Column) -> bool:
    """Whether its labels are kinds of figure or versions of one, and not places or meters."""
    texts = column.labels.used(table.kept_rows)
    others = [text for text in texts if is_other_figure(text) or DATE_LIKE.search(text)]
    # `Final consumers` and `Distribution` differ by more than `Final` and `Provisional` do.
    rests = {" ".join(_VERSION_CELL.sub("", words_of(text)).split()) for text in texts}
    differ_otherwise = len(rests) == len(texts) and "" not in rests
    if has_word(_VERSION_NAME, column.text):
        are_uses = all(has_word(f"{names.USE}|demand", text) for text in texts)
        return bool(others) or not (are_uses and differ_otherwise)
    marked = [] if differ_otherwise else [t for t in texts if _VERSION_CELL.search(words_of(t))]
    return not holds_parts(table, column) and len({*others, *marked}) * 3 >= len(texts)


def _settle_versions(table: Table, found: Collisions, column: Column) -> None:
    """Of versions that are dated or numbered, the last counts. Of others, the user must choose."""
    texts = column.labels.used(table.kept_rows)
    why = f"many periods have several rows, and {column.name} tells them apart"
    if column.is_date or column.is_number:
        if found.are_many:
            _refuse_unless_told(table, f"{why}, as it would for corrections", "correct")
        if table.options.repeats != "add":
            series, times = found.series, found.times
            rows = np.flatnonzero(table.kept)
            issued = column.times if column.is_date else column.values
            rows = rows[np.lexsort((issued[rows], times[rows], series[rows]))]
            is_earlier = np.zeros(len(table), bool)
            is_earlier[rows[:-1]] = (np.diff(series[rows]) == 0) & (
                times[rows[1:]] == times[rows[:-1]]
            )
            table.skip(is_earlier, f"an earlier version, going by {column.name}")
    elif found.are_many:
        likeliest = max(texts, key=lambda t: (not is_other_figure(t), has_word(_WANTED_CELL, t)))
        raise Refusal(
            f"{why} as if they were different figures. Choose the rows that are the use, or name"
            " the column as account or meter",
            where={column.text: likeliest},
        )


def check_collisions(table: Table, found: Collisions) -> bool:
    """Whether the rows of a period add up. Refuses a table that leaves it open for many."""
    if not found.are_many or (table.has("ignore") and not table.options.repeats):
        return False
    unread = ", ".join(each.name for each in table.unread(_ID_ROLES)[:12])
    count = max(found.colliding + found.overlapping, 1)
    why = f"{count:,} of {found.periods:,} periods have several rows"
    why += " or overlap" * bool(found.overlapping)
    why += f", and none of {unread} shows why" if unread else ", and no column tells them apart"
    _refuse_unless_told(table, why, "correct" if found.are_near else "add")
    is_adding = table.options.repeats == "add"
    table.note(
        f"the rows of one period {'add up' if is_adding else 'are corrections'}, as you asked"
    )
    return is_adding


def _refuse_unless_told(table: Table, why: str, guess: str) -> None:
    if not table.options.repeats:
        ask = 'Set input.repeats to "add" if they are parts of one total, or to "correct"'
        raise Refusal(f"{why}. {ask} if the last one counts", repeats=guess)
