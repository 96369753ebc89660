"""Reads a list of accounts."""

from collections.abc import Callable

from data_lake.readers.formats.grid import DATE_LIKE, Grid, Labels
from data_lake.readers.gas.consumption import Column, kept_table
from data_lake.readers.parsed import Parsed
from data_lake.readers.refusal import Refusal, quoted
from data_lake.readers.tables.layout import PROFILE_ROLES
from data_lake.readers.tables.numbers import is_missing
from data_lake.readers.tables.sections import Section
from data_lake.readers.tables.table import Table
from gasclean_core.domain.units import UNKNOWN, parse_unit
from gasclean_core.settings.input import InputSettings, zone_name

_CHECKED: dict[str, tuple[Callable[[str], str | None], str]] = {
    "unit": (parse_unit, "not a unit of gas"),
    "timezone": (zone_name, "not a time zone such as America/New_York"),
}


def read_account_list(grid: Grid, section: Section, settings: InputSettings) -> Parsed:
    layout = section.layout
    index = layout.all("account")[0]
    table = Table(grid, section, settings, range(len(layout.headings)), [], index + 1)
    accounts = table.labels(index, "account")
    table.reject(accounts.where(lambda text: not text), "it names no account")
    table.refuse_if_empty()
    _check_is_list(table, accounts)

    columns: dict[str, Column] = {"account": accounts}
    for role in PROFILE_ROLES:
        columns[role] = cells = table.optional(role)
        if cells and role in _CHECKED:
            columns[role] = _checked(table, role, cells)
    table.refuse_if_empty()
    table.note_columns()
    return table.result("accounts", kept_table(table, columns), accounts)


def _checked(table: Table, role: str, cells: Labels) -> Labels:
    read, why = _CHECKED[role]
    cells = cells.relabel(lambda text: "" if is_missing(text) or text == UNKNOWN else text)
    shown = table.columns[table.layout.all(role)[0]]
    table.reject(cells.where(lambda text: text and not read(text)), why, shown)
    return cells.relabel(lambda text: (text and read(text)) or "")


def _check_is_list(table: Table, accounts: Labels) -> None:
    """Readings under names that we do not know must not pass for a list of accounts."""
    strange = [at for at, each in enumerate(table.layout.headings) if each.text and not each.role]
    names = ", ".join(quoted(table.heading(at).text, 30) for at in strange[:12])
    dated = [at for at in strange if any(map(DATE_LIKE.search, table.labels(at).texts[:50]))]
    repeats = len(accounts.used(table.kept_rows)) < table.kept.sum()
    if strange and repeats and (dated or len(accounts.texts) * 2 <= table.kept.sum()):
        raise Refusal(
            f"its accounts repeat, but no column of dates or consumption is among {names};"
            " name yours under [input.columns] in a settings file (--config)"
        )
    if strange:
        table.note(f"a list of accounts, so no gas is read from {names}")
