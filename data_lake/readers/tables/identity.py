"""Whose gas each row is: its account and its meter."""

import re

import numpy as np

from data_lake.readers.formats.grid import Labels
from data_lake.readers.tables.layout import TIME_ROLES
from data_lake.readers.tables.table import Table
from gasclean_core.domain.arrays import Ints
from gasclean_core.parse.refusal import quoted
from gasclean_core.parse.text import is_missing, words_of

_ROUNDED_ID = re.compile(r"\d([.,]\d+)?E\+\d\d", re.IGNORECASE)


def read_accounts(table: Table, file_name: str) -> Labels:
    """From a column, else `--account`, the lines above the header, or the file's name."""
    accounts = _buildings(table) or table.optional("account") or _site_names(table, "account")
    accounts = _with_parts(table, accounts, "account")
    if accounts is None and not table.settings.account:
        accounts = _places_sharing_dates(table)
    if accounts is None:
        choices = {
            "as you asked": table.settings.account,
            "from the lines above the header": table.section.fact("account"),
            "after the file (else use --account)": file_name,
        }
        why, account = next((why, account) for why, account in choices.items() if account)
        table.note(f"one account, {quoted(account)}, {why}")
        return Labels.constant(account, len(table))
    if rounded := next(filter(_ROUNDED_ID.fullmatch, accounts.texts), None):
        table.note(
            f"account {quoted(rounded)} was rounded by a spreadsheet, so it may be several"
            " accounts in one"
        )
    note_lookalikes(table, accounts)
    return accounts


def _with_parts(table: Table, names: Labels | None, role: str) -> Labels | None:
    """Joined with the columns that were found to tell accounts, or meters, apart."""
    for index in table.layout.all(f"{role}_part"):
        part = table.labels(index, role)
        names = (
            names.combine(part, lambda *parts: " / ".join(filter(None, parts))) if names else part
        )
    return names


def note_lookalikes(table: Table, names: Labels) -> None:
    """Ids are text and are never merged, but `York` and `york.` are seldom meant to differ."""
    seen: dict[str, str] = {}
    for name in names.used(table.kept_rows):
        if (other := seen.setdefault(words_of(name), name)) != name:
            table.note(f"{quoted(other)} and {quoted(name)} look alike, but are kept apart")
            return


def _site_names(table: Table, role: str) -> Labels | None:
    """`Property Name` tells rows apart where nothing else does. A bare `Name` may be anything."""
    for index in table.layout.all("name"):
        if table.heading(index).rank and not table.is_empty(index):
            return table.labels(index, role)
    return None


def _places_sharing_dates(table: Table) -> Labels | None:
    """A name or an address is the account where, without it, the same dates would repeat."""
    dates = table.layout.all(*TIME_ROLES)[0]
    for index in table.layout.all("location", "name"):
        places = table.labels(index)
        if len(places.used(table.kept_rows)) < 2:
            continue
        days = table.labels(dates)
        with_place = days.combine(places, lambda *parts: "\n".join(parts))
        if len(with_place.used(table.kept_rows)) > len(days.used(table.kept_rows)):
            table.use(index, "account")
            return places
    return None


def _buildings(table: Table) -> Labels | None:
    """A housing authority's bills have no account number: a building outlasts its meters."""
    if table.layout.has("account") or not (places := table.optional("development")):
        return None
    if names := _site_names(table, "name"):
        places = places.combine(names, lambda place, name: name if is_missing(place) else place)
    if locations := table.optional("location"):
        places = places.combine(locations, lambda *parts: " / ".join(filter(None, parts)))
    table.note("an account is a building: a development and a location in it")
    return places


def read_meters(table: Table) -> Labels | None:
    if meters := table.optional("meter"):
        meters = meters.relabel(lambda text: "" if len(text) > 1 and is_missing(text) else text)
    elif stated := table.section.fact("meter"):
        meters = Labels.constant(stated, len(table))
    return _with_parts(table, meters, "meter")


def series_codes(accounts: Labels, meters: Labels | None) -> Ints:
    """One code for each account and meter."""
    both = accounts.combine(meters, lambda *parts: "\n".join(parts)) if meters else accounts
    return np.asarray(both.codes)
