"""Reads the lists that say what readings leave out: accounts, and projects."""

import numpy as np

from data_lake.readers import limits
from data_lake.readers.formats.grid import DATE_LIKE, Labels
from data_lake.readers.parsed import Parsed
from data_lake.readers.tables.header import PROFILE_TEXTS, TIME_ROLES
from data_lake.readers.tables.row_filter import Values
from data_lake.readers.tables.table import Table
from data_lake.readers.tables.timing import read_timing
from data_lake.readers.use.heat import figures, heat_contents
from data_lake.readers.use.identity import note_lookalikes
from gasclean_core.domain.arrays import Floats
from gasclean_core.domain.units import UNKNOWN, parse_multiple, parse_unit
from gasclean_core.parse.refusal import Refusal
from gasclean_core.parse.text import is_missing
from gasclean_core.settings.input import zone_name

# Each coordinate's limit, and the letters of its two directions.
_COORDINATES = {"latitude": (90, "N", "S"), "longitude": (180, "E", "W")}


def _accounts(table: Table) -> Labels:
    table.load()
    table.fill_down()
    accounts = table.all("account")[0].read_as("account")
    table.skip(accounts.where(lambda text: text.casefold() in ("total", "grand total")), "a total")
    table.reject(accounts.isin([""]), "it names no account")
    table.refuse_if_empty()
    return accounts


def read_projects(table: Table) -> Parsed:
    started = table.best("started", "start", "date")
    assert started
    for column in table.all(*TIME_ROLES):
        column.role = None
    started.role, started.used_as = "date", "started"
    accounts, projects = _accounts(table), table.all("project")[0].read_as("project")
    when = next(iter(read_timing(table, limits.FIRST_GAS_YEAR, periods=False).values()))
    table.reject(projects.isin([""]), "it names no project")
    table.refuse_if_empty()
    return table.result(
        "projects", {"account": accounts, "project": projects, "started": when.days}
    )


def read_accounts(table: Table) -> Parsed:
    strange = table.unread([None])
    accounts = _accounts(table)
    # Readings under names that we do not know must not pass for a list of accounts.
    names, count = (
        ", ".join(each.name for each in strange[:12]),
        len(accounts.used(table.kept_rows)),
    )
    is_dated = any(DATE_LIKE.search(text) for each in strange for text in each.texts)
    if strange and count < table.kept.sum() and (is_dated or count * 2 <= table.kept.sum()):
        why = f"its accounts repeat, but no column of dates or consumption is among {names}"
        raise Refusal(f"{why}; name yours with --column ROLE=NAME")
    table.note(f"a list of accounts, so no use is read from {names}" if strange else None)

    def unit_name(text: str) -> str | None:
        is_ours = (parse_multiple(text) or [""])[0] in table.commodity.units
        return (parse_unit(text) or text) if is_ours else None

    columns: dict[str, Values] = {role: table.optional(role) for role in PROFILE_TEXTS}
    for role, read, wanted in (
        ("unit", unit_name, f"a unit of {table.commodity.name}"),
        ("timezone", zone_name, "a time zone such as America/New_York"),
    ):
        if column := table.filled(role):
            texts = [
                each for each in column.labels.texts if not is_missing(each) and each != UNKNOWN
            ]
            found = {text: read(text) or "" for text in texts}
            table.reject(
                column.labels.isin([t for t in texts if not found[t]]),
                f"not {wanted}",
                column.cells,
            )
            columns[role] = Labels(
                column.labels.codes, [found.get(t, "") for t in column.labels.texts]
            ).relabel(str)
    table.refuse_if_empty()
    if groups := table.optional("group"):
        note_lookalikes(table, groups)
    columns |= {role: _coordinates(table, role) for role in _COORDINATES}
    columns |= {"btu_per_cubic_foot": heat_contents(table), "floor_area_m2": _floor_areas(table)}
    if table.unread(["volume_correction"]):
        table.warn("its correction factor is not used without a heat_content beside it")
    return table.result("accounts", {"account": accounts} | columns)


def _coordinates(table: Table, role: str) -> Floats | None:
    """Decimal degrees. They never have thousands, so either mark is the decimal mark."""
    if not (column := table.best(role)):
        return None
    limit, positive, negative = _COORDINATES[role]
    read = figures(column, "," if column.matches(",").any() else ".")
    sides = read.words.relabel(lambda word: word.strip("° ").upper())
    values = np.where(sides.isin([negative]), -np.abs(read.values), read.values)
    is_bad = read.unreadable | (np.abs(values) > limit) | ~sides.isin(["", positive, negative])
    return table.without(column, values, is_bad, f"decimal degrees from -{limit} to {limit}")


def _floor_areas(table: Table) -> Floats | None:
    """In square metres."""
    column = table.filled("floor_area")
    if column and not column.factor:
        table.warn(f"{column.name} is not read: put its unit in the header, (m2) or (ft2)")
    if not column or not column.factor:
        return None
    read, column.used_as = table.numbers(column), "floor area"
    is_bad = read.is_not_plain | (read.values <= 0)
    return table.without(column, read.values * column.factor, is_bad, "a number above zero")
