"""Parts of the pages that each belong to one feature.

Every module in this package lists its parts in `SECTIONS`. A section's template, in `templates/`,
is given what its `read` returned as `data`. Its scripts are in `static/`, and are loaded after
Plotly and the shared `Format` and `Plot`, only on pages that show the section.
"""

import pkgutil
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from typing import Any, NamedTuple

from data_lake.store.query import Connection


@dataclass(frozen=True, kw_only=True)
class Section:
    id: str  # of its element, for links
    title: str  # a word or two, for the page's list of contents
    template: str
    scripts: tuple[str, ...] = ()  # without ".js"
    position: int = 50  # lower is nearer the top


@dataclass(frozen=True, kw_only=True)
class AccountSection(Section):
    """Follows the account's chart and events. Its template also has `view` and `account`."""

    # Reads many accounts at once. An account that it leaves out does not get the section.
    read: Callable[[Connection, Sequence[str]], Mapping[str, Any]]


@dataclass(frozen=True, kw_only=True)
class FrontSection(Section):
    """Follows the portfolio's use and forecast."""

    read: Callable[[Connection], Any]  # with None, or nothing in it, the section is left out


class Filled(NamedTuple):
    section: Section
    data: Any


def front_sections(db: Connection) -> list[Filled]:
    found = [Filled(each, each.read(db)) for each in _declared() if isinstance(each, FrontSection)]
    return [filled for filled in found if filled.data]


def account_sections(db: Connection, accounts: Sequence[str]) -> dict[str, list[Filled]]:
    found: dict[str, list[Filled]] = {account: [] for account in accounts}
    for section in _declared():
        if isinstance(section, AccountSection):
            for account, data in section.read(db, accounts).items():
                if data and account in found:
                    found[account].append(Filled(section, data))
    return found


@cache
def _declared() -> list[Section]:
    modules = [import_module(f"{__name__}.{each.name}") for each in pkgutil.iter_modules(__path__)]
    sections = [section for module in modules for section in module.SECTIONS]
    return sorted(sections, key=lambda section: (section.position, section.id))
