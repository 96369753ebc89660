"""What a row says of its invoice: cost, number, meter reads, and marks such as "estimated"."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass

import numpy as np

from data_lake.readers import column_names
from data_lake.readers.formats.grid import Labels
from data_lake.readers.tables.row_filter import Values
from data_lake.readers.tables.table import Table
from data_lake.readers.use.periods import Periods
from data_lake.readers.use.readings import Readings
from gasclean_core.domain.arrays import Flags, Floats, Times
from gasclean_core.parse.estimates import says_estimated
from gasclean_core.parse.numbers import currency_in
from gasclean_core.parse.refusal import Refusal, quoted
from gasclean_core.parse.text import is_missing, words_of
from gasclean_core.wrangle.spans import begins

_MARKS = {
    "rebill": r"(cancel(l?ed)? )?(re ?bill(ed)?|corrected|correction|revised)( bill)?",
    "cancel": r"(cancel(l?ed|l?ation)?|revers(al|ed)|void(ed)?|storn(o|iert))( bill)?",
    "adjustment": r"(billing |usage |meter )?(adjustment|adj)( bill| line)?",
}


@dataclass(frozen=True)
class Marks:
    kinds: Labels  # "cancel", "rebill", "adjustment" or ""
    estimated: Flags | None
    brokered: Flags | None
    invoice: Labels | None

    @property
    def are_ranked(self) -> Flags:
        """The rows whose marks say how they stand to another row of their period."""
        flags = (self.kinds.where(bool), self.estimated, self.brokered)
        return np.any([each for each in flags if each is not None], axis=0)


def read_marks(rows: Readings) -> Marks:
    table, numbers = rows.table, rows.table.optional("invoice")
    numbers = numbers and numbers.relabel(lambda text: "" if is_missing(text) else text)
    return Marks(_kinds(rows), _estimated(table), _brokered(table), numbers)


def billing_columns(rows: Readings, periods: Periods, marks: Marks) -> dict[str, Values]:
    """Settles the held rows too: a bill's line with a cost and no use is kept, as a charge."""
    table = rows.table
    costs, currencies = _costs(table)
    columns: dict[str, Values] = {
        "cost": costs,
        "currency": currencies,
        "estimated": marks.estimated,
    }
    if any(marks.kinds.used(table.kept_rows)):
        columns["revision"] = marks.kinds.relabel(lambda kind: "" if kind == "adjustment" else kind)
    is_charge = np.zeros(len(table), bool)
    if marks.brokered is not None and periods.start is not None:
        columns["supplier"] = Labels(marks.brokered.view(np.int8), ["", "broker"])
        is_charge = _join_brokers_names(rows, marks.brokered, periods.start)
    if periods.kind == "bill":
        is_charge |= table.held & (False if costs is None else np.nan_to_num(costs) != 0)
        table.kept |= is_charge
        kinds = np.where(is_charge, 2, marks.kinds.isin(["adjustment"])).astype(np.int8)
        columns["line_kind"] = Labels(kinds, ["", "adjustment", "charge"])
        columns["invoice"], columns["vendor"] = marks.invoice, table.optional("vendor")
        columns["opening_read"] = table.optional_numbers("opening_reading")
        columns["closing_read"] = table.optional_numbers("reading")
        columns["multiplier"] = table.optional_numbers("multiplier")
    table.skip(table.held & ~is_charge, f"no value in {rows.column.name}")
    return columns


def _costs(table: Table) -> tuple[Floats | None, Labels | None]:
    """Costs and their currencies. A cost that cannot be read is left out, and its row is kept."""
    others = [each for each in table.columns if each.fuel not in (None, table.commodity.name)]
    for each in others:
        each.role = None if each.role == "cost" else each.role
    if not (column := table.filled("cost")):
        return None, None
    try:
        if not column.fuel and any(each.is_figure for each in others):
            raise Refusal("it may include another fuel")
        read = table.numbers(column)
    except Refusal as doubt:
        table.note(f"{column.name} is not read: {doubt}")
        return None, None
    column.used_as = "cost"
    costs = table.without(column, read.values, read.is_not_plain, "a number") * (column.factor or 1)
    if stated := table.optional("currency"):
        return costs, stated.relabel(lambda text: text.upper() if len(text) == 3 else text)
    named = currency_in(column.text.replace("_", " "))
    if named or not column.matches(r"[^\d\s.,()-]").any():
        return costs, Labels.constant(named, len(table))
    signs = column.labels.relabel(currency_in)
    used = list(filter(None, signs.used(table.kept)))
    return costs, Labels.constant(used[0], len(table)) if len(used) == 1 else signs


def _estimated(table: Table) -> Flags | None:
    flags = None
    for column in table.all("estimated", "status", "fuel"):
        is_flag = column.role == "estimated"
        answers = {
            t: says_estimated(t, is_flag=is_flag) for t in column.labels.used(table.kept_rows)
        }
        if unclear := [text for text, answer in answers.items() if answer is None]:
            table.note(f"{quoted(unclear[0])} in {column.name} is read as not estimated")
        if is_flag or any(answers.values()):
            marked = column.read_as("estimated").where(answers.get)
            flags = marked if flags is None else flags | marked
    return flags


def _kinds(rows: Readings) -> Labels:
    """For each row "cancel", "rebill", "adjustment" or "", from its status or its bill's date."""

    def mark(text: str) -> str:
        return next(
            (name for name, each in _MARKS.items() if re.fullmatch(each, words_of(text))), ""
        )

    table = rows.table
    for column in table.all("status", "fuel"):
        if any((marks := column.labels.relabel(mark)).texts):
            column.used_as = column.used_as or "kind of line"
            return marks
    is_rebill = np.zeros(len(table), np.int8)
    if "issued" in rows.timing and not rows.when.has_clock:
        start, end, issued = (rows.timing[each].days for each in ("start", "end", "issued"))
        own = np.flatnonzero(table.kept & ~np.isnat(issued))
        own = own[np.lexsort((issued[own], end[own], start[own], rows.series[own]))]
        first = begins(rows.series[own], start[own], end[own])
        if not first.all():
            dates, period, firsts = issued[own], np.cumsum(first) - 1, np.flatnonzero(first)
            latest = np.maximum.reduceat(dates, firsts)[period]
            is_rebill[own] = (dates == latest) & (dates > dates[firsts][period])
    if is_rebill.any():
        table.note("where a period is billed twice, the one with the later bill date is a rebill")
    return Labels(is_rebill, ["", "rebill"])


def _brokered(table: Table) -> Flags | None:
    """Which bills are a broker's, and repeat the use that a utility bills too."""
    for column in table.all("fuel"):
        brokered = column.matches(column_names.BROKER)
        if count := int(np.count_nonzero(brokered & table.kept)):
            table.note(f"{count:,} bills are a broker's, and count where no utility bill does")
            return brokered
    return None


def _join_brokers_names(rows: Readings, brokered: Flags, start: Times) -> Flags:
    """Brokers name some parts of an estate in their own way, and their use would count twice.

    A part that no utility bills joins the one in its estate whose bills it repeats. If none does,
    its use counts only for periods in which the estate has no utility bill. Returns the rows
    whose use does not count.
    """
    table, accounts, values = rows.table, rows.accounts, rows.values
    is_twin, codes = np.zeros(len(table), bool), accounts.codes.copy()
    if not table.has("account_part") or not (estates := table.optional("account")):
        return is_twin
    periods = list(zip(estates.codes.tolist(), start.tolist(), strict=True))
    billed: dict[tuple, dict[int, list[float]]] = defaultdict(lambda: defaultdict(list))
    for row in np.flatnonzero(table.kept & ~brokered):
        billed[periods[row]][codes[row]].append(values[row])
    for stray in np.setdiff1d(codes[table.kept & brokered], codes[table.kept & ~brokered]):
        own = np.flatnonzero(table.kept & (codes == stray))
        matches = Counter(
            account
            for row in own
            for account, amounts in billed.get(periods[row], {}).items()
            if values[row] and np.isclose([*amounts, sum(amounts)], values[row]).any()
        )
        if len(matches) == 1:
            codes[own] = home = next(iter(matches))
            theirs, ours = quoted(accounts.texts[stray]), quoted(accounts.texts[home])
            table.note(f"the broker's {theirs} is taken to be {ours}, whose bills it repeats")
        else:
            is_twin[own] = [periods[row] in billed for row in own]
    if count := int(is_twin.sum()):
        table.note(f"only the cost counts of {count:,} brokers' bills at no known location")
    rows.accounts = Labels(codes, accounts.texts)
    return is_twin
