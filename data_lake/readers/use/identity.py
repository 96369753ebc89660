"""Whose use each row is: its account and its meter."""

import re

from data_lake.readers.formats.grid import Labels
from data_lake.readers.tables.header import TIME_ROLES
from data_lake.readers.tables.table import Table
from data_lake.readers.use.readings import joined
from data_lake.readers.vocabulary import MAPPED
from gasclean_core.parse.refusal import quoted
from gasclean_core.parse.text import is_missing, words_of

_ROUNDED_ID = re.compile(r"\d([.,]\d+)?E\+\d\d", re.IGNORECASE)


def read_accounts(table: Table) -> Labels | None:
    """None if no column names them."""
    accounts = table.optional("account") or table.optional("sensor")
    for column in table.mapped("account")[::-1] if accounts else ():  # a later name is a stand-in
        own = column.read_as("account")
        accounts = own.combine(
            accounts or own, lambda one, other: other if is_missing(one) else one
        )
    # `Property Name` tells rows apart where nothing else does. A bare `Name` may be anything.
    sites = [each for each in table.all("name") if each.rank not in (0, MAPPED) and each.texts]
    accounts = accounts or (sites[0].read_as("account") if sites else None)
    for column in table.all("account_part"):
        accounts = joined(accounts, column.read_as("account"))
    if accounts is None:
        return None if table.options.account else _places_sharing_dates(table)
    if rounded := next(filter(_ROUNDED_ID.fullmatch, accounts.texts), None):
        table.warn(f"account {quoted(rounded)} was rounded by a spreadsheet, so it may be several")
    note_lookalikes(table, accounts)
    return accounts


def lone_account(table: Table) -> tuple[Labels, str]:
    """The account of a table that has no column of them, and a note on where it came from."""
    choices = {
        "as you asked": table.options.account,
        "from the lines above the header": table.section.fact("account"),
        "after the file (else use --account)": table.file_name,
    }
    why, account = next((why, account) for why, account in choices.items() if account)
    return Labels.constant(account, len(table)), f"one account, {quoted(account)}, {why}"


def note_lookalikes(table: Table, names: Labels) -> None:
    """Ids are text and are never merged, but `York` and `york.` are seldom meant to differ."""
    seen: dict[str, str] = {}
    for name in names.used(table.kept_rows):
        if (other := seen.setdefault(words_of(name), name)) != name:
            table.note(f"{quoted(other)} and {quoted(name)} look alike, but are kept apart")
            return


def _places_sharing_dates(table: Table) -> Labels | None:
    """A name or an address is the account where, without it, the same dates would repeat."""
    for column in table.all("location", "name"):
        days = table.all(*TIME_ROLES)[0].labels
        with_place = days.combine(column.labels, "{}\n{}".format)
        if len(with_place.used(table.kept_rows)) > len(days.used(table.kept_rows)):
            return column.read_as("account")
    return None


def read_meters(table: Table) -> Labels | None:
    if meters := table.optional("meter"):
        meters = meters.relabel(lambda text: "" if len(text) > 1 and is_missing(text) else text)
    elif stated := table.section.fact("meter"):
        meters = Labels.constant(stated, len(table))
    # An electricity meter has a register for each tariff and direction.
    for column in table.all("meter_part", *["register"] * table.commodity.may_be_negative):
        meters = joined(meters, column.read_as("meter"))
    return meters
