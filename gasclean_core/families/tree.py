"""Who is a part of whom: the `parent` column of the accounts files, checked and made into trees."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class Family:
    """An account with no parent, and all that lies below it."""

    parent: Mapping[str, str]  # of every member but the top one
    parts: Mapping[str, tuple[str, ...]]  # of every member that has any
    members: tuple[str, ...]  # each one comes before its parts
    summed: frozenset[str]  # the parents that have no readings

    def above(self, name: str) -> Iterator[str]:
        while name in self.parent:
            name = self.parent[name]
            yield name

    def mains(self, name: str) -> list[str]:
        """The accounts whose meters its gas has passed through, the nearest first."""
        return [other for other in self.above(name) if other not in self.summed]

    def heads(self, name: str) -> list[str]:
        """The parents under which it is compared: its own main meter or the top, and itself."""
        above = self.mains(name)[:1] or list(self.above(name))[-1:]
        return [*above, name] if name in self.parts else above

    def metered_parts(self, name: str) -> list[str]:
        """The nearest accounts below it that have readings."""
        through = {parent: self.parts[parent] for parent in (name, *self.summed)}
        return sorted(set(_descend(name, through)[1:]) - self.summed)

    def heights(self) -> dict[str, int]:
        """For each member, the number of generations below it."""
        height = dict.fromkeys(self.members, 0)
        for name in reversed(self.members[1:]):
            height[self.parent[name]] = max(height[self.parent[name]], height[name] + 1)
        return height


def find_families(
    parents: Mapping[str, str], listed: Collection[str], metered: Collection[str]
) -> tuple[list[Family], dict[str, str]]:
    """The families, and for each account whose parent is ignored, the reason.

    `listed` are the accounts that an accounts file has a row for, and `metered` those that have
    readings. An account with no readings in or below it belongs to no family.
    """
    problems = {
        name: f"its parent {parent} is in no accounts file and has no readings"
        for name, parent in parents.items()
        if parent not in listed and parent not in metered
    }
    problems |= _cycles(parents)
    parent = {}
    for name in filter(metered.__contains__, parents):
        while name in parents and name not in problems and name not in parent:
            parent[name] = parents[name]
            name = parents[name]
    parts = defaultdict(list)
    for name in sorted(parent):
        parts[parent[name]].append(name)
    families = []
    for top in sorted(parts.keys() - parent.keys()):
        members = _descend(top, parts)
        families.append(
            Family(
                parent={name: parent[name] for name in members[1:]},
                parts={name: tuple(parts[name]) for name in members if name in parts},
                members=tuple(members),
                summed=frozenset(name for name in members if name not in metered),
            )
        )
    return families, problems


def _cycles(parents: Mapping[str, str]) -> dict[str, str]:
    problems: dict[str, str] = {}
    seen: set[str] = set()
    for name in sorted(parents):
        path = []
        while name in parents and name not in seen:
            seen.add(name)
            path.append(name)
            name = parents[name]
        if name in path:
            cycle = path[path.index(name) :]
            chain = " -> ".join([*cycle, name])
            problems |= dict.fromkeys(cycle, f"it would be a part of itself ({chain})")
    return problems


def _descend(top: str, parts: Mapping[str, Collection[str]]) -> list[str]:
    found = [top]
    for name in found:  # the list grows as it is read, so no depth is too great
        found += parts.get(name, ())
    return found
