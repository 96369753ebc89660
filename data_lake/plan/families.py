"""Planning for accounts that have a parent or parts.

A part is judged against the readings of its whole family, so they all enter its fingerprint. A
parent is made from its parts' results, so it is computed after them, and whenever one of them is.
"""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path

from data_lake.ingest.sources import Sources
from data_lake.plan.inputs import FamilyPlan, Inputs, digest
from data_lake.store.damage import naming_damage
from data_lake.store.engine import open_engine, parquet
from data_lake.store.query import Connection
from gasclean_core.domain.series import Issue
from gasclean_core.families.tree import Family, find_families
from gasclean_core.settings import Settings

LISTED_PROBLEMS = 5  # in a run's summary

# Makes the inputs of an account with no rows: from its id, first day, end and usual station.
NoRows = Callable[[str, date, date, str], Inputs]


@dataclass(frozen=True)
class Links:
    """The `parent` column of the accounts files."""

    families: list[Family] = field(default_factory=list)
    problems: dict[str, Issue] = field(default_factory=dict)  # of accounts whose parent is ignored

    def widened(self, accounts: Collection[str]) -> set[str]:
        """These accounts, and all others of their families."""
        names = set(accounts)
        return names.union(*(f.members for f in self.families if not names.isdisjoint(f.members)))


def parent_notes(accounts: Iterable[Inputs]) -> list[str]:
    """For a run's summary: the parents that are ignored."""
    problems = [inputs.parent_problem for inputs in accounts if inputs.parent_problem]
    lines = [f"{one.source_file} line {one.source_row}: {one.detail}." for one in problems]
    if (more := len(lines) - LISTED_PROBLEMS) > 0:
        lines[LISTED_PROBLEMS:] = [f"{more:,} more parents are ignored: see `data_issues`."]
    return lines


def read_links(sources: Sources, settings: Settings, tmp: Path) -> Links:
    files, gas = sources.files("accounts"), sources.files("fingerprints")
    if not files or not gas:
        return Links()
    with naming_damage([*files, *gas]), open_engine(settings, tmp) as db:
        return _links(db, files, gas)


def _links(db: Connection, files: list[Path], gas: list[Path]) -> Links:
    if "parent" not in db.sql(f"FROM {parquet(files, mixed=True)}").columns:
        return Links()
    stated = db.execute(f"""
        SELECT account,
            arg_max((parent, source_file, source_row), (file_time, source_file, source_row))
            FILTER (parent <> '')
        FROM {parquet(files, mixed=True)} GROUP BY account ORDER BY account
    """).fetchall()
    lines = {account: link for account, link in stated if link}
    if not lines:
        return Links()
    metered = {row[0] for row in db.sql(f"SELECT DISTINCT account FROM {parquet(gas)}").fetchall()}
    parents = {account: link[0] for account, link in lines.items()}
    families, reasons = find_families(parents, {account for account, _ in stated}, metered)
    problems = {
        name: Issue(
            "bad_parent", f"The parent of {name} is ignored: {reason}", None, None, *lines[name][1:]
        )
        for name, reason in sorted(reasons.items())
    }
    return Links(families, problems)


def with_families(
    accounts: Mapping[str, Inputs],
    links: Links,
    sources: Sources,
    no_rows: NoRows,
) -> dict[str, Inputs]:
    """`accounts` in order of id, with their places and with the parents that have no readings.

    It must hold either all of a family's metered accounts, or none.
    """
    found = dict(accounts)
    for family in links.families:
        if accounts.keys().isdisjoint(family.members):
            continue
        members = _placed(family, found, no_rows)
        state = digest([(name, one.fingerprint, one.profile) for name, one in members.items()])
        plan = FamilyPlan(family, members, tuple(sources.files("gas", min(members), max(members))))
        for name, inputs in members.items():
            fingerprint = digest(inputs.fingerprint, state)
            found[name] = replace(inputs, family=plan, fingerprint=fingerprint)
    for name in links.problems.keys() & found.keys():
        inputs, problem = found[name], links.problems[name]
        found[name] = replace(
            inputs,
            profile=replace(inputs.profile, parent=""),
            parent_problem=problem,
            fingerprint=digest(inputs.fingerprint, problem),
        )
    return dict(sorted(found.items())) if links.families else found


def _placed(family: Family, known: Mapping[str, Inputs], no_rows: NoRows) -> dict[str, Inputs]:
    members: dict[str, Inputs] = {}
    for name in reversed(family.members):
        parts = [members[part] for part in family.parts.get(name, ())]
        if name in family.summed:
            [(station, _)] = Counter(part.profile.station for part in parts).most_common(1)
            first, end = min(part.first for part in parts), max(part.end for part in parts)
            inputs = no_rows(name, first, end, station)
        else:
            inputs = known[name]
        profile = replace(
            inputs.profile,
            parent=family.parent.get(name, ""),
            parts=family.parts.get(name, ()),
            summed=name in family.summed,
            counted_in="".join(family.mains(name)[-1:]),
        )
        members[name] = replace(inputs, profile=profile)
    return members


def ancestors(accounts: Mapping[str, Inputs], names: Iterable[str]) -> Iterator[str]:
    """The parents that must be computed again if these accounts are."""
    for name in names:
        if family := accounts[name].family:
            yield from family.tree.above(name)
