"""Settles what several rows of use for one period are: accounts, meters, parts or corrections."""

import numpy as np

from data_lake.readers.formats.grid import Labels
from data_lake.readers.tables import collisions
from data_lake.readers.use.identity import lone_account
from data_lake.readers.use.invoices import Marks
from data_lake.readers.use.readings import Readings, sample


def _collisions(rows: Readings, marks: Marks) -> collisions.Collisions:
    """Without the rows whose marks say how they rank, or that are further lines of one invoice."""
    kept = rows.table.kept
    unranked = kept & ~marks.are_ranked
    if marks.invoice:
        places = np.flatnonzero(unranked & marks.invoice.where(bool))
        keys = np.array([rows.periods_of(rows.series)[places], marks.invoice.codes[places]])
        unranked[np.delete(places, np.unique(keys, axis=1, return_index=True)[1])] = False
        unranked &= rows.values >= 0  # a credit
    some = sample(rows.series, unranked if unranked.any() else kept)
    starts = rows.timing["start"].times if rows.has_edges else None
    return collisions.Collisions(some, rows.series, rows.when.times, rows.values, starts)


def tell_rows_apart(rows: Readings, marks: Marks) -> None:
    """Adds any column of unknown name that tells accounts or meters apart."""
    table = rows.table
    has_account = table.has("account", "sensor") or bool(table.section.fact("account"))
    is_lone = not any(each.used_as in ("account", "sensor") for each in table.columns)
    for column in collisions.id_columns(table, _collisions(rows, marks), adding=has_account):
        role = "meter" if has_account or collisions.holds_parts(table, column) else "account"
        if role == "account" and is_lone:
            rows.accounts, is_lone = Labels.constant("", len(table)), False
        rows.tell_apart(column.read_as(role), role)
        table.note(f"going by the values, the {role}s are told apart by {column.name}")
    table.note(lone_account(table)[1] if is_lone else None)


def settle_repeats(rows: Readings, marks: Marks) -> None:
    """Rows that the settings say add up are each put on the first meter that is free for them."""
    if not collisions.check_collisions(rows.table, _collisions(rows, marks)):
        return
    times, places = rows.when.times, np.zeros(len(rows.table), np.int32)
    opens = rows.timing["start"].times + collisions.OVERLAP + 1 if rows.has_edges else times
    for own in rows.each_series(rows.table.kept):
        busy_until: list[np.datetime64] = []
        for row in own:
            free = (at for at, end in enumerate(busy_until) if end < min(opens[row], times[row]))
            places[row] = place = next(free, len(busy_until))
            busy_until[place : place + 1] = [times[row]]
    names = [f"row {place + 1}" for place in range(places.max() + 1)]
    rows.tell_apart(Labels(places, names), "meter")
